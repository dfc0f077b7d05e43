#!/usr/bin/env python3
# -*- coding: utf-8 -*-

#
# SPDX-License-Identifier: GPL-3.0
#
# GNU Radio Python Flow Graph
# Title: An RTL-SDR
# Description: Live occupancy from an RTL-SDR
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
from gnuradio import soapy
from gnuradio.qtgui import Range, RangeWidget
from PyQt5 import QtCore


def snipfcn_size_window(self):
    if not self.settings.contains("geometry"):
        self.resize(1100, 720)


def snippets_main_after_init(tb):
    snipfcn_size_window(tb)

from gnuradio import qtgui

class ofdm_rtlsdr(gr.top_block, Qt.QWidget):

    def __init__(self, freq=806e6, samp_rate=1.92e6, standard="all-cellular,all-tv,dab"):
        gr.top_block.__init__(self, "An RTL-SDR", catch_exceptions=True)
        Qt.QWidget.__init__(self)
        self.setWindowTitle("An RTL-SDR")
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

        self.settings = Qt.QSettings("GNU Radio", "ofdm_rtlsdr")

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
        self.freq = freq
        self.samp_rate = samp_rate
        self.standard = standard

        ##################################################
        # Variables
        ##################################################
        self.tuning = tuning = 'none'
        self.state = state = 'unsure'
        self.pfa_exponent = pfa_exponent = -3
        self.gain = gain = 30
        self.freq_mhz = freq_mhz = freq / 1e6
        self.found = found = 'none'
        self.config = config = companion.make_config(
            numerology='standard', standard=standard, standards_file='',
            fft=64, cp=[16], rate=samp_rate, sample_count=None,
            detector='blind', taps=1, frames=None, ratio=None, seed=0,
            matrix='usual', matrix_file='', matrix_array=None,
            level=True, cosets='',
        )

        ##################################################
        # Blocks
        ##################################################

        self._gain_range = Range(0, 49, 1, 30, 200)
        self._gain_win = RangeWidget(self._gain_range, self.set_gain, "Gain (dB)", "counter_slider", float, QtCore.Qt.Horizontal)
        self.top_grid_layout.addWidget(self._gain_win, 0, 1, 1, 2)
        for r in range(0, 1):
            self.top_grid_layout.setRowStretch(r, 1)
        for c in range(1, 3):
            self.top_grid_layout.setColumnStretch(c, 1)
        self.radio = None
        dev = 'driver=rtlsdr'
        stream_args = ''
        tune_args = ['']
        settings = ['']

        self.radio = soapy.source(dev, "fc32", 1, '',
                                  stream_args, tune_args, settings)
        self.radio.set_sample_rate(0, samp_rate)
        self.radio.set_gain_mode(0, False)
        self.radio.set_frequency(0, 100e6)
        self.radio.set_frequency_correction(0, 0)
        self.radio.set_gain(0, 'TUNER', gain)
        self._pfa_exponent_range = Range(-8, -1, 0.5, -3, 200)
        self._pfa_exponent_win = RangeWidget(self._pfa_exponent_range, self.set_pfa_exponent, "log10 Pfa", "counter_slider", float, QtCore.Qt.Horizontal)
        self.top_grid_layout.addWidget(self._pfa_exponent_win, 1, 0, 1, 3)
        for r in range(1, 2):
            self.top_grid_layout.setRowStretch(r, 1)
        for c in range(0, 3):
            self.top_grid_layout.setColumnStretch(c, 1)
        self._freq_mhz_range = Range(min(24, freq / 1e6), 2200, 0.001, freq / 1e6, 200)
        self._freq_mhz_win = RangeWidget(self._freq_mhz_range, self.set_freq_mhz, "Frequency (MHz)", "counter", float, QtCore.Qt.Horizontal)
        self.top_grid_layout.addWidget(self._freq_mhz_win, 0, 0, 1, 1)
        for r in range(0, 1):
            self.top_grid_layout.setRowStretch(r, 1)
        for c in range(0, 1):
            self.top_grid_layout.setColumnStretch(c, 1)
        self.which = companion.decision_field('standard')
        self.weigh = companion.channel_state(config, 100)
        self._tuning_tool_bar = Qt.QToolBar(self)

        if None:
            self._tuning_formatter = None
        else:
            self._tuning_formatter = lambda x: str(x)

        self._tuning_tool_bar.addWidget(Qt.QLabel("Tuning: "))
        self._tuning_label = Qt.QLabel(str(self._tuning_formatter(self.tuning)))
        self._tuning_tool_bar.addWidget(self._tuning_label)
        self.top_grid_layout.addWidget(self._tuning_tool_bar, 10, 0, 1, 3)
        for r in range(10, 11):
            self.top_grid_layout.setRowStretch(r, 1)
        for c in range(0, 3):
            self.top_grid_layout.setColumnStretch(c, 1)
        self.tuner = companion.soapy_tuner(lambda: self.radio, freq_mhz * 1e6)
        self._state_tool_bar = Qt.QToolBar(self)

        if None:
            self._state_formatter = None
        else:
            self._state_formatter = lambda x: str(x)

        self._state_tool_bar.addWidget(Qt.QLabel("Last second: "))
        self._state_label = Qt.QLabel(str(self._state_formatter(self.state)))
        self._state_tool_bar.addWidget(self._state_label)
        self.top_grid_layout.addWidget(self._state_tool_bar, 10, 3, 1, 1)
        for r in range(10, 11):
            self.top_grid_layout.setRowStretch(r, 1)
        for c in range(3, 4):
            self.top_grid_layout.setColumnStretch(c, 1)
        self.show_tuning = blocks.msg_pair_to_var(self.set_tuning)
        self.show_state = blocks.msg_pair_to_var(self.set_state)
        self.show_found = blocks.msg_pair_to_var(self.set_found)
        self.sensor = ofdmsense.sensor(
            config,
            10**pfa_exponent,
            passthrough=False,
            sample_format='cf32',
            settle=(round(0.15 * samp_rate)),
            frequency=None,
            time=None,
            compressed=False,
            link=False,
            tags_on_changes=False,
        )
        self.occupied = companion.decision_field('occupied')
        self.light = ofdmsense_qt.light("Occupied", 'red')
        self.top_grid_layout.addWidget(self.light, 1, 3, 1, 1)
        for r in range(1, 2):
            self.top_grid_layout.setRowStretch(r, 1)
        for c in range(3, 4):
            self.top_grid_layout.setColumnStretch(c, 1)
        self._found_tool_bar = Qt.QToolBar(self)

        if None:
            self._found_formatter = None
        else:
            self._found_formatter = lambda x: str(x)

        self._found_tool_bar.addWidget(Qt.QLabel("Standard found: "))
        self._found_label = Qt.QLabel(str(self._found_formatter(self.found)))
        self._found_tool_bar.addWidget(self._found_label)
        self.top_grid_layout.addWidget(self._found_tool_bar, 0, 3, 1, 1)
        for r in range(0, 1):
            self.top_grid_layout.setRowStretch(r, 1)
        for c in range(3, 4):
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
        self.msg_connect((self.occupied, 'pair'), (self.light, 'state'))
        self.msg_connect((self.sensor, 'updates'), (self.display, 'updates'))
        self.msg_connect((self.sensor, 'decisions'), (self.occupied, 'decisions'))
        self.msg_connect((self.sensor, 'decisions'), (self.weigh, 'decisions'))
        self.msg_connect((self.sensor, 'decisions'), (self.which, 'decisions'))
        self.msg_connect((self.tuner, 'status'), (self.show_tuning, 'inpair'))
        self.msg_connect((self.weigh, 'pair'), (self.show_state, 'inpair'))
        self.msg_connect((self.which, 'pair'), (self.show_found, 'inpair'))
        self.connect((self.radio, 0), (self.display, 0))
        self.connect((self.radio, 0), (self.sensor, 0))


    def closeEvent(self, event):
        self.settings = Qt.QSettings("GNU Radio", "ofdm_rtlsdr")
        self.settings.setValue("geometry", self.saveGeometry())
        self.stop()
        self.wait()

        event.accept()

    def get_freq(self):
        return self.freq

    def set_freq(self, freq):
        self.freq = freq
        self.set_freq_mhz(self.freq / 1e6)

    def get_samp_rate(self):
        return self.samp_rate

    def set_samp_rate(self, samp_rate):
        self.samp_rate = samp_rate
        self.radio.set_sample_rate(0, self.samp_rate)

    def get_standard(self):
        return self.standard

    def set_standard(self, standard):
        self.standard = standard

    def get_tuning(self):
        return self.tuning

    def set_tuning(self, tuning):
        self.tuning = tuning
        Qt.QMetaObject.invokeMethod(self._tuning_label, "setText", Qt.Q_ARG("QString", str(self._tuning_formatter(self.tuning))))

    def get_state(self):
        return self.state

    def set_state(self, state):
        self.state = state
        Qt.QMetaObject.invokeMethod(self._state_label, "setText", Qt.Q_ARG("QString", str(self._state_formatter(self.state))))

    def get_pfa_exponent(self):
        return self.pfa_exponent

    def set_pfa_exponent(self, pfa_exponent):
        self.pfa_exponent = pfa_exponent
        self.sensor.set_pfa(10**self.pfa_exponent)

    def get_gain(self):
        return self.gain

    def set_gain(self, gain):
        self.gain = gain
        self.radio.set_gain(0, 'TUNER', self.gain)

    def get_freq_mhz(self):
        return self.freq_mhz

    def set_freq_mhz(self, freq_mhz):
        self.freq_mhz = freq_mhz
        self.tuner.set_frequency(self.freq_mhz * 1e6)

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
    description = 'Live occupancy from an RTL-SDR'
    parser = ArgumentParser(description=description)
    parser.add_argument(
        "--freq", dest="freq", type=eng_float, default=eng_notation.num_to_str(float(806e6)),
        help="Set Frequency [default=%(default)r]")
    parser.add_argument(
        "--samp-rate", dest="samp_rate", type=eng_float, default=eng_notation.num_to_str(float(1.92e6)),
        help="Set Sample rate [default=%(default)r]")
    parser.add_argument(
        "--standard", dest="standard", type=str, default="all-cellular,all-tv,dab",
        help="Set Standard [default=%(default)r]")
    return parser


def main(top_block_cls=ofdm_rtlsdr, options=None):
    if options is None:
        options = argument_parser().parse_args()

    if StrictVersion("4.5.0") <= StrictVersion(Qt.qVersion()) < StrictVersion("5.0.0"):
        style = gr.prefs().get_string('qtgui', 'style', 'raster')
        Qt.QApplication.setGraphicsSystem(style)
    qapp = Qt.QApplication(sys.argv)

    tb = top_block_cls(freq=options.freq, samp_rate=options.samp_rate, standard=options.standard)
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
