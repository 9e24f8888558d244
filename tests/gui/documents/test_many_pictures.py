"""The strip of thumbnails, scenes on several pictures, and the audience's view of them."""

import pytest
from PySide6.QtCore import QModelIndex, Qt
from PySide6.QtTest import QTest

from tests.gui.driving import answer_dialogs, card, set_budget, settle, wait_until
from tests.support import picture
from wavedesk.gui.state.documents import history
from wavedesk.imaging.write import save_picture

PICTURES = {name: picture(30 + seed, 40, seed=seed) for seed, name in enumerate(("b.png", "c.png", "d.png"))}


@pytest.fixture
def folder(tmp_path):
    (folder := tmp_path / "many").mkdir()
    (folder / "a.png").write_bytes(b"no")
    for name, image in PICTURES.items():
        save_picture(image, folder / name)
    return folder


@pytest.fixture
def many(open_window, folder):
    window = settle(open_window("greedy:norm=inf,refine=true", "svd"))
    window.opening.open_all([folder])
    return settle(window)


def listed(window):
    return [window.filmstrip.list.item(row).text() for row in range(window.filmstrip.list.count())]


def go(window, row):
    window.filmstrip.list.setCurrentRow(row)
    return settle(window).comparison


@pytest.mark.slow
def test_a_folder_fills_the_strip_and_going_back_solves_nothing(many):
    assert (listed(many), many.comparison.name) == (["a.png", *PICTURES], "b.png")
    assert "a.png" in many.notices.text
    wait_until(lambda: all(each.thumbnail is not None for each in many.workspace.document.pictures[1:]))
    first = [pane.current for pane in many.comparison.panes]
    many.commands["next_picture"].trigger()
    assert settle(many).comparison.original == PICTURES["c.png"]
    assert [pane.current.solver for pane in many.comparison.panes] == [result.solver for result in first]
    many.comparison.set_budget(first[0].budget)
    many.filmstrip.list.setCurrentRow(1)
    many.comparison.set_budget(first[0].budget)
    assert all(pane.current is result for pane, result in zip(many.comparison.panes, first, strict=True))
    assert (go(many, 0).name, many.notices.is_error) == ("b.png", True)


@pytest.mark.slow
def test_pictures_beyond_the_bound_are_let_go_but_still_saved(many, monkeypatch, tmp_path):
    monkeypatch.setattr(history, "_MOST_BYTES", 0)
    for row in (2, 3):
        go(many, row)
    assert [each.is_loaded for each in many.workspace.document.pictures] == [False, False, True, True]
    answer_dialogs(many.commands["save"].trigger, tmp_path / "all.wavedesk")
    assert "a.png" in settle(many).notices.text
    many.opening.open(tmp_path / "all.wavedesk")
    assert {each.name: each.image for each in settle(many).workspace.document.pictures} == PICTURES
    assert many.comparison.name == "d.png"


@pytest.mark.slow
def test_scenes_keep_their_pictures_through_edits_and_a_file(many, tmp_path):
    document = many.workspace.document
    many.commands["add_scene"].trigger()
    many.workspace.browsing.step(2)
    settle(many).commands["add_scene"].trigger()
    answer_dialogs(many.commands["rename_scene"].trigger, "Last <b>")
    many.commands["duplicate_scene"].trigger()
    many.filmstrip.list.model().moveRow(QModelIndex(), 2, QModelIndex(), 0)
    assert listed(settle(many)) == ["1. Last <b>, again", "2. b.png", "3. Last <b>"]
    answer_dialogs(many.commands["save"].trigger, tmp_path / "talk.wavedesk")
    answer_dialogs(settle(many).commands["export_deck"].trigger, tmp_path / "talk.html")
    assert settle(many) and (tmp_path / "talk.html").read_text(encoding="utf-8").count("<section") == 3
    many.opening.open(tmp_path / "talk.wavedesk")
    settle(many)
    for index, name in enumerate(("d.png", "b.png", "d.png")):
        document.show_scene(index)
        assert (many.comparison.original, many.comparison.is_settled) == (PICTURES[name], True)
    many.commands["close_picture"].trigger()
    assert [scene.name for scene in settle(many).workspace.document.scenes] == ["Scene 1"]
    many.commands["undo"].trigger()
    assert len(document.scenes) == 3


@pytest.mark.slow
def test_a_new_picture_costs_no_scene_and_replaces_only_an_idle_one(window, folder):
    window.opening.open(folder / "b.png")
    settle(window).commands["add_scene"].trigger()
    window.opening.open(folder / "c.png")
    document = settle(window).workspace.document
    assert ([each.name for each in document.pictures], len(document.scenes)) == (["b.png", "c.png"], 1)


@pytest.mark.slow
def test_the_audience_sees_plain_names_and_one_figure_and_a_clicker_works(many):
    document = many.workspace.document
    for title, size in (("One", "900"), ("Two", "700"), ("Three", "500")):
        document.add_scene()
        set_budget(many, "size", size)
        document.edit_scene(document.scene_index, name=title, caption=f"About {title}")
    settle(many).commands["present"].trigger()
    show = many.presentation
    wait_until(show.isActiveWindow)
    strip = show.stage.grid.cards[many.comparison.panes[0]].strip
    assert (show.title.text(), show.sentence.text(), strip.title.text()) == ("One", "About One", "Greedy (worst pixel)")
    assert [key for key, figure in strip.errors.items() if figure.isVisible()] == ["max_abs"]
    for key, title in (
        ("Space", "Two"),
        ("PageDown", "Three"),
        ("PageDown", "Three"),
        ("PageUp", "Two"),
        ("End", "Three"),
        ("Home", "One"),
    ):
        QTest.keyClick(show, getattr(Qt.Key, f"Key_{key}"))
        assert show.title.text() == title

    QTest.keyClick(show, Qt.Key.Key_Plus)
    assert (settle(many).comparison.budget.value > 900, show.title.text()) == (True, "One")
    assert show.sentence.text().startswith("Within")
    assert ". " not in show.sentence.text()
    QTest.keyClick(show, Qt.Key.Key_R)
    QTest.keyClick(show, Qt.Key.Key_D)
    assert [key for key, figure in strip.errors.items() if figure.isVisible()] == ["mean_abs", "rms", "max_abs"]
    QTest.keyClick(show, Qt.Key.Key_D)
    answer_dialogs(lambda: QTest.mouseDClick(strip, Qt.MouseButton.LeftButton), "Ours & best")
    assert (strip.title.accessibleName(), show.sentence.text()) == ("Ours & best", "About One")
    show.close()
    assert card(settle(many), 0).strip.title.accessibleName() == "Ours & best"
    assert [bool(scene.setup.names) for scene in document.scenes] == [True, False, False]
