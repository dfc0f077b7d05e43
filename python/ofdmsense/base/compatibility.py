# SPDX-License-Identifier: GPL-3.0-or-later
"""Copes with the GNU Radio at hand, or says why not. CMake runs it too, so it stands alone."""

import contextlib
import importlib
import io
import sys


def import_gnuradio() -> None:
    """Import gnuradio.gr, or raise an ImportError that names the cause and the cure."""
    # NumPy prints several tracebacks of its own before the import fails.
    chatter = io.StringIO()
    try:
        with contextlib.redirect_stderr(chatter):
            importlib.import_module("gnuradio.gr")
    except ImportError as error:
        raise ImportError(_advice(error, chatter.getvalue())) from None
    if chatter.getvalue():
        print(chatter.getvalue(), end="", file=sys.stderr)


def log_only_errors() -> None:
    """Applies to blocks made from now on. Before GNU Radio 3.10.5 the level is fixed at import."""
    gr = importlib.import_module("gnuradio.gr")
    if hasattr(getattr(gr, "logging", None), "set_default_level"):
        gr.logging().set_default_level(gr.log_levels.err)


def _advice(error: ImportError, chatter: str) -> str:
    if error.name in ("gnuradio", "gnuradio.gr", "gnuradio.gr.gr_python"):
        return (
            f"{sys.executable} does not have GNU Radio: install GNU Radio 3.10, and use the "
            "Python that it was built for, or an environment made by that Python's "
            "`-m venv --system-site-packages`"
        )
    numpy = sys.modules.get("numpy")
    if numpy and "numpy" in f"{chatter} {error} {error.__cause__}".lower():
        return (
            f"GNU Radio was not built for NumPy {numpy.__version__}, which is in "
            f"{numpy.__path__[0]}: remove that NumPy so that the system's is used, or, if GNU "
            f"Radio was built for NumPy 1, run `{sys.executable} -m pip install 'numpy<2'`"
        )
    return f"GNU Radio does not load ({error}): repair or reinstall it"
