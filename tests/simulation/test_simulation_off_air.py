# SPDX-License-Identifier: GPL-3.0-or-later
"""The experiment on public captures."""

import numpy as np
import pytest
from gnuradio.ofdmsense import SenseError
from gnuradio.ofdmsense.simulation.off_air import CAPTURES, off_air
from gnuradio.ofdmsense.simulation.runs import Run
from recordings.recording_files import SHARED


@pytest.mark.shared
def test_every_window_of_the_captures_is_found(tmp_path):
    names = "lte_fdd_739M_rtlsdr lte_tdd20_2360M_hackrf dab_mode1_agh"
    names += " drm_modeB_kuwait_15110k_kiwisdr"
    fdd, tdd, dab, drm = (
        (SHARED / "recordings" / f"{name}.sigmf-data").read_bytes() for name in names.split()
    )
    # The first and the last go back into the containers that they were published in.
    values = (np.frombuffer(fdd, np.uint8) - 127.0) / 128
    fdd = b"IT++\3" + bytes(24) + b"capbuf\0dcvec\0\0" + (len(fdd) // 2).to_bytes(8, "little")
    drm = b".snd\0\0\0\x18" + bytes(16) + np.frombuffer(drm, "<i2").astype(">i2").tobytes()
    for capture, content in zip(CAPTURES, (fdd + values.tobytes(), tdd, dab, drm), strict=True):
        (tmp_path / capture.file).write_bytes(content)
    [table] = off_air(Run(captures=str(tmp_path)))
    assert [row["occupied"] for row in table.rows] == [8, 8, 9, 122] and table.claims[0].met


def test_a_missing_or_damaged_capture_is_named(tmp_path):
    with pytest.raises(SenseError, match=r"needs --captures.*capbuf_0000\.it"):
        list(off_air(Run(captures=str(tmp_path))))
    (tmp_path / "capbuf_0000.it").write_text("<html>")
    with pytest.raises(SenseError, match=r"capbuf_0000\.it .*download it again"):
        list(off_air(Run(captures=str(tmp_path))))
