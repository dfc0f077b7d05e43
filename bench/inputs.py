# SPDX-License-Identifier: GPL-3.0-or-later
"""What the contestants are fed: OFDM in noise, since zeros take a short cut in the detector."""

from __future__ import annotations

import os
import shutil
from pathlib import Path

import numpy as np
from contest import BenchError
from gnuradio.ofdmsense import Numerology

SNR_DB = 10
# Longer than any window timed here, so that none sees the loop repeat.
LOOP_SAMPLES = 2**19
ITEM_BYTES = np.dtype(np.complex64).itemsize


def noisy_ofdm(numerology: Numerology, frames: int) -> np.ndarray:
    # It imports SciPy, which would count in the peak memory of every worker.
    from gnuradio.ofdmsense.simulation import signals

    rng = np.random.default_rng(0)
    clean = signals.ofdm(rng, numerology, frames)
    return signals.amplitude(SNR_DB) * clean + signals.noise(rng, len(clean))


def loop_file(folder: Path, numerology: Numerology) -> Path:
    """A cf32 file of whole frames, which keeps its timing when it is repeated."""
    path = folder / f"loop-{numerology}-{numerology.step:g}.cf32"
    noisy_ofdm(numerology, LOOP_SAMPLES // numerology.frame + 1).tofile(path)
    return path


def long_file(folder: Path, numerology: Numerology, samples: int) -> Path:
    return repeated(loop_file(folder, numerology), samples)


def repeated(source: Path, samples: int) -> Path:
    """A file beside it that repeats it to that length."""
    folder, size = source.parent, samples * ITEM_BYTES
    if shutil.disk_usage(folder).free < 1.1 * size:
        raise BenchError(f"{folder} lacks {size / 1e9:.1f} GB: set TMPDIR, or give --quick")
    loop = source.read_bytes()
    path = folder / f"long-{samples}-{source.stem}.cf32"
    with path.open("wb") as file:
        for start in range(0, size, len(loop)):
            file.write(loop[: size - start])
        file.flush()
        os.fsync(file.fileno())  # Writing back would compete with the contestants.
    return path
