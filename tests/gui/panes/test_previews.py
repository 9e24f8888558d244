import numpy as np
import pytest

from tests.gui.driving import card, settle, show, wait_until
from tests.support import picture
from wavedesk import Budget
from wavedesk.gui.state.plugins.precompiling import Precompiler
from wavedesk.host.workers import messages


@pytest.mark.slow
def test_a_slow_pane_first_shows_tiles_of_its_own_with_no_figures(open_window):
    window = settle(open_window("greedy", "svd", workers=2))
    workspace, seen = window.workspace, {}

    def look(pane):
        if pane.tile_preview:
            seen[pane.solver] = (
                pane.tile_preview,
                workspace.entry(pane),
                card(window, workspace.comparison.panes.index(pane)).canvas.badge,
            )

    workspace.comparison.pane_changed.connect(look)
    workspace.comparison.set_budget(Budget("bpp", 3))
    show(window, image := picture(500, 600, 3))
    settle(window)
    assert seen.keys() == {"greedy", "svd"}
    for tile_preview, entry, badge in seen.values():
        assert badge.startswith("Preview") and entry.errors is None and entry.row is None
        assert 0 < np.abs(tile_preview.pixels - tile_preview.tiles.cut(image.pixels).astype(int)).mean() < 12
    assert all(pane.current and not pane.tile_preview for pane in workspace.comparison.panes)
    assert card(window, 0).canvas.badge == ""


@pytest.mark.slow
def test_the_likely_solvers_are_warmed_in_the_background_and_the_window_stays_idle(window, monkeypatch):
    pool, tickets = window.comparison.pool, []
    submit = pool.submit
    monkeypatch.setattr(pool, "submit", lambda *given: tickets.append(submit(*given)) or tickets[-1])
    Precompiler(window.comparison, window.workspace.dial)
    assert window.is_idle
    wait_until(lambda: len(tickets) == 7)
    assert all(ticket.background for ticket in tickets)
    assert tickets[3].request == messages.Precompile(("wavelet-codec:norm=inf",), "uint8")
