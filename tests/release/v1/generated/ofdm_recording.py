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
from gnuradio import qtgui
from gnuradio.filter import firdes
import sip
from gnuradio import blocks
from gnuradio import gr
from gnuradio.fft import window
import sys
import signal
from argparse import ArgumentParser
from gnuradio.eng_arg import eng_float, intx
from gnuradio import ofdmsense
from gnuradio.ofdmsense import companion
from gnuradio.qtgui import Range, RangeWidget
from PyQt5 import QtCore


def snipfcn_size_window(self):
    if not self.settings.contains("geometry"):
        self.resize(1260, 600)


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
        self.config = config = ofdmsense.Config(
            standard=standard,
            standards_file='',
            sample_count=source.sample_count,
            rate=source.rate,
            detector='blind',
            ratio=0.4,
            frames=None,
            seed=0,
        )

        ##################################################
        # Blocks
        ##################################################

        self._pfa_exponent_range = Range(-8, -1, 0.5, -3, 200)
        self._pfa_exponent_win = RangeWidget(self._pfa_exponent_range, self.set_pfa_exponent, "log10 Pfa", "counter_slider", float, QtCore.Qt.Horizontal)
        self.top_grid_layout.addWidget(self._pfa_exponent_win, 1, 0, 1, 3)
        for r in range(1, 2):
            self.top_grid_layout.setRowStretch(r, 1)
        for c in range(0, 3):
            self.top_grid_layout.setColumnStretch(c, 1)
        self.which = companion.decision_field('standard')
        self.throttle = blocks.throttle(gr.sizeof_gr_complex*1, config.rate,True)
        self.threshold_db = blocks.nlog10_ff(10, 1, 0)
        self.statistic_plot = qtgui.time_sink_f(
            (max(8, min(4096, round(config.rate / config.window)))), #size
            config.rate / config.window, #samp_rate
            "Statistic", #name
            2, #number of inputs
            None # parent
        )
        self.statistic_plot.set_update_time(0.10)
        self.statistic_plot.set_y_axis(-10, 40)

        self.statistic_plot.set_y_label("dB", "")

        self.statistic_plot.enable_tags(False)
        self.statistic_plot.set_trigger_mode(qtgui.TRIG_MODE_FREE, qtgui.TRIG_SLOPE_POS, 0.0, 0, 0, "")
        self.statistic_plot.enable_autoscale(False)
        self.statistic_plot.enable_grid(True)
        self.statistic_plot.enable_axis_labels(True)
        self.statistic_plot.enable_control_panel(False)
        self.statistic_plot.enable_stem_plot(False)


        labels = ["Statistic", "Threshold", 'Signal 3', 'Signal 4', 'Signal 5',
            'Signal 6', 'Signal 7', 'Signal 8', 'Signal 9', 'Signal 10']
        widths = [1, 2, 1, 1, 1,
            1, 1, 1, 1, 1]
        colors = ['blue', 'red', 'green', 'black', 'cyan',
            'magenta', 'yellow', 'dark red', 'dark green', 'dark blue']
        alphas = [1.0, 1.0, 1.0, 1.0, 1.0,
            1.0, 1.0, 1.0, 1.0, 1.0]
        styles = [1, 1, 1, 1, 1,
            1, 1, 1, 1, 1]
        markers = [-1, -1, -1, -1, -1,
            -1, -1, -1, -1, -1]


        for i in range(2):
            if len(labels[i]) == 0:
                self.statistic_plot.set_line_label(i, "Data {0}".format(i))
            else:
                self.statistic_plot.set_line_label(i, labels[i])
            self.statistic_plot.set_line_width(i, widths[i])
            self.statistic_plot.set_line_color(i, colors[i])
            self.statistic_plot.set_line_style(i, styles[i])
            self.statistic_plot.set_line_marker(i, markers[i])
            self.statistic_plot.set_line_alpha(i, alphas[i])

        self._statistic_plot_win = sip.wrapinstance(self.statistic_plot.qwidget(), Qt.QWidget)
        self.top_grid_layout.addWidget(self._statistic_plot_win, 2, 2, 8, 2)
        for r in range(2, 10):
            self.top_grid_layout.setRowStretch(r, 1)
        for c in range(2, 4):
            self.top_grid_layout.setColumnStretch(c, 1)
        self.statistic_db = blocks.nlog10_ff(10, 1, 0)
        self.spectrum = qtgui.freq_sink_c(
            1024, #size
            window.WIN_BLACKMAN_hARRIS, #wintype
            0, #fc
            config.rate, #bw
            "Spectrum", #name
            1,
            None # parent
        )
        self.spectrum.set_update_time(0.10)
        self.spectrum.set_y_axis((-90), (-10))
        self.spectrum.set_y_label('Relative Gain', 'dB')
        self.spectrum.set_trigger_mode(qtgui.TRIG_MODE_FREE, 0.0, 0, "")
        self.spectrum.enable_autoscale(False)
        self.spectrum.enable_grid(False)
        self.spectrum.set_fft_average(0.2)
        self.spectrum.enable_axis_labels(True)
        self.spectrum.enable_control_panel(False)
        self.spectrum.set_fft_window_normalized(False)

        self.spectrum.disable_legend()


        labels = ['', '', '', '', '',
            '', '', '', '', '']
        widths = [1, 1, 1, 1, 1,
            1, 1, 1, 1, 1]
        colors = ["blue", "red", "green", "black", "cyan",
            "magenta", "yellow", "dark red", "dark green", "dark blue"]
        alphas = [1.0, 1.0, 1.0, 1.0, 1.0,
            1.0, 1.0, 1.0, 1.0, 1.0]

        for i in range(1):
            if len(labels[i]) == 0:
                self.spectrum.set_line_label(i, "Data {0}".format(i))
            else:
                self.spectrum.set_line_label(i, labels[i])
            self.spectrum.set_line_width(i, widths[i])
            self.spectrum.set_line_color(i, colors[i])
            self.spectrum.set_line_alpha(i, alphas[i])

        self._spectrum_win = sip.wrapinstance(self.spectrum.qwidget(), Qt.QWidget)
        self.top_grid_layout.addWidget(self._spectrum_win, 2, 0, 8, 2)
        for r in range(2, 10):
            self.top_grid_layout.setRowStretch(r, 1)
        for c in range(0, 2):
            self.top_grid_layout.setColumnStretch(c, 1)
        self.show_found = blocks.msg_pair_to_var(self.set_found)
        self.sensor = ofdmsense.sensor(
            config,
            (10**pfa_exponent),
            passthrough=True,
            sample_format='cf32',
            settle=0,
            frequency=None,
            time=None,
        )
        self.occupied = companion.decision_field('occupied')
        self.light = self._light_win = qtgui.GrLEDIndicator("Occupied", "red", "gray", False, 40, 1, 1, 1, self)
        self.light = self._light_win
        self.top_grid_layout.addWidget(self._light_win, 1, 3, 1, 1)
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


        ##################################################
        # Connections
        ##################################################
        self.msg_connect((self.occupied, 'pair'), (self.light, 'state'))
        self.msg_connect((self.sensor, 'decisions'), (self.occupied, 'decisions'))
        self.msg_connect((self.sensor, 'decisions'), (self.which, 'decisions'))
        self.msg_connect((self.which, 'pair'), (self.show_found, 'inpair'))
        self.connect((self.sensor, 1), (self.statistic_db, 0))
        self.connect((self.sensor, 2), (self.threshold_db, 0))
        self.connect((self.source, 0), (self.throttle, 0))
        self.connect((self.statistic_db, 0), (self.statistic_plot, 0))
        self.connect((self.threshold_db, 0), (self.statistic_plot, 1))
        self.connect((self.throttle, 0), (self.sensor, 0))
        self.connect((self.throttle, 0), (self.spectrum, 0))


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
        self.sensor.set_pfa((10**self.pfa_exponent))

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
