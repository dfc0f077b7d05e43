# SPDX-License-Identifier: GPL-3.0-or-later
"""Streams, arrays and tables give their samples, whatever their names; the rest are named."""

import bz2
import gzip
import io
import lzma
import os
import struct
import sys
import threading
import tracemalloc
import zlib

import numpy as np
import pytest
import scipy.io
from gnuradio import blocks, gr
from gnuradio.ofdmsense import SenseError, companion
from gnuradio.ofdmsense.model.matrix_file import read_matrix
from gnuradio.ofdmsense.recordings import storage
from gnuradio.ofdmsense.recordings.finding import find_recordings
from gnuradio.ofdmsense.recordings.opening import open_recording
from recordings import recording_files as files
from recordings.recording_files import LENGTHS, RATE, SHARED, encode, keyed, put
from recordings.test_recording_bad_input import assert_refused
from recordings.test_recording_formats import npy, zipped

X = keyed("01")
PAIRS = np.column_stack([X.real, X.imag])
RAW = encode(X, "ci16_le")


def zstd(raw):
    zstandard = pytest.importorskip("zstandard", "0.18")
    return zstandard.ZstdCompressor(write_checksum=True).compress(raw)


PACKERS = {
    "gz": gzip.compress,
    "xz": lambda raw: lzma.compress(raw, preset=0),
    "bz2": bz2.compress,
    "zst": zstd,
}


def saved(save, *arguments, **settings):
    content = io.BytesIO()
    save(content, *arguments, **settings)
    return content.getvalue()


def mat(version="5", **variables):
    return saved(scipy.io.savemat, variables, format=version, do_compression=version == "5")


def table(row, heading="", joint="\n"):
    rows = (row.format(n=n, t=n / RATE, i=i, q=q) for n, (i, q) in enumerate(PAIRS.tolist()))
    return heading + joint.join(rows)


ARRAYS = {
    "columns": npy(PAIRS),
    "rows": npy(PAIRS.T.copy()),
    "transposed": npy(np.array([X.real, X.imag]).T),
    "shorts": npy((PAIRS * 2**15).astype(">i2")),
    "unsigned": npy((PAIRS * 128 + 128).astype("u1")),
    "halves": npy(PAIRS.astype("f2")),
    "fields": npy(PAIRS.view([("re", "f4"), ("im", "f4")])),
    "npy in gzip": gzip.compress(npy(PAIRS.T.copy())),
    "npz": saved(np.savez, X, np.arange(len(X)), pilots=X[:4]),
    "packed npz": saved(np.savez_compressed, rx_q=X.imag, rx_i=X.real),
    "mat": mat(rx=X, note="text", t=np.arange(len(X)), grid=np.ones((9, 9))),
    "mat 4 in xz": PACKERS["xz"](mat("4", rx=X.astype(complex))),
    "mat pair": mat(I=X.real, Q=X.imag),
    "mat struct": mat(capture={"data": PAIRS, "gain": 3}),
}
TABLES = {
    "plain": table("{i},{q}"),
    "savetxt": saved(np.savetxt, PAIRS, header="I Q").decode(),
    "savetxt complex": saved(np.savetxt, X).decode(),
    "q first": table("{q},{i},7", "Capture 12 of 2024\n\nQ (V),I (V),gain\n"),
    "pandas": table("{n},{i},{q}", ",0,1\n"),
    "pandas bare": table("{i},{q}", "0,1\n"),
    "semicolons": table("{i};{q};", "sep=;\nreal;imag\n", "\r\n").replace(".", ","),
    "quoted commas": table('"{i}","{q}"').replace(".", ","),
    "spaced commas": table("{i} {q}", joint="\r").replace(".", ","),
    "a+bi": table("{i}{q:+}i"),
    "a + bi": table("  {i} {q:+}i").replace(" +", " + "),
    "a,5+b,5i": table("{i}{q:+}i").replace(".", ","),
    "octave": table(" ({i},{q})", "# name: x\n# type: complex matrix\n# rows: 3200\n"),
    "matlab row": table("{i}{q:+}i", joint=",") + "\n",
    "octave row": table("({i},{q})", "# name: x\n", " ") + "\n\n",
    "dates": table("2024-01-01 12:00:00\t{i}\t{q}"),
    "joined": table("{i},{q}", "i,q\n").replace("\n0.0,", "\ni,q\n\n0.0,"),
}


def read(path, **options):
    return files.samples_of(open_recording(path, **options))


def piped(tmp_path, content):
    """A named pipe that brings `content` in small pieces."""

    def feed():
        with open(path, "wb", 0) as pipe:
            for start in range(0, len(content), 1001):
                pipe.write(content[start : start + 1001])

    os.mkfifo(path := tmp_path / "pipe")
    threading.Thread(target=feed, daemon=True).start()
    return path


@pytest.mark.parametrize("name", [*ARRAYS, *TABLES])
def test_arrays_and_tables_are_known_by_their_content(tmp_path, monkeypatch, name):
    monkeypatch.setattr(storage, "PIECE_BYTES", 10_007)
    path = put(tmp_path / "a.cu8", ARRAYS.get(name) or TABLES[name].encode())
    recording = open_recording(path)
    assert np.array_equal(files.samples_of(recording), X)
    assert not recording.warnings and not recording.doubts and recording.rate is None


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-be", "cp1252"])
def test_a_time_column_gives_the_rate(tmp_path, encoding):
    text = table("{n};{i};{q}", "Time (µs);I;Q\n", "\r\n")
    recording = open_recording(put(tmp_path / "a.csv", text.encode(encoding)))
    assert recording.rate == RATE and np.array_equal(files.samples_of(recording), X)


def test_times_with_a_gap_give_no_rate(tmp_path):
    rows = table("{t:.6f},{i},{q}").split("\n")
    assert open_recording(put(tmp_path / "a.csv", "\n".join(rows).encode())).rate == RATE
    gapped = open_recording(put(tmp_path / "a.csv", "\n".join(rows[:-900] + rows[-9:]).encode()))
    assert gapped.rate is None and "uneven" in gapped.warnings[0]


@pytest.mark.parametrize("heading", ["", "time,a,b\n", "time,I,Q\n"])
@pytest.mark.parametrize("row", [0, 7, 3000, len(X) - 1])
def test_a_time_that_is_nan_is_named_and_the_others_give_the_rate(tmp_path, heading, row):
    rows = table("{t:.6f},{i},{q}").split("\n")
    rows[row] = "NaN," + rows[row].partition(",")[2]
    recording = open_recording(put(tmp_path / "a.csv", (heading + "\n".join(rows)).encode()))
    assert recording.rate == RATE and np.array_equal(files.samples_of(recording), X)
    assert recording.warnings == ["its time is NaN or infinite in 1 row"]


@pytest.mark.parametrize("heading", ["I,Q", "I,Q\r\n", "time;real;imag\n", "\ufeffch1,ch2\n\n"])
def test_a_table_that_is_only_a_heading_says_so(sense, tmp_path, heading):
    assert_refused(sense(put(tmp_path / "a.csv", heading.encode())), "no samples below")


def mat_object(name, kind):
    """A string, a datetime or the like, as MATLAB saves it: class 17, with no dimensions."""

    def element(code, payload):
        return struct.pack("<II", code, len(payload)) + payload + bytes(-len(payload) % 8)

    def array(kind, *parts):
        return element(14, element(6, struct.pack("<II", kind, 0)) + b"".join(parts))

    handle = element(6, struct.pack("<6I", 0xDD000000, 2, 1, 1, 1, 1))
    handle = array(13, element(5, struct.pack("<II", 6, 1)), element(1, b""), handle)
    return array(17, *(element(1, word) for word in (name, b"MCOS", kind)), handle)


@pytest.mark.parametrize("packed", [False, True])
def test_a_mat_file_may_also_hold_objects(tmp_path, packed):
    first, last = mat_object(b"note", b"string"), mat_object(b"when", b"datetime")
    if packed:
        first, last = (
            struct.pack("<II", 15, len(z)) + z for z in map(zlib.compress, (first, last))
        )

    def beside_objects(**variables):
        content = mat(**variables)
        return put(tmp_path / "a.mat", content[:128] + first + content[128:] + last)

    recording = open_recording(beside_objects(rx=X, fs=RATE))
    assert recording.rate == RATE and np.array_equal(files.samples_of(recording), X)
    assert np.array_equal(read_matrix(str(beside_objects(phi=np.eye(4, 8))), 8), np.eye(4, 8))


def test_variables_give_the_rate_and_member_picks_an_array(sense, tmp_path):
    path = put(tmp_path / "a.mat", mat(rx=X, tx=keyed("10"), Fs=RATE, fc=8e8))
    assert_refused(sense(path, *LENGTHS), "--member with one of the arrays that it holds: rx, tx")
    result = sense(path, *LENGTHS, "--member", "tx", "--format", "cs8", "--json")
    assert result.busy == "10" and result.rows[0]["frequency"] == 8e8
    assert "numbers, not bytes" in result.err
    assert open_recording(path, member="rx").rate == RATE


@pytest.mark.parametrize("kind", PACKERS)
def test_streams(sense, tmp_path, kind):
    pack = PACKERS[kind]
    content = pack(RAW[:1001]) + pack(RAW[1001:])
    assert sense(put(tmp_path / f"a_1Msps.cs16.{kind}", content), *LENGTHS, "--json").busy == "01"
    assert np.array_equal(read(put(tmp_path / "a.cs16", content + bytes(99))), X)
    assert np.array_equal(read(piped(tmp_path, content), format="cs16"), X)
    assert np.array_equal(read(put(tmp_path / "a.bin", pack(files.wav(X, style="kiwi")))), X)

    cut = sense(put(tmp_path / "cut.cs16", content + content[:30]), *LENGTHS, "--json")
    assert (cut.code, cut.busy) == (0, "01") and cut.err.count("\n") == 1 and "truncated" in cut.err
    damaged = put(tmp_path / "damaged.cs16", content[:-999] + bytes(9) + content[-990:])
    assert_refused(sense(damaged, *LENGTHS), "damaged")


def test_zstd_may_have_the_longest_window_and_frames_to_skip(tmp_path):
    zstandard = pytest.importorskip("zstandard", "0.18")
    settings = zstandard.ZstdCompressionParameters(window_log=31, enable_ldm=True)
    packer = zstandard.ZstdCompressor(compression_params=settings).compressobj()
    long = packer.compress(RAW) + packer.flush()
    assert zstandard.get_frame_parameters(long).window_size == 2**31
    skipped = [struct.pack("<II", 0x184D2A50 + n, 700 * n) + bytes(700 * n) for n in (0, 1, 15)]
    for content in (long, *(frame + zstd(RAW) + frame for frame in skipped)):
        assert np.array_equal(read(put(tmp_path / "a.cs16.zst", content)), X)
    assert np.array_equal(read(piped(tmp_path, content), format="cs16"), X)


def test_a_pipe_may_bring_packed_text_and_end_early(sense, tmp_path):
    result = sense(
        piped(tmp_path, gzip.compress(TABLES["plain"].encode())[:-8]), *LENGTHS, "--json"
    )
    assert result.busy == "01" and result.err.count("truncated") == 1


def test_a_pair_may_have_its_data_packed(tmp_path):
    meta, data = files.sigmf_pair(tmp_path / "a", X), tmp_path / "a.sigmf-data"
    packed = put(tmp_path / "a.sigmf-data.zst", PACKERS["zst"](data.read_bytes()))
    put(data, mat(rx=X))
    with pytest.raises(SenseError, match="is a MATLAB file and not bare samples"):
        read(meta)
    data.unlink()
    assert np.array_equal(read(meta), X) and np.array_equal(read(packed), X)
    assert len(find_recordings([str(tmp_path)])) == 1


def test_memory_does_not_grow_with_a_stream(tmp_path):
    path = put(tmp_path / "a.cf32", PACKERS["zst"](bytes(2**23)) * 10)
    tracemalloc.start()
    count = sum(len(samples) for _, samples in open_recording(path).chunks())
    _, peak = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    assert count == 10 * 2**20 and peak < 2**26


def test_without_its_library_zstd_names_the_package(sense, tmp_path, monkeypatch):
    path = put(tmp_path / "a.cs16.zst", b"\x28\xb5\x2f\xfd" + RAW)
    monkeypatch.setitem(sys.modules, "zstandard", None)
    assert_refused(sense(path, *LENGTHS), "pip install -U zstandard")


REFUSED = {
    "-v7": b"MATLAB 7.3 MAT-file".ljust(124) + b"\0\2IM".ljust(388, b"\0") + b"\x89HDF\r\n\x1a\n",
    "HDF5": b"\x89HDF\r\n\x1a\n" + RAW,
    "7z": b"7z\xbc\xaf\x27\x1c" + RAW,
    "PNG": b"\x89PNG\r\n\x1a\n" + RAW,
    "PDF": b"%PDF-1.7\n" + RAW,
    "pcap": b"\xd4\xc3\xb2\xa1\2\0\4\0" + RAW,
    "FLAC": gzip.compress(b"fLaC\0\0\0\x22" + RAW),
    "zip archive": zipped({"a.cs16": RAW}),
    "spreadsheet": zipped({"[Content_Types].xml": b""}),
    "pickle": b"\x80\4\x95\x99\0\0\0\0\0\0\0\x8c" + RAW,
    "git lfs pull": b"version https://git-lfs.github.com/spec/v1\noid sha256:00\nsize 1\n",
    "web page": b"<!DOCTYPE html>\n<title>404</title>\n",
    "no long columns": b"Taken on the roof.\nThe gain was 20 dB.\n",
    "cut short or damaged": mat(rx=X)[:999],
    # A type of value that there is not, on which SciPy itself crashes.
    "MATLAB file that is": saved(scipy.io.savemat, {"x": X}).replace(b"x\0\0\0\7", b"x\0\0\0\0"),
    "holds no samples": mat(grid=np.ones((9, 9))),
    "shape (4, 5, 2)": npy(np.ones((4, 5, 2))),
    "'mag' is not I or Q": table("{i},{q}", "mag,phase\n").encode(),
    "line 2 is": table("{i},{q}", "I,Q\n,0.5\n").encode(),
    "3 columns": table("{i},{q},{i}").encode(),
    "line 3,201 is": (TABLES["plain"] + "\n0.5,#N/A\n0,0\n").encode(),
    "line 3,201 is '#N/A": (TABLES["plain"] + "\n#N/A,0.5\n0,0\n").encode(),
    "no samples below": b"Capture 12\ntime,I,Q\n",
    "only 3 rows": b"time,I,Q\n0,1,2\n1,2,1\n2,0,1\n",
    "decimal ones": table("{i:.4f}").replace(".", ",").encode(),
    "thousands": "".join(f"{round(9000 * i):,}\t{round(9000 * q):,}\n" for i, q in PAIRS).encode(),
    "several long lines": saved(np.savetxt, PAIRS.T),
}


@pytest.mark.parametrize("words", REFUSED)
def test_nothing_else_is_read_as_raw_samples(sense, tmp_path, words):
    result = sense(put(tmp_path / "a.bin", REFUSED[words]), "--format", "cs16", *LENGTHS)
    assert_refused(result, words)
    assert "--format" not in result.err


def test_a_name_that_promises_a_container_is_not_read_as_raw_samples(sense, tmp_path):
    result = sense(put(tmp_path / "a.cs16.gz", RAW), *LENGTHS)
    assert_refused(result, "named as a gzip stream")


@pytest.mark.parametrize(
    "start",
    [b"\x1f\x8b", b"\x1f\x8b\x08\xff", b"BZh9", b"PK", b"\xff\xfe", b"\xff\xd8\xff", b"ID3"],
)
def test_raw_samples_may_begin_like_a_container(tmp_path, start):
    assert np.array_equal(read(put(tmp_path / "a.cs16", start + RAW[len(start) :]))[1:], X[1:])


@pytest.mark.parametrize("dtype", ["i1", "<i2"])
def test_quiet_samples_with_an_offset_are_not_text(tmp_path, dtype):
    values = np.random.default_rng(0).normal(50, 4, 4000).astype(dtype)
    path = put(tmp_path / f"a.cs{8 * values.itemsize}", values.tobytes())
    assert open_recording(path).layout.kind == "raw samples"


def test_a_folder_gives_its_recordings_and_not_its_other_tables(tmp_path):
    taken = {
        "a.cs16.zst": PACKERS["zst"](RAW),
        "b.csv": TABLES["plain"].encode(),
        "c.mat": ARRAYS["mat"],
        "d.npy": ARRAYS["columns"],
        "e.npz": ARRAYS["npz"],
        "f.mat": REFUSED["-v7"],
        "g.gz": PACKERS["gz"](RAW),
        "h.capture": files.wav(X),
    }
    others = {
        "log.csv": b"time,snr,width\n1,2,3\n",
        "matrix.npy": npy(np.eye(9)),
        "notes.txt": REFUSED["no long columns"],
        "source.tar.gz": files.tar({"x": b"x"}, "gz"),
    }
    for name, content in (taken | others).items():
        put(tmp_path / name, content)
    assert [os.path.basename(each.path) for each in find_recordings([str(tmp_path)])] == [*taken]


def test_companion_plays_a_stream_from_a_path(tmp_path):
    path = put(tmp_path / "x_739000000Hz_1000000sps.s16.zst", PACKERS["zst"](RAW))
    source, sink, top = (
        companion.recording_source(path, True),
        blocks.vector_sink_c(),
        gr.top_block(),
    )
    top.connect(source, blocks.head(8, 2 * len(X)), sink)
    top.run()
    assert source.rate == RATE and np.array_equal(sink.data(), np.tile(X, 2))


@pytest.mark.shared
def test_a_file_from_matlab_itself(sense):
    result = sense(SHARED / "misjudged" / "lte_10MHz_matlab.mat", "--rate", "15.36M")
    assert "OFDM found: lte" in result.out
