# SPDX-License-Identifier: GPL-3.0-or-later
"""What is read from a file's name, and what is left for an option."""

import pytest
from gnuradio.ofdmsense.recordings.names import read_name


@pytest.mark.parametrize("case", [str, str.upper, str.lower])
@pytest.mark.parametrize(
    ("name", "sample_format", "rate", "frequency"),
    [
        ("gqrx_20240101_120000_433920000_1800000_fc.raw", "cf32", 1.8e6, 433.92e6),
        ("g001_433.92M_250k.cu8", "cu8", 250e3, 433.92e6),
        ("g002_868M_1000k.data", "cu8", 1e6, 868e6),
        ("g001_1.2GHz_2.4Msps.cs16", "cs16", 2.4e6, 1.2e9),
        ("g001_433.92M_250k", None, 250e3, 433.92e6),
        ("RTL-SDR-20240101_120000-433_92MHz-1MSps-1MHz.complex16u", "cu8", 1e6, 433.92e6),
        ("HackRF-20240101_120000-2_412GHz-2_4MSps.complex16s", "cs8", 2.4e6, 2.412e9),
        ("USRP-20240101_120000-868MHz-250KSps.complex32s", "cs16", 250e3, 868e6),
        ("name-f2.411200e+09-s5.000000e+06-t20240101120000.cfile", "cf32", 5e6, 2.4112e9),
        ("baseband_100000000Hz_12-00-00_01-01-2024.wav", None, None, 100e6),
        ("SDRSharp_20170830_073907Z_137650kHz_IQ.wav", None, None, 137.65e6),
        ("SDRconnect_IQ_20251123_173458_800000HZ.wav", None, None, 800e3),
        ("20171127T104156Z_77500_DF0KL_iq.wav", None, None, 77500),
        ("capture_cs16_10Msps.bin", "cs16", 10e6, None),
        ("gamutrf_recording_1700000000_739000000Hz_1920000sps.s16.zst", "cs16", 1.92e6, 739e6),
        ("gamutrf_recording_1700000000_739000000Hz_1920000sps.raw.zst", "cf32", 1.92e6, 739e6),
        ("cell_806MHz_1.92Msps.cu8.gz", "cu8", 1.92e6, 806e6),
        ("signal.10M.dat", None, None, None),
        ("lte_20MHz_806MHz.cs8", "cs8", None, 806e6),
        ("g001_10M_250k.cu8", "cu8", 250e3, 10e6),
        ("x_0MHz.dat", None, None, None),
        ("capture.iq", None, None, None),
        ("2Msps/capture.cu8", "cu8", None, None),
        ("dvbt_8k_474M.cs8", "cs8", None, 474e6),
        ("capture_2_4Msps.cu8", "cu8", None, None),
        ("capture_2,4Msps.cu8", "cu8", 2.4e6, None),
        ("capture_1,920Msps.cu8", "cu8", None, None),
        ("capture_1,920,000sps.cu8", "cu8", 1.92e6, None),
        ("cell 806 MHz 1.92 Msps.cu8", "cu8", 1.92e6, 806e6),
        ("cell_806e6Hz_2.4e6sps.cu8", "cu8", 2.4e6, 806e6),
        ("capture_250k_500k.cu8", "cu8", None, None),
        ("100-1fm_2000000.iq", None, None, None),
        ("dab_2.048MHz.cu8", "cu8", 2.048e6, None),
        ("dab_2.048M.cu8", "cu8", 2.048e6, None),
        ("drm_12khz.cs16", "cs16", 12e3, None),
        ("cell_806MHz_1.92MHz.cu8", "cu8", 1.92e6, 806e6),
        ("cell_806MHz_fs_20MHz_bw_9MHz.cs8", "cs8", 20e6, 806e6),
        ("fc1.92MHz_sr48000.cs16", "cs16", 48e3, 1.92e6),
        ("fs_10MHz_806MHz.cs16", "cs16", 10e6, 806e6),
        ("lte_10MHz_bw_806MHz.cs8", "cs8", None, 806e6),
        ("wifi_rate_54M_2412MHz.cs8", "cs8", None, 2412e6),
        ("sr_20240101_120000.cs8", "cs8", None, None),
        ("nr_30kHz_3500MHz_7.68Msps.cs8", "cs8", 7.68e6, 3.5e9),
        ("g001_2.048M_250k.cu8", "cu8", 250e3, 2.048e6),
        ("SDRSharp_20170830_073907Z_3840kHz_IQ.wav", None, None, 3.84e6),
    ],
)
def test_names(case, name, sample_format, rate, frequency):
    hints = read_name(case(name))
    assert (hints.sample_type and str(hints.sample_type)) == sample_format
    assert (hints.rate, hints.frequency) == (rate, frequency)


@pytest.mark.parametrize(
    ("name", "rate", "frequency"),
    [
        ("drm_12khz.wav", 12e3, None),
        ("capture_2.5MHz.cs16", 2.5e6, None),
        ("dab_2.048MHz.wav", 2.4e6, None),
        ("nr_30kHz.cs16", 7.68e6, None),
        ("drm_15360kHz.wav", 48e3, 15.36e6),
        ("lora_868MHz_250kHz.cu8", 1e6, 868e6),
    ],
)
def test_a_known_rate_tells_what_a_number_in_hertz_is(name, rate, frequency):
    hints = read_name(name, rate)
    assert (hints.rate, hints.frequency) == (None, frequency)
