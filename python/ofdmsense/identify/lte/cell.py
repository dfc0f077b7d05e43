# SPDX-License-Identifier: GPL-3.0-or-later
"""One LTE cell in the middle six resource blocks: its channel, its MIB and its replica."""

from __future__ import annotations

import functools
import math

import numpy as np

from ..ofdm import ifft, on_subcarriers, phasors, power, smoothed, spectra
from ..statistics import TINY, jointly, log_p_of_phases, paid
from . import pbch
from .search import ADVANCE, Sync
from .sequences import FFT, FRAME, SLOT, SUBCARRIERS, SYNC, SYNC_SUBCARRIERS, crs, pss, sss

#: Every cell sends these subframes. The rest may be an uplink's, or MBSFN's.
ALWAYS_SENT = [0, 5]
# Slots on each side over which the channel may be averaged.
REACHES = (1, 3, 8, 24)


class Cell:
    """As it shows in `x`, which is centred and on the cell's clock."""

    def __init__(self, x: np.ndarray, sync: Sync) -> None:
        self.sync, self._length = sync, len(x)
        layout, self._first = sync.layout, sync.start % FRAME - FRAME
        frames = np.arange(self._first, len(x), FRAME)[:, None]
        self._starts = frames + layout.useful(np.arange(20 * layout.symbols)) - ADVANCE
        self._pilots = [crs(sync.cell_id, layout, port) for port in range(4)]
        self._turns = np.ones((*self._starts.shape, 1), np.complex64)
        self._grid = self._demodulated(x)
        self._heard = np.asarray(self._grid.any(axis=-1))

        # Each pilot is compared with the next on its subcarrier, which any channel allows.
        pairs = [self._gains(port).reshape(len(frames), 10, 2, 24) for port in (0, 1)]
        levels = power(pairs[0]).mean(axis=(0, 2, 3)) + np.float32(TINY)
        one, two = ((p[:, :, 1] * p[:, :, 0].conj()).sum(axis=0) / levels[:, None] for p in pairs)
        self.crs_log_p = paid(min(log_p_of_phases(one), log_p_of_phases(np.r_[one, two])), 2)
        turn = one.sum() + two.sum()
        coherence = (one.sum(axis=1) * turn.conj()).real
        self._sent = coherence > coherence[ALWAYS_SENT].mean() / 2
        self._sent[ALWAYS_SENT] = True
        self._remove_cfo(turn, 1)
        gains = (self._gains(0) * self._weights(0)[..., None]).reshape(-1, 24)
        near, far = (np.vdot(gains[:-lag], gains[lag:]) for lag in (1, 10))
        if abs(far) > 0.6 * abs(near):
            self._remove_cfo(far, 10)

    def _demodulated(self, x: np.ndarray) -> np.ndarray:
        """By frame, symbol and subcarrier. A subcarrier's power is its share of the samples'."""
        return np.asarray(spectra(x, self._starts, FFT)[..., SUBCARRIERS] * (self._turns / FFT))

    def _remove_cfo(self, turn: complex, slots: int) -> None:
        turns = phasors(-np.angle(turn) / (2 * np.pi * slots * SLOT) * self._starts)[..., None]
        self._grid *= turns
        self._turns *= turns

    def _gains(self, port: int, grid: np.ndarray | None = None) -> np.ndarray:
        """By frame, slot, comb and pilot."""
        pilots, grid = self._pilots[port], self._grid if grid is None else grid
        return np.asarray(grid[:, pilots.symbols[..., None], pilots.columns] * pilots.values.conj())

    def _weights(self, port: int) -> np.ndarray:
        pilots = self._pilots[port]
        sent = pilots.sent & np.repeat(self._sent, 2)[:, None]
        return np.asarray(self._heard[:, pilots.symbols] & sent, np.float32)

    def _averaged(self, port: int, reach: int, own: bool = True) -> np.ndarray:
        """Over the slots around each, with or without its `own`."""
        weights = self._weights(port).reshape(-1, 2, 1)
        both = np.concatenate([self._gains(port).reshape(-1, 2, 12) * weights, weights], axis=-1)
        sums = np.cumsum(np.pad(both, ((reach + 1, reach), (0, 0), (0, 0))), axis=0, dtype=complex)
        sums = sums[2 * reach + 1 :] - sums[: len(both)] - (not own) * both
        means = sums[..., :12] / np.maximum(sums[..., 12:].real, 1)
        return np.asarray(means, np.complex64).reshape(-1, 20, 2, 12)

    @functools.cached_property
    def _reach(self) -> int:
        """The one that predicts each pilot best from the others."""
        gains, weights = self._gains(0), self._weights(0)[..., None]
        errors = [np.sum(power(gains - self._averaged(0, r, False)) * weights) for r in REACHES]
        return REACHES[int(np.argmin(errors))]

    @functools.cached_property
    def _channels(self) -> list[np.ndarray]:
        """For each port, by frame, slot and subcarrier."""
        channels = []
        for port, pilots in enumerate(self._pilots):
            means = self._averaged(port, self._reach).reshape(-1, 24)
            used = self._weights(port).any(axis=-1).ravel()
            channel = np.zeros((len(means), 72), np.complex64)
            if used.any():
                observed = SUBCARRIERS[pilots.columns].ravel()
                channel[used] = smoothed(means[used], observed, SUBCARRIERS)
            channels.append(channel.reshape(-1, 20, 72))
        return channels

    @functools.cached_property
    def mib(self) -> pbch.Mib | None:
        symbols, columns = pbch.places(self.sync.cell_id, self.sync.layout)
        channels = [channel[:, 1, columns] for channel in self._channels]
        return pbch.decode(self._grid[:, symbols, columns], channels, self.sync.cell_id)

    @property
    def log_p(self) -> float:
        log_p = jointly(self.sync.log_p, self.crs_log_p)
        return jointly(log_p, self.mib.log_p) if self.mib else log_p

    def drift(self) -> float:
        """The SFO that is left, from the slope of the pilots' phase in each frame. 0 if unsure."""
        gains = self._gains(0) * self._weights(0)[..., None]
        slopes = np.delete(gains[..., 1:] * gains[..., :-1].conj(), 5, axis=-1).sum(axis=(1, 2, 3))
        weights = np.abs(slopes).astype(float)
        if np.count_nonzero(weights) < 4:
            return 0
        delays = -np.angle(slopes * slopes.sum().conj()) * FFT / (2 * np.pi * 6)
        times = FRAME * np.arange(len(delays))
        [sfo, _], spread = np.polyfit(times, delays, 1, w=np.sqrt(weights), cov=True)
        return float(sfo) if sfo**2 > 4 * spread[0, 0] else 0

    def powers(self, whole: np.ndarray) -> tuple[float, float]:
        """Of a resource element of port 0's CRS, which is the RSRP, and of all else that `whole`
        has there (TS 36.214, 5.1.1 and 5.1.23)."""
        weights = self._weights(0)[..., None]
        count = 12 * max(float(weights.sum()), 1)
        gains, others = self._gains(0), self._averaged(0, self._reach, False)
        rsrp = float(np.sum((gains * others.conj()).real * weights)) / count
        pilots = self._pilots[0]
        fitted = self._channels[0][:, np.arange(20)[:, None, None], pilots.columns]
        left = self._gains(0, self._demodulated(whole)) - fitted
        return rsrp, float(np.sum(power(left) * weights)) / count

    def replica(self) -> np.ndarray:
        """All that is known of the cell, as it arrived: its PSS, SSS, CRS and PBCH."""
        layout, grid = self.sync.layout, np.zeros_like(self._grid)
        for port in range(self.mib.ports if self.mib else 2):
            pilots = self._pilots[port]
            channel = self._channels[port][:, np.arange(20)[:, None, None], pilots.columns]
            sent = channel * pilots.values * self._weights(port)[..., None]
            grid[:, pilots.symbols[..., None], pilots.columns] += sent
        self._add_sync(grid)
        if self.mib:
            self._add_pbch(grid, self.mib)
        grid *= self._turns.conj() * self._heard[..., None]
        slots = ifft(on_subcarriers(grid, SUBCARRIERS, FFT)).reshape(-1, layout.symbols * FFT)
        symbol = np.repeat(np.arange(layout.symbols), np.add(layout.prefixes, FFT))
        places = FFT * symbol + (np.arange(SLOT) - layout.useful(symbol) + ADVANCE) % FFT
        return np.asarray(slots[:, places].ravel()[-self._first :][: self._length])

    def _add_sync(self, grid: np.ndarray) -> None:
        """They need not come from the CRS's ports. The PSS may be another cell's too, so their
        channel is that of the SSS."""
        layout, (group, sector) = self.sync.layout, divmod(self.sync.cell_id, 3)
        halves, own = 10 * layout.symbols * np.arange(2), sss(sector)[group]
        gains = self._grid[:, halves + layout.sss, SYNC] * own
        channel = smoothed(gains.reshape(-1, 62), SYNC_SUBCARRIERS, SYNC_SUBCARRIERS)
        grid[:, halves + layout.sss, SYNC] = channel.reshape(gains.shape) * own
        grid[:, halves + layout.pss, SYNC] = channel.reshape(gains.shape) * pss()[sector]

    def _add_pbch(self, grid: np.ndarray, mib: pbch.Mib) -> None:
        symbols, columns = pbch.places(self.sync.cell_id, self.sync.layout)
        encoded = functools.cache(pbch.encode)
        for frame in range(len(grid)):
            block, quarter = divmod(frame - mib.first_frame, pbch.FRAMES)
            sent = encoded(mib.later(block), mib.ports, self.sync.cell_id, len(symbols))[:, quarter]
            heard = sum(
                h[frame, 1, columns] * s for h, s in zip(self._channels, sent, strict=False)
            )
            # It may be boosted, and a looped recording's frame numbers do not follow on.
            gain = np.vdot(heard, self._grid[frame, symbols, columns]).real
            grid[frame, symbols, columns] = heard * gain / (np.vdot(heard, heard).real + TINY)

    def power_beside(self, x: np.ndarray, shift: int) -> float:
        """Of its CRS in `x`, which is centred on the six blocks that lie `shift` blocks above."""
        pilots = crs(self.sync.cell_id, self.sync.layout, 0, shift)
        grid = spectra(x, self._starts, FFT)[..., np.arange(-36, 36) + (shift < 0)]
        gains = grid[:, pilots.symbols[..., None], pilots.columns] * pilots.values.conj()
        return math.sqrt(power(np.sum(gains[..., 1:] * gains[..., :-1].conj(), dtype=complex)))
