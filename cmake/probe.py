# SPDX-License-Identifier: GPL-3.0-or-later
"""Answers CMake's questions about GNU Radio's Python. Usage: probe.py FUNCTION [ARGUMENT...]"""

import importlib.util
import os
import re
import runpy
import site
import sys
import sysconfig
from pathlib import Path


def gnuradio_folder() -> Path | None:
    spec = importlib.util.find_spec("gnuradio")
    return Path(spec.origin).parent if spec and spec.origin else None


def import_advice() -> str:
    """Why GNU Radio does not import, or nothing if it does."""
    source = Path(__file__).parent.parent / "python" / "ofdmsense" / "base" / "compatibility.py"
    try:
        runpy.run_path(str(source))["import_gnuradio"]()
    except ImportError as error:
        return str(error)
    return ""


def pybind11_id() -> str:
    """The key under which GNU Radio registers its types, which ours must share."""
    folder = gnuradio_folder()
    for extension in folder.glob("gr/gr_python*.so") if folder else ():
        if found := re.search(rb"__pybind11_internals_v\w+", extension.read_bytes()):
            return found[0].decode()
    return ""


def packages_folder(prefix: str) -> str:
    """Where packages go, relative to `prefix`: a folder that Python searches, if there is one."""
    root, gnuradio = Path(prefix), gnuradio_folder()
    searched = [*site.getsitepackages(), site.getusersitepackages()]
    for folder in [*([gnuradio.parent] if gnuradio else []), *map(Path, searched)]:
        if folder.is_relative_to(root) and folder.relative_to(root).parts[0].startswith("lib"):
            return str(folder.relative_to(root))
    scheme = "venv" if "venv" in sysconfig.get_scheme_names() else "posix_prefix"
    return os.path.relpath(sysconfig.get_path("platlib", scheme, {"platbase": prefix}), prefix)


def missing_settings(packages: str, blocks: str) -> str:
    """The shell lines that Python and Companion need in order to find an installation."""
    from gnuradio import gr

    keys = ("global_blocks_path", "local_blocks_path")
    block_paths = [p for key in keys for p in gr.prefs().get_string("grc", key, "").split(":")]
    block_paths += os.environ.get("GRC_BLOCKS_PATH", "").split(":")
    wanted = (("PYTHONPATH", packages, sys.path), ("GRC_BLOCKS_PATH", blocks, block_paths))
    return "".join(
        f'\n    export {name}="{folder}${{{name}:+:${name}}}"'
        for name, folder, searched in wanted
        if os.path.realpath(folder) not in map(os.path.realpath, filter(None, searched))
    )


if __name__ == "__main__":
    print(globals()[sys.argv[1]](*sys.argv[2:]))
