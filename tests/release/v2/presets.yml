- name: modem
  title: Our telemetry modem
  rate: 1e6
  fft: 256
  guards: [1/4, 1/8]
  frames: 40
  carriers: [200, 256]
  slimmest: 12
  group: ours
- name: link
  rate: {8mhz: 64000000/7, 7mhz: 8e6}
  fft: 512
  prefixes: [40, 36]
  group: [ours, all-tv]
- name: beacon
  rate: 2M
  fft: 128
  guards: {short: 16, long: 48}
  packets: true
  burst: 9
  sweep: 100
  on_call: true
- name: broadcast
  rate: 744187.5
  fft: 1024
  prefixes: [56]
  period: 1094.5
  tapered: true
