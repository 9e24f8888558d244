"""What you see is the slide. One window goes through each story, as opening one takes most of a test's time."""

import pytest
from PySide6.QtCore import QSize, Qt
from PySide6.QtGui import QScreen
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QMessageBox

from tests.gui.driving import answer_dialogs, on_screen, settle, show, wait_until
from tests.support import picture
from wavedesk import Budget
from wavedesk.exhibit import captions
from wavedesk.exhibit.setup import TextSlide, scenes_among
from wavedesk.gui.state.common import assets
from wavedesk.gui.state.common.settings import Settings
from wavedesk.gui.window import Window
from wavedesk.host.workers.pool import Pool

Button = QMessageBox.StandardButton
pytestmark = pytest.mark.slow


@pytest.fixture
def window(open_window):
    """With solvers that have no kernels to load."""
    window = settle(open_window("webp", "jpeg"))
    window.comparison.set_budget(Budget("size", 900))
    return settle(window)


def test_changes_belong_to_the_selected_scene_and_undo_selects_it(window):
    workspace, comparison, document = window.workspace, window.comparison, window.workspace.document
    for _ in range(2):
        window.commands["add_scene"].trigger()
    first, second = document.scenes
    document.hold(True)
    for size in (500, 600, 700):
        comparison.set_budget(Budget("size", size))
    document.hold(True)
    for _ in range(3):
        window.commands["zoom_in"].trigger()
    document.hold(False)
    workspace.slides.rename_pane(comparison.panes[0].source, "Ours")
    edited = document.scenes[1]
    assert (edited.setup.budget.value, edited.view.zoom) == (700, workspace.viewport.zoom)
    assert (edited.setup.names, document.scenes[0]) == ((("webp", "Ours"),), first)
    document.show_scene(0)
    for _ in range(3):
        document.step(-1)
    assert (document.scenes, document.scene_index) == ((first, second), 1)
    assert (comparison.setup, workspace.viewport.zoom) == (second.setup, None)

    window.commands["error"].trigger()  # the view first and the scene afterwards, which is the wrong way round
    window.commands["add_scene"].trigger()
    window.banner.buttons[0].click()
    assert [scene.view.layer for scene in document.scenes] == ["picture", "picture", "error"]

    kept = document.scenes
    for leave in (lambda: workspace.questions.ask("small"), lambda: show(window, picture(20, 20)), document.explore):
        document.show_scene(1)
        leave()
        comparison.set_budget(Budget("size", 400))
        assert (document.scenes, document.scene_index) == (kept, None)
    document.show_scene(1)
    show(window, picture(20, 20))
    window.scene_bar.use.click()
    assert (document.scene_index, document.picture_of(document.scene)) == (1, comparison.picture)


def test_live_figures_follow_their_panes_and_typed_ones_are_questioned(window, tmp_path):
    comparison, document, panel = window.comparison, window.workspace.document, window.drawer.scenes

    def worst():
        return f"{settle(window).comparison.panes[-1].result.errors.max_abs:.0f}"

    window.commands["add_scene"].trigger()
    panel.fields.aboutToShow.emit()
    action = next(each for each in panel.fields.actions()[-1].menu().actions() if each.text().startswith("Worst"))
    assert action.text() == f"Worst pixel\t{worst()}"
    action.trigger()
    QTest.keyClicks(panel.caption, f" was {(before := worst())}")
    comparison.set_budget(Budget("size", 1600))
    assert window.headline.remark.text().startswith("…")
    assert (worst() != before, window.headline.remark.text()) == (True, f"{worst()} was {before}")
    for command in ("present", "export_pdf"):
        answer_dialogs(window.commands[command].trigger, Button.Yes)
    assert window.presentation is None
    window.scene_bar.make_live.click()
    comparison.remove_pane(comparison.panes[0])
    assert (document.scene.caption, captions.outdated(document.scene)) == ("{worst of 1} was {worst of 1}", False)

    answer_dialogs(window.commands["save"].trigger, tmp_path / "talk v1.2")
    assert settle(window) and (tmp_path / "talk v1.2.wavedesk").exists()
    before, budget = worst(), comparison.budget
    window.present()
    comparison.set_budget(Budget("size", 4000))
    window.commands["error"].trigger()
    assert (worst() != before, window.presentation.title.text()) == (True, f"{worst()} was {worst()}")
    assert window.filmstrip.list.item(0).text() == f"1. {before} was {before}"
    window.presentation.close()
    assert (comparison.budget, document.has_unsaved_work) == (budget, False)
    comparison.toggle_pane("png")
    comparison.remove_pane(comparison.panes[0])
    assert captions.outdated(document.scene)


def test_slides_of_text_need_no_scene_and_stay_on_their_page(open_window, tmp_path):
    window = open_window("jpeg", file=assets.SAMPLES["Cameraman"])  # which is read with no worker
    window.comparison.pause(True)
    wait_until(lambda: window.comparison.picture and window.isActiveWindow())
    document, panel = window.workspace.document, window.drawer.scenes
    window.commands["add_text"].trigger()
    QTest.keyClicks(panel.name, "Hello <b>")
    for title in ("", "Hello <b>"):  # all the typing is one step, of the window's own undo
        QTest.keyClick(panel.name, Qt.Key.Key_Z if not title else Qt.Key.Key_Y, Qt.KeyboardModifier.ControlModifier)
        assert (document.slide.name, document.can_step(1)) == (title, not title)
    QTest.keyClick(panel.name, Qt.Key.Key_K, Qt.KeyboardModifier.ControlModifier)
    assert document.scene
    window.commands["add_text"].trigger()
    panel.text.setPlainText("\n".join(["- " + "many words " * 30] * 12))
    show(window, picture(20, 20))
    window.workspace.browsing.close(document.pictures[0])
    assert [type(slide) for slide in document.scenes] == [TextSlide] * 2
    answer_dialogs(window.commands["save"].trigger, tmp_path / "talk")
    wait_until(lambda: document.file.path)
    document.explore()
    window.opening.open(tmp_path / "talk.wavedesk")
    wait_until(lambda: document.slide)
    assert (window.text_slide.isVisible(), window.stage.isVisible()) == (True, False)
    window.present()
    wait_until(window.presentation.isActiveWindow)
    page = window.presentation.text_slide
    assert (page.isVisible(), page.accessibleName()) == (True, "Hello <b>")
    QTest.keyClick(window.presentation, Qt.Key.Key_Space)
    window.presentation.text_place.hide()
    shot = on_screen(page)
    rows = (shot != shot[0, 0]).any(axis=(1, 2)).nonzero()[0]
    scale = min(page.width() / 1920, page.height() / 1080)
    assert 800 < (rows[-1] - page.height() / 2) / scale + 540 < 1000


def test_playing_in_the_tour_is_no_work_and_a_picture_starts_anew(open_window):
    window = open_window("jpeg")
    document = window.workspace.document
    window.opening.open_tour()
    wait_until(lambda: document.scenes)
    for index in reversed(range(len(document.scenes))):
        document.show_scene(index)
        window.resize(1000 + index, 700)
    assert (document.scenes, document.can_step(-1)) == (document.file.scenes, False)
    document.show_scene(index := document.scenes.index(scenes_among(document.scenes)[0]))
    window.commands["zoom_in"].trigger()
    assert (document.scenes != document.file.scenes, document.has_unsaved_work) == (True, False)
    document.edit_scene(index, caption="Mine")
    assert document.has_unsaved_work
    document.step(-1)
    show(window, picture(20, 20))
    assert (len(document.pictures), document.scenes, window.comparison.names) == (1, (), ())


def test_a_new_window_fits_a_screen_that_is_scaled_twice(open_window, monkeypatch):
    monkeypatch.setattr(QScreen, "availableSize", lambda _: QSize(960, 540))
    small = Window(Pool(1, 1), Settings(drawer_tab=0))
    small.show()
    size = small.size()
    small.close_now()
    small.deleteLater()
    assert size.width() <= 960 and size.height() <= 510
