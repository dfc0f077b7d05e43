#!/usr/bin/env python3
# -*- coding: utf-8 -*-

#
# SPDX-License-Identifier: GPL-3.0
#
# GNU Radio Python Flow Graph
# Title: Listen before talk
# Description: Sends a tone only while no LTE is heard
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
from gnuradio import analog
from gnuradio import blocks
from gnuradio import gr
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

class ofdm_listen_before_talk(gr.top_block, Qt.QWidget):

    def __init__(self):
        gr.top_block.__init__(self, "Listen before talk", catch_exceptions=True)
        Qt.QWidget.__init__(self)
        self.setWindowTitle("Listen before talk")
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

        self.settings = Qt.QSettings("GNU Radio", "ofdm_listen_before_talk")

        try:
            if StrictVersion(Qt.qVersion()) < StrictVersion("5.0.0"):
                self.restoreGeometry(self.settings.value("geometry").toByteArray())
            else:
                self.restoreGeometry(self.settings.value("geometry"))
        except:
            pass

        ##################################################
        # Variables
        ##################################################
        self.samp_rate = samp_rate = 1.92e6
        self.status = status = 'listening'
        self.snr_db = snr_db = 10
        self.primary = primary = False
        self.config = config = companion.make_config(
            numerology='standard', standard='lte', standards_file='',
            fft=64, cp=[16], rate=samp_rate, sample_count=None,
            detector='blind', taps=1, frames=None, ratio=None, seed=0,
            matrix='usual', matrix_file='', matrix_array=None,
            level=True, cosets='',
        )

        ##################################################
        # Blocks
        ##################################################

        self._snr_db_range = Range(-20, 20, 0.5, 10, 200)
        self._snr_db_win = RangeWidget(self._snr_db_range, self.set_snr_db, "SNR (dB)", "counter_slider", float, QtCore.Qt.Horizontal)
        self.top_grid_layout.addWidget(self._snr_db_win, 0, 1, 1, 3)
        for r in range(0, 1):
            self.top_grid_layout.setRowStretch(r, 1)
        for c in range(1, 4):
            self.top_grid_layout.setColumnStretch(c, 1)
        _primary_check_box = Qt.QCheckBox("Primary user on")
        self._primary_choices = {True: True, False: False}
        self._primary_choices_inv = dict((v,k) for k,v in self._primary_choices.items())
        self._primary_callback = lambda i: Qt.QMetaObject.invokeMethod(_primary_check_box, "setChecked", Qt.Q_ARG("bool", self._primary_choices_inv[i]))
        self._primary_callback(self.primary)
        _primary_check_box.stateChanged.connect(lambda i: self.set_primary(self._primary_choices[bool(i)]))
        self.top_grid_layout.addWidget(_primary_check_box, 0, 0, 1, 1)
        for r in range(0, 1):
            self.top_grid_layout.setRowStretch(r, 1)
        for c in range(0, 1):
            self.top_grid_layout.setColumnStretch(c, 1)
        self.why = companion.decision_field('status')
        self.transmitter = analog.sig_source_c(samp_rate, analog.GR_COS_WAVE, 200e3, 1, 0, 0)
        self.throttle = blocks.throttle(gr.sizeof_gr_complex, samp_rate)
        self._status_tool_bar = Qt.QToolBar(self)

        if None:
            self._status_formatter = None
        else:
            self._status_formatter = lambda x: str(x)

        self._status_tool_bar.addWidget(Qt.QLabel("Channel: "))
        self._status_label = Qt.QLabel(str(self._status_formatter(self.status)))
        self._status_tool_bar.addWidget(self._status_label)
        self.top_grid_layout.addWidget(self._status_tool_bar, 1, 1, 1, 3)
        for r in range(1, 2):
            self.top_grid_layout.setRowStretch(r, 1)
        for c in range(1, 4):
            self.top_grid_layout.setColumnStretch(c, 1)
        self.source = companion.simulated_source(config, snr_db, primary)
        self.show_status = blocks.msg_pair_to_var(self.set_status)
        self.sent = qtgui.waterfall_sink_c(
            1024, #size
            window.WIN_BLACKMAN_hARRIS, #wintype
            0, #fc
            samp_rate, #bw
            "Sent", #name
            1, #number of inputs
            None # parent
        )
        self.sent.set_update_time(0.05)
        self.sent.enable_grid(False)
        self.sent.enable_axis_labels(True)

        self.sent.disable_legend()


        labels = ['', '', '', '', '',
                  '', '', '', '', '']
        colors = [0, 0, 0, 0, 0,
                  0, 0, 0, 0, 0]
        alphas = [1.0, 1.0, 1.0, 1.0, 1.0,
                  1.0, 1.0, 1.0, 1.0, 1.0]

        for i in range(1):
            if len(labels[i]) == 0:
                self.sent.set_line_label(i, "Data {0}".format(i))
            else:
                self.sent.set_line_label(i, labels[i])
            self.sent.set_color_map(i, colors[i])
            self.sent.set_line_alpha(i, alphas[i])

        self.sent.set_intensity_range(-60, -10)

        self._sent_win = sip.wrapinstance(self.sent.qwidget(), Qt.QWidget)

        self.top_grid_layout.addWidget(self._sent_win, 2, 2, 8, 2)
        for r in range(2, 10):
            self.top_grid_layout.setRowStretch(r, 1)
        for c in range(2, 4):
            self.top_grid_layout.setColumnStretch(c, 1)
        self.light = ofdmsense_qt.light("Sending", 'green')
        self.top_grid_layout.addWidget(self.light, 1, 0, 1, 1)
        for r in range(1, 2):
            self.top_grid_layout.setRowStretch(r, 1)
        for c in range(0, 1):
            self.top_grid_layout.setColumnStretch(c, 1)
        self.is_free = companion.decision_field('free')
        self.heard = qtgui.waterfall_sink_c(
            1024, #size
            window.WIN_BLACKMAN_hARRIS, #wintype
            0, #fc
            samp_rate, #bw
            "Heard", #name
            1, #number of inputs
            None # parent
        )
        self.heard.set_update_time(0.05)
        self.heard.enable_grid(False)
        self.heard.enable_axis_labels(True)

        self.heard.disable_legend()


        labels = ['', '', '', '', '',
                  '', '', '', '', '']
        colors = [0, 0, 0, 0, 0,
                  0, 0, 0, 0, 0]
        alphas = [1.0, 1.0, 1.0, 1.0, 1.0,
                  1.0, 1.0, 1.0, 1.0, 1.0]

        for i in range(1):
            if len(labels[i]) == 0:
                self.heard.set_line_label(i, "Data {0}".format(i))
            else:
                self.heard.set_line_label(i, labels[i])
            self.heard.set_color_map(i, colors[i])
            self.heard.set_line_alpha(i, alphas[i])

        self.heard.set_intensity_range(-45, -10)

        self._heard_win = sip.wrapinstance(self.heard.qwidget(), Qt.QWidget)

        self.top_grid_layout.addWidget(self._heard_win, 2, 0, 8, 2)
        for r in range(2, 10):
            self.top_grid_layout.setRowStretch(r, 1)
        for c in range(0, 2):
            self.top_grid_layout.setColumnStretch(c, 1)
        self.gate = companion.listen_before_talk(
            config,
            0.1,
            closed='mute',
            tx_rate=None,
            false_alarms=0.1,
            settle=0,
            live=True,
            timeout=0.25,
        )


        ##################################################
        # Connections
        ##################################################
        self.msg_connect((self.gate, 'state'), (self.is_free, 'decisions'))
        self.msg_connect((self.gate, 'state'), (self.why, 'decisions'))
        self.msg_connect((self.is_free, 'pair'), (self.light, 'state'))
        self.msg_connect((self.why, 'pair'), (self.show_status, 'inpair'))
        self.connect((self.gate, 0), (self.sent, 0))
        self.connect((self.source, 0), (self.throttle, 0))
        self.connect((self.throttle, 0), (self.gate, 1))
        self.connect((self.throttle, 0), (self.heard, 0))
        self.connect((self.transmitter, 0), (self.gate, 0))


    def closeEvent(self, event):
        self.settings = Qt.QSettings("GNU Radio", "ofdm_listen_before_talk")
        self.settings.setValue("geometry", self.saveGeometry())
        self.stop()
        self.wait()

        event.accept()

    def get_samp_rate(self):
        return self.samp_rate

    def set_samp_rate(self, samp_rate):
        self.samp_rate = samp_rate
        self.transmitter.set_sampling_freq(self.samp_rate)
        self.throttle.set_sample_rate(self.samp_rate)
        self.sent.set_frequency_range(0, self.samp_rate)
        self.heard.set_frequency_range(0, self.samp_rate)

    def get_status(self):
        return self.status

    def set_status(self, status):
        self.status = status
        Qt.QMetaObject.invokeMethod(self._status_label, "setText", Qt.Q_ARG("QString", str(self._status_formatter(self.status))))

    def get_snr_db(self):
        return self.snr_db

    def set_snr_db(self, snr_db):
        self.snr_db = snr_db
        self.source.set_snr_db(self.snr_db)

    def get_primary(self):
        return self.primary

    def set_primary(self, primary):
        self.primary = primary
        self._primary_callback(self.primary)
        self.source.set_transmitting(self.primary)

    def get_config(self):
        return self.config

    def set_config(self, config):
        self.config = config




def main(top_block_cls=ofdm_listen_before_talk, options=None):

    if StrictVersion("4.5.0") <= StrictVersion(Qt.qVersion()) < StrictVersion("5.0.0"):
        style = gr.prefs().get_string('qtgui', 'style', 'raster')
        Qt.QApplication.setGraphicsSystem(style)
    qapp = Qt.QApplication(sys.argv)

    tb = top_block_cls()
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
