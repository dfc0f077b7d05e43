# SPDX-License-Identifier: GPL-3.0-or-later
import contextlib
import os

import pytest
from grc_programs import EXAMPLES, Program, grcc
from radios.standins.fixtures import standins  # noqa: F401


@pytest.fixture(scope="session")
def compiled(user, tmp_path_factory):
    """The folder of programs that grcc made from the examples."""
    folder = tmp_path_factory.mktemp("programs")
    grcc(EXAMPLES, folder, user)
    return folder


@pytest.fixture
def start(compiled, user, tmp_path):
    """Starts an example's program. Those still running at the end must stop cleanly."""
    with contextlib.ExitStack() as running:

        def start(example, *arguments, environment=os.environ, folder=compiled):
            script = folder / f"ofdm_{example}.py"
            program = Program(script, arguments, {**environment, **user}, tmp_path)
            return running.enter_context(program)

        yield start
