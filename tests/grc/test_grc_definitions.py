# SPDX-License-Identifier: GPL-3.0-or-later
"""The block definitions, as GNU Radio Companion loads, checks and generates them."""

import inspect
import itertools
import os
import re
import runpy

import numpy as np
import pytest
import yaml
from gnuradio import blocks, gr, ofdmsense
from gnuradio.grc.core import Constants, schema_checker
from gnuradio.grc.core.platform import Platform
from gnuradio.ofdmsense import companion
from gnuradio.ofdmsense.base.native import native
from gnuradio.ofdmsense.engine.blocks import SAMPLE_BYTES
from gnuradio.ofdmsense.model import decisions, matrices
from gnuradio.ofdmsense.simulation import signals
from grc_programs import CHECKOUT, EXAMPLES, stored

DEFINITIONS = {
    path.name.removesuffix(".block.yml"): yaml.safe_load(path.read_text())
    for path in sorted((CHECKOUT / "grc").glob("*.block.yml"))
}
LTE = {"standard": "lte", "rate": 1.92e6}
SMALL = {"numerology": "lengths", "fft": 32, "cp": 8, "rate": 1e6}


@pytest.fixture(scope="module")
def platform(user):
    with pytest.MonkeyPatch.context() as patch:
        # Shared with grcc, since reading every definition takes seconds.
        if hasattr(Constants, "CACHE_FILE"):  # Later releases read the environment afresh.
            cache = f"{user['XDG_CACHE_HOME']}/grc_gnuradio/cache_v2.json"
            patch.setattr(Constants, "CACHE_FILE", cache)
        for name, value in user.items():
            patch.setenv(name, value)
        parts = (gr.major_version(), gr.api_version(), gr.minor_version())
        settings = {"version": gr.version(), "version_parts": parts, "prefs": gr.prefs()}
        if "install_prefix" in inspect.signature(Platform.Config).parameters:  # conda's
            settings["install_prefix"] = gr.prefix()
        platform = Platform(**settings)
        platform.build_library()
    return platform


class Canvas:
    """A flowgraph, edited as in Companion. Blocks get the IDs that dragging them in gives."""

    def __init__(self, platform, **config):
        self._platform, self.graph = platform, platform.make_flow_graph()
        self.graph.import_data(platform.parse_flow_graph(""))
        for key, value in {"id": "made", "generate_options": "no_gui"}.items():
            self.graph.options_block.params[key].set_value(value)
        self.config = self.add("ofdmsense_config", **config)

    def add(self, kind, /, **parameters):
        block = self.graph.new_block(kind)
        for key, value in {"id": f"{kind}_0", **parameters}.items():
            block.params[key].set_value(value)
        self.graph.rewrite()
        return block

    def wire(self, *chain):
        for source, sink in itertools.pairwise(chain):
            self.graph.connect(source.sources[0], sink.sinks[0])

    def errors(self, element=None):
        self.graph.rewrite()
        self.graph.validate()
        messages = (element or self.graph).get_error_messages()
        return "\n".join(message for message in messages if "not connected" not in message)

    def program(self, folder):
        assert not self.errors() and self.graph.is_valid()
        generator = self._platform.Generator(self.graph, str(folder))
        generator.write()
        return runpy.run_path(generator.file_path)["made"]()


def parameter(block, key):
    return next(p for p in DEFINITIONS[f"ofdmsense_{block}"]["parameters"] if p["id"] == key)


def run_on(canvas, first, judge, data, folder, before=lambda top: None):
    """Feed `data` to the block `first`, and return the program and the decisions of `judge`."""
    data.tofile(folder / "input")
    kind, width = {8: ("complex", 1), 4: ("short", 2), 2: ("byte", 2)}[data[0].nbytes]
    source = canvas.add(
        "blocks_file_source", file=folder / "input", repeat=False, type=kind, vlen=width
    )
    canvas.wire(source, first)
    top, store = canvas.program(folder), blocks.message_debug()
    top.msg_connect(getattr(top, judge.name), "decisions", store, "store")
    before(top)
    top.run()
    return top, stored(store)


def on_then_off(config):
    rng, stages = np.random.default_rng(1), config.stages
    samples = signals.noise(rng, 4 * config.window)
    samples[: 2 * config.window] += 3 * signals.ofdm(rng, stages.numerology, 2 * stages.frames)
    return samples


@pytest.mark.parametrize("name", DEFINITIONS)
def test_each_block_is_in_the_tree_and_explains_itself(platform, name):
    checker = schema_checker.Validator(schema_checker.BLOCK_SCHEME)
    assert checker.run(DEFINITIONS[name]) and not checker.messages
    assert platform.blocks[name].category[0] == "OFDM Sense"
    assert platform.blocks[name].documentation[""]
    assert all("# " in check for check in platform.blocks[name].asserts)


def test_the_examples_put_every_block_through_grcc():
    flowgraphs = [yaml.safe_load(path.read_text()) for path in EXAMPLES]
    assert {block["id"] for each in flowgraphs for block in each["blocks"]} >= set(DEFINITIONS)


def test_the_examples_use_no_stock_block_that_a_release_lacks_deprecates_or_breaks(platform):
    used = {
        block["id"] for path in EXAMPLES for block in yaml.safe_load(path.read_text())["blocks"]
    }
    assert not used & {"blocks_throttle", "blocks_throttle2", "qtgui_ledindicator"}
    assert not [name for name in used if "deprecated" in platform.blocks[name].flags]


def test_the_standards_drop_down_follows_the_presets(monkeypatch, tmp_path):
    monkeypatch.setenv("XDG_CONFIG_HOME", str(tmp_path))
    # Every preset for the usual channel width, and each family that it belongs to.
    names = [name.split("-") for name in ofdmsense.all_standards() if not name.endswith("mhz")]
    starts = ["-".join(parts[: k + 1]) for parts in names for k in range(len(parts))]
    groups = [group for preset in ofdmsense.all_standards().values() for group in preset.groups]
    assert parameter("config", "standard")["options"] == ["auto", *dict.fromkeys(groups + starts)]


def test_the_other_drop_downs_and_defaults_follow_the_code():
    assert parameter("config", "matrix")["options"] == ["usual", *matrices.KINDS, "file", "array"]
    assert set(parameter("decision_field", "key")["options"]) == set(companion.decision_field.keys)
    assert set(companion.decision_field.keys) > set(decisions.FIELDS)
    defaults = inspect.signature(ofdmsense.Config).parameters
    for key in ("ratio", "frames", "seed", "taps", "sample_count"):
        assert parameter("config", key)["default"] == str(defaults[key].default)
    for block in ("sensor", "blind_detector", "glrt_detector"):
        assert parameter(block, "pfa")["default"] == str(defaults["pfa"].default)
    for block in ("sensor", "compressive_sampler"):
        assert parameter(block, "sample_format")["options"] == list(SAMPLE_BYTES)


def test_the_manual_lists_every_tag_and_key():
    names = re.findall(r"^ +SYMBOL\((\w+)\);", (CHECKOUT / "lib/blocks/tags.h").read_text(), re.M)
    names += [*decisions.FIELDS, *native.no_signals.dtype.names]
    manual = (CHECKOUT / "docs" / "blocks.md").read_text()
    assert names and [name for name in names if f"`{name}`" not in manual] == []


def test_a_config_and_a_sensor_need_no_typing(platform, tmp_path):
    canvas = Canvas(platform)
    canvas.wire(canvas.add("blocks_null_source"), canvas.add("ofdmsense_sensor"))
    assert canvas.program(tmp_path).ofdmsense_config_0.search


@pytest.mark.parametrize(
    "settings",
    [
        LTE,
        {**LTE, "ratio": 0.2, "frames": 30},
        {"standard": "dvbt-2k-1/4-7mhz", "rate": 2e6},
        {"standard": "lte,dab", "rate": 2.048e6, "sample_count": 15000},
        {"standard": "mine", "rate": 1e6, "standards_file": "my standards.yml"},
        {**SMALL, "cp": "[10, 9]", "fft": 128},
        {**SMALL, "detector": "glrt", "seed": 7, "taps": 2},
        {**SMALL, "taps": 3},
        *({**SMALL, "detector": "glrt", "matrix": kind} for kind in matrices.KINDS),
        {**SMALL, "detector": "glrt", "matrix": "file", "matrix_file": "it's.npy"},
        {**SMALL, "detector": "glrt", "matrix": "array", "matrix_array": "numpy.tri(40)[::3]"},
    ],
    ids=str,
)
def test_the_program_gets_the_config_that_the_canvas_checked(
    platform, tmp_path, monkeypatch, settings
):
    monkeypatch.chdir(tmp_path)
    np.save("it's.npy", np.eye(40)[::2])
    (tmp_path / "my standards.yml").write_text("- {name: mine, rate: 1e6, fft: 64, prefixes: 9}")
    canvas = Canvas(platform, **settings)
    canvas.add("import", imports="import numpy")
    made = canvas.program(tmp_path).ofdmsense_config_0
    checked = canvas.graph.evaluate("ofdmsense_config_0")
    assert (str(made), made.window, made.rate) == (str(checked), checked.window, settings["rate"])
    samples = signals.noise(np.random.default_rng(0), made.window)
    one, other = (ofdmsense.detect(samples, config).statistic for config in (made, checked))
    assert one == other


def test_fields_take_quantities_in_quotes(platform, tmp_path):
    canvas = Canvas(platform, standard="4G", rate="'1,92 MS/s'", ratio="'20%'")
    source = canvas.add("ofdmsense_simulated_source", snr_db="'-3dB'")
    sensor = canvas.add("ofdmsense_sensor", pfa="'1%'")
    canvas.wire(source, sensor, canvas.add("ofdmsense_sigmf_recorder", hang="'50ms'"))
    top = canvas.program(tmp_path)
    assert (top.ofdmsense_config_0.rate, getattr(top, sensor.name).pfa()) == (1.92e6, 0.01)
    assert "Hang Time is in" in canvas.errors(canvas.add("ofdmsense_sigmf_recorder", hang="'5dB'"))


def test_a_config_is_planned_once_until_it_or_its_file_changes(platform, tmp_path):
    path = tmp_path / "matrix.npy"
    np.save(path, np.eye(40)[::2])
    canvas = Canvas(platform, **SMALL, detector="glrt", matrix="file", matrix_file=path)
    first = canvas.graph.evaluate("ofdmsense_config_0")
    assert not canvas.errors() and canvas.graph.evaluate("ofdmsense_config_0") is first
    np.save(path, np.eye(41))
    os.utime(path, (1, 1))
    assert "shape (41, 41)" in canvas.errors(canvas.config)


@pytest.mark.parametrize(
    ("settings", "reason"),
    [
        ({**LTE, "ratio": 1.4}, "M larger than N"),
        ({**LTE, "ratio": 0.001}, "too few"),
        ({**LTE, "standard": "ltee"}, "did you mean lte?"),
        ({**LTE, "rate": 32000}, "use at least 234,667 S/s"),
        ({**LTE, "rate": -1}, "above 0"),
        ({**LTE, "frames": 2.5}, "whole number"),
        ({**LTE, "frames": "'many'"}, "not a number"),
        ({**LTE, "seed": -1}, "the seed"),
        ({**LTE, "standard": "auto", "detector": "glrt"}, "name one standard"),
        ({**LTE, "rate": 30.72e6, "matrix": "gaussian"}, "MB of memory"),
        ({**LTE, "standards_file": "absent.yml"}, "absent.yml"),
        ({**SMALL, "cp": 40}, "prefix lengths"),
        ({**SMALL, "matrix": "file"}, "matrix file is blank"),
        ({**SMALL, "matrix": "file", "matrix_file": "absent.npy"}, "neither a file"),
        ({**SMALL, "matrix": "array"}, "matrix array is blank"),
        ({**SMALL, "matrix": "array", "matrix_array": "[[1] * 40] * 9"}, "full row rank"),
    ],
    ids=str,
)
def test_a_wrong_config_turns_red_with_its_reason(platform, caplog, settings, reason):
    canvas = Canvas(platform, **settings)
    assert reason in canvas.errors(canvas.config)
    assert not [record for record in caplog.records if record.exc_info]


STAGES = ("compressive_sampler", "covariance_accumulator", "blind_detector", "glrt_detector")
TAKE_CONFIG = (*STAGES, "sensor", "simulated_source")
TAKE_CONFIG += ("signal_sink", "listen_before_talk", "sigmf_recorder")


@pytest.mark.parametrize(
    ("block", "parameters", "config", "reason"),
    [
        *((b, {"config": "samp_rate"}, LTE, "ID of a valid") for b in TAKE_CONFIG),
        *((b, {}, {**LTE, "ratio": 2}, "ID of a valid") for b in TAKE_CONFIG),
        *((b, {}, {}, "choose one preset") for b in (*STAGES, "simulated_source")),
        *((b, {"pfa": p}, LTE, "between 0 and 1") for b in TAKE_CONFIG[2:5] for p in (0, 1)),
        ("glrt_detector", {}, LTE, "set Detector to GLRT"),
        ("blind_detector", {}, {**SMALL, "detector": "glrt"}, "set Detector to Blind"),
        *(
            (block, {key: value}, LTE, reason)
            for block in ("sensor", "compressive_sampler")
            for key, value, reason in [
                ("settle", -1, "0 or more"),
                ("frequency", "'high'", "number in Hz"),
                ("time", "'now'", "number of seconds"),
            ]
        ),
        ("sensor", {}, {**LTE, "frames": 10**6}, "memory limit"),
        ("simulated_source", {}, {**LTE, "rate": 2e6}, "whole samples"),
        ("simulated_source", {"snr_db": 1e4}, LTE, "from -200 to 200"),
        ("signal_sink", {"seconds": 0}, LTE, "History is in seconds"),
        ("signal_sink", {}, LTE, "Can't generate this block in mode"),
        ("listen_before_talk", {"hold_off": -1}, LTE, "Hold-off is in seconds"),
        ("sigmf_recorder", {"folder": ""}, LTE, "Folder is blank"),
        ("throttle", {"samples_per_second": 0}, LTE, "above 0"),
        ("recording_source", {}, LTE, "choose a File"),
        ("recording_source", {"file": "absent.cf32"}, LTE, "absent.cf32: there is no such file"),
        ("recording_source", {"file": "raw.bin"}, LTE, "give Format"),
        ("recording_source", {"file": "raw.bin", "format": "cs8"}, LTE, "give Sample Rate"),
        ("recording_source", {"file": "fifo"}, LTE, "it is a stream"),
    ],
    ids=str,
)
def test_a_wrong_block_turns_red_with_its_reason(
    platform, tmp_path, monkeypatch, block, parameters, config, reason
):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "raw.bin").write_bytes(bytes(range(256)))
    os.mkfifo("fifo")
    canvas = Canvas(platform, **config)
    assert reason in canvas.errors(canvas.add(f"ofdmsense_{block}", **parameters))


def test_stages_with_different_configs_cannot_be_joined(platform):
    canvas = Canvas(platform, **LTE)
    canvas.add("ofdmsense_config", id="other", **SMALL, frames=100)
    accumulator = canvas.add("ofdmsense_covariance_accumulator")
    canvas.wire(accumulator, canvas.add("ofdmsense_blind_detector", config="other"))
    assert "does not match" in canvas.errors()


@pytest.mark.parametrize("judge", ["blind_detector", "glrt_detector", "sensor"])
@pytest.mark.parametrize("sample_format", ["cf32", "cs16", "cs8", "cu8"])
def test_every_parameter_and_callback_reaches_the_program(platform, tmp_path, judge, sample_format):
    detector = "glrt" if judge == "glrt_detector" else "blind"
    canvas = Canvas(platform, **SMALL, frames=100, detector=detector)
    canvas.add("variable", id="pfa", value=0.1)
    start = {"sample_format": sample_format, "settle": 40, "frequency": 1e8, "time": 5.0}
    if judge == "sensor":
        passthrough = sample_format != "cs16"
        first = last = canvas.add("ofdmsense_sensor", pfa="pfa", passthrough=passthrough, **start)
    else:
        first = canvas.add("ofdmsense_compressive_sampler", link=True, **start)
        last = canvas.add(f"ofdmsense_{judge}", pfa="pfa")
        canvas.wire(first, canvas.add("ofdmsense_covariance_accumulator", link=True), last)
    data = on_then_off(canvas.graph.evaluate("ofdmsense_config_0"))
    if sample_format != "cf32":
        kind, zero = {"cs16": ("i2", 0), "cs8": ("i1", 0), "cu8": ("u1", 128)}[sample_format]
        data = np.rint(10 * data.view(np.float32).reshape(-1, 2) + zero).astype(kind)

    top, found = run_on(canvas, first, last, data, tmp_path, lambda top: top.set_pfa(1e-5))
    assert getattr(top, last.name).pfa() == 1e-5
    assert [decision["occupied"] for decision in found] == [True, True, False, False]
    assert (found[0]["frequency"], found[0]["time"]) == (1e8, 5.0)
