import base64
import io
import itertools
import re
from dataclasses import replace

import numpy as np
import PIL.Image
import pytest
from PySide6.QtCore import QPoint, Qt
from PySide6.QtTest import QTest

import wavedesk
from tests.gui.driving import answer_dialogs, card, on_screen, set_budget, settle
from tests.support import picture
from wavedesk.exhibit.export import slide_page, slides, web_deck
from wavedesk.exhibit.layout import place_tags
from wavedesk.report import loupes

LEFT = Qt.MouseButton.LeftButton


def drag(widget, start, moved):
    QTest.mousePress(widget, LEFT, pos=start)
    QTest.mouseMove(widget, start + moved)
    QTest.mouseRelease(widget, LEFT, pos=start + moved)


def is_shown(pixel, places, size):
    squares = (loupes.Lens.of(size).square(place) for place in places)
    return any(
        left <= pixel[0] < left + width and top <= pixel[1] < top + height for left, top, width, height in squares
    )


@pytest.mark.parametrize("panes", range(1, 9))
def test_each_panes_worst_pixel_gets_a_loupe_however_small_its_error(panes):
    chance, original = np.random.default_rng(panes), picture(150, 210, 3, "float32")
    results = [original.pixels + chance.normal(0, 10.0**-pane, original.pixels.shape) for pane in range(panes)]
    results = [wavedesk.Image(pixels) for pixels in results]
    places = loupes.found(original, results, panes)
    assert len(places) == len(set(places)) >= max(4, panes)
    for result in results:
        gaps = np.abs(result.pixels.astype(float) - original.pixels).max(axis=2)
        assert any(is_shown(pixel[::-1], places, (210, 150)) for pixel in np.argwhere(gaps == gaps.max()))


def test_errors_that_cannot_be_seen_get_no_loupe():
    original = np.full((90, 90, 4), 255, np.uint8)
    original[:, :45, 3] = 0
    decoded = original.copy()
    decoded[10, 10, 0], decoded[70, 80, 1] = 0, 250
    assert [spot.place for spot in loupes.worst_spots(*map(wavedesk.Image, (original, decoded)))] == [(80, 70)]


@pytest.mark.parametrize("shape", [(1, 1), (1, 300), (300, 1), (3, 5)])
def test_any_shape_has_loupes_inside_it(shape):
    original, decoded = (picture(*shape, 1, content="noise", seed=seed) for seed in range(2))
    places = loupes.found(original, [decoded, original], 2)
    assert places
    assert all(0 <= x < shape[1] and 0 <= y < shape[0] for x, y in places)


@pytest.mark.slow
def test_a_loupe_shows_the_same_pixels_in_every_pane_and_a_click_goes_there(window):
    for index, pane in enumerate(window.comparison.panes):
        loupe_grid = card(window, index).loupe_grid
        (left, top, _, _), scale, tile = loupe_grid.loupes[3].pixels, loupe_grid.magnification, loupe_grid.tiles[3]
        shown = on_screen(loupe_grid)[tile.top() : tile.bottom() : scale, tile.left() : tile.right() : scale]
        assert np.array_equal(
            shown[2:], pane.result.image.pixels[top + 2 : top + len(shown), left : left + shown.shape[1]]
        )
    QTest.mouseClick(loupe_grid, LEFT, pos=tile.center())
    x, y = window.workspace.loupes.places[3]
    assert (window.workspace.viewport.centre, window.workspace.viewport.zoom >= scale) == ((x + 0.5, y + 0.5), True)
    QTest.keyClick(loupe_grid, Qt.Key.Key_Return)
    assert window.workspace.viewport.zoom is None


@pytest.mark.parametrize("side", [None, 7, 128])
def test_given_the_same_room_the_deck_and_the_pdf_show_the_pixels_that_the_window_does(window, side):
    workspace, panes = window.workspace, window.comparison.panes
    workspace.inspection.set(loupes=((0, 0), (50, 30), (95, 63)), loupe_side=side)
    slide = replace(settle(window).workspace.snapshot(), outcomes={pane.key: pane.result for pane in panes})
    in_deck = iter(re.findall(r'class="loupe"[^>]*><img[^>]*base64,([^"]+)', web_deck.html([slide]).decode()))
    in_pdf = (np.array(each) for _, each in slide_page.draw(slide).pictures)
    places, grid = slides.cards(slide), window.stage.grid
    for each, place in zip(grid.all_cards, places, strict=True):
        each.place(place)
        screen, scale = on_screen(each.loupe_grid), each.loupe_grid.magnification
        next(in_pdf)  # the whole picture
        for tile in each.loupe_grid.tiles:
            pixels = np.array(PIL.Image.open(io.BytesIO(base64.b64decode(next(in_deck)))))
            enlarged = pixels.repeat(scale, 0).repeat(scale, 1)[: tile.height(), : tile.width()]
            assert np.array_equal(next(in_pdf), enlarged)
            height, width, _ = enlarged.shape
            top, left = tile.top() + (tile.height() - height) // 2, tile.left() + (tile.width() - width) // 2
            shown = screen[top : top + height, left : left + width]
            assert np.array_equal(shown[24:], enlarged[24:])  # below the loupe's number
    assert next(in_deck, None) is None


@pytest.mark.slow
def test_loupes_are_dragged_added_and_removed_and_then_stay(window):
    state, canvas, loupe_grid = window.workspace.loupes, window.stage.grid.original.canvas, card(window, 0).loupe_grid
    found = state.places
    mark = canvas.loupe_marks()[0].center().toPoint()
    drag(canvas, mark, canvas.rect().center() - mark)
    assert state.places[0] == pytest.approx((48, 32), abs=1)
    before = loupe_grid.loupes[0].pixels
    drag(loupe_grid, loupe_grid.tiles[0].center(), QPoint(2, -1) * loupe_grid.magnification)
    assert loupe_grid.loupes[0].pixels[:2] == (before[0] - 2, before[1] + 1)
    window.workspace.inspection.set_probe((7, 9))
    window.commands["add_loupe"].trigger()
    QTest.mouseClick(loupe_grid, LEFT, pos=loupe_grid.tiles[1].topRight() + QPoint(-3, 3))
    mine = state.places
    assert mine[1:] == (*found[2:], (7, 9))
    set_budget(window, "terms", "200")
    assert settle(window).workspace.loupes.places == mine
    window.commands["find_loupes"].trigger()
    results = [pane.result.image for pane in settle(window).comparison.panes]
    assert state.places == loupes.found(window.comparison.original, results, 3) != found


@pytest.mark.slow
def test_scenes_and_exports_keep_the_loupes(window, tmp_path):
    found = window.workspace.loupes.places
    window.workspace.document.add_scene()
    window.workspace.document.explore()
    window.workspace.inspection.set(loupes=((20, 20), (70, 40)))
    answer_dialogs(window.commands["save"].trigger, tmp_path / "kept.wavedesk")
    window.opening.open(settle(window) and tmp_path / "kept.wavedesk")
    assert settle(window).workspace.loupes.places == ((20, 20), (70, 40))
    answer_dialogs(window.commands["export_report"].trigger, tmp_path / "page.html")
    page = settle(window) and (tmp_path / "page.html").read_text(encoding="utf-8")
    # Four pictures and three error maps have them.
    assert (page.count('class="mark"'), page.count(", place 2"), page.count(", place 3")) == (2, 7, 0)
    window.workspace.document.show_scene(0)
    assert window.workspace.inspection.view.loupes == found


def test_the_tags_of_crowded_loupes_stay_apart_and_in_the_picture():
    for left, top in ((50, 50), (0, 0), (88, 88)):
        marks = [(left - shift, top - shift, 12, 12) for shift in ((0, 1, 2, 3) if left else (0, -1, -2, -3))]
        tags = place_tags(marks, 12, (0, 0, 100, 100))
        assert all(0 <= each <= 88 for tag in tags for each in tag)
        assert all(np.abs(np.subtract(*pair)).max() >= 12 for pair in itertools.combinations(tags, 2))
