# SPDX-License-Identifier: GPL-3.0-or-later
"""The definition of our SigMF extension lists every key that we write."""

import ast
import json
import re

import pytest
from gnuradio.ofdmsense.identify import dvbt
from gnuradio.ofdmsense.outputs.annotations import EXTENSION
from identity_support import RATE, cell, saved
from recordings.recording_files import CHECKOUT
from sigmf.validate import validate

SOURCE = CHECKOUT / "python" / "ofdmsense"
DEFINITION = (CHECKOUT / "extensions" / "ofdmsense.sigmf-ext.md").read_text("utf-8")


def defined(heading):
    section = DEFINITION.partition(f" {heading}\n")[2].partition("\n#")[0]
    return set(re.findall(r"^\| `(\w+)` \|", section, re.M))


def test_it_has_the_version_and_the_fields_of_the_code():
    assert json.dumps(EXTENSION) in DEFINITION
    assert DEFINITION.partition("\n")[0].endswith(EXTENSION["version"])
    code = "".join(path.read_text() for path in SOURCE.rglob("*.py"))
    assert set(re.findall(r'"ofdmsense:(\w+)"', code)) == defined("Global") | defined("Annotations")


def test_it_has_the_keys_of_every_identifier():
    keys = set(dvbt.FIELDS)
    for path in (SOURCE / "identify").rglob("*.py"):
        text = path.read_text()
        keys |= set(re.findall(r'identity\["(\w+)"\] =', text))
        for node in ast.walk(ast.parse(text)):
            names = [getattr(key, "value", None) for key in getattr(node, "keys", ())]
            keys |= set(names) if {"system", "earfcns"} & set(names) else set()
    assert keys == defined("The identity object")


@pytest.mark.filterwarnings("error:Found undeclared extensions")
def test_what_is_written_keeps_to_it_and_gives_a_viewer_its_box(sense, tmp_path):
    tuned, bare = saved(tmp_path, cell()), tmp_path / "bare.cf32"
    cell().astype("<c8").tofile(bare)
    for path in (tuned, bare):
        options = "--rate", RATE, "--standard", "lte", "--extract", tmp_path / "signals"
        assert sense(path, *options, "--annotate").code == 0
    written = list(tmp_path.rglob("*.sigmf-meta"))
    assert len(written) == 4
    for path in written:
        validate(document := json.loads(path.read_text()))
        [capture], [box] = document["captures"], document["annotations"]
        assert box["core:freq_lower_edge"] < capture["core:frequency"] < box["core:freq_upper_edge"]
        assert box["core:sample_count"] > 0
        assert box["ofdmsense:identities"][0].keys() <= defined("The identity object")
        for entry, heading in ((document["global"], "Global"), (box, "Annotations")):
            ours = {key.partition(":")[2] for key in entry if not key.startswith("core:")}
            assert ours <= defined(heading)
