# SPDX-License-Identifier: GPL-3.0-or-later
"""The detectors under trial. Each turns windows of samples into p-values."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import special

from ..analysis.baselines import SpectrumRecovery, mean_power, prefix_correlation
from ..design.calibration import windows_for
from ..design.config import DEFAULT_RATIO, Config
from ..design.custom import CUSTOM
from ..design.detectors import DETECTORS
from ..engine.arrays import compress, detect, sample_covariances
from ..model.user_function import FunctionInFile
from .scenes import PAPER_PFA, Scene

PRODUCT = tuple(DETECTORS)
BASELINES = ("psd", "energy", "prefix")
# Noise-only draws behind a baseline's empirical threshold, for each matrix.
NULL_DRAWS = 4000

Listener = Callable[[np.ndarray], np.ndarray]


@dataclass(frozen=True, eq=False)
class Receiver:
    """One of the product's detectors, or a baseline: `psd`, or `energy` or `prefix` at full rate.

    `uncertainty_db` is for `psd` and `energy`, the two that must know the noise level. Each
    window's gain is drawn evenly within that many dB, and the threshold allows for it.
    The detector `custom` is the user's `function`, which is calibrated down to `lowest_pfa`.
    """

    detector: str = "blind"
    ratio: float = DEFAULT_RATIO
    matrix: str | np.ndarray | None = None
    taps: int = 1
    uncertainty_db: float = 0
    function: FunctionInFile | None = None
    lowest_pfa: float = PAPER_PFA
    #: What `glrt` assumes, whatever the scene has: `perfect` or `unknown`.
    sync: str = "perfect"

    @property
    def has_random_matrix(self) -> bool:
        if self.matrix is None:
            return self.detector != "blind"
        return isinstance(self.matrix, str) and self.matrix in ("gaussian", "demodulator")

    def config(self, scene: Scene, seed: int = 0, pfa: float = PAPER_PFA) -> Config:
        """The product's configuration. `psd` stands behind the GLRT's sampler."""
        numerology = scene.numerology
        own: dict[str, Any] = {"detector": "glrt" if self.detector == "psd" else self.detector}
        if self.function:
            # Each batch has a calibration of its own, so their errors average out.
            pfa = min(self.lowest_pfa, PAPER_PFA)
            own = {"detector": self.function, "noise": 1, "noise_windows": windows_for(pfa)}
        return Config(
            fft=numerology.fft * numerology.step,
            cp=[length * numerology.step for length in numerology.prefixes],
            matrix=self.matrix,
            ratio=self.ratio,
            frames=scene.frames,
            taps=self.taps,
            sync=self.sync,
            seed=seed,
            pfa=pfa,
            **own,
        )

    def listener(self, scene: Scene, windows: int, seed: int) -> Listener:
        """The function from that many windows to their p-values, behind the seed's matrix."""
        if self.detector in PRODUCT:
            config = self.config(scene, seed)
            return lambda samples: np.asarray(detect(samples, config).p_value)
        if self.detector == CUSTOM:
            config = self.config(scene, seed)
            config.stages.test.strict = True
            return lambda samples: np.asarray(detect(samples, config).p_value)
        edges = scene.edges(windows)
        length = int(np.diff(edges).min())

        def rows(samples: np.ndarray) -> np.ndarray:
            if windows * length == edges[-1]:
                return samples.reshape(windows, length)
            return np.array([samples[start : start + length] for start in edges[:-1]])

        if self.detector == "prefix":
            lag = round(scene.numerology.fft * scene.numerology.step)
            return lambda samples: np.exp(-prefix_correlation(rows(samples), lag))
        rng = np.random.default_rng(seed)
        gains = 10 ** (self.uncertainty_db * rng.uniform(-1, 1, windows + NULL_DRAWS) / 10)
        if self.detector == "energy":
            if not self.uncertainty_db:
                return lambda x: special.gammaincc(length, length * mean_power(rows(x)))
            null = rng.standard_gamma(length, NULL_DRAWS) / length * gains[windows:]
            return _ranked(lambda x: mean_power(rows(x)) * gains[:windows], null)
        config = self.config(scene, seed)
        recovery = SpectrumRecovery(config.stages.matrix)

        def energies(samples: np.ndarray) -> np.ndarray:
            covariances = sample_covariances(compress(samples, config), config)
            return np.asarray(recovery.energy(covariances) * gains[:windows])

        null = recovery.noise_energies(rng, scene.frames, NULL_DRAWS) * gains[windows:]
        return _ranked(energies, null)


def _ranked(statistic: Listener, null: np.ndarray) -> Listener:
    """Empirical p-values: the share of noise-only draws that are at least as large."""
    null = np.sort(null)
    return lambda samples: 1 - np.searchsorted(null, statistic(samples)) / (len(null) + 1)
