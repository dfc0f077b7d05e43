# SPDX-License-Identifier: GPL-3.0-or-later
"""The flowgraphs that compete, as entries. Each is fed a short file, over and over.

A file source is the cheapest stock source of samples that are not zeros.
"""

from __future__ import annotations

import time
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

from autocorrelator import connect_autocorrelator
from contest import BenchError, Job, Trial
from gnuradio import blocks, gr
from gnuradio.ofdmsense import Config, sensor
from gnuradio.ofdmsense.base.compatibility import log_only_errors
from gnuradio.ofdmsense.base.native import native
from gnuradio.ofdmsense.engine.running import Feed, run_sensor
from gnuradio.ofdmsense.model.decisions import from_native
from inputs import ITEM_BYTES

BUFFER_ITEMS = (2**13, 2**15, 2**16, 2**17, 2**18, 2**20)
WARM_UP_SECONDS = 0.1
POLL_SECONDS = 0.01
STALL_SECONDS = 60


def ceiling(path: Path) -> dict[str, Job]:
    def job(items: int, seconds: float) -> Trial:
        top, source = gr.top_block(), _source(path)
        source.set_min_output_buffer(items)
        top.connect(source, blocks.null_sink(ITEM_BYTES))
        return _steady_state(top, source, seconds)

    return {str(items): partial(job, items) for items in BUFFER_ITEMS}


def autocorrelator(path: Path, fft: int, cp: int) -> dict[str, Job]:
    def job(items: int, seconds: float) -> Trial:
        top, source = gr.top_block(), _source(path)
        connect_autocorrelator(top, source, fft, cp, items)
        return _steady_state(top, source, seconds)

    return {str(items): partial(job, items) for items in BUFFER_ITEMS}


def deciding_sensor(path: Path, settings: dict[str, Any]) -> dict[str, Job]:
    """As the app runs it: no outputs, and Python reads every decision."""
    config = Config(**settings)

    def job(seconds: float) -> Trial:
        top, source, block = _parts(path, config, passthrough=False)
        top.connect(source, block)
        queue, hits = native.decision_queue(), []
        block.detector.set_queue(queue)

        def read(wait: float) -> None:
            hits.append(from_native(queue.pop(wait), config.names).occupied.any())

        trial = _steady_state(top, source, seconds, read, _first_decision(block))
        read(0)
        if not any(hits):
            raise BenchError(f"the sensor ({config}) missed the signal")
        return trial

    return {"its own": job}


def tagging_sensor(
    path: Path, settings: dict[str, Any], on_changes: bool = False
) -> dict[str, Job]:
    config = Config(**settings)

    def job(seconds: float) -> Trial:
        top, source, block = _parts(path, config, passthrough=True, tags_on_changes=on_changes)
        top.connect(source, block, blocks.null_sink(ITEM_BYTES))
        top.connect((block, 1), blocks.null_sink(gr.sizeof_float))
        top.connect((block, 2), blocks.null_sink(gr.sizeof_float))
        return _steady_state(top, source, seconds, lead=_first_decision(block))

    return {"its own": job}


def sensor_on_count(path: Path, settings: dict[str, Any], samples: int) -> dict[str, Job]:
    """A whole run over a fixed number of samples."""
    config = Config(**settings)

    def job(_: float) -> Trial:
        top, source, block = _parts(path, config, passthrough=False)
        source.set_min_output_buffer(2**17)
        top.connect(source, blocks.head(ITEM_BYTES, samples), block)
        cpu, wall = time.process_time(), time.perf_counter()
        counts: list[int] = []
        run_sensor(Feed(top), block, lambda batch, _: counts.append(len(batch)))
        decisions = sum(counts)
        if decisions != samples // config.window:
            raise BenchError(f"{samples} samples gave {decisions} decisions")
        return Trial(samples, time.process_time() - cpu, time.perf_counter() - wall)

    return {"": job}


def _parts(path: Path, config: Config, **options: bool) -> tuple[Any, Any, sensor]:
    """A top block, a source and a sensor, all of which are freed after the trial."""
    return gr.top_block(), _source(path), sensor(config, messages=False, **options)


def _source(path: Path) -> Any:
    log_only_errors()
    return blocks.file_source(ITEM_BYTES, str(path), True)


def _first_decision(block: sensor) -> int:
    return int(block.config.window + block.detector.latency())


def _steady_state(
    top: Any, source: Any, seconds: float, wait: Callable[[float], Any] = time.sleep, lead: int = 0
) -> Trial:
    """Counts between two moments of a running flowgraph, which needs no head block's copy.

    The first moment is past `lead` samples, when every stage is at work.
    """

    def reading_past(samples: float, span: float) -> tuple[float, float, float]:
        end = time.perf_counter() + span
        while (left := end - time.perf_counter()) > 0 or source.nitems_written(0) <= samples:
            if left < -STALL_SECONDS:
                raise BenchError("the flowgraph stalled")
            wait(max(left, POLL_SECONDS))
        return source.nitems_written(0), time.process_time(), time.perf_counter()

    top.start()
    try:
        first = reading_past(lead, WARM_UP_SECONDS)
        last = reading_past(first[0], seconds)
    finally:
        top.stop()
        top.wait()
    return Trial(last[0] - first[0], last[1] - first[1], last[2] - first[2])
