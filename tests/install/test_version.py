# SPDX-License-Identifier: GPL-3.0-or-later
"""What names the version agrees with base/version.py."""

import yaml
from gnuradio.ofdmsense import __version__
from recordings.recording_files import CHECKOUT


def test_the_citation_names_this_version():
    assert yaml.safe_load((CHECKOUT / "CITATION.cff").read_text())["version"] == __version__


def test_a_program_that_was_linked_with_another_minor_version_does_not_load_this_library():
    """The headers' structs grow between those, so it would read past their ends."""
    series = __version__.rpartition(".")[0]
    library = CHECKOUT / "build/lib/libgnuradio-ofdmsense.so"
    assert library.readlink().name == f"{library.name}.{series}"
    assert library.resolve().name == f"{library.name}.{__version__}"
