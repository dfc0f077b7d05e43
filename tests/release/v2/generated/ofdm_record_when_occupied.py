#!/usr/bin/env python3
# -*- coding: utf-8 -*-

#
# SPDX-License-Identifier: GPL-3.0
#
# GNU Radio Python Flow Graph
# Title: Record when occupied
# Description: Saves each run of occupied windows as SigMF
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
from gnuradio import blocks
from gnuradio import gr
from gnuradio.filter import firdes
from gnuradio.fft import window
import sys
import signal
from argparse import ArgumentParser
from gnuradio.eng_arg import eng_float, intx
from gnuradio import eng_notation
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

class ofdm_record_when_occupied(gr.top_block, Qt.QWidget):

    def __init__(self, folder='ofdm-bursts'):
        gr.top_block.__init__(self, "Record when occupied", catch_exceptions=True)
        Qt.QWidget.__init__(self)
        self.setWindowTitle("Record when occupied")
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

        self.settings = Qt.QSettings("GNU Radio", "ofdm_record_when_occupied")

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
        self.folder = folder

        ##################################################
        # Variables
        ##################################################
        self.samp_rate = samp_rate = 1.92e6
        self.transmitting = transmitting = False
        self.snr_db = snr_db = 0
        self.pfa_exponent = pfa_exponent = -6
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

        _transmitting_check_box = Qt.QCheckBox("Transmitter on")
        self._transmitting_choices = {True: True, False: False}
        self._transmitting_choices_inv = dict((v,k) for k,v in self._transmitting_choices.items())
        self._transmitting_callback = lambda i: Qt.QMetaObject.invokeMethod(_transmitting_check_box, "setChecked", Qt.Q_ARG("bool", self._transmitting_choices_inv[i]))
        self._transmitting_callback(self.transmitting)
        _transmitting_check_box.stateChanged.connect(lambda i: self.set_transmitting(self._transmitting_choices[bool(i)]))
        self.top_grid_layout.addWidget(_transmitting_check_box, 0, 3, 1, 1)
        for r in range(0, 1):
            self.top_grid_layout.setRowStretch(r, 1)
        for c in range(3, 4):
            self.top_grid_layout.setColumnStretch(c, 1)
        self._snr_db_range = Range(-20, 20, 0.5, 0, 200)
        self._snr_db_win = RangeWidget(self._snr_db_range, self.set_snr_db, "SNR (dB)", "counter_slider", float, QtCore.Qt.Horizontal)
        self.top_grid_layout.addWidget(self._snr_db_win, 0, 0, 1, 3)
        for r in range(0, 1):
            self.top_grid_layout.setRowStretch(r, 1)
        for c in range(0, 3):
            self.top_grid_layout.setColumnStretch(c, 1)
        self._pfa_exponent_range = Range(-8, -1, 0.5, -6, 200)
        self._pfa_exponent_win = RangeWidget(self._pfa_exponent_range, self.set_pfa_exponent, "log10 Pfa", "counter_slider", float, QtCore.Qt.Horizontal)
        self.top_grid_layout.addWidget(self._pfa_exponent_win, 1, 0, 1, 3)
        for r in range(1, 2):
            self.top_grid_layout.setRowStretch(r, 1)
        for c in range(0, 3):
            self.top_grid_layout.setColumnStretch(c, 1)
        self.throttle = blocks.throttle(gr.sizeof_gr_complex, config.rate)
        self.source = companion.simulated_source(config, snr_db, transmitting)
        self.sensor = ofdmsense.sensor(
            config,
            10**pfa_exponent,
            passthrough=True,
            sample_format='cf32',
            settle=0,
            frequency=None,
            time=None,
            compressed=False,
            link=False,
            tags_on_changes=False,
        )
        self.saved = ofdmsense_qt.saved_list()
        self.top_grid_layout.addWidget(self.saved, 10, 0, 2, 4)
        for r in range(10, 12):
            self.top_grid_layout.setRowStretch(r, 1)
        for c in range(0, 4):
            self.top_grid_layout.setColumnStretch(c, 1)
        self.recorder = companion.sigmf_recorder(config, folder, 0.05)
        self.occupied = companion.decision_field('occupied')
        self.light = ofdmsense_qt.light("Occupied", 'red')
        self.top_grid_layout.addWidget(self.light, 1, 3, 1, 1)
        for r in range(1, 2):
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
        self.msg_connect((self.recorder, 'saved'), (self.saved, 'saved'))
        self.msg_connect((self.sensor, 'updates'), (self.display, 'updates'))
        self.msg_connect((self.sensor, 'decisions'), (self.occupied, 'decisions'))
        self.connect((self.sensor, 0), (self.recorder, 0))
        self.connect((self.source, 0), (self.throttle, 0))
        self.connect((self.throttle, 0), (self.display, 0))
        self.connect((self.throttle, 0), (self.sensor, 0))


    def closeEvent(self, event):
        self.settings = Qt.QSettings("GNU Radio", "ofdm_record_when_occupied")
        self.settings.setValue("geometry", self.saveGeometry())
        self.stop()
        self.wait()

        event.accept()

    def get_folder(self):
        return self.folder

    def set_folder(self, folder):
        self.folder = folder

    def get_samp_rate(self):
        return self.samp_rate

    def set_samp_rate(self, samp_rate):
        self.samp_rate = samp_rate

    def get_transmitting(self):
        return self.transmitting

    def set_transmitting(self, transmitting):
        self.transmitting = transmitting
        self._transmitting_callback(self.transmitting)
        self.source.set_transmitting(self.transmitting)

    def get_snr_db(self):
        return self.snr_db

    def set_snr_db(self, snr_db):
        self.snr_db = snr_db
        self.source.set_snr_db(self.snr_db)

    def get_pfa_exponent(self):
        return self.pfa_exponent

    def set_pfa_exponent(self, pfa_exponent):
        self.pfa_exponent = pfa_exponent
        self.sensor.set_pfa(10**self.pfa_exponent)

    def get_config(self):
        return self.config

    def set_config(self, config):
        self.config = config



def argument_parser():
    description = 'Saves each run of occupied windows as SigMF'
    parser = ArgumentParser(description=description)
    parser.add_argument(
        "--folder", dest="folder", type=str, default='ofdm-bursts',
        help="Set Folder [default=%(default)r]")
    return parser


def main(top_block_cls=ofdm_record_when_occupied, options=None):
    if options is None:
        options = argument_parser().parse_args()

    if StrictVersion("4.5.0") <= StrictVersion(Qt.qVersion()) < StrictVersion("5.0.0"):
        style = gr.prefs().get_string('qtgui', 'style', 'raster')
        Qt.QApplication.setGraphicsSystem(style)
    qapp = Qt.QApplication(sys.argv)

    tb = top_block_cls(folder=options.folder)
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
