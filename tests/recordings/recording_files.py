# SPDX-License-Identifier: GPL-3.0-or-later
"""Writes recordings as other tools would, without the code under test."""

import io
import json
import struct
import tarfile
from pathlib import Path

import numpy as np
import pmt
from gnuradio import blocks, gr

CHECKOUT = Path(__file__).resolve().parents[2]
SHARED = CHECKOUT.parent / "shared"

RATE = 1_000_000
WINDOW = 1600
LENGTHS = ("--fft", "64", "--cp", "16", "--frames", "20")


def ofdm(rng, symbols, fft=64, cp=16, carriers=None):
    cells = np.exp(0.5j * np.pi * rng.integers(4, size=(symbols, fft)))
    if carriers:
        cells[:, carriers // 2 : -carriers // 2] = 0
    useful = np.fft.ifft(cells) * fft / np.sqrt(carriers or fft)
    return np.hstack([useful[:, -cp:], useful]).ravel()


def noise(rng, count):
    return rng.standard_normal(2 * count).view(complex) / np.sqrt(2)


def keyed(pattern="001110", seed=1):
    """OFDM at 14 dB in each window marked 1, on 8-bit levels so that every type holds it."""
    rng = np.random.default_rng(seed)
    gate = np.repeat([int(mark) for mark in pattern], WINDOW)
    samples = 25 * gate * ofdm(rng, len(gate) // 80) + 5 * noise(rng, len(gate))
    return (samples.view(float).round().clip(-128, 127) / 128).view(complex).astype(np.complex64)


def encode(samples, datatype):
    """Bytes of a SigMF datatype, or of ci24."""
    name, _, order = datatype.partition("_")
    kind, bits = name[1], int(name[2:])
    values = np.asarray(samples, complex).ravel().view(float)
    if kind != "f":
        values = (values + (kind == "u")) * 2.0 ** (bits - 1)
    if bits == 24:
        endian = "big" if order == "be" else "little"
        return b"".join(int(value).to_bytes(3, endian, signed=True) for value in values)
    return values.astype(f"{'>' if order == 'be' else '<'}{kind}{bits // 8}").tobytes()


def put(path, content):
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_bytes(content)
    return path


def metadata(datatype="cf32_le", captures=None, annotations=(), **fields):
    """Core fields go without their prefix, and None leaves one out."""

    def core(entry):
        return {k if ":" in k else f"core:{k}": v for k, v in entry.items() if v is not None}

    return {
        "global": core({"datatype": datatype, "version": "1.2.0", "sample_rate": RATE} | fields),
        "captures": [core(c) for c in ([{"sample_start": 0}] if captures is None else captures)],
        "annotations": [core(annotation) for annotation in annotations],
    }


def sigmf_pair(stem, samples, datatype="cf32_le", **fields):
    data = samples if isinstance(samples, bytes) else encode(samples, datatype)
    put(Path(f"{stem}.sigmf-data"), data)
    return put(Path(f"{stem}.sigmf-meta"), json.dumps(metadata(datatype, **fields)).encode())


def sigmf_members(name, samples, **fields):
    return {
        f"{name}.sigmf-meta": json.dumps(metadata(**fields)).encode(),
        f"{name}.sigmf-data": encode(samples, "cf32_le"),
    }


def tar(members, compression=""):
    content = io.BytesIO()
    with tarfile.open(fileobj=content, mode=f"w:{compression}") as archive:
        for name, data in members.items():
            entry = tarfile.TarInfo(name)
            entry.size = len(data)
            archive.addfile(entry, io.BytesIO(data))
    return content.getvalue()


def chunk(name, payload, size=None, order="<"):
    size = len(payload) if size is None else size
    return name + struct.pack(order + "I", size) + payload + b"\0" * (len(payload) % 2)


def wav(samples, datatype="ci16_le", *, before=b"", after=b"", size=None, style="", channels=2):
    """`style` is rf64, extensible or kiwi. `size` is a false length for the data chunk."""
    order = ">" if datatype.endswith("_be") else "<"
    data, bits = encode(samples, datatype), int(datatype[2:].partition("_")[0])
    tag, block = 3 if datatype[1] == "f" else 1, channels * bits // 8
    fields = struct.pack(order + "HIIHH", channels, RATE, RATE * block, block, bits)
    header = struct.pack(order + "H", tag) + fields
    if style == "extensible":
        header = b"\xfe\xff" + fields + struct.pack("<HHII12x", 22, bits, 3, tag)
    body = chunk(b"fmt ", header, order=order) + before
    if style == "kiwi":
        for start in range(0, len(data), 2048):
            body += chunk(b"kiwi", bytes(10)) + chunk(b"data", data[start : start + 2048])
    else:
        body += chunk(b"data", data, 0xFFFFFFFF if style == "rf64" else size, order) + after
    if style == "rf64":
        sizes = chunk(b"ds64", struct.pack("<QQQI", len(body) + 40, len(data), len(samples), 0))
        return b"RF64\xff\xff\xff\xffWAVE" + sizes + body
    return chunk(b"RIFX" if order == ">" else b"RIFF", b"WAVE" + body, order=order)


def gr_meta(path, samples, *, detached=False, segment=1000, tags=()):
    """Runs GNU Radio's own File Meta Sink. `tags` are (offset, key, PMT value)."""
    made = [gr.tag_utils.python_to_tag((at, pmt.intern(key), value)) for at, key, value in tags]
    top = gr.top_block()
    sink = blocks.file_meta_sink(
        8, str(path), RATE, 1, blocks.GR_FILE_FLOAT, True, segment, pmt.make_dict(), detached
    )
    top.connect(blocks.vector_source_c(samples, tags=made), sink)
    top.run()
    sink.close()
    return path


def samples_of(recording):
    return np.concatenate([samples for _, samples in recording.chunks()])
