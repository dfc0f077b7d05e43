# SPDX-License-Identifier: GPL-3.0-or-later
"""A user's function as a detector, with its threshold from simulated or captured noise."""

from __future__ import annotations

import functools
import math
import numbers
import time
from collections.abc import Iterator
from typing import Any

import numpy as np

from ..base.errors import SenseError
from ..base.limits import require_memory, require_positive, require_whole
from ..base.native import native
from ..base.words import complain, count_of
from ..model.samples import as_stream
from ..model.user_function import UserFunction
from .calibration import FEWEST_EXCEEDANCES, Calibration, windows_for
from .stages import Detector, Stages

#: `Config.detector`, when it was given a function.
CUSTOM = "custom"
# A simulation puts this many windows over the threshold, as long as that takes no more than the
# usual number. It takes more than the most only if asked to.
USUAL_EXCEEDANCES, USUAL_WINDOWS, MOST_WINDOWS = 100, 20_000, 10**6
BATCH_SAMPLES = 2**20
# The function is first tried on this many windows: of noise, of the same at other gains, and
# with a signal of this amplitude. Powers of two leave rounding as it was.
TRIAL_WINDOWS, TRIAL_GAINS, TRIAL_AMPLITUDE = 16, (2.0**-10, 2.0**10), 3
# A statistic that a gain moves by less than this share of its spread does not depend on the level.
LEVEL_TOLERANCE = 0.01
# A signal only adds power, so a window 1 dB under the weakest of the noise's has another gain.
POWER_MARGIN = 0.8
# A covariance this near to rank one is of frames that are all alike, but for rounding.
RANK_ONE_TOLERANCE = 1e-6
# The accumulator's sums, four buffered items in double complex, and the function's copies.
BYTES_PER_ITEM_ENTRY = 120
# A calibration is timed for the first of these, and announced if it will outlast the second.
TIMED_SECONDS, QUIET_SECONDS = 2, 20
ROUNDING = 1e-9
OK, SILENT, INVALID = map(native.statuses.index, ("ok", "silent", "invalid"))


def custom_detector(function: Any, noise: Any, windows: Any, pfa: float, seed: int) -> Detector:
    """The row that DETECTORS would have for it. The arguments are Config's."""
    loaded = UserFunction(function)
    return Detector(
        "gaussian",
        lambda stages: CustomTest(stages, loaded, noise, windows, pfa, seed),
        lambda stages, shape: stages.test.design(shape),
    )


class CustomTest:
    """Judges windows by a function. One on which it fails is `invalid`, with one warning."""

    def __init__(
        self,
        stages: Stages,
        function: UserFunction,
        noise: Any,
        windows: Any,
        pfa: float,
        seed: int,
    ) -> None:
        self.name = function.name
        self._stages, self._function, self._pfa = stages, function, pfa
        self._seed = require_whole("the seed", seed, 0, 2**32 - 1)
        self._reads_frames = "frames" in function.wants
        self._warned: set[str] = set()
        self._least_power = 0.0
        #: For trials on arrays, where an unjudged window would pass for a miss: a failure raises.
        self.strict = False
        self._set_up = self._prepare_arguments()
        #: Whether its threshold comes from simulated white noise, and not from a capture.
        self.simulated = noise is None or isinstance(noise, numbers.Real)
        if self.simulated:
            self._power = 1.0 if noise is None else require_positive("the noise power", noise)
            self._capture, self._windows = None, _simulated_windows(windows, pfa)
        elif windows is not None:
            raise SenseError("all of a noise capture is used: leave the noise windows out")
        else:
            self._capture, self._power = _checked_capture(noise)
            self._windows = len(self._capture) // stages.window
        self._require_windows(self._windows, pfa)
        #: Whether its statistic changes with the receiver's gain.
        self.depends_on_level = self._try_function()
        if self.depends_on_level and noise is None:
            raise SenseError(
                f"{self.name} depends on the noise level, which is unknown: divide by the "
                "window's power, or give the noise (--noise), as a capture or as its power"
            )
        if not self.simulated:
            self.require_pfa(pfa)

    @functools.cached_property
    def calibration(self) -> Calibration:
        """Made on first use, so that Companion need not simulate after each edit."""
        values, powers, begun = [], [], time.monotonic()
        for done, item in enumerate(self._noise_items(), 1):
            if self._status_of(item) == OK:  # A capture may have gaps.
                values.append(self._statistic(item))
                powers.append(self._power_of(item))
            if (spent := time.monotonic() - begun) > TIMED_SECONDS:
                self._announce(spent * self._windows / done)
        self._windows = len(values)
        self._require_windows(len(values), 0.5)
        self._least_power = POWER_MARGIN * min(powers) * self.depends_on_level
        return Calibration(np.array(values))

    @property
    def lowest_pfa(self) -> float:
        """What its number of windows of noise allows, but for rounding."""
        return FEWEST_EXCEEDANCES / self._windows * (1 - ROUNDING)

    def require_pfa(self, pfa: float) -> None:
        lowest = self.calibration.lowest_pfa
        self._require_windows(self._windows, pfa)
        if pfa < lowest * (1 - ROUNDING):
            raise SenseError(
                f"{self.name} gives its largest value in {min(lowest, 1):.1%} of the windows of "
                f"noise, so no threshold has Pfa {pfa:g}: return the statistic, not a decision"
            )

    def design(self, shape: native.framing) -> native.custom_design:
        self.require_pfa(self._pfa)  # It calibrates, before the scheduler's threads could.
        return self.native_design(shape)

    def native_design(self, shape: native.framing) -> native.custom_design:
        return native.custom_design(shape, self._reads_frames, self._stages.needs_double, self)

    def threshold(self, pfa: float) -> float:
        """A running block cannot refuse a Pfa, so it errs towards `occupied`."""
        if pfa < (lowest := self.calibration.lowest_pfa) * (1 - ROUNDING):
            self._warn("pfa", f"{self.name} has no threshold for Pfa {pfa:g}: using {lowest:.2g}")
        return self.calibration.threshold(pfa)

    def measure(self, raw: bytes) -> tuple[int, float, float]:
        """The status, statistic and log p of an accumulator's item."""
        kind = np.complex64 if self._reads_frames else np.complex128
        item = np.frombuffer(raw, kind).reshape(-1, self._stages.matrix.shape[0])
        if (status := self._status_of(item)) != OK:
            return status, 0, 0
        if self._power_of(item) < self._least_power and not self.strict:
            self._warn(
                "level",
                f"{self.name} depends on the noise level, and windows that are weaker than its "
                "noise are not judged: give noise from the same receiver, at the same gain",
            )
            return INVALID, 0, 0
        try:
            statistic = self._statistic(item)
        except SenseError as error:
            if self.strict:
                raise
            self._warn("failure", f"{error}. Windows where it fails are not judged")
            return INVALID, 0, 0
        return OK, statistic, self.calibration.log_p(statistic)

    def _prepare_arguments(self) -> dict[str, Any]:
        """What the function asks for that is the same for every window."""
        matrix, wants = self._stages.matrix, self._function.wants
        rows, columns = matrix.shape
        entries = rows * self._stages.frames * self._reads_frames
        entries += rows**2 * ("covariance" in wants)
        size = BYTES_PER_ITEM_ENTRY * entries
        size += 16 * rows * (columns * ("matrix" in wants) + rows * ("whitener" in wants))
        require_memory(size, f"{self.name} with M = {rows}", "use a lower ratio or fewer frames")
        offered: dict[str, Any] = {"numerology": self._stages.numerology}
        for name, make in (("matrix", matrix.operator), ("whitener", matrix.whitener)):
            if name in wants:
                made = make()
                offered[name] = np.array(made if isinstance(made, np.ndarray) else made.toarray())
                offered[name].flags.writeable = False
        return offered

    def _statistic(self, item: np.ndarray) -> float:
        window = {"frames" if self._reads_frames else "covariance": item.astype(complex)}
        if self._reads_frames and "covariance" in self._function.wants:
            window["covariance"] = _covariance(window["frames"])
        return self._function(self._set_up | window)

    def _power_of(self, item: np.ndarray) -> float:
        if self._reads_frames:
            return float(np.linalg.norm(item.astype(complex)) ** 2 / len(item))
        return float(np.trace(item).real)

    def _status_of(self, item: np.ndarray) -> int:
        if not np.isfinite(item).all():
            return INVALID
        if self._stages.frames == 1:
            return OK if item.any() else SILENT
        if self._reads_frames:
            return SILENT if (item == item[0]).all() else OK
        rank_one = np.linalg.norm(item) >= (1 - RANK_ONE_TOLERANCE) * self._power_of(item)
        return SILENT if rank_one else OK

    def _noise_items(self) -> Iterator[np.ndarray]:
        """Through the sensor's own kernels, since interpolation shapes the noise."""
        stages, rng = self._stages, np.random.default_rng([self._seed, 2])
        sampler, rows = native.sampler(stages.sampler_design()), stages.matrix.shape[0]
        batch = max(1, BATCH_SAMPLES // max(stages.window, rows**2 * (not self._reads_frames)))
        for first in range(0, self._windows, batch):
            count, start = min(batch, self._windows - first), first * stages.window
            if self._capture is None:
                samples = self._white(rng, count * stages.window)
            else:
                samples = self._capture[start : start + count * stages.window]
            frames = sampler.run(samples)[: count * stages.frames]
            if self._reads_frames:
                yield from frames.reshape(count, stages.frames, rows)
            else:
                yield from native.covariances(stages.framing(), stages.needs_double, frames)

    def _white(self, rng: np.random.Generator, count: int) -> np.ndarray:
        parts = rng.standard_normal(2 * count, np.float32) * np.float32(math.sqrt(self._power / 2))
        return parts.view(np.complex64)

    def _try_function(self) -> bool:
        """Refuses one that fails in noise or is upside down. Says if it depends on the level."""
        stages, rng = self._stages, np.random.default_rng([self._seed, 3])
        prefix, shape = stages.numerology.prefix_positions, (stages.frames, stages.numerology.frame)
        quiet, loud, change = [], [], 0.0
        for trial in range(TRIAL_WINDOWS):
            noise, signal = (self._white(rng, math.prod(shape)).reshape(shape) for _ in range(2))
            signal[:, prefix] = signal[:, prefix + stages.numerology.fft]
            frames = stages.matrix.apply(noise)
            quiet.append(self._on_frames(frames))
            loud.append(self._on_frames(frames + TRIAL_AMPLITUDE * stages.matrix.apply(signal)))
            try:
                scaled = self._on_frames(frames * TRIAL_GAINS[trial % len(TRIAL_GAINS)])
            except SenseError:
                scaled = math.inf
            change = max(change, abs(scaled - quiet[-1]))
        if max(loud) < min(quiet):
            raise SenseError(f"{self.name} is smaller with a signal than in noise: negate it")
        if len({*quiet, *loud}) == 1:
            raise SenseError(f"{self.name} gives {quiet[0]:g} with a signal or without: correct it")
        return change > LEVEL_TOLERANCE * float(np.std(quiet))

    def _on_frames(self, frames: np.ndarray) -> float:
        return self._statistic(frames if self._reads_frames else _covariance(frames))

    def _require_windows(self, count: int, pfa: float) -> None:
        if count >= (needed := windows_for(pfa * (1 + ROUNDING))):
            return
        have, need = count_of(count, "window"), f"Pfa {pfa:g} needs {needed:,}"
        # Rounded up to two digits, so that it works as printed.
        lowest = float(f"{1.05 * FEWEST_EXCEEDANCES / max(count, 1):.2g}")
        other = f", or give a Pfa of at least {lowest:g}" * (lowest <= 0.5)
        if self.simulated:
            raise SenseError(
                f"the threshold of {self.name} is from {have} of simulated noise, and {need}: "
                f"give that many noise windows (--noise-windows){other}"
            )
        raise SenseError(
            f"the noise capture is too short, with {have} where {need}: record "
            f"{needed * self._stages.window:,} samples, or give fewer frames{other}"
        )

    def _announce(self, seconds: float) -> None:
        """A long calibration would pass for a hang."""
        if seconds > QUIET_SECONDS and not self.strict:
            cure = "a higher Pfa, fewer noise windows" if self.simulated else "a shorter capture"
            self._warn(
                "wait",
                f"the threshold of {self.name} will take about {seconds:,.0f} s, for "
                f"{self._windows:,} windows of noise: {cure} or a lower ratio is quicker",
            )

    def _warn(self, kind: str, message: str) -> None:
        if kind not in self._warned:
            self._warned.add(kind)
            complain(message, "warning")


def _covariance(frames: np.ndarray) -> np.ndarray:
    return np.asarray(frames.T @ frames.conj() / len(frames))


def _simulated_windows(asked: Any, pfa: float) -> int:
    if asked is not None:
        return require_whole("the number of noise windows", asked, 1)
    if (fewest := windows_for(pfa)) > MOST_WINDOWS:
        raise SenseError(
            f"a threshold for Pfa {pfa:g} takes {fewest:,} windows of simulated noise: raise the "
            "Pfa, or ask for that many noise windows (--noise-windows) and wait"
        )
    return max(fewest, min(windows_for(pfa, USUAL_EXCEEDANCES), USUAL_WINDOWS))


def _checked_capture(noise: Any) -> tuple[np.ndarray, float]:
    """Its samples, and their power."""
    if isinstance(noise, str) or hasattr(noise, "__fspath__"):
        raise SenseError(f"the noise is {noise!r}: give its power, or read_capture(file).samples")
    try:
        samples = as_stream(noise, 1, "window", [])
    except SenseError as error:
        raise SenseError(f"for the noise, {error}") from None
    some = samples[:: len(samples) // BATCH_SAMPLES + 1]
    if not (some := some[np.isfinite(some)]).any():
        raise SenseError("the noise capture holds only zeros or NaN: record it again")
    return samples, float(np.mean(np.abs(some).astype(float) ** 2))
