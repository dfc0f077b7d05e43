# SPDX-License-Identifier: GPL-3.0-or-later
"""Draws a spectrum over a waterfall, with a labelled box on each signal."""

from __future__ import annotations

import html

import numpy as np
from PyQt5 import QtCore, QtGui, QtWidgets

# isort: split
import pyqtgraph as pg  # It uses whichever Qt has been imported already.

from ...outputs.signal_table import titled
from ..roster import Entry
from ..waterfall import Waterfall

MHZ = 1e6
AXIS_PIXELS = 56
BOX_COLOUR, TRACE_COLOUR, LABEL_FILL = "w", "#fde725", (0, 0, 0, 170)
OTHER_COLOUR = "#ff8787"
# The colours follow the band only once it has changed by this much, or they would flicker.
LEVEL_SLACK_DB = 4


class BandPlot(pg.GraphicsLayoutWidget):
    """Frequency runs across, in MHz. Time runs down, in seconds before the newest sample."""

    def __init__(self, title: str) -> None:
        super().__init__()
        self.spectrum, self.history = self.addPlot(row=0, col=0), self.addPlot(row=1, col=0)
        self.ci.layout.setRowStretchFactor(1, 3)
        if title:
            self.spectrum.setTitle(html.escape(title))
        for plot, label in ((self.spectrum, "Power (dB)"), (self.history, "Seconds ago")):
            plot.setLabel("left", label)
            plot.getAxis("left").setWidth(AXIS_PIXELS)
            plot.setMenuEnabled(False)
            plot.hideButtons()
            plot.disableAutoRange()
        self.spectrum.setXLink(self.history)
        self.spectrum.hideAxis("bottom")
        self.spectrum.setMouseEnabled(y=False)
        self.history.invertY()
        self._trace = self.spectrum.plot(pen=TRACE_COLOUR, connect="finite")
        self._image = pg.ImageItem(axisOrder="row-major")
        colours = pg.colormap.get("viridis").getLookupTable(nPts=256)
        colours[0] = 0  # for what was not heard
        self._image.setLookupTable(colours)
        self.boxes, self.other_boxes = QtWidgets.QGraphicsPathItem(), QtWidgets.QGraphicsPathItem()
        self.boxes.setPen(pg.mkPen(BOX_COLOUR))
        self.other_boxes.setPen(pg.mkPen(OTHER_COLOUR))
        self.history.addItem(self._image)
        self.history.addItem(self.other_boxes)
        self.history.addItem(self.boxes)
        self.labels: dict[Entry, pg.TextItem] = {}
        self._levels = (-np.inf, np.inf)
        self._band: tuple[float, float] | None = None

    def draw(self, waterfall: Waterfall, entries: list[Entry]) -> None:
        centre, width = (waterfall.centre or 0) / MHZ, waterfall.rate / MHZ
        low, high = centre - width / 2, centre + width / 2
        if self._band != (low, high):
            self._band = low, high
            known = waterfall.centre is not None
            self.history.setLabel("bottom", "Frequency (MHz)" if known else "From the centre (MHz)")
            self.history.setLimits(xMin=low, xMax=high, yMin=0, yMax=waterfall.seconds)
            self.spectrum.setLimits(xMin=low, xMax=high)
            self.history.setRange(xRange=(low, high), yRange=(0, waterfall.seconds), padding=0)
        if levels := waterfall.levels():
            self._draw_spectra(waterfall, levels, low, width)
        self._draw_boxes(waterfall, entries)

    def _draw_spectra(
        self, waterfall: Waterfall, levels: tuple[float, float], low: float, width: float
    ) -> None:
        if np.abs(np.subtract(levels, self._levels)).max() > LEVEL_SLACK_DB:
            self._levels = levels
            self.spectrum.setYRange(levels[0] - LEVEL_SLACK_DB, levels[1] + LEVEL_SLACK_DB)
        step = width / waterfall.bins
        self._trace.setData(low + step * np.arange(waterfall.bins), waterfall.trace())
        floor, peak = self._levels
        shades = ((waterfall.image[::-1] - floor) * (255 / (peak - floor))).clip(1, 255)
        self._image.setImage(np.nan_to_num(shades, copy=False).astype(np.uint8), levels=(0, 255))
        self._image.setRect(QtCore.QRectF(low - step / 2, 0, width, waterfall.seconds))

    def _draw_boxes(self, waterfall: Waterfall, entries: list[Entry]) -> None:
        paths, view = (QtGui.QPainterPath(), QtGui.QPainterPath()), self.history.viewRect()
        newest: dict[Entry, QtCore.QRectF] = {}
        for entry in entries:
            left, width = (entry.centre - entry.width / 2) / MHZ, entry.width / MHZ
            for start, end in entry.spells:
                age, length = (waterfall.end - end) / waterfall.rate, (end - start) / waterfall.rate
                box = QtCore.QRectF(left, age, width, length)
                if box.intersects(view):
                    # Cut just outside the view, since a steady signal's box has no bound.
                    paths[entry.is_other].addRect(box & view.adjusted(-width, -1, width, 1))
                    if not entry.is_brief:  # A label would hide it.
                        newest[entry] = box & view
        self.boxes.setPath(paths[0])
        self.other_boxes.setPath(paths[1])
        for entry in self.labels.keys() - newest.keys():
            self.history.removeItem(self.labels.pop(entry))
        for entry, box in newest.items():
            if entry not in self.labels:
                colour = OTHER_COLOUR if entry.is_other else BOX_COLOUR
                self.labels[entry] = pg.TextItem(entry.name, colour, fill=LABEL_FILL)
                self.history.addItem(self.labels[entry])
            if self.labels[entry].toPlainText() != (text := titled(entry.latest)):
                self.labels[entry].setText(text)
            self.labels[entry].setPos(box.topLeft())
