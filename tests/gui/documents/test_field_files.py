"""Holes, bands, a display range and a crashing reader, in the window."""

import shutil

import numpy as np
import pytest
from PySide6.QtCore import QTimer
from PySide6.QtWidgets import QApplication

from tests.gui.driving import answer_dialogs, at_full_size, card, settle, type_into, wait_until
from tests.host.discovery.test_formats import CRASHING
from tests.plugins.science.test_dicom import DICOM
from tests.support import FIELD, install_plugin
from wavedesk.imaging.read import load_frame


@pytest.mark.slow
def test_a_reader_that_crashes_leaves_the_window_as_it_was(site, open_window, tmp_path):
    install_plugin(site, "deadly", CRASHING)
    window = settle(open_window("svd", file=FIELD / "animated.avif"))
    (tmp_path / "bad.dead").write_bytes(b"DEAD")
    window.opening.open(tmp_path / "bad.dead")
    assert "bad.dead: its reader crashed" in settle(window).banner.label.text()
    assert window.comparison.name == "animated.avif"
    window.opening.open(FIELD / "icon.ico")
    assert settle(window).comparison.panes[0].current.image.width == 64


def test_holes_are_striped_in_every_layer_and_the_range_goes_back_to_auto(open_window):
    window = settle(open_window("greedy", file=FIELD / "nodata_9999.tif"))
    inspection, bar = window.workspace.inspection, window.headline.view_bar
    for layer in ("error", "picture"):
        inspection.set(layer=layer)
        shown = at_full_size(window, card(window, 0).canvas).astype(int)
        assert (shown[:12, :20, 0] - shown[:12, :20, 1]).min() > 70
    assert shown[12:].std() > 30
    inspection.set_probe((3, 3))
    assert window.workspace.reading(window.comparison.panes[0]) == "No data"
    automatic = inspection.levels
    type_into(bar.black, "0")
    assert inspection.levels[0] == 0
    bar.auto.click()
    assert inspection.levels == automatic


@pytest.mark.slow
def test_bands_are_chosen_in_the_dialog(open_window):
    window = settle(open_window("svd", file=FIELD / "rgbn.tif"))

    def choose():
        dialog = QApplication.activeModalWidget()
        dialog.choosing.setChecked(True)
        for field, band in zip(dialog.bands, (4, 1, 2, 0), strict=True):
            field.setValue(band)
        dialog.accept()

    QTimer.singleShot(0, choose)
    window.commands["prepare"].trigger()
    assert np.array_equal(
        settle(window).comparison.original.pixels, load_frame(FIELD / "rgbn.tif", bands=(4, 1, 2)).image.pixels
    )


@pytest.mark.slow
def test_a_dicom_cannot_become_a_pane_as_a_saved_comparison_would_hold_it(open_window, tmp_path):
    scan = shutil.copy(DICOM / "MR_small.dcm", tmp_path)
    window = settle(open_window("svd", file=DICOM / "MR_small.dcm"))
    answer_dialogs(window.opening.add_file_as_pane, scan)
    wait_until(lambda: window.notices.is_error)
    assert "personal details" in window.banner.label.text()
    assert len(window.comparison.panes) == 1
