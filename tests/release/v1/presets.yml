- name: modem
  title: Our telemetry modem
  rate: 1e6
  fft: 256
  guards: [1/4, 1/8]
  frames: 40
- name: link
  rate: {8mhz: 64000000/7, 7mhz: 8e6}
  fft: 512
  prefixes: [40, 36]
