# SPDX-License-Identifier: GPL-3.0-or-later
# The band plan. docs/channels.md explains the keys.
# `regions` says where an entry is in use, which only settles doubts. It is model-labelled.

# DAB's blocks, as in EN 50248. The N blocks overlap their neighbours, and so stand apart.
- {name: DAB, aliases: [Band III], standards: dab, width: 1.712M,
   channels: {5A-5D: 174.928M, 6A-6D: 181.936M, 7A-7D: 188.928M, 8A-8D: 195.936M,
              9A-9D: 202.928M, 10A-10D: 209.936M, 11A-11D: 216.928M, 12A-12D: 223.936M,
              13A-13C: 230.784M, 13D-13F: 235.776M}}
- {name: DAB-N, prefix: DAB, standards: dab, width: 1.712M,
   channels: {10N: 210.096M, 11N: 217.088M, 12N: 224.096M}}
- {name: DAB-L-band, prefix: DAB, standards: dab, width: 1.712M, channels: {LA-LP: 1452.96M}}

# Television, with the channels that have since gone to mobile networks. Africa and much of Asia
# share Europe's numbers. ISDB-T lies 1/7 MHz above the middle of its channel.
- {name: TV-EU-VHF, prefix: TV-EU, aliases: [TV-EU, TV, EU, E], standards: [dvbt, dvbt2],
   regions: eu, width: 7M, channels: {5-12: 177.5M}}
- {name: TV-EU-UHF, prefix: TV-EU, aliases: [TV-EU, TV, EU, E],
   standards: [dvbt, dvbt2, isdbt], regions: eu, width: 8M, channels: {21-69: 474M}}
- {name: TV-US, aliases: [TV, US], standards: [atsc3, dvbt, dvbt2], regions: us, width: 6M,
   channels: {2-4: 57M, 5-6: 79M, 7-13: 177M, 14-69: 473M}}
- {name: TV-BR, aliases: [TV, BR], standards: isdbt, regions: br, width: 6M,
   channels: {7-13: 177.142857M, 14-69: 473.142857M}}
- {name: TV-JP, aliases: [TV, JP], standards: isdbt, regions: jp, width: 6M,
   channels: {13-62: 473.142857M}}
- {name: TV-AU, aliases: [TV, AU], standards: [dvbt, dvbt2], regions: au, width: 7M,
   channels: {6-9: 177.5M, 9A: 205.5M, 10-12: 212.5M, 28-69: 529.5M}}

# IEEE 802.11, annex E. A wide channel has the number of its centre.
- {name: Wi-Fi-2.4GHz, prefix: Wi-Fi, aliases: [Wi-Fi, Wi-Fi-2.4, WLAN], standards: wifi,
   width: 20M, step: 5M, channels: {1-13: 2412M, 14: 2484M}}
- {name: Wi-Fi-2.4GHz-40MHz, prefix: Wi-Fi, standards: wifi, width: 40M, step: 5M,
   channels: {3-11: 2422M}}
- {name: Wi-Fi-5GHz, prefix: Wi-Fi, aliases: [Wi-Fi, WLAN], standards: wifi, width: 20M, every: 4,
   channels: {36-64: 5180M, 100-144: 5500M, 149-177: 5745M}}
- {name: Wi-Fi-5GHz-40MHz, prefix: Wi-Fi, standards: wifi, width: 40M, every: 8,
   channels: {38-62: 5190M, 102-142: 5510M, 151-175: 5755M}}
- {name: Wi-Fi-5GHz-80MHz, prefix: Wi-Fi, standards: wifi, width: 80M, every: 16,
   channels: {42-58: 5210M, 106-138: 5530M, 155-171: 5775M}}
- {name: Wi-Fi-5GHz-160MHz, prefix: Wi-Fi, standards: wifi, width: 160M,
   channels: {50: 5250M, 114: 5570M, 163: 5815M}}
- {name: Wi-Fi-ITS, prefix: Wi-Fi, standards: wifi-p, width: 10M, every: 2,
   channels: {172-184: 5860M}}
- {name: Wi-Fi-6GHz, standards: wifi, width: 20M, every: 4, channels: {2: 5935M, 1-233: 5955M}}
- {name: Wi-Fi-6GHz-40MHz, prefix: Wi-Fi-6GHz, standards: wifi, width: 40M, every: 8,
   channels: {3-227: 5965M}}
- {name: Wi-Fi-6GHz-80MHz, prefix: Wi-Fi-6GHz, standards: wifi, width: 80M, every: 16,
   channels: {7-215: 5985M}}
- {name: Wi-Fi-6GHz-160MHz, prefix: Wi-Fi-6GHz, standards: wifi, width: 160M, every: 32,
   channels: {15-207: 6025M}}

# TS 36.101, tables 5.5-1 and 5.7.3-1. B28A is the part of B28 that Europe uses.
- {name: LTE B1, standards: lte, range: [2110M, 2170M], uplink: [1920M, 1980M],
   earfcn: [0, 18000], regions: [eu, br, jp, au, cn]}
- {name: LTE B2, standards: lte, range: [1930M, 1990M], uplink: [1850M, 1910M],
   earfcn: [600, 18600], regions: [us, br]}
- {name: LTE B3, standards: lte, range: [1805M, 1880M], uplink: [1710M, 1785M],
   earfcn: [1200, 19200], regions: [eu, br, jp, au, cn]}
- {name: LTE B4, standards: lte, range: [2110M, 2155M], uplink: [1710M, 1755M],
   earfcn: [1950, 19950], regions: [us, br]}
- {name: LTE B5, standards: lte, range: [869M, 894M], uplink: [824M, 849M],
   earfcn: [2400, 20400], regions: [us, br, au, cn]}
- {name: LTE B6, standards: lte, range: [875M, 885M], uplink: [830M, 840M],
   earfcn: [2650, 20650], regions: []}
- {name: LTE B7, standards: lte, range: [2620M, 2690M], uplink: [2500M, 2570M],
   earfcn: [2750, 20750], regions: [eu, us, br, au]}
- {name: LTE B8, standards: lte, range: [925M, 960M], uplink: [880M, 915M],
   earfcn: [3450, 21450], regions: [eu, br, jp, au, cn]}
- {name: LTE B9, standards: lte, range: [1844.9M, 1879.9M], uplink: [1749.9M, 1784.9M],
   earfcn: [3800, 21800], regions: []}
- {name: LTE B10, standards: lte, range: [2110M, 2170M], uplink: [1710M, 1770M],
   earfcn: [4150, 22150], regions: []}
- {name: LTE B11, standards: lte, range: [1475.9M, 1495.9M], uplink: [1427.9M, 1447.9M],
   earfcn: [4750, 22750], regions: [jp]}
- {name: LTE B12, standards: lte, range: [729M, 746M], uplink: [699M, 716M],
   earfcn: [5010, 23010], regions: [us]}
- {name: LTE B13, standards: lte, range: [746M, 756M], uplink: [777M, 787M],
   earfcn: [5180, 23180], regions: [us]}
- {name: LTE B14, standards: lte, range: [758M, 768M], uplink: [788M, 798M],
   earfcn: [5280, 23280], regions: [us]}
- {name: LTE B17, standards: lte, range: [734M, 746M], uplink: [704M, 716M],
   earfcn: [5730, 23730], regions: [us]}
- {name: LTE B18, standards: lte, range: [860M, 875M], uplink: [815M, 830M],
   earfcn: [5850, 23850], regions: [jp]}
- {name: LTE B19, standards: lte, range: [875M, 890M], uplink: [830M, 845M],
   earfcn: [6000, 24000], regions: [jp]}
- {name: LTE B20, standards: lte, range: [791M, 821M], uplink: [832M, 862M],
   earfcn: [6150, 24150], regions: [eu]}
- {name: LTE B21, standards: lte, range: [1495.9M, 1510.9M], uplink: [1447.9M, 1462.9M],
   earfcn: [6450, 24450], regions: [jp]}
- {name: LTE B22, standards: lte, range: [3510M, 3590M], uplink: [3410M, 3490M],
   earfcn: [6600, 24600], regions: []}
- {name: LTE B23, standards: lte, range: [2180M, 2200M], uplink: [2000M, 2020M],
   earfcn: [7500, 25500], regions: []}
- {name: LTE B24, standards: lte, range: [1525M, 1559M], uplink: [1626.5M, 1660.5M],
   earfcn: [7700, 25700], regions: [us]}
- {name: LTE B25, standards: lte, range: [1930M, 1995M], uplink: [1850M, 1915M],
   earfcn: [8040, 26040], regions: [us]}
- {name: LTE B26, standards: lte, range: [859M, 894M], uplink: [814M, 849M],
   earfcn: [8690, 26690], regions: [us, jp, au]}
- {name: LTE B27, standards: lte, range: [852M, 869M], uplink: [807M, 824M],
   earfcn: [9040, 27040], regions: []}
- {name: LTE B28, standards: lte, range: [758M, 803M], uplink: [703M, 748M],
   earfcn: [9210, 27210], regions: [br, jp, au, cn]}
- {name: LTE B28A, prefix: LTE B28, standards: lte, range: [758M, 788M], uplink: [703M, 733M],
   earfcn: [9210, 27210], regions: [eu]}
- {name: LTE B29, standards: lte, range: [717M, 728M], earfcn: 9660, regions: [us]}
- {name: LTE B30, standards: lte, range: [2350M, 2360M], uplink: [2305M, 2315M],
   earfcn: [9770, 27660], regions: [us]}
- {name: LTE B31, standards: lte, range: [462.5M, 467.5M], uplink: [452.5M, 457.5M],
   earfcn: [9870, 27760], regions: [eu, br]}
- {name: LTE B32, standards: lte, range: [1452M, 1496M], earfcn: 9920, regions: [eu]}
- {name: LTE B33, standards: lte, range: [1900M, 1920M], earfcn: 36000, regions: []}
- {name: LTE B34, standards: lte, range: [2010M, 2025M], earfcn: 36200, regions: [cn]}
- {name: LTE B35, standards: lte, range: [1850M, 1910M], earfcn: 36350, regions: []}
- {name: LTE B36, standards: lte, range: [1930M, 1990M], earfcn: 36950, regions: []}
- {name: LTE B37, standards: lte, range: [1910M, 1930M], earfcn: 37550, regions: []}
- {name: LTE B38, standards: lte, range: [2570M, 2620M], earfcn: 37750, regions: [eu, us, br, cn]}
- {name: LTE B39, standards: lte, range: [1880M, 1920M], earfcn: 38250, regions: [jp, cn]}
- {name: LTE B40, standards: lte, range: [2300M, 2400M],
   earfcn: 38650, regions: [eu, br, jp, au, cn]}
- {name: LTE B41, standards: lte, range: [2496M, 2690M], earfcn: 39650, regions: [us, jp, cn]}
- {name: LTE B42, standards: lte, range: [3400M, 3600M], earfcn: 41590, regions: [eu, us, jp, au]}
- {name: LTE B43, standards: lte, range: [3600M, 3800M], earfcn: 43590, regions: [eu, us]}
- {name: LTE B44, standards: lte, range: [703M, 803M], earfcn: 45590, regions: []}
- {name: LTE B45, standards: lte, range: [1447M, 1467M], earfcn: 46590, regions: [cn]}
- {name: LTE B46, standards: lte, range: [5150M, 5925M], earfcn: 46790}
- {name: LTE B48, standards: lte, range: [3550M, 3700M], earfcn: 55240, regions: [us]}
- {name: LTE B49, standards: lte, range: [3550M, 3700M], earfcn: 56740, regions: []}
- {name: LTE B50, standards: lte, range: [1432M, 1517M], earfcn: 58240, regions: []}
- {name: LTE B51, standards: lte, range: [1427M, 1432M], earfcn: 59090, regions: []}
- {name: LTE B52, standards: lte, range: [3300M, 3400M], earfcn: 59140, regions: []}
- {name: LTE B53, standards: lte, range: [2483.5M, 2495M], earfcn: 60140, regions: [us]}
- {name: LTE B54, standards: lte, range: [1670M, 1675M], earfcn: 60255, regions: [us]}
- {name: LTE B65, standards: lte, range: [2110M, 2200M], uplink: [1920M, 2010M],
   earfcn: [65536, 131072], regions: []}
- {name: LTE B66, standards: lte, range: [2110M, 2200M], uplink: [1710M, 1780M],
   earfcn: [66436, 131972], regions: [us, br]}
- {name: LTE B67, standards: lte, range: [738M, 758M], earfcn: 67336, regions: [eu]}
- {name: LTE B68, standards: lte, range: [753M, 783M], uplink: [698M, 728M],
   earfcn: [67536, 132672], regions: []}
- {name: LTE B69, standards: lte, range: [2570M, 2620M], earfcn: 67836, regions: []}
- {name: LTE B70, standards: lte, range: [1995M, 2020M], uplink: [1695M, 1710M],
   earfcn: [68336, 132972], regions: [us]}
- {name: LTE B71, standards: lte, range: [617M, 652M], uplink: [663M, 698M],
   earfcn: [68586, 133122], regions: [us]}
- {name: LTE B72, standards: lte, range: [461M, 466M], uplink: [451M, 456M],
   earfcn: [68936, 133472], regions: [eu]}
- {name: LTE B73, standards: lte, range: [460M, 465M], uplink: [450M, 455M],
   earfcn: [68986, 133522], regions: []}
- {name: LTE B74, standards: lte, range: [1475M, 1518M], uplink: [1427M, 1470M],
   earfcn: [69036, 133572], regions: []}
- {name: LTE B75, standards: lte, range: [1432M, 1517M], earfcn: 69466, regions: [eu]}
- {name: LTE B76, standards: lte, range: [1427M, 1432M], earfcn: 70316, regions: []}
- {name: LTE B85, standards: lte, range: [728M, 746M], uplink: [698M, 716M],
   earfcn: [70366, 134002], regions: [us]}
- {name: LTE B87, standards: lte, range: [420M, 425M], uplink: [410M, 415M],
   earfcn: [70546, 134182], regions: [eu]}
- {name: LTE B88, standards: lte, range: [422M, 427M], uplink: [412M, 417M],
   earfcn: [70596, 134232], regions: [eu]}
- {name: LTE B103, standards: lte, range: [757M, 758M], uplink: [787M, 788M],
   earfcn: [70646, 134282], regions: [us]}
- {name: LTE B106, standards: lte, range: [935M, 940M], uplink: [896M, 901M],
   earfcn: [70656, 134292], regions: [us]}

# TS 38.104, tables 5.2-1 and 5.2-2, without the sidelink and the supplementary uplinks.
- {name: NR n1, standards: nr, range: [2110M, 2170M], uplink: [1920M, 1980M],
   regions: [eu, br, jp, au, cn]}
- {name: NR n2, standards: nr, range: [1930M, 1990M], uplink: [1850M, 1910M], regions: [us, br]}
- {name: NR n3, standards: nr, range: [1805M, 1880M], uplink: [1710M, 1785M],
   regions: [eu, br, jp, au, cn]}
- {name: NR n5, standards: nr, range: [869M, 894M], uplink: [824M, 849M], regions: [us, br, au, cn]}
- {name: NR n7, standards: nr, range: [2620M, 2690M], uplink: [2500M, 2570M],
   regions: [eu, us, br, au]}
- {name: NR n8, standards: nr, range: [925M, 960M], uplink: [880M, 915M],
   regions: [eu, br, jp, au, cn]}
- {name: NR n12, standards: nr, range: [729M, 746M], uplink: [699M, 716M], regions: [us]}
- {name: NR n13, standards: nr, range: [746M, 756M], uplink: [777M, 787M], regions: [us]}
- {name: NR n14, standards: nr, range: [758M, 768M], uplink: [788M, 798M], regions: [us]}
- {name: NR n18, standards: nr, range: [860M, 875M], uplink: [815M, 830M], regions: [jp]}
- {name: NR n20, standards: nr, range: [791M, 821M], uplink: [832M, 862M], regions: [eu]}
- {name: NR n24, standards: nr, range: [1525M, 1559M], uplink: [1626.5M, 1660.5M], regions: [us]}
- {name: NR n25, standards: nr, range: [1930M, 1995M], uplink: [1850M, 1915M], regions: [us]}
- {name: NR n26, standards: nr, range: [859M, 894M], uplink: [814M, 849M], regions: [us, jp, au]}
- {name: NR n28, standards: nr, range: [758M, 803M], uplink: [703M, 748M],
   regions: [eu, br, jp, au, cn]}
- {name: NR n29, standards: nr, range: [717M, 728M], regions: [us]}
- {name: NR n30, standards: nr, range: [2350M, 2360M], uplink: [2305M, 2315M], regions: [us]}
- {name: NR n31, standards: nr, range: [462.5M, 467.5M], uplink: [452.5M, 457.5M],
   regions: [eu, br]}
- {name: NR n34, standards: nr, range: [2010M, 2025M], regions: [cn]}
- {name: NR n38, standards: nr, range: [2570M, 2620M], regions: [eu, us, br, cn]}
- {name: NR n39, standards: nr, range: [1880M, 1920M], regions: [jp, cn]}
- {name: NR n40, standards: nr, range: [2300M, 2400M], regions: [eu, br, jp, au, cn]}
- {name: NR n41, standards: nr, range: [2496M, 2690M], regions: [us, jp, cn]}
- {name: NR n46, standards: nr, range: [5150M, 5925M]}
- {name: NR n48, standards: nr, range: [3550M, 3700M], regions: [us]}
- {name: NR n50, standards: nr, range: [1432M, 1517M], regions: []}
- {name: NR n51, standards: nr, range: [1427M, 1432M], regions: []}
- {name: NR n53, standards: nr, range: [2483.5M, 2495M], regions: [us]}
- {name: NR n54, standards: nr, range: [1670M, 1675M], regions: [us]}
- {name: NR n65, standards: nr, range: [2110M, 2200M], uplink: [1920M, 2010M], regions: []}
- {name: NR n66, standards: nr, range: [2110M, 2200M], uplink: [1710M, 1780M], regions: [us, br]}
- {name: NR n67, standards: nr, range: [738M, 758M], regions: [eu]}
- {name: NR n70, standards: nr, range: [1995M, 2020M], uplink: [1695M, 1710M], regions: [us]}
- {name: NR n71, standards: nr, range: [617M, 652M], uplink: [663M, 698M], regions: [us]}
- {name: NR n72, standards: nr, range: [461M, 466M], uplink: [451M, 456M], regions: [eu]}
- {name: NR n74, standards: nr, range: [1475M, 1518M], uplink: [1427M, 1470M], regions: [jp]}
- {name: NR n75, standards: nr, range: [1432M, 1517M], regions: [eu]}
- {name: NR n76, standards: nr, range: [1427M, 1432M], regions: []}
- {name: NR n77, standards: nr, range: [3300M, 4200M], regions: [us, jp]}
- {name: NR n78, standards: nr, range: [3300M, 3800M], regions: [eu, us, br, jp, au, cn]}
- {name: NR n79, standards: nr, range: [4400M, 5000M], regions: [jp, cn]}
- {name: NR n85, standards: nr, range: [728M, 746M], uplink: [698M, 716M], regions: [us]}
- {name: NR n90, standards: nr, range: [2496M, 2690M], regions: []}
- {name: NR n96, standards: nr, range: [5925M, 7125M], regions: [us]}
- {name: NR n100, standards: nr, range: [919.4M, 925M], uplink: [874.4M, 880M], regions: [eu]}
- {name: NR n101, standards: nr, range: [1900M, 1910M], regions: [eu]}
- {name: NR n102, standards: nr, range: [5925M, 6425M], regions: [eu]}
- {name: NR n104, standards: nr, range: [6425M, 7125M], regions: [cn]}
- {name: NR n105, standards: nr, range: [612M, 652M], uplink: [663M, 703M], regions: []}
- {name: NR n106, standards: nr, range: [935M, 940M], uplink: [896M, 901M], regions: [us]}
- {name: NR n257, standards: nr, range: [26500M, 29500M], regions: [jp, au]}
- {name: NR n258, standards: nr, range: [24250M, 27500M], regions: [eu, us, br, au, cn]}
- {name: NR n259, standards: nr, range: [39500M, 43500M], regions: []}
- {name: NR n260, standards: nr, range: [37000M, 40000M], regions: [us]}
- {name: NR n261, standards: nr, range: [27500M, 28350M], regions: [us]}
- {name: NR n262, standards: nr, range: [47200M, 48200M], regions: [us]}
- {name: NR n263, standards: nr, range: [57000M, 71000M]}
