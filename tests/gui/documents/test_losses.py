"""What is not kept, and a file's own numbers, in the window."""

import numpy as np
import PIL.Image
import pytest
import tifffile

from tests.gui.driving import answer_dialogs, settle
from tests.support import picture
from wavedesk import Budget
from wavedesk.exhibit.setup import Preset
from wavedesk.gui.state.inspecting import probed
from wavedesk.imaging import exact
from wavedesk.model.tags import Tags

PAGES = "2 of its 3 pages"
REMEDY = "The command “wavedesk compress” keeps every frame."


def open_as_png(open_window, file):
    window = open_window("png", file=file)
    window.settings.small_format = "png"
    window.comparison.apply(Preset(name="", solvers=("png",), budget=Budget("max_error", 0)).setup)
    return settle(window)


def places_that_say(words, window):
    labels = {"banner": window.banner.label, "inspector": window.inspector.losses, "small": window.shrink_panel.losses}
    return [name for name, label in labels.items() if label.isVisible() and words in label.text()]


@pytest.mark.slow
def test_losses_are_named_once_wherever_a_file_is_saved(open_window, tmp_path):
    tifffile.imwrite(
        tmp_path / "pages.tif", np.stack([picture(32, 32, 1).pixels[..., 0]] * 3), photometric="minisblack"
    )
    window = open_as_png(open_window, tmp_path / "pages.tif")
    assert window.comparison.picture.file_size is None
    for save, name in ((window.saving.pane_file, "a.png"), (window.saving.pane_picture, "b.png")):
        answer_dialogs(save, tmp_path / name)
        assert settle(window).banner.label.text() == f"Not kept in {name}: {PAGES}. {REMEDY}"
    window.notices.notify("")
    window.panels.show_inspector()
    answer_dialogs(window.saving.pane_file, tmp_path / "c.png")
    assert places_that_say(PAGES, settle(window)) == ["inspector"]
    window.commands["small"].trigger()
    window.comparison.set_budget(Budget("max_error", 0))
    assert places_that_say(PAGES, settle(window)) == places_that_say(REMEDY, window) == ["small"]
    window.comparison.set_budget(Budget("size", 900))  # under which that command keeps one frame too
    assert (places_that_say(PAGES, settle(window)), places_that_say(REMEDY, window)) == (["small"], [])


@pytest.mark.slow
def test_dropped_metadata_is_not_counted_as_saved(open_window, tmp_path, photo):
    exif = PIL.Image.Exif()
    exif[0x010E] = "x" * 30_000
    PIL.Image.open(photo).save(tmp_path / "described.png", exif=exif)
    window = open_as_png(open_window, tmp_path / "described.png")
    dropped = (tmp_path / "described.png").stat().st_size - window.comparison.picture.size_before
    assert 30_000 < dropped < 30_100
    window.commands["small"].trigger()
    assert places_that_say("EXIF", settle(window)) == ["small"]
    window.opening.open(photo)
    assert settle(window).shrink_panel.losses.isHidden()


@pytest.mark.parametrize(
    ("kind", "number", "other", "scale", "value", "error"),
    [
        ("uint32", 2**24 + 1, 2**24 + 2, None, "16777217", "+1"),
        ("int64", 2**62 + 1, 2**62 - 1234566, None, "4611686018427387905", "-1234567"),
        ("float64", 5000000.123456, 5000000.223456, None, "5000000.123456", "+0.1"),
        ("int16", 123, 124, (1.37, -1000.0), "-831.49", "+1.37"),
        ("float32", 0.1, 0.1, None, "0.1", "0"),
        ("uint8", 200, 197, None, "200", "-3"),
    ],
)
def test_the_reading_has_the_files_own_digits(kind, number, other, scale, value, error):
    tags = Tags("" if kind in ("float32", "uint8") else kind, scale=scale)
    original, decoded = (exact.picture(np.full((2, 3, 1), each, kind), tags) for each in (number, other))
    assert probed.values_at(original, (1, 2), None) == [value]
    assert probed.errors_at(original, decoded, (1, 2)) == error
