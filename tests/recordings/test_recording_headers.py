# SPDX-License-Identifier: GPL-3.0-or-later
"""Files that state their own type and rate give their samples, level, centre and start."""

import gzip
import json
import struct
import sys
import tracemalloc
import zlib

import numpy as np
import pytest
import RsWaveform
import sigmf
import soundfile
from gnuradio.ofdmsense import SenseError
from gnuradio.ofdmsense.recordings.finding import find_recordings
from gnuradio.ofdmsense.recordings.opening import open_recording
from recordings import recording_files as files
from recordings.recording_files import LENGTHS, RATE, SHARED, chunk, encode, keyed, put
from recordings.test_recording_bad_input import assert_refused
from recordings.test_recording_containers import PACKERS, PAIRS, X, saved
from sigmf.convert.signalhound import signalhound_to_sigmf

CENTRE = 227_360_000
# 2024-05-06 07:08:09 UTC.
START = 1_714_979_289
RAW = encode(X, "ci16_le")


def sdriq(bits, start):
    header = struct.pack("<IQQII", RATE, CENTRE, start, bits, 0)
    data = RAW if bits == 16 else encode(X / 256, "ci32_le")
    return header + struct.pack("<I", zlib.crc32(header)) + data


def auxi(hour=7):
    start = struct.pack("<8H", 2024, 5, 1, 6, hour, 8, 9, 0)
    return files.wav(X, before=chunk(b"auxi", start + struct.pack("<16xI128x", CENTRE)))


def bb(data=RAW, code=4, size=4, metadata=b""):
    start = b"BasebandVer1.0.0    " + struct.pack("<dIIdI", RATE, 1, 1, CENTRE, bool(metadata))
    return start + metadata + struct.pack("<BIII", code, size, len(X), 1) + data


def blue(head="<", datatype="ci16_le", kind=1000, units=1, gap=1, detached=False):
    data, marks = encode(X, datatype), {"<": b"EEEI", ">": b"IEEE"}
    blocks = 0 if detached else -(-len(data) // 512)
    keyword = struct.pack(head + "ihbcd8s", 24, 16, 7, b"D", CENTRE, b"RF_FREQ")
    fixed = b"BLUE" + marks[head] + marks[">" if datatype.endswith("be") else "<"]
    form = {"ci16": b"CI", "cf32": b"CF", "ci8": b"CB"}[datatype.partition("_")[0]]
    fixed += struct.pack(
        head + "i8xiiddi2s2xd2xh",
        *(detached, 1 + blocks, len(keyword), 0 if detached else 512, len(data), kind, form),
        *(START + 631_152_000, 2),
    )
    adjunct = struct.pack(head + "ddiiddi", 0, 1 / RATE, units, 100, 0, gap * 100 / RATE, 1)
    header = fixed.ljust(164, b"\0") + b"CRC=0".ljust(92, b"\0") + adjunct.ljust(256, b"\0")
    return header + (b"" if detached else data.ljust(512 * blocks, b"\0")) + keyword


def uff(data, container="int16", bits=16, ordering="LSB", order="IQ", padded=5000, count=None):
    channels = "".join(f'<Channel Value="{each}"/>' for each in order)
    xml = f"""<?xml version="1.0" encoding="utf-8"?>
<SDR>
 <Time Unit="UTC" Value="2024-05-06 07:08:09"/>
 <Sample>
  <Samplerate Unit="Hz" Value="{RATE}"/>
  <Channels Bits="{bits}" Container="{container}" Ordering="{ordering}">{channels}</Channels>
 </Sample>
 <Datablocks>
  <Datablock Count="{2 * len(X) if count is None else count}" Number="1" Unit="Channel">
   <Frequency Value="{CENTRE // 1000}" Unit="kHz"/>
  </Datablock>
 </Datablocks>
</SDR>
"""
    return xml.encode().ljust(padded, b"\0") + data


def iq_tar_members(data, datatype, form="complex", scale=1, channels=1):
    xml = f"""<?xml version="1.0" encoding="UTF-8"?>
<?xml-stylesheet type="text/xsl" href="a.xslt"?>
<RS_IQ_TAR_FileFormat fileFormatVersion="2">
<DateTime>2024-05-06T07:08:09</DateTime><Samples>{len(X)}</Samples><Clock unit="Hz">1e+006</Clock>
<Format>{form}</Format><DataType>{datatype}</DataType>
<ScalingFactor unit="V">{scale}</ScalingFactor>
<NumberOfChannels>{channels}</NumberOfChannels><DataFilename>a.{form}.{datatype}</DataFilename>
<UserData><RohdeSchwarz><DataImportExport_MandatoryData>
<CenterFrequency unit="Hz">{CENTRE}</CenterFrequency>
</DataImportExport_MandatoryData></RohdeSchwarz></UserData></RS_IQ_TAR_FileFormat>"""
    return {f"a.{form}.{datatype}": data, "a.xml": xml.encode()}


def spike(datatype="Complex Short"):
    return f"""<?xml version="1.0" encoding="UTF-8"?>\r
<SignalHoundIQFile Version="1.0">
<DataType>{datatype}</DataType><CenterFrequency>{CENTRE}.000</CenterFrequency>
<SampleRate>{RATE}</SampleRate><IQFileName>C:/Users/me/old name.iq</IQFileName>
<EpochNanos>{START}000000000</EpochNanos><SampleCount>{len(X)}</SampleCount>
</SignalHoundIQFile>""".encode()


def ziq(packed, bits, data):
    return b"ZIQ_" + struct.pack("<?BQQ", packed, bits, RATE, 2) + b"{}" + data


def sound(kind, subtype="PCM_16", values=PAIRS, rate=RATE):
    whole = (values * 2**15).astype(np.int16) if subtype.startswith("PCM") else values
    return saved(soundfile.write, whole, rate, subtype, format=kind)


POLAR = np.column_stack([abs(X), np.angle(X)]).astype("<f8").tobytes()
CONSOLE = f'<SDR-XML-Root><Definition RadioCenterFreq="{CENTRE}" UTCSeconds="{START}"/>'
#: With their centre and their start.
DATED = {
    "16.sdriq": sdriq(16, START),
    "24.sdriq": sdriq(24, 1000 * START),
    "auxi.wav": auxi(),
    "local_2024-05-06T07_08_08_990.wav": auxi(hour=9),
    "console.wav": files.wav(X, before=chunk(b"auxi", CONSOLE.encode("utf-16-le"))),
    "little.tmp": blue(),
    "big.prm": blue(">", "cf32_be"),
    "mixed.blue": blue(">", "ci16_le"),
    "rows.tmp": blue(datatype="ci8", kind=2000),
    "blue.tmp.gz": gzip.compress(blue()),
    "dongle.uff": uff(encode(X, "cu8"), "uint8", 8, "N/A"),
    "12_bits.uff": uff(encode(X / 16, "ci16_le"), bits=12),
    "q_first.xml": uff(encode(1j * X.conj(), "ci24_be"), "int24", 24, "MSB", "QI"),
    "other_padding.uff": uff(encode(X, "cf32_le"), "float32", 32, padded=3000),
    "overflowed.uff": uff(RAW, count=-5),
    "shorts.iq.tar": files.tar(iq_tar_members(RAW, "int16", scale=1e-5)),
    "volts.iq.tar": files.tar(iq_tar_members(encode(4 * X, "cf32_le"), "float32", scale=0.25)),
    "polar.iq.tar.gz": files.tar(iq_tar_members(POLAR, "float64", "polar"), "gz"),
}
TUNED = {
    "shorts.bb": bb(),
    "doubles.bb": bb(encode(X, "cf64_le"), 0, 16, metadata=b"\4\4\0\0\0Gain\1\0\0\0" * 3),
}
BARE = {
    "a.ziq": ziq(False, 8, encode(X, "ci8")),
    "a.wv": b"{TYPE: SMU-WV,0}{CLOCK: 1e6}{EMPTYTAG-3:#}{}{WAVEFORM-12801:#" + RAW + b"}",
    **{f"a.{kind.lower()}": sound(kind) for kind in ("AU", "AIFF", "CAF", "W64")},
    "floats.au.gz": gzip.compress(sound("AU", "FLOAT")),
}
STATED = DATED | TUNED | BARE


def assert_read(path, frequency=CENTRE, time=START, rate=RATE, **options):
    recording = open_recording(path, **options)
    [capture] = recording.captures
    assert (recording.rate, capture.frequency, capture.time) == (rate, frequency, time)
    np.testing.assert_allclose(files.samples_of(recording), X, atol=1e-6)
    assert not recording.warnings and not recording.doubts


@pytest.mark.parametrize("name", STATED)
def test_a_header_gives_everything_and_nothing_is_written(sense, tmp_path, caplog, name):
    path = put(tmp_path / name, STATED[name])
    assert_read(path, None if name in BARE else CENTRE, START if name in DATED else None)
    result = sense(tmp_path, *LENGTHS, "--json")
    assert (result.busy, result.err, caplog.text) == ("01", "", "")
    assert list(tmp_path.iterdir()) == [path]


@pytest.mark.parametrize("name", ["24.sdriq", "12_bits.uff", "big.prm", "shorts.bb", "a.wv"])
def test_a_sidecar_gives_the_same_samples_at_the_same_level(sense, tmp_path, name):
    path = put(tmp_path / name, STATED[name])
    assert sense(path, *LENGTHS, "--annotate").code == 0
    meta = path.with_suffix(".sigmf-meta")
    sigmf.validate.validate(json.loads(meta.read_text()))
    assert_read(meta, None if name in BARE else CENTRE, START if name in DATED else None)


def test_the_flowgraph_gets_the_level_too(sense, tmp_path):
    """Plain shorts otherwise take a way of their own."""
    paths = [put(tmp_path / name, STATED[name]) for name in ("16.sdriq", "12_bits.uff")]
    full, short = (sense(path, "--standard", "wifi,lte", "--json").rows for path in paths)
    assert short[0]["power_dbfs"] == pytest.approx(full[0]["power_dbfs"], abs=0.01)


@pytest.mark.parametrize("name", [n for n in STATED if not n.endswith((".gz", ".wav", ".tar"))])
def test_a_file_that_is_cut_short_is_read_as_far_as_it_goes(tmp_path, name):
    path = put(tmp_path / name, STATED[name][:-1001])
    if name == "doubles.bb":  # Only its length shows where its metadata ends.
        with pytest.raises(SenseError, match="cut short"):
            open_recording(path)
        return
    recording = open_recording(path)
    samples = files.samples_of(recording)
    if name != "other_padding.uff":  # Nothing else says where its samples start.
        assert len(X) - 502 < len(samples) < len(X) and np.array_equal(samples, X[: len(samples)])
    assert "truncated" in str(recording.warnings)


@pytest.mark.parametrize("name", STATED)
def test_a_damaged_header_is_read_or_refused(tmp_path, name):
    rng, start = np.random.default_rng(0), len(STATED[name]) - 9000 if "tar" in name else 0
    for trial in range(24):
        content = bytearray(STATED[name])
        for at in rng.integers(30 * (trial + 1), size=2):
            content[max(start, 0) + at] = rng.choice([0, 45, 57, 127, 255])
        try:
            files.samples_of(
                open_recording(
                    put(tmp_path / name, content[: None if trial % 6 else 9 + 9 * trial])
                )
            )
        except SenseError as error:
            assert ":" in str(error) or "encrypted" in str(error)


def test_format_skips_the_header(tmp_path):
    assert_read(put(tmp_path / "a.tmp", blue()), format="cs16")


def test_blue_may_be_detached_and_must_be_a_run_of_samples(sense, tmp_path):
    path = put(tmp_path / "a.tmp", blue(detached=True))
    assert_refused(sense(path), "a.det, is missing")
    put(tmp_path / "a.det", RAW)
    assert_read(path)
    for content in (blue(units=3), blue(kind=2000, gap=2), blue(kind=3000)):
        assert_refused(sense(put(path, content)), "no unbroken run of samples")


def test_a_signal_hound_pair_is_one_recording_by_either_name(tmp_path):
    xml, data = put(tmp_path / "a.xml", spike()), put(tmp_path / "a.iq", RAW)
    assert np.array_equal(signalhound_to_sigmf(xml).read_samples(), X)
    assert len(find_recordings([str(xml), str(data)])) == len(find_recordings([str(tmp_path)])) == 1
    for path in (xml, data):
        assert_read(path)
    put(xml, spike("Complex Float").decode().encode("utf-16"))
    assert_read(put(data, encode(X, "cf32_le")))
    data.rename(tmp_path / "old name.iq")
    assert_read(xml)


def test_an_iq_tar_may_be_unpacked_and_have_channels(tmp_path):
    members = iq_tar_members(encode(np.column_stack([-X, X]), "ci16_le"), "int16", channels=2)
    for name, content in members.items():
        put(tmp_path / name, content)
    assert_read(tmp_path / "a.xml", channel=1)


@pytest.mark.parametrize("channels", [1, 2])
def test_files_from_rohde_and_schwarzs_own_package(tmp_path, channels):
    written = RsWaveform.IqTar()
    written.parent_storage.storages = [RsWaveform.storage.Storage() for _ in range(channels)]
    for channel in range(channels):
        written.data[channel] = X if channel == channels - 1 else -X
        written.meta[channel].update({"clock": RATE, "center_frequency": CENTRE})
    written.save(str(tmp_path / "a.iq.tar"))
    time = open_recording(tmp_path / "a.iq.tar").captures[0].time
    assert time > START
    assert_read(tmp_path / "a.iq.tar", time=time, channel=channels - 1)
    waveform = RsWaveform.RsWaveform()
    waveform.data[0] = X
    waveform.meta[0].update({"clock": RATE})
    waveform.save(str(tmp_path / "a.wv"))
    assert_read(tmp_path / "a.wv", None, None)


def test_satdump_never_ends_its_stream(tmp_path):
    unended = PACKERS["zst"](RAW)[:-4]
    assert_read(put(tmp_path / "a.ziq", ziq(True, 16, unended)), None, None)


def test_flac_may_lack_its_length_or_its_end(tmp_path):
    path, long = tmp_path / "a.flac", np.tile(PAIRS, (9, 1))
    content = sound("FLAC", rate=48_000)
    assert_read(put(path, content), None, None, 48_000)
    # An encoder that writes to a pipe cannot go back for the count of samples.
    assert_read(put(path, content[:22] + bytes(4) + content[26:]), None, None, 48_000)
    cut = open_recording(put(path, sound("FLAC", values=long, rate=48_000)[:-3000]))
    assert "truncated" in cut.warnings[0] and len(long) - 2**13 < cut.sample_count < len(long)


def test_memory_does_not_grow_with_a_sound(tmp_path):
    soundfile.write(path := tmp_path / "a.flac", np.zeros((2**22, 2), np.int16), 48_000)
    tracemalloc.start()
    count = sum(len(samples) for _, samples in open_recording(path).chunks())
    _, peak = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    assert count == 2**22 and peak < 2**24


@pytest.mark.parametrize(
    ("kind", "subtype"), [("FLAC", "PCM_24"), ("AU", "ULAW"), ("WAV", "ALAW"), ("OGG", "VORBIS")]
)
def test_one_channel_of_sound_is_audio(tmp_path, kind, subtype):
    recording = open_recording(put(tmp_path / "a.bin", sound(kind, subtype, X.real, 8000)))
    assert recording.is_audio and recording.rate == 8000
    assert np.corrcoef(files.samples_of(recording).real, X.real)[0, 1] > 0.9
    assert ("lossy" in str(recording.warnings)) == (kind == "OGG")


def test_raw_real_samples_are_audio_once_the_format_says_so(sense, tmp_path):
    path = put(tmp_path / "a.s16", (keyed().real * 2**15).astype("<i2").tobytes())
    assert_refused(sense(path, "--rate", "8k"), "--format rs16 if it is audio")
    assert open_recording(path, rate=8000, format="ri16_le").is_audio
    assert_refused(sense(path, "--rate", "1M", "--format", "ri16_le"), "--offset and --bandwidth")


@pytest.mark.parametrize(
    ("name", "module", "words"),
    [("a.au", "soundfile", "python3-soundfile"), ("big.prm", "sigmf.convert.blue", "-U sigmf")],
)
def test_a_missing_library_is_named(sense, tmp_path, monkeypatch, name, module, words):
    monkeypatch.setitem(sys.modules, module, None)
    assert_refused(sense(put(tmp_path / name, STATED[name])), words)


def test_sdrangels_sigmf_has_24_bits_too(tmp_path):
    fields = {"sdrangel:rx_bits": 24}
    assert_read(files.sigmf_pair(tmp_path / "a", X / 256, "ci32_le", **fields), None, None)
    assert_read(files.sigmf_pair(tmp_path / "a", X, "ci16_le", **fields), None, None)


@pytest.mark.parametrize(
    "text",
    [
        *("2024-05-06T07:08:09.25+0000", "2024-05-06T09:08:09,250+02", "20240506T070809.25Z"),
        *("2024-05-06 01:38:09.250000000-05:30", "2024-05-06 07:08:09.25 UTC"),
        "2024-05-06T07:08:09.25+00:00Z",
    ],
)
def test_each_spelling_of_a_time_is_read_and_mended(sense, tmp_path, text):
    path = files.sigmf_pair(tmp_path / "a", X, captures=[{"sample_start": 0, "datetime": text}])
    assert_read(path, None, START + 0.25)
    sense(path, *LENGTHS, "--annotate")
    [capture] = json.loads(path.read_text())["captures"]
    assert capture["core:datetime"] == "2024-05-06T07:08:09.250000Z"


@pytest.mark.parametrize("value", ["05/06/2024 07:08", "2024-13-01T00:00:00Z", START])
def test_a_time_that_cannot_be_read_gets_a_warning(tmp_path, value):
    path = files.sigmf_pair(tmp_path / "a", X, captures=[{"sample_start": 0, "datetime": value}])
    recording = open_recording(path)
    assert recording.captures[0].time is None and "core:datetime is" in recording.warnings[0]


@pytest.mark.shared
def test_matlabs_own_baseband_file_has_ten_packets(sense):
    result = sense(SHARED / "corpus" / "wifi_matlab.bb", "--signals", "--json")
    assert [row["standard"] for row in result.rows] == ["wifi"] * 10 and not result.err
    assert all(row["frequency"] == pytest.approx(2462e6, abs=2e5) for row in result.rows)


@pytest.mark.shared
def test_freedv_as_raw_audio(sense):
    result = sense(SHARED / "corpus" / "freedv_700d.raw", "--rate", 8000, "--format", "ri16_le")
    assert "OFDM found: freedv-700d." in result.out and not result.err
