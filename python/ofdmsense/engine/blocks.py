# SPDX-License-Identifier: GPL-3.0-or-later
"""The GNU Radio blocks, each made from a Config. docs/blocks.md lists their ports and tags."""

from __future__ import annotations

from typing import Any

from gnuradio import gr

from ..base.errors import SenseError
from ..base.limits import require_finite, require_memory, require_probability, require_whole
from ..base.native import native
from ..base.quantities import TIME
from ..design.config import Config, require_config
from ..design.custom import CUSTOM
from .identity_block import PORTS, IdentityBlock
from .pieces import require_piece

#: Bytes in one complex sample of each input format.
SAMPLE_BYTES = {"cf32": 8, "cs16": 4, "cs8": 2, "cu8": 2}


def compressive_sampler(
    config: Config,
    *,
    sample_format: str = "cf32",
    settle: int = 0,
    frequency: float | None = None,
    time: float | None = None,
    link: bool = False,
) -> native.compressive_sampler:
    """Turns each frame of N samples into M.

    An `rx_freq` or `rx_time` tag is a break, after which `settle` samples are skipped.
    `frequency` (Hz) and `time` (Unix seconds) describe the stream until the first such tag.
    The frequency is the Config's unless it is given.
    With `link`, every window is tagged for an accumulator or a sensor beyond a lossy connection.
    """
    require_config(config)
    start = _stream_start(settle, config.centre(frequency), time)
    return native.compressive_sampler(config.sampler_design, _format(sample_format), start, link)


def covariance_accumulator(config: Config, *, link: bool = False) -> native.covariance_accumulator:
    """Sums each window into one item: a covariance, or what the blind test reads."""
    require_config(config)
    return native.covariance_accumulator(config.stages.test_design(config.rate), link)


def glrt_detector(config: Config, pfa: float | None = None) -> native.detector:
    """The paper's test, with the Config's `sync`. `pfa` overrides the Config's, and set_pfa()
    changes it while running."""
    return _detector("glrt", config, pfa)


def blind_detector(config: Config, pfa: float | None = None) -> native.detector:
    """The test for unknown timing and carrier offset. `pfa` is as in glrt_detector."""
    return _detector("blind", config, pfa)


def custom_detector(config: Config, pfa: float | None = None) -> native.detector:
    """The function that the Config was given. `pfa` is as in glrt_detector."""
    return _detector(CUSTOM, config, pfa)


class sensor(gr.hier_block2):
    """Sampler, accumulator and detector in one block, or a search of several standards.

    Output 0 is the input with an `occupancy` tag on the first sample of each window; outputs
    1 and 2 are each window's statistic and threshold. Any may be left unconnected. Without
    `passthrough` there are no outputs, and no copying. Without `messages` there are no message
    ports, with which GNU Radio never frees a hierarchical block. With `compressed`, the input
    holds only the Config's cosets, and there are no outputs. With `tags_on_changes`, a window
    gets no tag if it was judged as the one before it. With `identities`, signals pass through
    the Config's identifiers, in a Python block. With `extract`, they do, and their samples come
    as PDUs on the port `extracts`. With `lazy`, a detector that the map calls on is designed
    only then, in Python, so the flowgraph must be stopped before it is deleted. The rest are the
    sampler's.
    """

    def __init__(
        self,
        config: Config,
        pfa: float | None = None,
        *,
        passthrough: bool = True,
        messages: bool = True,
        sample_format: str = "cf32",
        settle: int = 0,
        frequency: float | None = None,
        time: float | None = None,
        compressed: bool = False,
        link: bool = False,
        tags_on_changes: bool = False,
        identities: bool = False,
        extract: bool = False,
        lazy: bool = False,
    ) -> None:
        require_config(config)
        if compressed and not config.plan.matrix:
            raise SenseError(
                "the sensor takes compressed samples only to map from cosets: give the Config "
                "cosets, or feed them to the accumulator"
            )
        if link and not (compressed and sample_format == "cf32"):
            raise SenseError("a link carries compressed cf32 samples: say so, or turn link off")
        if extract and not messages:
            raise SenseError("extracts are messages: turn those on, or extraction off")
        passthrough = passthrough and not compressed
        native_format = _format(sample_format)
        start = _stream_start(settle, config.centre(frequency), time)
        item = SAMPLE_BYTES[sample_format]
        outputs = gr.io_signature(0, 0, 0)
        if passthrough:
            outputs = gr.io_signature.makev(3, 3, [item, gr.sizeof_float, gr.sizeof_float])
        gr.hier_block2.__init__(self, "ofdm_sensor", gr.io_signature(1, 1, item), outputs)
        self.config = config

        # No stream may run between these blocks: lib/blocks/decision_tap.h says why.
        plan = config.plan.design(config.rate, lazy)
        plan.compressed, plan.link, plan.tags_on_changes = compressed, link, tags_on_changes
        self.detector = native.plan_detector(plan, native_format, _pfa(config, pfa), start)
        self.connect(self, self.detector)
        if messages:
            self.message_port_register_hier_in("pfa")
            self.msg_connect(self, "pfa", self.detector, "pfa")
            ports: dict[str, Any] = dict.fromkeys(
                ("decisions", "early", "signals", "updates"), self.detector
            )
            if extract or (identities and config.identifies):
                identifier = IdentityBlock(config, self.detector, extract)
                self.msg_connect(self.detector, "queued", identifier, "queued")
                ports |= dict.fromkeys(PORTS, identifier)
            for port, block in ports.items():
                self.message_port_register_hier_out(port)
                self.msg_connect(block, port, self, port)
        if passthrough:
            require_memory(
                item * (config.window + self.detector.latency()),
                "holding a window's samples until they are judged",
                "give fewer frames or turn passthrough off",
            )
            for index, follower in enumerate(self.detector.make_followers()):
                self.connect(self, follower, (self, index))

    def request_piece(self, sample_count: int, signal_id: int = 0) -> None:
        """Asks for up to so many samples of an ongoing signal, or of each that begins from now."""
        signal_id = require_whole("a signal's id", signal_id, 0, 2**63)
        self.detector.request_piece(signal_id, require_piece(self.config, sample_count))

    def set_pfa(self, pfa: float) -> None:
        self.detector.set_pfa(require_probability("Pfa", pfa))

    def pfa(self) -> float:
        return float(self.detector.pfa())

    def threshold(self) -> float:
        return float(self.detector.threshold())


def _detector(kind: str, config: Config, pfa: float | None) -> native.detector:
    require_config(config)
    if config.detector != kind:
        raise SenseError(
            f"this is the {kind} detector and the configuration is for {config.detector}: "
            "make them agree"
        )
    design = config.stages.test_design(config.rate)
    return native.detector(design, _pfa(config, pfa), config.names[0])


def _pfa(config: Config, pfa: float | None) -> float:
    pfa = config.pfa if pfa is None else require_probability("Pfa", pfa)
    if config.detector == CUSTOM:
        config.stages.test.require_pfa(pfa)
    return pfa


def _format(name: str) -> native.sample_format:
    if not isinstance(name, str) or name not in SAMPLE_BYTES:
        raise SenseError(f"the sample format is {name!r}: give {', '.join(SAMPLE_BYTES)}")
    return getattr(native.sample_format, name)


def _stream_start(settle: int, frequency: float | None, time: float | None) -> native.stream_start:
    settle = require_whole("the settling time in samples", settle, 0, 2**53)
    time = None if time is None else require_finite("the start time", time, TIME)
    return native.stream_start(settle=settle, frequency=frequency, time=time)
