# SPDX-License-Identifier: GPL-3.0-or-later
"""Replaces a file whole or not at all."""

import contextlib
import fcntl
import functools
import os
import re
import secrets
import shutil
import time

from .errors import SenseError

_DRAFT = re.compile(r"\.ofdmsense-[0-9a-f]{12}")
# A writer locks its draft well within this many seconds of creating it.
_LOCKING_SECONDS = 60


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
    _remove_abandoned_drafts(os.path.dirname(target))
    try:
        with open(draft, "xb") as file:
            with contextlib.suppress(OSError):  # Some network file systems have no locks.
                fcntl.flock(file, fcntl.LOCK_EX)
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


@functools.cache  # Once a run, since a recorder's folder may hold a great many files.
def _remove_abandoned_drafts(folder: str) -> None:
    """A writer holds a lock on its draft, which ends if it is killed."""
    with contextlib.suppress(OSError), os.scandir(folder) as entries:
        for entry in entries:
            if _DRAFT.fullmatch(entry.name) and entry.is_file(follow_symlinks=False):
                with contextlib.suppress(OSError), open(entry, "rb") as file:
                    status = entry.stat()
                    if status.st_size or time.time() - status.st_mtime > _LOCKING_SECONDS:
                        fcntl.flock(file, fcntl.LOCK_SH | fcntl.LOCK_NB)
                        os.remove(entry)
