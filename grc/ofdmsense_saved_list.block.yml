# SPDX-License-Identifier: GPL-3.0-or-later
id: ofdmsense_saved_list
label: QT GUI OFDM Saved List
flags: [python, disable_bypass]

parameters:
-   {id: gui_hint, label: GUI Hint, dtype: gui_hint, hide: part}

inputs:
-   {id: saved, domain: message}

templates:
    imports: from gnuradio.ofdmsense.companion import qt as ofdmsense_qt
    make: |-
        ofdmsense_qt.saved_list()
        ${gui_hint() % ('self.' + id)}

documentation: |-
    Lists what an OFDM SigMF Recorder has saved, newest first, with the folder and the total size. It also says if recording has stopped, and why.

file_format: 1
