# SPDX-License-Identifier: GPL-3.0-or-later
import pytest
from radios.standins.fixtures import standins  # noqa: F401


@pytest.fixture(autouse=True)
def own_settings(monkeypatch, tmp_path):
    monkeypatch.setenv("XDG_CONFIG_HOME", str(tmp_path))
