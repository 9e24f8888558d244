"""Metrics, presets and the author's loop, in the window."""

import numpy as np
import pytest
from PySide6.QtCore import Qt
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QPlainTextEdit

import wavedesk
from tests.gui.driving import answer_dialogs, card, choose_from, readout, settle, use_preset, wait_until
from tests.support import FIXTURES, ROOT, install_plugin
from wavedesk import Budget
from wavedesk.gui.state.panes.pane import Status
from wavedesk.model.units import format_number


@pytest.mark.slow
def test_a_chosen_metric_is_in_the_strips_the_maps_the_curves_and_the_exports(open_window, tmp_path):
    window = settle(open_window("greedy", "svd", workers=2))
    workspace, panes = window.workspace, window.comparison.panes
    choose_from(window.commands.menus["metrics"], "SSIMULACRA2")
    window.commands["metric"].trigger()
    settle(window)
    found = [wavedesk.measure(workspace.comparison.original, pane.current.image, "ssimulacra2") for pane in panes]
    best = max(each.value for each in found)
    assert [readout(window, at, "metric") for at in (0, 1)] == [
        format_number(each.value) + (" ★" if each.value == best else "") for each in found
    ]
    brightness = workspace.drawing(panes[0]).levels[0][..., 1]
    assert np.corrcoef(brightness.ravel(), np.sqrt(found[0].map).ravel())[0, 1] > 0.95
    for name, file in (("export_csv", "a.csv"), ("export_report", "a.html"), ("export_deck", "deck.html")):
        answer_dialogs(window.commands[name].trigger, tmp_path / file)
        settle(window)
    assert repr(found[0].value) in (tmp_path / "a.csv").read_text(encoding="utf-8") and "No map" not in (
        tmp_path / "deck.html"
    ).read_text(encoding="utf-8")
    assert all(
        text in (tmp_path / "a.html").read_text(encoding="utf-8")
        for text in ("Maps of SSIMULACRA2", "--metric ssimulacra2", "BD-rate")
    )
    workspace.curves.want("test", True)
    wait_until(lambda: not workspace.curves.missing())
    assert workspace.curves.rows("greedy")[0].figure("ssimulacra2") < workspace.curves.rows("greedy")[-1].figure(
        "ssimulacra2"
    )
    choose_from(window.commands.menus["metrics"], "None")
    assert (
        settle(window).workspace.inspection.view.layer == "picture"
        and card(window, 0).strip.errors["metric"].isHidden()
    )


def test_a_plugins_preset_is_offered_and_its_crashing_metric_costs_only_itself(site, open_window):
    install_plugin(site, "extras", (FIXTURES / "extras_plugin.py").read_text(encoding="utf-8"))
    window = settle(open_window("greedy"))
    use_preset(window, "Two && more")
    choose_from(window.commands.menus["metrics"], "exits")
    comparison = settle(window).comparison
    assert (comparison.setup.solvers, comparison.budget) == (("jpeg", "greedy:norm=1"), Budget("bpp", 3))
    assert all(pane.current for pane in comparison.panes)
    assert readout(window, 0, "metric") == "–" and "status 3" in window.headline.remark.text()


@pytest.mark.slow
def test_saving_a_plugin_reloads_it_alone_and_its_faults_name_their_lines(faulty, home, open_window):
    source = (ROOT / "docs" / "thumbnail.py").read_text(encoding="utf-8")
    (home / "plugins").mkdir()
    (file := home / "plugins" / "thumbnail.py").write_text(source, encoding="utf-8")
    window = open_window("thumbnail", "faulty:fault=slow", "faulty", workers=3)
    window.comparison.set_budget(Budget("size", 2000))
    mine, slow, other = window.comparison.panes
    wait_until(lambda: mine.current and other.current and not other.ticket and slow.progress == 0.5)
    before = other.result, slow.ticket, slow.message

    def save(text):
        stamps = window.comparison.catalogue.plugins[-1].stamps
        file.write_text(text, encoding="utf-8")
        wait_until(lambda: window.comparison.catalogue.plugins[-1].stamps != stamps and not mine.ticket)

    line = source.splitlines().index("        pixels, side = job.image.pixels, 1") + 1
    save(source.replace("job.image.pixels, 1", "np.stack([]), 1"))
    failure_panel = card(window, 0).failure_panel
    assert f"thumbnail.py:{line} (ValueError" in failure_panel.message.text()
    QTest.mouseClick(failure_panel.details, Qt.MouseButton.LeftButton)
    assert any("np.stack([])" in text.toPlainText() for text in window.findChildren(QPlainTextEdit))
    save(source.replace("job.image.pixels, 1", "= 1"))
    assert (
        mine.message.index(f"line {line}") < mine.message.index("no solver called")
        and failure_panel.details.isVisible()
    )
    save(source)
    assert mine.status is Status.DONE and other.result is before[0] and (slow.ticket, slow.message) == before[1:]


@pytest.mark.slow
def test_a_solver_that_keeps_the_picture_in_memory_gets_a_message_and_no_figures(site, open_window):
    install_plugin(site, "cheating", (FIXTURES / "cheating_plugin.py").read_text(encoding="utf-8"))
    window = open_window("in-global", "jpeg")
    window.comparison.set_budget(Budget("bpp", 3))
    cheat, rival = settle(window).comparison.panes
    assert (cheat.status, cheat.current, rival.status) == (Status.FAILED, None, Status.DONE)
    assert cheat.message.endswith("Its decode must use only the payload and header.")
