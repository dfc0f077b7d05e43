# SPDX-License-Identifier: GPL-3.0-or-later
"""Detects OFDM from sub-Nyquist samples, at a chosen false-alarm rate, in unknown noise."""

import pkgutil

# In a build tree the extension module lies apart from the sources.
__path__ = pkgutil.extend_path(__path__, __name__)

from .analysis.baselines import SpectrumRecovery
from .analysis.planner import plan
from .analysis.prediction import predict_pd, required_snr
from .base.errors import SenseError
from .base.version import __version__
from .design.config import Config
from .design.glrt import Glrt
from .engine.arrays import compress, detect, extract_signals, find_signals, sample_covariances
from .engine.blocks import (
    blind_detector,
    compressive_sampler,
    covariance_accumulator,
    custom_detector,
    glrt_detector,
    sensor,
)
from .evidence.fusion import fuse
from .evidence.verdict import Evidence
from .evidence.watch import Watch
from .identify.carrier import Carrier
from .model.band_plan import BandPlan
from .model.matrices import make_matrix
from .model.numerology import Numerology
from .model.standards import all_standards
from .outputs.explanation import explain
from .recordings.loading import read_capture

__all__ = [
    "BandPlan",
    "Carrier",
    "Config",
    "Evidence",
    "Glrt",
    "Numerology",
    "SenseError",
    "SpectrumRecovery",
    "Watch",
    "__version__",
    "all_standards",
    "blind_detector",
    "compress",
    "compressive_sampler",
    "covariance_accumulator",
    "custom_detector",
    "detect",
    "explain",
    "extract_signals",
    "find_signals",
    "fuse",
    "glrt_detector",
    "make_matrix",
    "plan",
    "predict_pd",
    "read_capture",
    "required_snr",
    "sample_covariances",
    "sensor",
]
