import numpy as np

from tests.gui.driving import card, settle, show, wait_until
from tests.support import picture
from wavedesk import Budget
from wavedesk.gui.state.warming import Warming
from wavedesk.host import messages


def test_a_slow_pane_first_shows_tiles_of_its_own_with_no_figures(open_window):
    window = settle(open_window("greedy", "svd", workers=2))
    desk, seen = window.desk, {}

    def look(pane):
        if pane.glimpse:
            seen[pane.solver] = (
                pane.glimpse,
                desk.entry(pane),
                card(window, desk.comparison.panes.index(pane)).canvas.badge,
            )

    desk.comparison.pane_changed.connect(look)
    desk.comparison.set_budget(Budget("bpp", 3))
    show(window, image := picture(500, 600, 3))
    settle(window)
    assert seen.keys() == {"greedy", "svd"}
    for glimpse, entry, badge in seen.values():
        assert badge.startswith("Preview") and entry.errors is None and entry.row is None
        assert 0 < np.abs(glimpse.pixels - glimpse.tiles.cut(image.pixels).astype(int)).mean() < 12
    assert all(pane.current and not pane.glimpse for pane in desk.comparison.panes)
    assert card(window, 0).canvas.badge == ""


def test_the_likely_solvers_are_warmed_in_the_background_and_the_window_stays_idle(window, monkeypatch):
    pool, tickets = window.comparison.pool, []
    submit = pool.submit
    monkeypatch.setattr(pool, "submit", lambda *given: tickets.append(submit(*given)) or tickets[-1])
    Warming(window.comparison, window.desk.dial)
    assert window.is_idle
    wait_until(lambda: len(tickets) == 7)
    assert all(ticket.background for ticket in tickets)
    assert tickets[3].request == messages.Rehearse(("wavelet-codec:norm=inf",), "uint8")
