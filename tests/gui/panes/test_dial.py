"""The dial, and the questions that vary one thing."""

import math
import struct

import numpy as np
import pytest
from PySide6.QtCore import QPoint, Qt
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QMessageBox

import wavedesk
from tests.gui.driving import answer_dialogs, at_full_size, card, readout, settle, show, wait_until
from tests.support import FIXTURES, install_plugin, picture
from wavedesk.exhibit import dial_face
from wavedesk.gui.state.inspecting import dial as dial_state
from wavedesk.gui.state.questions import presets
from wavedesk.host import defaults
from wavedesk.host.wdz import container
from wavedesk.host.workers import messages
from wavedesk.model.units import format_number

NORMS = [1, 1.25, 1.5, 2, 3, 4, 6, 8, 12, 16, 32, math.inf]


@pytest.fixture
def flat(site):
    install_plugin(site, "flat", (FIXTURES / "norm_plugin.py").read_text(encoding="utf-8"))


def with_dial(window):
    settle(window).commands["dial"].trigger()
    return window


def labels(window):
    return [window.workspace.label(pane) for pane in window.comparison.panes]


def requests_of(window, monkeypatch):
    """The list grows with every ticket that the window takes from now on."""
    pool, tickets = window.comparison.pool, []
    submit = pool.submit
    monkeypatch.setattr(pool, "submit", lambda *given: tickets.append(submit(*given)) or tickets[-1])
    return tickets


def drag(slider):
    """From end to end, pausing after every move."""
    places = [QPoint(x, slider.height() // 2) for x in range(0, slider.width(), slider.width() // 30)]
    QTest.mousePress(slider, Qt.MouseButton.LeftButton, pos=places[0])
    for place in places:
        QTest.mouseMove(slider, place)
        yield
    QTest.mouseRelease(slider, Qt.MouseButton.LeftButton, pos=places[-1])


@pytest.mark.slow
def test_a_drag_shows_every_stop_at_once_and_is_one_step(open_window, monkeypatch):
    window = settle(with_dial(open_window("greedy", "svd")))
    workspace, comparison, start = window.workspace, window.comparison, window.comparison.setup
    tickets, seen, steady = requests_of(window, monkeypatch), {}, set()
    for _ in drag(window.stage.dial_bar.slider):
        pane = comparison.panes[0]
        assert workspace.drawing(pane).levels[0] is pane.current.image.pixels
        seen[comparison.catalogue.norm_of(pane.solver)] = readout(window, 0, "rms").removesuffix(" ★")
        steady.add((workspace.loupes.places, workspace.map_scale, card(window, 0).geometry().getRect()))
    expected = {norm: wavedesk.compress(comparison.original, f"greedy:norm={norm}", terms=1152) for norm in NORMS}
    assert seen == {norm: format_number(result.errors.rms) for norm, result in expected.items()}
    assert (tickets, len(steady)) == ([], 1)
    assert np.array_equal(at_full_size(window, card(window, 0).canvas), expected[math.inf].image.pixels)

    histogram = workspace.dial.face().mark.histogram
    errors = expected[math.inf].image.pixels.astype(int) - comparison.original.pixels
    assert np.array_equal(histogram.counts, np.histogram(errors, histogram.edges)[0])
    window.commands["undo"].trigger()
    assert comparison.setup == start


@pytest.mark.slow
def test_each_stop_starts_from_its_neighbour_and_a_refused_one_is_passed_over(flat, open_window):
    window = settle(with_dial(open_window("svd", "flat:refused=4")))
    dial = window.workspace.dial
    assert dial.pane is window.comparison.panes[1]
    starts = dict(struct.unpack("<ff", container.unwrap(result.data)[1]) for result in dial.results.values())
    assert starts == {2: 0, 1.5: 2, 1.25: 1.5, 1: 1.25, 3: 2, 6: 3, 8: 6, 12: 8, 16: 12, 32: 16, math.inf: 32}
    assert [mark.norm for mark in dial.face().marks if mark.refusal] == ["4"]
    window.workspace.inspection.set(mode="wipe", pair=(0, 1))
    for _ in range(2):
        QTest.keyClick(window.stage.canvas, Qt.Key.Key_BracketRight)
    assert "power=6" in dial.pane.current.solver
    assert window.workspace.inspection.pair == [None, dial.pane]


@pytest.mark.slow
def test_solving_ahead_gives_way_to_the_panes(flat, open_window, monkeypatch):
    window = settle(open_window("flat:endless=1.5"))
    tickets = requests_of(window, monkeypatch)
    window.commands["dial"].trigger()
    assert "power=1.5" in tickets[0].request.solver
    window.comparison.set_budget(wavedesk.Budget("terms", 7))
    assert [(ticket.cancelled, "power" in ticket.request.solver) for ticket in tickets] == [
        (True, True),
        (False, False),
    ]
    wait_until(lambda: window.comparison.is_settled)  # on the only worker
    window.commands["dial"].trigger()
    assert (tickets[-1].cancelled, settle(window).stage.dial_bar.isVisible()) == (True, False)


@pytest.mark.slow
def test_a_saved_scene_holds_the_dial_live_even_without_its_plugin(flat, open_window, site, tmp_path, monkeypatch):
    first = with_dial(open_window("flat"))
    first.commands["add_scene"].trigger()
    first.workspace.document.edit_scene(0, caption="True at ℓ2")
    answer_dialogs(first.commands["save"].trigger, tmp_path / "talk")
    settle(first)
    (site / "flat-1.0.dist-info" / "entry_points.txt").unlink()

    window = settle(open_window("svd", file=tmp_path / "talk.wavedesk"))
    tickets = requests_of(window, monkeypatch)
    wait_until(lambda: window.comparison.catalogue.plugins)
    answer_dialogs(window.present, QMessageBox.StandardButton.Ignore)
    greys = [
        window.workspace.dial.pane.current.image.pixels[0, 0, 0]
        for _ in drag(window.presentation.stage.dial_bar.slider)
    ]
    assert sorted(set(greys)) == [round(200 - 150 / norm) for norm in NORMS]
    assert not [ticket for ticket in tickets if isinstance(ticket.request, messages.Compress)]
    assert "True at ℓ2" not in window.presentation.sentence.text()
    window.workspace.document.step_scene(0)
    assert window.presentation.sentence.text() == "True at ℓ2"


@pytest.mark.slow
def test_there_is_no_dial_where_no_solver_has_a_norm(open_window):
    window = settle(with_dial(open_window("greedy")))
    window.comparison.set_solver(window.comparison.panes[0], "svd")
    assert (settle(window).stage.dial_bar.isVisible(), window.commands["dial"].isEnabled()) == (False, False)


@pytest.mark.slow
def test_which_norm_varies_the_norm_alone_and_a_switch_brings_the_proofs(window):
    comparison, budget = window.comparison, window.comparison.budget
    window.commands["norm"].trigger()
    assert labels(window) == ["Greedy ℓ1", "Greedy ℓ2", "Greedy ℓ∞"]
    assert len({comparison.catalogue.without_norm(pane.solver) for pane in comparison.panes}) == 1
    window.commands["higher_norm"].trigger()
    assert (labels(window)[1], window.commands["norm"].isChecked()) == ("Greedy ℓ3", True)

    window.headline.haar.click()
    assert (settle(window).comparison.setup.solvers, comparison.budget) == (defaults.NORM_SOLVERS, budget)
    assert "Haar optimal ℓ∞: " in window.headline.remark.text()
    window.commands["haar"].trigger()
    assert (comparison.setup.solvers, window.stage.dial_bar.isVisible()) == (defaults.NORM_PANES, True)


@pytest.mark.slow
def test_the_opening_budget_and_the_dial_follow_the_picture(window):
    comparison, other = window.comparison, picture(48, 50)
    comparison.set_budget(wavedesk.Budget("size", 900))
    window.commands["norm"].trigger()
    show(window, other)
    assert (comparison.budget, window.workspace.dial.pane) == (presets.which_norm(other).budget, comparison.panes[1])


@pytest.mark.slow
def test_which_solver_gives_four_solvers_one_size(window):
    window.commands["solver"].trigger()
    assert labels(window) == ["Greedy ℓ∞", "Haar optimal ℓ∞", "Multiplane ℓ∞", "SVD"]
    comparison = settle(window).comparison
    assert all(len(pane.current.data) <= comparison.budget.value for pane in comparison.panes)
    window.commands["papers_rule"].trigger()
    assert len(set(labels(window))) == 5


@pytest.mark.slow
def test_a_large_pictures_stops_wait_for_a_touch_and_the_dial_says_so(open_window, monkeypatch):
    monkeypatch.setattr(dial_state, "_LARGE", 1000)
    window = settle(with_dial(open_window("greedy")))
    dial = window.workspace.dial
    assert len(dial.results) == len(NORMS)  # asking for the dial is a touch

    def words():
        return [shape.text for shape in dial_face.readout(dial.face(), 9.5)][-1]

    show(window, picture(40, 48, 3))
    settle(window)
    assert (len(dial.results), dial.lacks_stops, words()) == (1, False, "Drag to solve the rest")
    dial.step(1)
    assert words() == f"1 of {len(NORMS)} ready"
    settle(window)
    assert (len(dial.results), words()) == (len(NORMS), "Drag to change norm")
