# SPDX-License-Identifier: GPL-3.0-or-later
"""Replaces a file whole or not at all."""

import contextlib
import os
import secrets
import shutil

from .errors import SenseError


def require_writable(path: str, cure: str) -> None:
    """Refuse now what write_atomically would refuse after a long run."""
    folder = os.path.dirname(os.path.realpath(path))
    if os.path.exists(path) and not os.path.isfile(path):
        raise SenseError(f"cannot write {path}, which is not an ordinary file: {cure}")
    if not os.path.isdir(folder):
        raise SenseError(f"cannot write {path}, since its folder does not exist: create it")
    # Root may write anywhere, but a folder that nobody may write to was protected on purpose.
    if not (os.access(folder, os.W_OK | os.X_OK) and os.stat(folder).st_mode & 0o222):
        raise SenseError(f"cannot write {path}, since its folder is read-only: {cure}")


def write_atomically(path: str, content: bytes) -> None:
    """Write beside the file and rename, keeping its permissions and any link to it."""
    target = os.path.realpath(path)
    draft = os.path.join(os.path.dirname(target), f".ofdmsense-{secrets.token_hex(6)}")
    try:
        with open(draft, "xb") as file:
            file.write(content)
            file.flush()
            os.fsync(file.fileno())
        if os.path.exists(target):
            shutil.copymode(target, draft)
        os.replace(draft, target)
    except OSError as error:
        raise SenseError(
            f"cannot write {path} ({error.strerror}): check the folder's free space and permissions"
        ) from None
    finally:
        with contextlib.suppress(OSError):
            os.remove(draft)
