# SPDX-License-Identifier: GPL-3.0-or-later
"""Keeps a Ctrl-C out of the steps that cannot be left half done."""

import contextlib
import signal
import threading
from collections.abc import Generator


@contextlib.contextmanager
def ctrl_c_held() -> Generator[None, None, None]:
    """Delivers a Ctrl-C only at the end: a half-begun child or Dask call prints a traceback."""
    held: list[int] = []

    def deliver() -> None:
        if held:
            signal.raise_signal(signal.SIGINT)

    with contextlib.ExitStack() as undo:
        undo.callback(deliver)  # Last of all, and after an error too.
        # The mask is not enough: another thread can take the signal on behalf of the main one.
        if threading.current_thread() is threading.main_thread():
            handler = signal.signal(signal.SIGINT, lambda number, _: held.append(number))
            undo.callback(signal.signal, signal.SIGINT, handler)
        mask = signal.pthread_sigmask(signal.SIG_BLOCK, {signal.SIGINT})
        undo.callback(signal.pthread_sigmask, signal.SIG_SETMASK, mask)
        yield
