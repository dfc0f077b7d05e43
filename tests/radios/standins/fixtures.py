# SPDX-License-Identifier: GPL-3.0-or-later
"""For any conftest.py: `from radios.standins.fixtures import standins`."""

import functools

import pytest

from .devices import Standins


@functools.cache
def _built_once(directory):
    directory.mkdir()
    return Standins(directory)


@pytest.fixture(scope="session")
def standins(tmp_path_factory):
    # pytest makes one fixture for each conftest.py that imports this.
    return _built_once(tmp_path_factory.getbasetemp() / "standins")
