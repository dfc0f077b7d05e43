# SPDX-License-Identifier: GPL-3.0-or-later
"""Saves a plot, and knows one again."""

from __future__ import annotations

import importlib.util
import io
import os
import warnings
from typing import Any

import numpy as np

from ..base.atomic import write_atomically
from ..base.errors import SenseError
from ..recordings.sigmf_meta import OUR_NAME

IMAGE_TYPES = ("png", "pdf", "svg", "jpg", "jpeg")
DPI = 110
# Unsigned plots are known by their size in pixels, and by the colour of the threshold's line.
UNSIGNED_SIZE, UNSIGNED_COLOUR = (1430, 825), (0x21, 0x25, 0x29)


def image_type(path: str) -> str | None:
    extension = os.path.splitext(path)[1][1:].lower()
    return extension if extension in IMAGE_TYPES else None


def require_matplotlib(user: str = "--plot") -> None:
    if importlib.util.find_spec("matplotlib") is None:
        raise SenseError(
            f"{user} needs matplotlib: apt install python3-matplotlib, "
            f"or pip install matplotlib numpy=={np.__version__}"
        )


def save_figure(figure: Any, path: str) -> None:
    content, kind = io.BytesIO(), image_type(path)
    signature = {"metadata": {"Software": OUR_NAME}} if kind == "png" else {}
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph")  # A name may be in a script the font lacks.
        figure.savefig(content, format=kind, dpi=DPI, **signature)
    write_atomically(path, content.getvalue())


def is_our_plot(path: str) -> bool:
    """Whether a PNG is one that --plot drew, in this release or the first, which signed none."""
    from PIL.PngImagePlugin import PngImageFile  # Matplotlib requires Pillow.

    if not os.path.isfile(path):
        return False
    try:
        with PngImageFile(path) as image:
            software = str(image.info.get("Software"))
            if software.startswith("Matplotlib") and image.size == UNSIGNED_SIZE:
                colours = image.convert("RGB").getcolors(image.width * image.height) or []
                return any(colour == UNSIGNED_COLOUR for _, colour in colours)
    except (OSError, SyntaxError, ValueError):
        return False
    return software == OUR_NAME
