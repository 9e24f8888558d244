"""The questions, the other presets, and the blind test."""

import base64
import random

import numpy as np
import pytest
from PySide6.QtCore import Qt
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QLabel

import wavedesk
from tests.gui.driving import (
    answer_dialogs,
    card,
    on_screen,
    set_budget,
    settle,
    use_preset,
    wait_until,
)
from tests.support import crop, picture
from wavedesk.exhibit import layers
from wavedesk.exhibit.setup import PaneSource, Setup
from wavedesk.gui import theme
from wavedesk.gui.state.common.settings import Settings
from wavedesk.gui.state.inspecting.blind_test import BlindTest
from wavedesk.gui.state.questions import presets
from wavedesk.gui.state.questions.wishes import Wishes
from wavedesk.gui.state.saving.exporting import Exporting
from wavedesk.gui.widgets.common.figure import Figure
from wavedesk.gui.widgets.inspecting.blind_test import BlindDialog
from wavedesk.host.api import default_registry
from wavedesk.imaging.write import save_picture


def solvers(window):
    return [pane.solver for pane in window.comparison.panes]


def mark(window, box):
    window.workspace.inspection.set(selection=box)
    window.commands["mark"].trigger()
    return settle(window).comparison.weights


@pytest.mark.parametrize("image", [picture(1, 1), picture(9, 9, 4, "uint16"), picture(200, 300, 3, "float32")])
def test_every_preset_names_solvers_that_take_its_budget_and_each_question_its_picture(image):
    catalogue = default_registry().catalogue()
    small = Wishes("jpeg").preset(image, catalogue)
    questions = [presets.which_norm(image), presets.which_solver(image), presets.which_codec(image, catalogue), small]
    for preset in (preset for group in (questions, *presets.more(image)) for preset in group):
        for solver in preset.solvers:
            info = catalogue.get(default_registry().resolve(solver)[0].name)
            assert preset.budget.kind in info.budgets
            assert preset not in questions or info.takes(image)


@pytest.mark.slow
def test_which_codec_follows_the_picture(window, tmp_path):
    QTest.keyClick(window.stage.canvas, Qt.Key.Key_2)
    assert solvers(window) == ["wavelet-codec:norm=inf", "wavelet-codec:norm=2", "jpeg:tune=eye", "avif"]
    assert [window.commands[name].isChecked() for name in ("norm", "codec", "small")] == [False, True, False]
    assert "wavelet-codec" not in settle(window).headline.verdict.text()
    save_picture(picture(20, 20, 4), tmp_path / "alpha.png")
    window.opening.open(tmp_path / "alpha.png")
    assert all(pane.current for pane in settle(window).comparison.panes)
    assert window.commands["codec"].isChecked()
    save_picture(picture(64, 64, 1, "float32"), tmp_path / "field.tif")
    window.opening.open(tmp_path / "field.tif")
    assert all(pane.current for pane in settle(window).comparison.panes)
    assert solvers(window)[1:] == ["sz3", "sperr:norm=inf", "zfp", "lerc", "jpeg2000"]
    assert (str(window.comparison.budget), window.commands["codec"].isChecked()) == ("2 bpp", True)


@pytest.mark.slow
def test_a_preset_keeps_the_picture_and_offers_its_sample(window):
    set_budget(window, "size", "900")
    answer_dialogs(lambda: use_preset(window, "Save These Panes as a Preset…"), "Mine")
    mine = window.comparison.setup
    use_preset(window, "The paper: rank 12 against 3072 terms")
    assert (settle(window).comparison.name, solvers(window)[0]) == ("photo.png", "svd")
    window.banner.buttons[0].click()
    assert settle(window).comparison.name == "text.png"
    assert np.linalg.matrix_rank(window.comparison.panes[0].result.image.pixels[..., 0], tol=40) == 12
    use_preset(window, "Mine")
    assert window.comparison.setup == mine == Settings.load().presets[0].setup


@pytest.mark.slow
def test_a_presets_weights_go_with_it_and_the_users_stay(window):
    use_preset(window, "Regions that matter")
    assert settle(window).comparison.weights
    use_preset(window, "Wavelets against SVD")
    assert settle(window).comparison.weights is None
    painted = mark(window, (3, 3, 9, 9))
    for name in ("Regions that matter", "Wavelets against SVD"):
        use_preset(window, name)
        assert settle(window).comparison.weights == painted


@pytest.mark.slow
def test_a_change_of_picture_is_undone_with_its_weights_and_results(window, tmp_path):
    painted = mark(window, (3, 3, 9, 9))
    window.workspace.viewport.look(9, (30, 30))
    results = [pane.result for pane in window.comparison.panes]
    save_picture(picture(20, 30), tmp_path / "other.png")
    window.opening.open(tmp_path / "other.png")
    assert settle(window).comparison.weights is None
    window.commands["undo"].trigger()
    comparison = window.comparison
    assert (comparison.name, comparison.weights, window.workspace.viewport.zoom) == ("photo.png", painted, 9)
    assert [pane.current for pane in comparison.panes] == results
    window.commands["redo"].trigger()
    assert settle(window).comparison.original == picture(20, 30)


@pytest.mark.slow
def test_a_pane_offers_only_what_could_help(open_window):
    window = open_window("jpeg", "universal", "greedy:wavelet=none")
    set_budget(settle(window), "size", "20")
    failure_panels = [card(settle(window), index).failure_panel for index in range(3)]
    nearest = int(failure_panels[0].message.text().split()[-2])
    assert failure_panels[0].message.text().startswith("JPEG cannot meet")
    assert [each.button.text() for each in failure_panels] == [f"Use {nearest} B", "Use a terms budget", ""]
    assert not window.commands["retry"].isEnabled()
    failure_panels[0].button.click()
    assert len(settle(window).comparison.panes[0].current.data) <= nearest
    failure_panels[1].button.click()
    assert settle(window).comparison.panes[1].current


def test_the_blind_test_is_shuffled_and_tallies_what_was_picked():
    original = crop("coffee", 64, 96)
    contestants = [(str(terms), wavedesk.compress(original, "greedy", terms=terms)) for terms in (50, 5000, 500)]
    look = layers.Look("picture", None, (0, 255))
    test = BlindTest(original, wavedesk.Budget("size", 10**6), contestants, look, random.Random(1))
    assert len({tuple(each.order) for each in test.rounds}) > 2
    test.pick(None)
    while test.round:
        test.pick(test.round.order.index(2))
    assert [(tally.entry.label, tally.picks, test.standings.rank(tally.entry, "rms")) for tally in test.tally()] == [
        ("500", 5, 2),
        ("50", 0, 3),
        ("5000", 0, 1),
    ]


@pytest.mark.slow
def test_the_blind_test_gives_sizes_and_does_not_rank_a_file_over_the_budget(open_window, photo):
    window = settle(open_window("greedy", "svd"))
    set_budget(window, "size", "900")
    window.comparison.add_pane(PaneSource(name="theirs.png", file=photo.read_bytes()))
    settle(window).commands["blind_test"].trigger()
    wait_until(lambda: window.findChild(BlindDialog))
    dialog = window.findChild(BlindDialog)
    while shown := dialog.test.round:
        dialog.lineup.picked.emit(shown.order.index(2))
    rows = np.array(dialog.findChildren(Figure)).reshape(3, 5)
    assert [row[1].text() for row in rows] == [card(window, at).strip.meter.text() for at in range(3)]
    assert [list(row[3].reading.captions) for row in rows] == [["1st"], ["2nd"], []]
    assert not any(figure.reading.role == theme.BEST for figure in rows[2])
    assert "Over the budget of 900 B, so not ranked" in [label.text() for label in dialog.findChildren(QLabel)]


@pytest.mark.slow
def test_the_blind_test_names_nothing_until_its_end(window):
    window.commands["error"].trigger()
    window.commands["blind_test"].trigger()
    wait_until(lambda: window.findChild(BlindDialog))
    dialog = window.findChild(BlindDialog)

    def words():
        return " ".join(label.text() for label in dialog.findChildren(QLabel) if label.isVisible())

    original = window.comparison.original.pixels
    assert dialog.geometry().contains(window.geometry())
    for box in dialog.lineup.boxes:
        middle = box.center().toPoint()
        assert np.abs(on_screen(dialog.lineup)[middle.y(), middle.x()] - original[32, 48].astype(int)).max() < 90
    while shown := dialog.test.round:
        assert "SVD" not in words()
        QTest.mouseClick(
            dialog.lineup,
            Qt.MouseButton.LeftButton,
            pos=dialog.lineup.boxes[1 + shown.order.index(2)].center().toPoint(),
        )
    assert "SVD" in words()
    assert [(each.entry.label, each.picks) for each in dialog.test.tally() if each.is_favourite] == [("SVD", 6)]


def test_only_the_usual_jpeg_has_the_plain_name():
    panes = tuple(PaneSource(name=each) for each in ("jpeg:tune=eye", "jpeg", "jpeg:norm=inf"))
    setup, catalogue = Setup(panes=panes, budget=wavedesk.Budget("bpp", 1)), default_registry().catalogue()
    assert [setup.label(each, catalogue) for each in panes] == ["JPEG", "Error-tuned JPEG", "Error-tuned JPEG ℓ∞"]
    assert setup.plain_labels(catalogue)[:2] == ("JPEG", "Error-tuned JPEG")


@pytest.mark.slow
def test_a_report_brings_its_weights_and_names_the_files_that_its_command_leaves_out(window, tmp_path):
    file = wavedesk.compress(window.comparison.original, "png", max_error=40).data
    panes = (PaneSource(name="jpeg"), PaneSource(name="webp"), PaneSource(name="theirs.png", file=file))
    window.comparison.apply(Setup(panes=panes, budget=wavedesk.Budget("size", 2000)))
    mask = mark(settle(window), (8, 8, 16, 16))
    Exporting(window.workspace, lambda *_: None).report(path := tmp_path / "report.html")
    wait_until(path.exists)
    page = path.read_text(encoding="utf-8")
    assert f'download="weights.png" href="data:image/png;base64,{base64.b64encode(mask).decode()}"' in page
    assert "existing files: theirs.png." in page and ">0 ms<" not in page
    assert all(line.count("without the weights") < 2 for line in page.splitlines())
