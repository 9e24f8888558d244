"""The question "Make it small", as someone would use it who only wants smaller files."""

import numpy as np
import PIL.Image
import pytest
import tifffile

import wavedesk
from tests.gui.driving import answer_dialogs, choose, settle, type_from, type_into, wait_until
from tests.support import crop, picture
from wavedesk import Budget
from wavedesk.gui.state.questions.wishes import Wishes
from wavedesk.gui.state.saving.save_all import SaveAll
from wavedesk.gui.workflows.dialogs import Button
from wavedesk.host.api import default_registry
from wavedesk.host.defaults import BOUNDED
from wavedesk.model.units import format_size

VERY_HIGH = Budget("target", 80, "ssimulacra2")
SUFFIXES = {"AVIF": ".avif", "WEBP": ".webp", "JPEG": ".jpg", "PNG": ".png"}


@pytest.fixture
def small(open_window):
    window = settle(open_window("jpeg"))
    window.commands["small"].trigger()
    return window


@pytest.fixture
def album(tmp_path, photo):
    """Two photographs of one name, one in a subfolder, a JPEG with nothing to give, a scan, and a broken file."""
    (folder := tmp_path / "album" / "trip").mkdir(parents=True)
    source = PIL.Image.open(photo)
    for path in (folder.parent / "a.png", folder.parent / "a.bmp", folder / "b.png"):
        source.save(path)
    PIL.Image.fromarray(picture(64, 96, 3).pixels).save(folder.parent / "poor.jpg", quality=3, optimize=True)
    tifffile.imwrite(folder.parent / "scan.tif", crop("coffee", 64, 96).pixels[..., 0].astype("int16") * 8 - 1000)
    (folder.parent / "torn.png").write_bytes(photo.read_bytes()[:60])
    return folder.parent


def contents(folder):
    return {path.relative_to(folder).as_posix(): path.read_bytes() for path in folder.rglob("*") if path.is_file()}


def go_to(window, name):
    window.workspace.browsing.go_to(next(each for each in window.workspace.document.pictures if each.name == name))
    return settle(window).comparison.panes[0].solver, window.comparison.budget


@pytest.mark.slow
def test_make_it_small_needs_nothing_else(window, photo, tmp_path):
    before = window.comparison.setup
    window.commands["small"].trigger()
    panel = settle(window).shrink_panel
    assert (panel.isVisible(), window.stage.currentWidget(), window.budget_bar.value.isVisible()) == (
        True,
        window.stage.wipe_view,
        False,
    )
    choose(panel.formats.format, "jpeg:tune=eye")
    panel.budget.kinds["size"].click()
    type_into(panel.budget.value, "2 kB")
    answer_dialogs(panel.save.click, tmp_path / "small")  # while it is still being solved
    size = settle(window) and (tmp_path / "small.jpg").stat().st_size
    assert 1800 < size <= 2000
    assert panel.saved.text() == f"{int(100 - 100 * size / photo.stat().st_size)}% smaller"
    assert panel.before.text() == f"{photo.stat().st_size / 1000:.3g} kB"

    panel.budget.kinds["max_error"].click()
    type_into(panel.budget.value, "3")
    choose(panel.formats.format, "png")
    answer_dialogs(settle(window).shrink_panel.save.click, tmp_path / "small")
    saved = settle(window) and np.asarray(PIL.Image.open(tmp_path / "small.png").convert("RGB")).astype(int)
    assert 0 < np.abs(saved - wavedesk.load(photo).pixels).max() <= 3
    while window.commands["undo"].isEnabled():
        window.commands["undo"].trigger()
    assert (window.comparison.setup, panel.isVisible(), window.stage.currentWidget()) == (
        before,
        False,
        window.stage.grid,
    )


@pytest.mark.slow
def test_it_opens_on_the_best_format_at_a_quality_and_saves_under_that_suffix(small, photo, tmp_path):
    panel = small.shrink_panel
    assert (small.comparison.setup.solvers, small.comparison.budget) == (("auto",), VERY_HIGH)
    panel.formats.allowed["avif"].click()
    answer_dialogs(panel.save.click, tmp_path / "mine.avif")  # before the format is known
    (saved,) = settle(small) and tmp_path.glob("mine*")
    kind = PIL.Image.open(saved).format
    assert saved.suffix == SUFFIXES[kind] != ".avif"
    assert wavedesk.measure(wavedesk.load(photo), wavedesk.load(saved), "ssimulacra2").value >= 80
    assert panel.formats.hint.text().upper().startswith(f"{kind} WAS CHOSEN, AS")
    assert (panel.budget.look.currentText(), panel.formats.warning.isVisible()) == ("Very high", False)

    saved.write_bytes(b"mine")
    answer_dialogs(panel.save.click, tmp_path / "mine.avif", Button.Cancel)
    assert settle(small) and saved.read_bytes() == b"mine"
    for name in ("webp", "png", "jpeg"):
        panel.formats.allowed[name].click()
    assert [name for name, box in panel.formats.allowed.items() if box.isChecked()] == ["jpeg"]
    assert settle(small).comparison.panes[0].current.suffix == ".jpg"


@pytest.mark.slow
def test_a_scan_and_the_photographs_around_it_each_keep_their_own_settings(small, album):
    small.opening.open_all([album])
    panel = settle(small).shrink_panel
    choose(panel.budget.look, "high")
    assert go_to(small, "scan.tif") == (BOUNDED, Budget("max_error", 0))
    assert panel.formats.warning.isVisible() and "only in WaveDesk" in panel.formats.warning.text()
    choose(panel.formats.format, "jpeg2000")
    type_into(panel.budget.value, "5")
    assert go_to(small, "b.png") == ("auto", Budget("target", 70, "ssimulacra2"))
    assert go_to(small, "scan.tif") == ("jpeg2000", Budget("max_error", 5))
    assert small.settings.small_format == ""


def test_a_format_that_stands_in_and_a_bound_on_other_data_are_not_carried_on():
    catalogue, plain, clear = default_registry().catalogue(), picture(16, 16), picture(16, 16, 4)
    wishes = Wishes().with_format(plain, "jpeg")
    assert wishes.preset(clear, catalogue).solvers == ("auto",)
    wishes = wishes.having_seen(clear, catalogue, "auto", VERY_HIGH)
    assert wishes.preset(plain, catalogue).solvers == ("jpeg",)
    scan, field = wavedesk.Image(np.arange(256, dtype="uint16").reshape(16, 16)), wavedesk.Image(np.eye(16) / 1000)
    wishes = wishes.having_seen(scan, catalogue, BOUNDED, Budget("max_error", 5))
    assert wishes.preset(field, catalogue).budget.value == pytest.approx(1e-7)


@pytest.mark.slow
def test_a_file_that_grows_is_not_offered_as_a_saving(small, album):
    small.opening.open(album / "poor.jpg")
    panel = settle(small).shrink_panel
    assert len(small.comparison.panes[0].current.data) > (album / "poor.jpg").stat().st_size
    assert "smaller" not in panel.saved.text()
    assert (panel.advice.isVisible(), panel.save.text(), panel.save.property("primary")) == (
        True,
        "Save anyway…",
        False,
    )
    panel.resizing.side.setValue(90)  # and a resized picture is still measured against its file
    assert settle(small).comparison.original.width == 90
    assert small.comparison.picture.size_to_beat == (album / "poor.jpg").stat().st_size


@pytest.mark.slow
def test_resizing_holds_for_the_strip_and_later_pictures_and_is_one_step_to_undo(small, album, photo):
    small.opening.open_all([album / "a.png", album / "a.bmp"])
    resizing = settle(small).shrink_panel.resizing
    resizing.side.setValue(48)
    assert (settle(small).comparison.original.pixels.shape[:2], resizing.is_on.isChecked()) == ((32, 48), True)
    assert resizing.pixels.text() == "From 96×64 to 48×32 pixels"
    small.commands["undo"].trigger()
    assert (settle(small).comparison.original.width, resizing.is_on.isChecked()) == (96, False)
    small.commands["redo"].trigger()
    assert go_to(small, "a.bmp") and small.comparison.original.width == 48
    small.opening.open(photo)
    assert settle(small).comparison.original.width == 48
    resizing.side.setValue(500)
    assert settle(small).comparison.original == wavedesk.load(photo)


@pytest.mark.slow
def test_save_all_fills_a_folder_and_replaces_nothing(small, album, tmp_path):
    small.opening.open_all([album])
    choose(settle(small).shrink_panel.formats.format, "jpeg:tune=eye")
    before, out = contents(album), tmp_path / "out"
    out.mkdir()
    answer_dialogs(small.shrink_panel.save_all.click, out)
    written = settle(small) and contents(out)
    assert sorted(written) == ["a-small.jpg", "a.jpg", "poor.jpg", "scan.wdz", "trip/b.jpg"]
    assert np.array_equal(wavedesk.decompress(written["scan.wdz"]).pixels[..., 0], tifffile.imread(album / "scan.tif"))
    assert written.pop("poor.jpg") == before["poor.jpg"]
    sources = sum(len(before[name]) for name in ("a.png", "a.bmp", "scan.tif", "trip/b.png"))
    told = small.notices.text
    assert f"4 of 6, from {format_size(sources)} to {format_size(sum(map(len, written.values())))}" in told
    assert all(words in told for words in ("unchanged: poor.jpg.", "Not saved: torn.png.", "only in WaveDesk"))

    choose(small.shrink_panel.formats.format, "png")
    small.shrink_panel.resizing.side.setValue(48)
    answer_dialogs(settle(small).shrink_panel.save_all.click, album)
    assert settle(small) and contents(album).items() > before.items()
    assert PIL.Image.open(album / "trip" / "b-small.png").size == (48, 32)


@pytest.mark.slow
def test_save_all_can_be_cancelled_and_stops_at_a_folder_that_it_cannot_make(small, album, photo, tmp_path):
    small.opening.open_all([album])
    told, notices = [], settle(small).notices
    SaveAll(small.workspace, photo / "out").start(lambda *news: told.append(news))
    wait_until(lambda: told)
    assert told[0][0].startswith("Nothing was compressed. Not saved: a.bmp, a.png") and told[0][1]
    small.comparison.set_budget(Budget("target", 71, "ssimulacra2"))
    SaveAll(small.workspace, tmp_path / "out").start(lambda *news: told.append(news))
    notices.cancel(notices.tasks[-1])
    wait_until(lambda: len(told) == 2)
    assert told[1] == ("Cancelled. Nothing was compressed.", False)
    assert not (tmp_path / "out").exists()


@pytest.mark.slow
def test_resizing_the_photographs_leaves_every_value_of_a_scan(small, album, tmp_path):
    small.opening.open_all([album / "a.png", album / "scan.tif"])
    panel, scan = settle(small).shrink_panel, tifffile.imread(album / "scan.tif")
    panel.resizing.side.setValue(48)
    (out := tmp_path / "out").mkdir()
    answer_dialogs(settle(small).shrink_panel.save_all.click, out)
    assert settle(small) and np.array_equal(wavedesk.decompress(contents(out)["scan.wdz"]).pixels[..., 0], scan)
    assert "Measured data is not resized." in small.notices.text
    assert go_to(small, "scan.tif") and np.array_equal(small.comparison.original.pixels[..., 0], scan)
    assert (panel.resizing.is_on.isChecked(), panel.resizing.is_on.isEnabled()) == (False, False)
    assert go_to(small, "a.png") and small.comparison.original.width == 48


@pytest.mark.slow
def test_it_never_takes_its_quality_from_another_question(open_window):
    window = settle(open_window("jpeg"))
    window.comparison.set_budget(Budget("target", 20, "psnr"))
    window.commands["small"].trigger()
    assert window.comparison.budget == VERY_HIGH
    choose(window.shrink_panel.budget.look, "high")
    window.commands["codec"].trigger()
    window.comparison.set_budget(Budget("target", 30, "ssimulacra2"))
    window.commands["small"].trigger()
    assert window.comparison.budget == Budget("target", 70, "ssimulacra2")


@pytest.mark.slow
def test_save_all_counts_the_files_that_it_will_write(small, album, tmp_path):
    small.opening.open_all([album / "a.png", album / "trip" / "b.png"])
    settle(small).commands["add_scene"].trigger()
    settle(small).shrink_panel.resizing.side.setValue(48)
    assert len(settle(small).workspace.document.pictures) == 3  # the scene keeps its picture as it was
    (out := tmp_path / "out").mkdir()
    answer_dialogs(small.shrink_panel.save_all.click, out)
    assert (settle(small).shrink_panel.save_all.text(), len(contents(out))) == ("Save all 2…", 2)


@pytest.mark.slow
def test_a_number_typed_after_choosing_a_size_is_the_size(small):
    button = settle(small).shrink_panel.budget.kinds["size"]
    button.click()
    type_into(small.shrink_panel.budget.value, "3kB")
    type_from(button, "12")
    assert (small.comparison.is_shrinking, small.comparison.budget) == (True, Budget("size", 12_000))
