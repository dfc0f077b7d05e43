# SPDX-License-Identifier: GPL-3.0-or-later
"""The kernels behind a dense matrix: against NumPy and BLAS, and against real time."""

from __future__ import annotations

import statistics
from collections.abc import Callable
from functools import partial

import numpy as np
from contest import BenchError, Effort, Job, cpu_rates, fastest, race, repeating, speed_ups
from gnuradio.ofdmsense import Config, SenseError
from gnuradio.ofdmsense.base.native import native
from inputs import noisy_ofdm
from tables import SPEED_COLUMNS, Verdict, at_least, print_table, speed_cells, spread

RATIO = 0.4
FRAMES = 100  # as in the paper
INPUT_SAMPLES = 2**20
LADDER_FFTS = (32, 64, 128, 192, 256, 384, 512, 768, 1024, 1536, 2048, 3072, 4096)
REAL_TIME_RATES = (20e6, 2.4e6)

#: From frames of shape (windows, N_B, N) to covariances of shape (windows, M, M).
Method = Callable[[np.ndarray], np.ndarray]


def our_kernels(config: Config) -> Method:
    stages = config.stages
    sampler, shape = native.sampler(stages.sampler_design()), stages.framing()
    return lambda x: native.covariances(shape, stages.needs_double, sampler.run(x))


def numpy_complex(config: Config) -> Method:
    matrix = _matrix(config).T.astype(np.complex64, order="C")

    def method(x: np.ndarray) -> np.ndarray:
        z = (x.reshape(-1, len(matrix)) @ matrix).reshape(len(x), FRAMES, -1)
        return z.swapaxes(1, 2) @ z.conj()

    return method


def numpy_interleaved(config: Config) -> Method:
    """Real products on the samples as they lie. NumPy hands z^T z to ssyrk."""
    matrix = np.kron(_matrix(config).T, np.eye(2, dtype=np.float32))

    def method(x: np.ndarray) -> np.ndarray:
        z = (x.view(np.float32).reshape(-1, len(matrix)) @ matrix).reshape(len(x), FRAMES, -1)
        products = (z.swapaxes(1, 2) @ z).view(np.complex64)
        return (products[:, 0::2] - 1j * products[:, 1::2]).conj()

    return method


def numpy_planar(config: Config) -> Method:
    """Splits real from imaginary first, which halves the multiplications again."""
    matrix = np.ascontiguousarray(_matrix(config).T)

    def method(x: np.ndarray) -> np.ndarray:
        planes = np.stack([x.real, x.imag], axis=1)
        z = (planes.reshape(-1, len(matrix)) @ matrix).reshape(len(x), 2 * FRAMES, -1)
        mixed = z[:, FRAMES:].swapaxes(1, 2) @ z[:, :FRAMES]
        out = np.empty(mixed.shape, np.complex64)
        out.real = z.swapaxes(1, 2) @ z
        np.subtract(mixed, mixed.swapaxes(1, 2), out=out.imag)
        return out

    return method


def direct_blas(config: Config) -> Method:
    """sgemm, then cherk, which is let off with one triangle."""
    from scipy.linalg import blas

    matrix = np.asfortranarray(_matrix(config).T)
    size = matrix.shape[1]

    def method(x: np.ndarray) -> np.ndarray:
        out = np.zeros((len(x), size, size), np.complex64)
        for frames, covariance in zip(x, out, strict=True):
            columns = np.ascontiguousarray(frames.T).view(np.float32)
            z = blas.sgemm(1, columns.T, matrix).T.view(np.complex64)
            blas.cherk(1, z.T, c=covariance.T, trans=2, lower=1, overwrite_c=1)
        return out

    return method


NUMPY = {
    "NumPy, complex products": numpy_complex,
    "NumPy, real products, interleaved": numpy_interleaved,
    "NumPy, real products, planar": numpy_planar,
}
BLAS = {"BLAS sgemm and cherk": direct_blas}
OURS = "gr-ofdmsense"


def kernels(effort: Effort) -> list[Verdict]:
    rows, verdicts = [], []
    # The small size runs at the limit of the multipliers, so it need only beat NumPy.
    for fft, cp, baselines, target in ((32, 8, NUMPY, 1), (512, 36, NUMPY | BLAS, 0.9)):
        size = f"N = {fft + cp}, M = {round(RATIO * (fft + cp))}"
        methods = {OURS: our_kernels, **baselines}
        results = race({name: partial(_batches, m, fft, cp) for name, m in methods.items()}, effort)
        best = fastest({name: results[name] for name in baselines})
        for name, trials in results.items():
            gain = spread(speed_ups(trials, results[best]), "x") if name != best else "1x"
            rows.append([size, name, trials[0].setting, *speed_cells(trials), gain])
        gains = speed_ups(results[OURS], results[best])
        verdicts.append(at_least(f"Dense kernels, {size}, against {best}", gains, target, "x"))
    print_table(
        "Dense sampler and covariance",
        f"Gaussian matrix, {FRAMES} frames a window, one thread, each at its best batch size.",
        ["Size", "Method", "Windows a call", *SPEED_COLUMNS, "Against the best baseline"],
        rows,
    )
    return verdicts


def largest_matrix(effort: Effort) -> list[Verdict]:
    rows, largest = [], []
    for detector in ("glrt", "blind"):
        keeping_up = dict.fromkeys(REAL_TIME_RATES, "none")
        for fft in LADDER_FFTS[:7:2] if effort.quick else LADDER_FFTS:
            size = f"{round(RATIO * 1.25 * fft)} x {fft * 5 // 4}"
            try:
                [trials] = race({size: partial(_whole_chain, detector, fft)}, effort).values()
            except SenseError:
                rows.append([detector, size, "refused at set-up", ""])
                break
            rows.append([detector, size, *speed_cells(trials)])
            speed = statistics.median(cpu_rates(trials))
            keeping_up.update({rate: size for rate in REAL_TIME_RATES if speed >= rate})
            if speed < min(REAL_TIME_RATES):
                break
        largest.append([detector, *keeping_up.values()])
    print_table(
        "Dense matrices by size",
        f"Sampler, accumulator and detector on one core: Gaussian matrix, guard 1/4, {FRAMES} "
        "frames a window.",
        ["Detector", "M x N", *SPEED_COLUMNS],
        rows,
    )
    print_table(
        "The largest dense matrix in real time",
        "Of the sizes above, on one core.",
        ["Detector", *(f"At {rate / 1e6:g} MS/s" for rate in REAL_TIME_RATES)],
        largest,
    )
    return []


def _config(fft: int, cp: int, detector: str) -> Config:
    return Config(fft=fft, cp=cp, detector=detector, matrix="gaussian", ratio=RATIO, frames=FRAMES)


def _matrix(config: Config) -> np.ndarray:
    """Scaled so that the baselines need not divide their sums by N_B."""
    return (config.stages.matrix.operator() / np.sqrt(FRAMES)).astype(np.float32)


def _windows(config: Config) -> np.ndarray:
    count = max(INPUT_SAMPLES // config.window, 1)
    return noisy_ofdm(config.stages.numerology, count * FRAMES).reshape(count, FRAMES, -1)


def _batches(make: Callable[[Config], Method], fft: int, cp: int) -> dict[str, Job]:
    config = _config(fft, cp, "glrt")
    method, windows = make(config), _windows(config)
    z = config.stages.matrix.apply(windows[0])
    expected = z.T @ z.conj() / FRAMES
    if not np.abs(np.triu(method(windows[:1])[0] - expected)).max() < 1e-4 * expected[0, 0].real:
        raise BenchError(f"{make.__name__} gives the wrong covariance")

    def sweep(batch: int) -> None:
        for start in range(0, len(windows), batch):
            method(windows[start : start + batch])

    sizes = [2**power for power in range(len(windows).bit_length())]
    return {str(size): repeating(partial(sweep, size), windows.size) for size in sizes}


def _whole_chain(detector: str, fft: int) -> dict[str, Job]:
    config = _config(fft, fft // 4, detector)
    windows = _windows(config)
    chain = native.sensor(config.plan.design(None), native.sample_format.cf32)
    return {"": repeating(partial(chain.run, windows, config.pfa, False), windows.size)}
