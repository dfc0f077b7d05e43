# SPDX-License-Identifier: GPL-3.0-or-later
"""Detects OFDM from sub-Nyquist samples, at a chosen false-alarm rate, in unknown noise."""

import pkgutil

# In a build tree the extension module lies apart from the sources.
__path__ = pkgutil.extend_path(__path__, __name__)

from .arrays import compress, detect, sample_covariances
from .blocks import (
    blind_detector,
    compressive_sampler,
    covariance_accumulator,
    glrt_detector,
    sensor,
)
from .config import Config
from .errors import SenseError
from .matrices import make_matrix
from .numerology import Numerology
from .standards import all_standards
from .theory.baselines import SpectrumRecovery
from .theory.glrt import Glrt
from .theory.planner import plan
from .theory.prediction import predict_pd, required_snr

__all__ = [
    "Config",
    "Glrt",
    "Numerology",
    "SenseError",
    "SpectrumRecovery",
    "all_standards",
    "blind_detector",
    "compress",
    "compressive_sampler",
    "covariance_accumulator",
    "detect",
    "glrt_detector",
    "make_matrix",
    "plan",
    "predict_pd",
    "required_snr",
    "sample_covariances",
    "sensor",
]
