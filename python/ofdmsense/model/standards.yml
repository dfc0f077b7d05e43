# SPDX-License-Identifier: GPL-3.0-or-later
# The presets, oldest first where two share a numerology. docs/standards.md explains the keys.
# Lengths and widths follow open implementations of each standard, named beside it.
# Those of 802.11ah alone follow descriptions, and were not checked against an implementation.

# srsRAN 4G. A frame is one 0.5 ms slot. NB-IoT's uplink has as few as 3 subcarriers.
- {name: lte, title: LTE with the normal prefix, rate: 30720000, fft: 2048,
   prefixes: [160, 144, 144, 144, 144, 144, 144], frames: 20,
   carriers: [72, 180, 300, 600, 900, 1200], slimmest: 3, group: all-cellular}
- {name: lte-extended, title: LTE with the extended prefix, rate: 30720000, fft: 2048,
   prefixes: [512], frames: 120,
   carriers: [72, 180, 300, 600, 900, 1200], group: all-cellular}

# py3gpp
- {name: nr-15k, title: 5G NR at 15 kHz, rate: 30720000, fft: 2048,
   prefixes: [160, 144, 144, 144, 144, 144, 144], frames: 20,
   carriers: [240, 300, 624, 948, 1272, 1596, 1920, 2592, 3240], group: all-cellular}
- {name: nr-30k, title: 5G NR at 30 kHz, rate: 30720000, fft: 1024,
   prefixes: [88, 72, 72, 72, 72, 72, 72, 72, 72, 72, 72, 72, 72, 72], frames: 20,
   carriers: [132, 240, 288, 456, 612, 936, 1272, 1596, 1944, 2604, 3276], group: all-cellular}

# srsRAN Project. The widths are the usual channels' of both frequency ranges, and the 240 of
# the synchronisation block at 120 kHz. A frame with the normal prefix is 0.5 ms.
- {name: nr-60k, title: 5G NR at 60 kHz, rate: 61440000, fft: 1024, frames: 10,
   prefixes: [104, 72, 72, 72, 72, 72, 72, 72, 72, 72, 72, 72, 72, 72,
              72, 72, 72, 72, 72, 72, 72, 72, 72, 72, 72, 72, 72, 72],
   carriers: &nr-60k-widths [132, 216, 288, 456, 612, 792, 948, 1284, 1584, 1620, 3168],
   group: all-cellular, on_call: true}
- {name: nr-60k-extended, title: 5G NR at 60 kHz with the extended prefix, rate: 61440000,
   fft: 1024, prefixes: [256], frames: 240,
   carriers: *nr-60k-widths, group: all-cellular, on_call: true}
- {name: nr-120k, title: 5G NR at 120 kHz, rate: 122880000, fft: 1024, frames: 5,
   prefixes: [136, 72, 72, 72, 72, 72, 72, 72, 72, 72, 72, 72, 72, 72,
              72, 72, 72, 72, 72, 72, 72, 72, 72, 72, 72, 72, 72, 72,
              72, 72, 72, 72, 72, 72, 72, 72, 72, 72, 72, 72, 72, 72,
              72, 72, 72, 72, 72, 72, 72, 72, 72, 72, 72, 72, 72, 72],
   carriers: [240, 384, 792, 1584, 3168], group: all-cellular, on_call: true}

# gr-ieee802-11; the widths of 802.11n/ac from csi-visualization, and of 802.11ax from ns-3.
# Windows are about as long as a packet, since each packet has its own timing.
- {name: wifi, title: 802.11a/g/n/ac, rate: 20000000, fft: 64, prefixes: [16], frames: 20,
   carriers: [53, 117, 245, 501], packets: true, group: all-wifi}
- {name: wifi-short, title: 802.11n/ac with the short guard, rate: 20000000, fft: 64,
   prefixes: [8], frames: 24,
   carriers: [57, 117, 245, 501], packets: true, group: all-wifi}
- {name: wifi-p, title: 802.11p, rate: 10000000, fft: 64, prefixes: [16], frames: 20,
   carriers: [53], packets: true, group: all-wifi}
- {name: wifi-ax, title: 802.11ax, rate: 20000000, fft: 256, guards: [1/16, 1/8, 1/4], frames: 16,
   carriers: [106, 245, 489, 1001, 2025], packets: true, group: all-wifi}
# 802.11a's symbols in a 5 MHz channel. Only the width tells it from wifi-ax-1/4.
- {name: wifi-quarter, title: 802.11 at a quarter of its clock, rate: 5000000, fft: 64,
   prefixes: [16], frames: 20,
   carriers: [53], packets: true, group: all-wifi}

# Keysight's N7617 help, and weatherbird.net for the guards.
- {name: halow, title: 802.11ah (Wi-Fi HaLow), rate: 2000000, fft: 64, guards: [1/4, 1/8],
   frames: 24,
   carriers: [27, 57, 117, 245, 501], whole_channels: true, packets: true, group: all-wifi}

# GNU Radio's gr-dtv
- {name: dvbt-2k, title: DVB-T 2k, fft: 2048, guards: &dvb-guards [1/4, 1/8, 1/16, 1/32],
   rate: &dvbt-rates {8mhz: 64000000/7, 7mhz: 8000000, 6mhz: 48000000/7}, frames: 64,
   carriers: [1705], group: all-tv, on_call: true}
- {name: dvbt-8k, title: DVB-T 8k, fft: 8192, guards: *dvb-guards, rate: *dvbt-rates, frames: 32,
   carriers: [6817], group: all-tv, on_call: true}

# gr-dtv. Windows are short, since the P1 symbol shifts the timing at every T2 frame.
- {name: dvbt2-1k, title: DVB-T2 1k, fft: 1024, guards: [1/4, 1/8, 1/16], frames: 64,
   rate: &dvbt2-rates {8mhz: 64000000/7, 7mhz: 8000000, 6mhz: 48000000/7, 5mhz: 40000000/7,
                       10mhz: 80000000/7, 1.7mhz: 131000000/71},
   carriers: [853], group: all-tv, on_call: true}
- {name: dvbt2-2k, title: DVB-T2 2k, fft: 2048, guards: *dvb-guards, rate: *dvbt2-rates,
   frames: 64,
   carriers: [1705], group: all-tv, on_call: true}
- {name: dvbt2-4k, title: DVB-T2 4k, fft: 4096, guards: *dvb-guards, rate: *dvbt2-rates,
   frames: 32,
   carriers: [3409], group: all-tv, on_call: true}
- {name: dvbt2-8k, title: DVB-T2 8k, fft: 8192, rate: *dvbt2-rates, frames: 32,
   guards: &dvbt2-guards [1/4, 19/128, 1/8, 19/256, 1/16, 1/32, 1/128],
   carriers: [6817, 6913], group: all-tv, on_call: true}
- {name: dvbt2-16k, title: DVB-T2 16k, fft: 16384, guards: *dvbt2-guards, rate: *dvbt2-rates,
   frames: 16,
   carriers: [13633, 13921], group: all-tv, on_call: true}
- {name: dvbt2-32k, title: DVB-T2 32k, fft: 32768, rate: *dvbt2-rates, frames: 16,
   guards: [19/128, 1/8, 19/256, 1/16, 1/32, 1/128],
   carriers: [27265, 27841], group: all-tv, on_call: true}

# gr-isdbt, and OnAir for the rate in 8 MHz channels
- {name: isdbt-2k, title: ISDB-T mode 1, fft: 2048, guards: *dvb-guards,
   rate: &isdbt-rates {6mhz: 512000000/63, 8mhz: 2048000000/189}, frames: 64,
   carriers: [1405], group: all-tv, on_call: true}
- {name: isdbt-4k, title: ISDB-T mode 2, rate: *isdbt-rates, fft: 4096, guards: *dvb-guards,
   frames: 32,
   carriers: [2809], group: all-tv, on_call: true}
- {name: isdbt-8k, title: ISDB-T mode 3, rate: *isdbt-rates, fft: 8192, guards: *dvb-guards,
   frames: 32,
   carriers: [5617], group: all-tv, on_call: true}

# gr-atsc3, 6 MHz channels. Windows are short, since the bootstrap shifts the timing at every frame.
# A time-aligned frame adds its L1B_excess_samples_per_symbol to each guard.
- {name: atsc3-8k, title: ATSC 3.0 8k, rate: 6912000, fft: 8192, frames: 32,
   guards: &atsc3-8k {gi1: 192, gi2: 384, gi3: 512, gi4: 768, gi5: 1024, gi6: 1536, gi7: 2048},
   carriers: [6529, 6625, 6721, 6817, 6913], time_aligned: true, group: all-tv, on_call: true}
- {name: atsc3-16k, title: ATSC 3.0 16k, rate: 6912000, fft: 16384, frames: 16,
   guards: &atsc3-16k {<<: *atsc3-8k, gi8: 2432, gi9: 3072, gi10: 3648, gi11: 4096},
   carriers: [13057, 13249, 13441, 13633, 13825], time_aligned: true, group: all-tv, on_call: true}
- {name: atsc3-32k, title: ATSC 3.0 32k, rate: 6912000, fft: 32768, frames: 16,
   guards: {<<: *atsc3-16k, gi12: 4864},
   carriers: [26113, 26497, 26881, 27265, 27649], time_aligned: true, group: all-tv, on_call: true}

# gr-dab. The null symbol shifts the timing by a fifth of a prefix every 96 ms.
- {name: dab, title: DAB mode I, rate: 2048000, fft: 2048, prefixes: [504], frames: 20,
   carriers: [1537], period: 196608/77}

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

# nrsc5. A sideband lies on each side of the analogue host, so the widths are one sideband's, and
# last the whole signal's. FM's has 10, 11, 12 or 14 partitions. AM's is its outer partition, or
# its outer two; 105 is the whole of all-digital AM.
- {name: hdradio-fm, title: HD Radio FM, rate: 744187.5, fft: 2048, prefixes: [112], frames: 64,
   carriers: [191, 210, 229, 267, 1093], tapered: true}
- {name: hdradio-am, title: HD Radio AM, rate: 46511.71875, fft: 256, prefixes: [14], frames: 64,
   carriers: [25, 55, 105, 163], tapered: true}

# DroneSecurity. A burst is 8 or 9 symbols; the 80-sample prefixes at its ends are taken as 72.
# One symbol is the Zadoff-Chu sequence of root 600, a plain sweep, which tells it from LTE.
- {name: droneid, title: DJI DroneID, rate: 15360000, fft: 1024, prefixes: [72], frames: 8,
   carriers: [601], packets: true, burst: 9, sweep: 601}

# DECT-NR-Plus-Link-Level-Simulation. The rates are those of the narrowest channel.
- {name: dectnr-27k, title: DECT NR+ at 27 kHz, rate: 1728000, fft: 64, prefixes: [8],
   frames: 24,
   carriers: &dectnr-widths [57, 113, 225, 449, 673, 897], whole_channels: true,
   packets: true, on_call: true}
- {name: dectnr-54k, title: DECT NR+ at 54 kHz, rate: 3456000, fft: 64, prefixes: [8],
   frames: 24,
   carriers: *dectnr-widths, whole_channels: true, packets: true, on_call: true}
- {name: dectnr-108k, title: DECT NR+ at 108 kHz, rate: 6912000, fft: 64, prefixes: [8],
   frames: 24,
   carriers: *dectnr-widths, whole_channels: true, packets: true, on_call: true}
- {name: dectnr-216k, title: DECT NR+ at 216 kHz, rate: 13824000, fft: 64, prefixes: [8],
   frames: 24,
   carriers: *dectnr-widths, whole_channels: true, packets: true, on_call: true}

# SDPA-MR-OFDM, and RIOT for the symbol's length. The widths are those of options 4 to 1.
- {name: wisun, title: Wi-SUN (802.15.4g) OFDM, rate: 4000000/3, fft: 128, prefixes: [32],
   frames: 20,
   carriers: [15, 27, 53, 105], packets: true}

# codec2. 700D and 2020 are two carriers wider in their pilot symbols.
- {name: freedv-700d, title: FreeDV 700D, rate: 8000, fft: 144, prefixes: [16], frames: 24,
   carriers: [17, 19]}
- {name: freedv-700e, title: FreeDV 700E, rate: 8000, fft: 112, prefixes: [48], frames: 20,
   carriers: [21]}
- {name: freedv-2020, title: FreeDV 2020, rate: 8000, fft: 164, prefixes: [16], frames: 20,
   carriers: [31, 33]}
- {name: freedv-2020b, title: FreeDV 2020B, rate: 8000, fft: 112, prefixes: [32], frames: 20,
   carriers: [29]}
- {name: freedv-datac, title: "FreeDV datac0, 1, 3, 4 and 13", rate: 8000, fft: 128,
   prefixes: [48], frames: 20,
   carriers: [3, 4, 9, 27]}
---
# Other names of presets, families and groups. Case and punctuation never matter, so DVB-T and
# Wi-Fi need none. One may also start a longer name, as in 5g-30k.
aliases:
  auto: [all, any]
  all-cellular: [cellular, mobile, 3GPP]
  all-tv: [TV, DTV, DTT, television]
  all-wifi: [WLAN, "802.11", IEEE 802.11]
  lte: [4G, 4G LTE, LTE-A, LTE-Advanced, E-UTRA, LTE-FDD, LTE-TDD, LTE-M, NB-IoT]
  nr: [5G, 5G NR, New Radio]
  wifi: [802.11a, 802.11g, 802.11a/g, 802.11a/g/n/ac, IEEE 802.11a, IEEE 802.11g]
  wifi,wifi-short: [802.11n, 802.11ac, IEEE 802.11n, IEEE 802.11ac, Wi-Fi 4, Wi-Fi 5]
  wifi-p: [802.11p, IEEE 802.11p, DSRC, ITS-G5]
  wifi-ax: [802.11ax, IEEE 802.11ax, Wi-Fi 6, Wi-Fi 6E]
  halow: [802.11ah, IEEE 802.11ah, Wi-Fi HaLow]
  dvbt,dvbt2: [DVB-T/T2]
  isdbt: [ISDB, ISDB-Tb, SBTVD]
  atsc3: [ATSC 3.0, NextGen TV]
  dab: [DAB+, T-DAB, T-DMB]
  drm: [Digital Radio Mondiale]
  drm-a,drm-b,drm-c,drm-d: [DRM30]
  drm-e: [DRM+]
  hdradio: [NRSC-5, IBOC]
  droneid: [DJI, DJI DroneID]
  dectnr: [DECT NR+, NR+, DECT-2020, DECT-2020 NR]
  wisun: [802.15.4g, IEEE 802.15.4g, SUN-OFDM, MR-OFDM]

# Their nearest names would be a wrong guess.
without_prefix: [802.11b, 2G, GSM, 3G, UMTS, ATSC 1.0, DECT, DTMB, DVB-C, DVB-S, DVB-S2, Bluetooth,
  LoRa, Zigbee]
