# SPDX-License-Identifier: GPL-3.0-or-later
# The presets, oldest first where two share a numerology. docs/extending.md explains the keys.
# Lengths follow open implementations of each standard, named beside it.
# The widths of Wi-Fi and DRM are nominal, and were not checked against an implementation.

# srsRAN 4G. A frame is one 0.5 ms slot.
- {name: lte, title: LTE with the normal prefix, rate: 30720000, fft: 2048,
   prefixes: [160, 144, 144, 144, 144, 144, 144], frames: 20,
   carriers: [72, 180, 300, 600, 900, 1200]}
- {name: lte-extended, title: LTE with the extended prefix, rate: 30720000, fft: 2048,
   prefixes: [512], frames: 120,
   carriers: [72, 180, 300, 600, 900, 1200]}

# py3gpp
- {name: nr-15k, title: 5G NR at 15 kHz, rate: 30720000, fft: 2048,
   prefixes: [160, 144, 144, 144, 144, 144, 144], frames: 20,
   carriers: [240, 300, 624, 948, 1272, 1596, 1920, 2592, 3240]}
- {name: nr-30k, title: 5G NR at 30 kHz, rate: 30720000, fft: 1024,
   prefixes: [88, 72, 72, 72, 72, 72, 72, 72, 72, 72, 72, 72, 72, 72], frames: 20,
   carriers: [132, 240, 288, 456, 612, 936, 1272, 1596, 1944, 2604, 3276]}

# gr-ieee802-11. Windows are about as long as a packet, since each packet has its own timing.
- {name: wifi, title: 802.11a/g/n/ac, rate: 20000000, fft: 64, prefixes: [16], frames: 20,
   carriers: [53, 117, 245, 501], packets: true}
- {name: wifi-short, title: 802.11n/ac with the short guard, rate: 20000000, fft: 64,
   prefixes: [8], frames: 24,
   carriers: [57, 117, 245, 501], packets: true}
- {name: wifi-p, title: 802.11p, rate: 10000000, fft: 64, prefixes: [16], frames: 20,
   carriers: [53], packets: true}
- {name: wifi-ax, title: 802.11ax, rate: 20000000, fft: 256, guards: [1/16, 1/8, 1/4], frames: 16,
   carriers: [106, 245, 489, 1001, 2025], packets: true}

# GNU Radio's gr-dtv
- {name: dvbt-2k, title: DVB-T 2k, fft: 2048, guards: &dvb-guards [1/4, 1/8, 1/16, 1/32],
   rate: &dvbt-rates {8mhz: 64000000/7, 7mhz: 8000000, 6mhz: 48000000/7}, frames: 64,
   carriers: [1705]}
- {name: dvbt-8k, title: DVB-T 8k, fft: 8192, guards: *dvb-guards, rate: *dvbt-rates, frames: 32,
   carriers: [6817]}

# gr-dtv. Windows are short, since the P1 symbol shifts the timing at every T2 frame.
- {name: dvbt2-1k, title: DVB-T2 1k, fft: 1024, guards: [1/4, 1/8, 1/16], frames: 64,
   rate: &dvbt2-rates {8mhz: 64000000/7, 7mhz: 8000000, 6mhz: 48000000/7, 5mhz: 40000000/7,
                       10mhz: 80000000/7, 1.7mhz: 131000000/71},
   carriers: [853]}
- {name: dvbt2-2k, title: DVB-T2 2k, fft: 2048, guards: *dvb-guards, rate: *dvbt2-rates,
   frames: 64,
   carriers: [1705]}
- {name: dvbt2-4k, title: DVB-T2 4k, fft: 4096, guards: *dvb-guards, rate: *dvbt2-rates,
   frames: 32,
   carriers: [3409]}
- {name: dvbt2-8k, title: DVB-T2 8k, fft: 8192, rate: *dvbt2-rates, frames: 32,
   guards: &dvbt2-guards [1/4, 19/128, 1/8, 19/256, 1/16, 1/32, 1/128],
   carriers: [6817, 6913]}
- {name: dvbt2-16k, title: DVB-T2 16k, fft: 16384, guards: *dvbt2-guards, rate: *dvbt2-rates,
   frames: 16,
   carriers: [13633, 13921]}
- {name: dvbt2-32k, title: DVB-T2 32k, fft: 32768, rate: *dvbt2-rates, frames: 16,
   guards: [19/128, 1/8, 19/256, 1/16, 1/32, 1/128],
   carriers: [27265, 27841]}

# gr-isdbt, 6 MHz channels
- {name: isdbt-2k, title: ISDB-T mode 1, rate: 512000000/63, fft: 2048, guards: *dvb-guards,
   frames: 64,
   carriers: [1405]}
- {name: isdbt-4k, title: ISDB-T mode 2, rate: 512000000/63, fft: 4096, guards: *dvb-guards,
   frames: 32,
   carriers: [2809]}
- {name: isdbt-8k, title: ISDB-T mode 3, rate: 512000000/63, fft: 8192, guards: *dvb-guards,
   frames: 32,
   carriers: [5617]}

# gr-dab. The null symbol shifts the timing by a fifth of a prefix every 96 ms.
- {name: dab, title: DAB mode I, rate: 2048000, fft: 2048, prefixes: [504], frames: 20,
   carriers: [1537]}

# gr-drm. Mode E's rate is derived from its 2.25 ms useful length.
- {name: drm-a, title: DRM mode A, rate: 48000, fft: 1152, prefixes: [128], frames: 20,
   carriers: [101, 113, 205, 229, 413, 461]}
- {name: drm-b, title: DRM mode B, rate: 48000, fft: 1024, prefixes: [256], frames: 20,
   carriers: [91, 103, 183, 207, 367, 411]}
- {name: drm-c, title: DRM mode C, rate: 48000, fft: 704, prefixes: [256], frames: 20,
   carriers: [139, 281]}
- {name: drm-d, title: DRM mode D, rate: 48000, fft: 448, prefixes: [352], frames: 24,
   carriers: [89, 179]}
- {name: drm-e, title: DRM mode E, rate: 96000, fft: 216, prefixes: [24], frames: 40,
   carriers: [213]}

# DroneSecurity. A burst is 8 or 9 symbols; the 80-sample prefixes at its ends are taken as 72.
- {name: droneid, title: DJI DroneID, rate: 15360000, fft: 1024, prefixes: [72], frames: 8,
   carriers: [601], packets: true, burst: 9}
