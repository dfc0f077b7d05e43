#!/usr/bin/env python3
# -*- coding: utf-8 -*-

#
# SPDX-License-Identifier: GPL-3.0
#
# GNU Radio Python Flow Graph
# Title: A recording
# Description: Plays a recording and searches it for OFDM
# GNU Radio version: 3.10.5.1

from packaging.version import Version as StrictVersion

if __name__ == '__main__':
    import ctypes
    import sys
    if sys.platform.startswith('linux'):
        try:
            x11 = ctypes.cdll.LoadLibrary('libX11.so')
            x11.XInitThreads()
        except:
            print("Warning: failed to XInitThreads()")

from PyQt5 import Qt
from gnuradio import eng_notation
from gnuradio import blocks
from gnuradio import gr
from gnuradio.filter import firdes
from gnuradio.fft import window
import sys
import signal
from argparse import ArgumentParser
from gnuradio.eng_arg import eng_float, intx
from gnuradio import ofdmsense
from gnuradio.ofdmsense import companion
from gnuradio.ofdmsense.companion import qt as ofdmsense_qt
from gnuradio.qtgui import Range, RangeWidget
from PyQt5 import QtCore


def snipfcn_size_window(self):
    if not self.settings.contains("geometry"):
        self.resize(1100, 720)


def snippets_main_after_init(tb):
    snipfcn_size_window(tb)

from gnuradio import qtgui

class ofdm_recording(gr.top_block, Qt.QWidget):

    def __init__(self, file="", standard='auto'):
        gr.top_block.__init__(self, "A recording", catch_exceptions=True)
        Qt.QWidget.__init__(self)
        self.setWindowTitle("A recording")
        qtgui.util.check_set_qss()
        try:
            self.setWindowIcon(Qt.QIcon.fromTheme('gnuradio-grc'))
        except:
            pass
        self.top_scroll_layout = Qt.QVBoxLayout()
        self.setLayout(self.top_scroll_layout)
        self.top_scroll = Qt.QScrollArea()
        self.top_scroll.setFrameStyle(Qt.QFrame.NoFrame)
        self.top_scroll_layout.addWidget(self.top_scroll)
        self.top_scroll.setWidgetResizable(True)
        self.top_widget = Qt.QWidget()
        self.top_scroll.setWidget(self.top_widget)
        self.top_layout = Qt.QVBoxLayout(self.top_widget)
        self.top_grid_layout = Qt.QGridLayout()
        self.top_layout.addLayout(self.top_grid_layout)

        self.settings = Qt.QSettings("GNU Radio", "ofdm_recording")

        try:
            if StrictVersion(Qt.qVersion()) < StrictVersion("5.0.0"):
                self.restoreGeometry(self.settings.value("geometry").toByteArray())
            else:
                self.restoreGeometry(self.settings.value("geometry"))
        except:
            pass

        ##################################################
        # Parameters
        ##################################################
        self.file = file
        self.standard = standard

        ##################################################
        # Variables
        ##################################################
        self.source = source = companion.recording_source(
            file or companion.example_recording(), True, format="" or None, rate=None
        )
        self.pfa_exponent = pfa_exponent = -3
        self.found = found = 'none'
        self.config = config = companion.make_config(
            numerology='standard', standard=standard, standards_file='',
            fft=64, cp=[16], rate=source.rate, sample_count=source.sample_count,
            detector='blind', taps=1, frames=None, ratio=None, seed=0,
            matrix='usual', matrix_file='', matrix_array=None,
            level=True, cosets='',
        )

        ##################################################
        # Blocks
        ##################################################

        self._pfa_exponent_range = Range(-8, -1, 0.5, -3, 200)
        self._pfa_exponent_win = RangeWidget(self._pfa_exponent_range, self.set_pfa_exponent, "log10 Pfa", "counter_slider", float, QtCore.Qt.Horizontal)
        self.top_grid_layout.addWidget(self._pfa_exponent_win, 1, 0, 1, 2)
        for r in range(1, 2):
            self.top_grid_layout.setRowStretch(r, 1)
        for c in range(0, 2):
            self.top_grid_layout.setColumnStretch(c, 1)
        self.light = ofdmsense_qt.light("Occupied", 'red')
        self.top_grid_layout.addWidget(self.light, 1, 3, 1, 1)
        for r in range(1, 2):
            self.top_grid_layout.setRowStretch(r, 1)
        for c in range(3, 4):
            self.top_grid_layout.setColumnStretch(c, 1)
        self.which = companion.decision_field('standard')
        self.throttle = blocks.throttle(gr.sizeof_gr_complex, config.rate)
        self.show_found = blocks.msg_pair_to_var(self.set_found)
        self.sensor = ofdmsense.sensor(
            config,
            10**pfa_exponent,
            passthrough=False,
            sample_format='cf32',
            settle=0,
            frequency=None,
            time=None,
            compressed=False,
            link=False,
            tags_on_changes=False,
        )
        self.occupied = companion.decision_field('occupied')
        self.heard = companion.decision_field('occupied')
        self._found_tool_bar = Qt.QToolBar(self)

        if None:
            self._found_formatter = None
        else:
            self._found_formatter = lambda x: str(x)

        self._found_tool_bar.addWidget(Qt.QLabel("Standard found: "))
        self._found_label = Qt.QLabel(str(self._found_formatter(self.found)))
        self._found_tool_bar.addWidget(self._found_label)
        self.top_grid_layout.addWidget(self._found_tool_bar, 0, 0, 1, 4)
        for r in range(0, 1):
            self.top_grid_layout.setRowStretch(r, 1)
        for c in range(0, 4):
            self.top_grid_layout.setColumnStretch(c, 1)
        self.early_light = ofdmsense_qt.light("Early", 'yellow')
        self.top_grid_layout.addWidget(self.early_light, 1, 2, 1, 1)
        for r in range(1, 2):
            self.top_grid_layout.setRowStretch(r, 1)
        for c in range(2, 3):
            self.top_grid_layout.setColumnStretch(c, 1)
        self.display = ofdmsense_qt.signal_sink(config, None, 10, '')
        self.top_grid_layout.addWidget(self.display, 2, 0, 8, 4)
        for r in range(2, 10):
            self.top_grid_layout.setRowStretch(r, 1)
        for c in range(0, 4):
            self.top_grid_layout.setColumnStretch(c, 1)


        ##################################################
        # Connections
        ##################################################
        self.msg_connect((self.heard, 'pair'), (self.early_light, 'state'))
        self.msg_connect((self.occupied, 'pair'), (self.light, 'state'))
        self.msg_connect((self.sensor, 'updates'), (self.display, 'updates'))
        self.msg_connect((self.sensor, 'early'), (self.heard, 'decisions'))
        self.msg_connect((self.sensor, 'decisions'), (self.occupied, 'decisions'))
        self.msg_connect((self.sensor, 'decisions'), (self.which, 'decisions'))
        self.msg_connect((self.which, 'pair'), (self.show_found, 'inpair'))
        self.connect((self.source, 0), (self.throttle, 0))
        self.connect((self.throttle, 0), (self.display, 0))
        self.connect((self.throttle, 0), (self.sensor, 0))


    def closeEvent(self, event):
        self.settings = Qt.QSettings("GNU Radio", "ofdm_recording")
        self.settings.setValue("geometry", self.saveGeometry())
        self.stop()
        self.wait()

        event.accept()

    def get_file(self):
        return self.file

    def set_file(self, file):
        self.file = file

    def get_standard(self):
        return self.standard

    def set_standard(self, standard):
        self.standard = standard

    def get_source(self):
        return self.source

    def set_source(self, source):
        self.source = source

    def get_pfa_exponent(self):
        return self.pfa_exponent

    def set_pfa_exponent(self, pfa_exponent):
        self.pfa_exponent = pfa_exponent
        self.sensor.set_pfa(10**self.pfa_exponent)

    def get_found(self):
        return self.found

    def set_found(self, found):
        self.found = found
        Qt.QMetaObject.invokeMethod(self._found_label, "setText", Qt.Q_ARG("QString", str(self._found_formatter(self.found))))

    def get_config(self):
        return self.config

    def set_config(self, config):
        self.config = config



def argument_parser():
    description = 'Plays a recording and searches it for OFDM'
    parser = ArgumentParser(description=description)
    parser.add_argument(
        "--file", dest="file", type=str, default="",
        help="Set Recording [default=%(default)r]")
    parser.add_argument(
        "--standard", dest="standard", type=str, default='auto',
        help="Set Standard [default=%(default)r]")
    return parser


def main(top_block_cls=ofdm_recording, options=None):
    if options is None:
        options = argument_parser().parse_args()

    if StrictVersion("4.5.0") <= StrictVersion(Qt.qVersion()) < StrictVersion("5.0.0"):
        style = gr.prefs().get_string('qtgui', 'style', 'raster')
        Qt.QApplication.setGraphicsSystem(style)
    qapp = Qt.QApplication(sys.argv)

    tb = top_block_cls(file=options.file, standard=options.standard)
    snippets_main_after_init(tb)
    tb.start()

    tb.show()

    def sig_handler(sig=None, frame=None):
        tb.stop()
        tb.wait()

        Qt.QApplication.quit()

    signal.signal(signal.SIGINT, sig_handler)
    signal.signal(signal.SIGTERM, sig_handler)

    timer = Qt.QTimer()
    timer.start(500)
    timer.timeout.connect(lambda: None)

    qapp.exec_()

if __name__ == '__main__':
    main()
