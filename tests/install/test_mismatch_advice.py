# SPDX-License-Identifier: GPL-3.0-or-later
"""A pybind11, NumPy or Python that does not fit GNU Radio gets advice."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

CHECKOUT = Path(__file__).resolve().parents[2]
# NumPy 2 fails in this way too: GNU Radio's extension does not find the table of its C API.
HIDE_NUMPY_API = """
import sys, numpy
for name in ("numpy.core._multiarray_umath", "numpy._core._multiarray_umath"):
    vars(sys.modules.get(name, sys)).pop("_ARRAY_API", None)
"""
UNKNOWN_BASE = 'generic_type: type "detector" referenced unknown base type "gr::block"'


def run(*arguments, **environment):
    return subprocess.run(
        arguments, capture_output=True, text=True, timeout=100, env=os.environ | environment
    )


def starting_with(code, folder):
    """The environment in which every Python first runs `code`."""
    (folder / "sitecustomize.py").write_text(code)
    return {"PYTHONPATH": str(folder)}


def failing_extension(error):
    return f"""
import sys
class Finder:
    def find_spec(name, path, target=None):
        if name.endswith("ofdmsense_python"):
            raise {error!r}
sys.meta_path.insert(0, Finder)
"""


@pytest.mark.parametrize(
    ("code", "advice"),
    [
        (HIDE_NUMPY_API, "pip install 'numpy<2'"),
        (failing_extension(ImportError(UNKNOWN_BASE)), "gnuradio-config-info --pybind"),
        (failing_extension(ImportError("libgnuradio-pmt.so.3.10.4: no such file")), "rebuild it"),
        (failing_extension(ModuleNotFoundError()), "run `make`"),
        ("import sys; sys.modules['gnuradio.gr'] = None", "--system-site-packages"),
    ],
    ids=["numpy", "pybind11", "upgrade", "unbuilt", "no GNU Radio"],
)
def test_the_command_gives_one_line_of_advice(tmp_path, code, advice):
    done = run(sys.executable, CHECKOUT / "apps/sense.py", **starting_with(code, tmp_path))
    [line] = done.stderr.splitlines()
    assert done.returncode == 1
    assert line.startswith("error: ")
    assert advice in line


def test_an_import_gives_advice_in_place_of_the_raw_error(tmp_path):
    environment = starting_with(failing_extension(ImportError(UNKNOWN_BASE)), tmp_path)
    done = run(sys.executable, "-c", "from gnuradio import ofdmsense", **environment)
    assert "versions of pybind11" in done.stderr
    assert "unknown base type" not in done.stderr


def test_a_copied_checkout_does_not_run_the_original(tmp_path):
    shutil.copytree(CHECKOUT / "apps", tmp_path / "apps")
    (tmp_path / ".venv").mkdir()
    (tmp_path / ".venv/checkout").write_text(f"{CHECKOUT}\n")
    done = run(sys.executable, tmp_path / "apps/sense.py", "--list-standards")
    assert done.returncode == 1
    assert "has moved" in done.stderr


def test_cmake_stops_at_a_numpy_or_a_pybind11_that_does_not_fit(tmp_path):
    def complaint(*options, **environment):
        done = run("cmake", "-S", CHECKOUT, "-B", tmp_path / "build", *options, **environment)
        assert done.returncode
        return " ".join(done.stderr.split())

    assert "was not built for NumPy" in complaint(**starting_with(HIDE_NUMPY_API, tmp_path))
    # This is the number that tells pybind11's releases apart.
    flags = f"{os.environ.get('CXXFLAGS', '')} -DPYBIND11_INTERNALS_VERSION=99"
    advice = complaint(f"-DCMAKE_CXX_FLAGS={flags}")
    assert "internals_v99" in advice
    assert "Install pybind11" in advice
