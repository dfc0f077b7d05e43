# SPDX-License-Identifier: GPL-3.0-or-later
"""The GLRT without sync: against a plain regression, as blocks, and over many windows."""

import numpy as np
import pmt
import pytest
from core.core_support import LTE_PREFIXES, assert_rate_is, keyed, marks, run_chain, tag, tags_of
from gnuradio import blocks, gr, ofdmsense
from gnuradio.ofdmsense import Config, Evidence, SenseError, compress, detect, find_signals
from gnuradio.ofdmsense.simulation.signals import amplitude, carrier_offset, noise, ofdm
from scipy import linalg

RANDOM = np.random.default_rng(5).standard_normal((12, 80)).view(complex)


def unsynced(matrix="gaussian", ratio=0.4, fft=32, cp=8, frames=100, **options):
    settings = {"detector": "glrt", "sync": "unknown", "matrix": matrix, "frames": frames}
    return Config(fft=fft, cp=cp, ratio=ratio, **settings | options)


CONFIGS = {
    "gaussian": unsynced(ratio=0.2),
    "demodulator": unsynced("demodulator"),
    "paired": unsynced("paired"),
    "complex": unsynced(RANDOM),
    "in chunks": unsynced("demodulator", frames=301),
    "uneven prefixes": unsynced(ratio=0.3, fft=16, cp=[5, 4, 4]),
}
every_config = pytest.mark.parametrize("config", CONFIGS.values(), ids=CONFIGS)
LTE = unsynced("demodulator", 0.2, 128, LTE_PREFIXES, 20)


def centred_pairs(config, frames):
    """Each frame beside the next, less the mean of its chunk."""
    segments = config.stages.test.segments
    chunks = [frames[k : k + segments + 1] for k in range(0, len(frames) - 1, segments)]
    chunks = [chunk - chunk.mean(axis=0) for chunk in chunks]
    return np.concatenate([np.hstack([chunk[:-1], chunk[1:]]) for chunk in chunks])


def plain_products(config, window):
    """docs/blocks.md's item, by frame and entry, in double precision."""
    matrix, test = config.stages.matrix, config.stages.test
    frames = matrix.apply(window.astype(complex).reshape(-1, matrix.shape[1]))
    if matrix.dense is not None:
        frames = frames @ np.linalg.pinv(matrix.dense).T
    pairs = centred_pairs(config, frames)
    return pairs[:, test.later] * pairs[:, test.earlier].conj()


@every_config
def test_the_accumulator_gives_the_documented_covariance(config):
    window = keyed(config, "1", 0, start=5)
    accumulator = ofdmsense.covariance_accumulator(config)
    sink = blocks.vector_sink_b(accumulator.output_signature().sizeof_stream_item(0))
    top = gr.top_block()
    top.connect(blocks.vector_source_c(compress(window, config).ravel()), accumulator, sink)
    top.run()
    item, count = np.array(sink.data(), np.uint8).view(float), len(config.stages.test.later)
    products = plain_products(config, window)
    entries = item[: 5 * count].view("c16, c16, f8")
    for field, power in zip(
        entries.dtype.names, (products, products**2, abs(products) ** 2), strict=True
    ):
        plain = power.mean(axis=0)
        np.testing.assert_allclose(entries[field], plain, atol=1e-5 * np.abs(plain).max())
    assert not item[5 * count :].any()


@every_config
def test_the_kernels_give_the_plain_statistic(config):
    samples, test = keyed(config, "01" * 5, 0, start=17), config.stages.test
    plain = []
    for window in samples.reshape(10, -1):
        products = plain_products(config, window)
        scores = test.scores(products.mean(axis=0), np.mean(np.abs(products) ** 2, axis=0))
        controls = scores[1:][scores[1:] != 0]
        plain.append(np.max(np.abs(scores[0]) ** 2) / np.mean(np.abs(controls) ** 2))
    # Now and then the steady correlation joins the regression, which can only lower it.
    shares = detect(samples, config).statistic / plain
    assert shares.max() < 1 + 1e-3 and np.sum(shares > 1 - 1e-3) >= 8


@pytest.mark.parametrize("name", ["gaussian", "demodulator", "paired", "complex"])
def test_a_score_is_the_regression_with_every_regressor_stored(name):
    """A prefix's regressor, less its least-squares fit by the colour's, over frames -1 to 1."""
    config = CONFIGS[name]
    test, matrix, frame = config.stages.test, config.stages.matrix, 40
    rows = matrix.whitener() @ matrix.operator() @ np.eye(frame)
    three = linalg.block_diag(rows, rows, rows)

    def regressor(lag, where=1):
        return (three @ np.eye(3 * frame, frame, -frame - lag) * where @ rows.conj().T).ravel()

    lags = {sign * lag for lag in test.colour_lags for sign in (1, -1)}
    colour = np.array([regressor(lag) for lag in lags]).T
    window = keyed(config, "1", 5, start=11)
    whitened = window.astype(complex).reshape(-1, frame) @ rows.T
    pairs, size = centred_pairs(config, whitened), len(rows)
    own, later = np.split(pairs.T @ pairs[:, :size].conj() / len(pairs), 2)
    covariance = np.vstack([later.conj().T, own, later]).ravel()
    entries = plain_products(config, window).mean(axis=0)
    parts = test.stationary @ entries
    sums = test.regressors @ entries - np.c_[parts.real, parts.imag].ravel() @ test.fits
    for timing in (0, 13, 29, 39):
        prefix = regressor(32, np.roll(np.arange(frame) < 8, timing))
        prefix = prefix - colour @ np.linalg.lstsq(colour, prefix, rcond=1e-6)[0]
        assert sums[timing] == pytest.approx(np.vdot(prefix, covariance), abs=1e-6)
        assert test.variances[timing] == pytest.approx(np.vdot(prefix, prefix).real, abs=1e-6)


@every_config
def test_the_three_blocks_and_the_sensor_decide_as_detect_does(config):
    samples = keyed(config, "0110", start=9)
    expected = detect(samples, config)
    assert marks(expected) == "0110"
    sink = blocks.vector_sink_f()
    stages = (ofdmsense.compressive_sampler, ofdmsense.covariance_accumulator)
    chain = [make(config) for make in (*stages, ofdmsense.glrt_detector)]
    for found in (
        run_chain(samples, *chain, sink, piece=777),
        run_chain(samples, ofdmsense.sensor(config, passthrough=False)),
    ):
        for key in ("statistic", "evidence_log_p"):
            assert [each[key] for each in found] == pytest.approx(expected[key], 1e-3, 1e-3)
    assert marks(value for _, value in tags_of(sink, "occupancy")) == "0110"


@pytest.mark.parametrize("config", [CONFIGS["complex"], LTE, unsynced(fft=64.5, cp=16.125)])
@pytest.mark.parametrize(("late", "offset"), [(0, 0.0), (23, 0.3), (38, -4.45)])
def test_it_reports_the_timing_and_the_fractional_carrier_offset(config, late, offset):
    numerology = config.stages.numerology
    samples = keyed(config, "1", 20, start=-late / numerology.step)
    [found] = detect(carrier_offset(samples, offset / numerology.fft / numerology.step), config)
    symbol = numerology.frame * numerology.step / len(numerology.prefixes)
    assert found.occupied
    assert abs((found.timing - late + symbol / 2) % symbol - symbol / 2) <= 2.5
    assert found.carrier_offset == pytest.approx((offset + 0.5) % 1 - 0.5, abs=0.06)


@every_config
def test_the_level_makes_no_difference_and_bad_windows_are_not_free(config):
    samples = keyed(config, "0111")
    usual = detect(samples, config)
    for gain in (1e-12, 1e12):
        assert detect(samples * gain, config).statistic == pytest.approx(usual.statistic, 1e-3)
    samples[: config.window] = 0
    samples[config.window + 7] = np.nan
    samples[2 * config.window : 3 * config.window] = np.exp(0.3j * np.arange(config.window))
    decisions = detect(samples, config)
    assert decisions.status.tolist() == ["silent", "invalid", "periodic", "ok"]
    assert not decisions.free.any() and marks(decisions) == "0001"


@pytest.mark.parametrize("name", ["gaussian", "demodulator", "paired", "complex"])
def test_white_noise_gives_the_pfa_and_no_verdict(name):
    config = CONFIGS[name]
    decisions = detect(noise(np.random.default_rng(2), 6000 * config.window), config)
    assert_rate_is(np.sum(decisions.p_value < 0.05), len(decisions), 0.05)
    evidence = Evidence(config, len(decisions))
    assert evidence.add(decisions) + evidence.finish() == []


def weak_cell(windows, snr_db, clock_ppm=0, seed=0):
    rng = np.random.default_rng(seed)
    cell = ofdm(rng, LTE.stages.numerology, 20 * windows, start=311, clock_ppm=clock_ppm)
    return amplitude(snr_db) * cell + noise(rng, len(cell))


@pytest.mark.parametrize("clock_ppm", [0, -100, 100])
def test_evidence_adds_up_along_the_clocks_drift(clock_ppm):
    samples = weak_cell(64, -7, clock_ppm)
    decisions = detect(samples, LTE)
    assert decisions.occupied.sum() <= 3 and decisions.free[-16:].sum() <= 3
    assert find_signals(samples, LTE).sample_count.sum() > 0.7 * len(samples)


def test_evidence_adds_up_over_packets_with_timings_of_their_own():
    config, rng = unsynced(ratio=0.2, fft=64, cp=16, frames=20, pfa=1e-9), np.random.default_rng(1)
    packets = [keyed(config, "1", 8, seed, rng.integers(80)) for seed in range(40)]
    samples = np.concatenate([carrier_offset(p, rng.uniform(-0.5, 0.5) / 64) for p in packets])
    assert not detect(samples, config).occupied.any()
    assert len(find_signals(samples, config))


def test_a_signal_that_has_ended_holds_no_later_window():
    samples = keyed(LTE, "0" * 10 + "1" * 20 + "0" * 20, 10, start=77)
    assert detect(samples, LTE).free.tolist() == [True] * 10 + [False] * 20 + [True] * 20
    [span] = find_signals(samples, LTE)
    assert (span.sample_start, span.sample_count) == (10 * LTE.window, 20 * LTE.window)


def test_no_evidence_adds_up_across_a_break():
    samples = weak_cell(40, -5)
    retunes = [tag(LTE.window * k, "rx_freq", pmt.from_double(1e9)) for k in range(40)]
    makers = (ofdmsense.compressive_sampler, ofdmsense.covariance_accumulator)
    for tags, most in (([], range(16, 41)), (retunes, [1])):
        stages = [make(LTE) for make in (*makers, ofdmsense.glrt_detector)]
        for chain in (stages, [ofdmsense.sensor(LTE, passthrough=False)]):
            found = run_chain(samples, *chain, tags=tags)
            assert max(each["evidence_windows"] for each in found) in most


@pytest.mark.parametrize("name", ["gaussian", "demodulator", "paired"])
def test_an_echo_of_noise_at_the_useful_length_is_no_prefix(name):
    config = CONFIGS[name]
    samples = noise(np.random.default_rng(4), 64 * config.window + 32)
    assert not len(find_signals(samples[32:] + 0.7 * samples[:-32], config))


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"taps": 2}, "perfect sync takes taps"),
        ({"frames": 3}, "at least 4 frames"),
        ({"ratio": 0.05}, "raise the ratio"),
        ({"sync": "random"}, "perfect"),
        ({"fft": 32768, "cp": 256, "ratio": 0.01}, "use the demodulator"),
    ],
)
def test_what_cannot_work_is_refused_with_its_cure(options, message):
    with pytest.raises(SenseError, match=message):
        unsynced(**options)


@pytest.mark.parametrize(
    ("options", "warning", "verdict"),
    [
        ((), "add --sync unknown", "No OFDM found"),
        (("--sync", "unknown"), None, "OFDM found: lte"),
        (("--sync", "unknown", "--matrix", "aligned"), "will miss a signal there", ""),
    ],
)
def test_the_app_says_in_one_line_why_it_will_miss(sense, tmp_path, options, warning, verdict):
    weak_cell(4, 10).tofile(tmp_path / "cell.cf32")
    chain = ("--standard", "lte", "--rate", "1.92M", "--detector", "glrt", "--ratio", 0.2)
    result = sense(tmp_path / "cell.cf32", *chain, *options)
    assert result.code == 0 and result.out.splitlines()[-1].startswith(verdict)
    assert [warning in line for line in result.err.splitlines()] == [True] * bool(warning)
