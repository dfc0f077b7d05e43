# SPDX-License-Identifier: GPL-3.0-or-later
"""The extension's structs, and the stub by which mypy sees it."""

import ast
import math
import runpy
from pathlib import Path

import numpy as np
import pytest
from gnuradio.ofdmsense.base.native import native

CHECKOUT = Path(__file__).resolve().parents[2]
TOOL = runpy.run_path(str(CHECKOUT / "tools" / "native_stub.py"))


def lines_of(source):
    return ast.unparse(ast.parse(source)).splitlines()


def test_the_stub_is_that_of_the_built_module():
    committed = (CHECKOUT / "python" / "ofdmsense" / "ofdmsense_python.pyi").read_text()
    assert lines_of(committed) == lines_of("\n".join(TOOL["stub"]())), "run `make stubs`"


@pytest.mark.parametrize(
    ("spellings", "given", "returned"),
    [
        (["List[str]", "list[str]"], "Sequence[str]", "list[str]"),
        (["Union[int, str]", "int | str"], "int | str", "int | str"),
        (["float", "typing.SupportsFloat"], "float", "float"),
        (
            [
                "numpy.ndarray[numpy.uint32]",
                "numpy.typing.NDArray[numpy.uint32]",
                "typing.Annotated[numpy.typing.ArrayLike, numpy.uint32]",
            ],
            "npt.ArrayLike",
            "npt.NDArray[np.uint32]",
        ),
    ],
)
def test_each_pybind11s_spelling_gives_the_same_stub(spellings, given, returned):
    for spelling in spellings:
        node = ast.parse(spelling, mode="eval").body
        assert [TOOL["annotation"](node, side) for side in (True, False)] == [given, returned]


def test_a_struct_takes_keywords_and_keeps_its_defaults_for_none():
    shape = native.framing(frame=80, step=None, rate=None)
    design = native.sampler_design(shape=shape, positions=np.arange(6).reshape(2, 3))
    assert (design.shape.frame, design.shape.step) == (80, 1) and math.isnan(design.shape.rate)
    assert design.positions.tolist() == [0, 1, 2, 3, 4, 5]


@pytest.mark.parametrize("keywords", [{"farme": 80}, {"farme": None}, {"frame": "80"}])
def test_a_struct_refuses_a_wrong_keyword_or_type(keywords):
    with pytest.raises(TypeError):
        native.framing(**keywords)
