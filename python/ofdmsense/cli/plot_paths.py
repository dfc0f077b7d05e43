# SPDX-License-Identifier: GPL-3.0-or-later
"""Where --plot draws."""

from __future__ import annotations

import itertools
import os
from collections.abc import Iterable, Sequence

from ..base.atomic import require_writable
from ..base.errors import SenseError
from ..outputs.images import image_type, is_our_plot, require_matplotlib


def plot_paths(
    target: str | None, stems: Sequence[str], inputs: Iterable[str] = (), many: bool = False
) -> list[str | None]:
    """A path for each stem: the image that `target` names, or else STEM.png in that folder.

    A name that we choose never replaces any file but an earlier plot, and none is an input's.
    """
    if target is None:
        return [None] * len(stems)
    require_matplotlib()
    taken = set(map(os.path.realpath, inputs))
    if image_type(target) and not (many or os.path.isdir(target)):
        if os.path.realpath(target) in taken:
            raise SenseError(f"{target} is both an input and the plot: give --plot another path")
        require_writable(target, "give --plot another path")
        return [target]
    if not os.path.isdir(target):
        _make_folder(target, many)
    return [_free_path(target, stem, taken) for stem in stems]


def _make_folder(target: str, many: bool) -> None:
    if os.path.lexists(target) or image_type(target) or not (many or target.endswith(os.sep)):
        wanted = (
            "a folder, for several recordings" if many else "a .png, .jpg, .pdf or .svg, or FOLDER/"
        )
        raise SenseError(f"--plot is {target!r}: give {wanted}")
    try:
        os.makedirs(target)
    except OSError as error:
        raise SenseError(
            f"cannot make the folder {target} ({error.strerror}): give --plot another path"
        ) from None


def _free_path(folder: str, stem: str, taken: set[str]) -> str:
    """STEM.png, STEM-2.png or the next that may be written, which joins `taken`."""
    names = itertools.chain([stem], (f"{stem}-{copy}" for copy in itertools.count(2)))
    paths = (os.path.normpath(os.path.join(folder, f"{name}.png")) for name in names)
    unused = (path for path in paths if os.path.realpath(path) not in taken)
    path = next(path for path in unused if not os.path.lexists(path) or is_our_plot(path))
    require_writable(path, "give --plot another path")
    taken.add(os.path.realpath(path))
    return path
