# SPDX-License-Identifier: GPL-3.0-or-later
import pytest
from radios.standins.fixtures import standins  # noqa: F401


@pytest.fixture(autouse=True)
def no_identifiers_of_the_users(tmp_path, monkeypatch):
    monkeypatch.setenv("XDG_CONFIG_HOME", str(tmp_path / "config"))


def pytest_collection_modifyitems(items):
    """An identifier that fails is left out with a warning, which here must fail the test."""
    for item in items:
        if item.path.parent.name == "identities":
            item.add_marker(pytest.mark.filterwarnings("error:the identifier"))
