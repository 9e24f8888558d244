"""How the window shares out its room, and how it looks."""

import itertools

import numpy as np
import pytest
from PySide6.QtGui import QColor, QKeySequence
from PySide6.QtWidgets import QLabel, QWidget

from tests.gui.driving import card, choose, set_budget, settle
from tests.support import FAULTY_PLUGIN, install_plugin
from wavedesk.exhibit import layout
from wavedesk.gui import theme
from wavedesk.gui.commands.declared import Command, within
from wavedesk.gui.widgets.common.labels import FittingLabel
from wavedesk.gui.widgets.dialogs.help import Manual, Shortcuts

RELEASED_KEYS = (
    "Ctrl+O Ctrl+S Ctrl+Shift+S Ctrl+E Ctrl+Shift+E Ctrl+B Ctrl+Q Ctrl+Z Ctrl+Shift+Z Ctrl+Y Ctrl+V Ctrl+A Esc B M "
    "Ctrl+Shift+X Ctrl+T Ctrl+Shift+O Ctrl+W Ctrl+PgDown Ctrl+PgUp Ctrl+M Ctrl+G Ctrl+Shift+C Ctrl+D Ctrl+Shift+D "
    "Ctrl+. Ctrl+R G W F P E T C Ctrl++ Ctrl+= Ctrl+- Ctrl+0 Ctrl+1 Ctrl+L Alt+1 Alt+2 Alt+3 Alt+4 Ctrl+K Alt+PgDown "
    "Alt+PgUp F5 Ctrl+Shift+R"
)


def cards(window):
    return window.stage.grid.all_cards


def assert_nothing_is_clipped(parent):
    for label in parent.findChildren(QLabel):
        if label.isVisible() and label.text():
            assert label.visibleRegion().boundingRect() == label.rect(), label.text()
            assert not (isinstance(label, FittingLabel) and label.text().endswith("…")), label.text()


@pytest.mark.slow
@pytest.mark.parametrize("loupes", [0, 4, 7])
@pytest.mark.parametrize("aspect", [0.01, 0.66, 1, 1.5, 6, 4000])
def test_the_cards_cover_the_room_once_at_every_count(aspect, loupes):
    for count, (width, height) in itertools.product(range(2, 10), ((1270, 620), (1910, 980), (480, 240))):
        arranged = layout.arrange(width, height, layout.Needs(count, aspect, loupes, lambda _: 40, 290, 0))
        covered = np.zeros((height, width), int)
        for left, top, across, down in (each.whole for each in arranged):
            covered[top : top + down, left : left + across] += 1
        assert covered.max() == 1
        assert [each.shows for each in arranged] == [*range(count), *[0] * (len(arranged) - count)]
        assert all(each.whole.left == 0 for each in arranged if each.shows == 0)
        assert covered.mean() > 0.97
        assert len({(each.picture, each.loupes, each.strip) for each in arranged}) == 1


@pytest.mark.slow
@pytest.mark.parametrize(("size", "least"), [((1280, 720), 0.55), ((1920, 1080), 0.65)])
def test_pictures_and_loupes_fill_most_of_the_window(window, size, least):
    window.resize(*size)
    scale = settle(window).workspace.viewport.scale(window.stage.canvas.view)
    loupes = sum(tile.width() * tile.height() for each in cards(window) for tile in each.loupe_grid.tiles)
    assert window.size().toTuple() == size
    assert (4 * 96 * 64 * scale**2 + loupes) / (size[0] * size[1]) > least


@pytest.mark.slow
@pytest.mark.parametrize("name", ["light", "dark"])
def test_the_layout_holds_at_1280_by_720_from_one_pane_to_eight(open_window, name):
    window = open_window("greedy")
    window.commands[name].trigger()
    assert (settle(window).palette().window().color().lightness() < 128) == (name == "dark")
    assert not window.commands["remove_pane"].isEnabled()
    for count in range(1, 9):
        settle(window)
        assert (len(window.stage.grid.cards), window.width(), window.height()) == (count, 1280, 720)
        assert len({each.canvas.view for each in cards(window)}) == 1
        assert len({tuple(each.loupe_grid.loupes) for each in cards(window)}) == 1
        assert card(window, -1).canvas.height() > 90
        assert not any("…" in each.strip.title.text() for each in cards(window))
        assert window.headline.verdict.fitted().height() <= window.headline.verdict.height()
        assert_nothing_is_clipped(window)
        window.commands["add_pane"].trigger()
    assert not window.commands["add_pane"].isEnabled()


@pytest.mark.slow
def test_with_a_further_metric_every_figure_keeps_its_caption(open_window):
    window = open_window("greedy", "svd")
    window.workspace.inspection.set(metric="ssimulacra2")
    for _ in range(2, 7):
        for size in ((1280, 720), (1000, 700), (1920, 1080)):
            window.resize(*size)
            figures = card(settle(window), -1).strip.errors
            for figure in figures.values():
                figure.show_reading(figure.reading._replace(value="88.88 ★"))
            *errors, score = (figure.fitted()[0] for figure in figures.values())
            assert (all(errors), score) == (True, "↑ SSIMULACRA2")
            boxes = [figure.geometry() for figure in figures.values()]
            assert all(map(card(window, -1).strip.rect().contains, boxes))
            assert not any(one.intersects(other) for one, other in itertools.combinations(boxes, 2))
        window.comparison.add_pane(window.comparison.panes[0].source)


@pytest.mark.slow
def test_meters_and_bars_share_their_scales_and_a_part_keeps_its_colour(open_window):
    window = open_window("png", "wavelet-codec", "haar-fptas")
    set_budget(settle(window), "max_error", "12")
    results, strips = (
        [pane.result for pane in settle(window).comparison.panes],
        [each.strip for each in cards(window)[1:]],
    )
    sizes, worst = np.array([[len(result.data), result.errors.rms] for result in results]).T
    assert [sum(share for share, _ in strip.meter.reading.parts) for strip in strips] == pytest.approx(
        sizes / sizes.max()
    )
    assert [strip.errors["rms"].reading.parts[0][0] for strip in strips] == pytest.approx(worst / worst.max())
    coloured = {
        (part, colour)
        for result, strip in zip(results, strips, strict=True)
        for part, (_, colour) in zip(result.breakdown, strip.meter.reading.parts, strict=True)
    }
    assert len(coloured) == len(dict(coloured)) < sum(len(result.breakdown) for result in results)
    saved = int(100 - 100 * sizes[1] / window.comparison.origin.path.stat().st_size)
    assert strips[1].meter.reading.captions[0] == f"{saved}% smaller"


@pytest.mark.slow
def test_no_title_widens_or_clips_the_inspector(site, open_window):
    long = "Unbroken" * 30
    source = FAULTY_PLUGIN.read_text(encoding="utf-8") + f"\nFaulty.title = Faulty.summary = {long!r}\n"
    install_plugin(site, "faulty", source.replace("loud", long.lower()))
    window = settle(open_window("greedy"))
    window.commands["inspector"].trigger()
    inspector = settle(window).inspector
    width = inspector.width()
    choose(inspector.solver, "faulty")
    assert (settle(window).width(), inspector.width(), inspector.title.text()) == (1280, width, long)
    assert inspector.verticalScrollBar().maximum() > 0
    for child in inspector.widget().findChildren(QWidget):
        if child.isVisible() and child.window() is window:
            assert child.mapTo(inspector, child.rect().topRight()).x() < inspector.viewport().width(), child
    for label in inspector.findChildren(QLabel):
        assert not (label.isVisible() and label.wordWrap()) or label.heightForWidth(label.width()) <= label.height()


def contrast(*colours):
    """As WCAG 2 defines it."""
    shades = np.array([QColor(colour).getRgbF()[:3] for colour in colours])
    light = np.where(shades <= 0.04045, shades / 12.92, ((shades + 0.055) / 1.055) ** 2.4) @ (0.2126, 0.7152, 0.0722)
    return (light.max() + 0.05) / (light.min() + 0.05)


@pytest.mark.parametrize("dark", [0, 1])
def test_both_themes_have_enough_contrast(dark):
    colours = {name: pair[dark] for name, pair in theme.COLOURS.items()}
    for ink, ground in itertools.product(("text", "muted", "best", "warning"), ("window", "panel", "stage")):
        assert contrast(colours[ink], colours[ground]) >= 4.5, (ink, ground)
    assert min(contrast(colours[edge], colours["panel"]) for edge in ("edge", "accent")) >= 3
    assert contrast("white", colours["fill"]) >= 4.5


@pytest.mark.slow
def test_released_shortcuts_stay_and_help_lists_every_one(window):
    commands = [item for menu in window.commands.declared for item in within(menu) if isinstance(item, Command)]
    keys = [key for command in commands for key in command.keys]
    assert len(keys) == len(set(keys))
    assert set(RELEASED_KEYS.split()) <= set(keys)
    assert all(not QKeySequence(key).isEmpty() for key in keys)
    window.commands["shortcuts"].trigger()
    tree = window.findChild(Shortcuts).list
    groups = map(tree.topLevelItem, range(tree.topLevelItemCount()))
    listed = {
        key for group in groups for at in range(group.childCount()) for key in group.child(at).text(1).split(" or ")
    }
    assert set(keys) <= listed
    window.commands["manual"].trigger()
    assert "Loupes" in window.findChild(Manual).pages.toPlainText()


@pytest.mark.slow
def test_short_names_leave_room_for_a_caption_beside_four_digits_and_a_star(open_window):
    strip = card(settle(open_window("greedy")), 0).strip
    strip.resize(45 * strip.fontMetrics().height(), strip.title.height() + 8)  # half of a window 1280 wide
    figure = strip.errors["rms"]
    figure.show_reading(figure.reading._replace(value="12.63 ★"))
    assert figure.fitted()[0] == "RMS ℓ2"
