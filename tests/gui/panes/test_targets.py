"""The quality budget, and what is typed for any budget."""

import csv
import io

import numpy as np
import PIL.Image
import pytest
from PySide6.QtCore import QPointF, Qt
from PySide6.QtTest import QTest

import wavedesk
from tests.gui.driving import answer_dialogs, card, choose, readout, settle, type_from, type_into, wait_until
from tests.support import picture
from wavedesk import Budget
from wavedesk.exhibit.layout import CardLayout, Rect
from wavedesk.exhibit.setup import PaneSource, Preset
from wavedesk.gui.state.common.settings import Settings
from wavedesk.gui.state.panes.budgets import typed_over
from wavedesk.gui.state.panes.qualities import QualityScale, in_plain_words
from wavedesk.gui.state.saving.exporting import Exporting
from wavedesk.host.discovery.catalogue import MetricInfo
from wavedesk.imaging.write import save_picture
from wavedesk.model.errors import UsageError
from wavedesk.report.ranking import FIGURE_METRICS, exclusion
from wavedesk.report.rows import Row

PHOTO = wavedesk.Image(np.zeros((1000, 1500, 3), np.uint8))
PSNR = Budget("target", 40, "psnr")


def psnr_of(window, at):
    errors = window.comparison.panes[at].current.image.pixels - window.comparison.original.pixels.astype(float)
    return 10 * np.log10(255**2 / np.mean(errors**2))


@pytest.mark.parametrize(
    ("shown", "text", "meant"),
    [
        (Budget("size", 18_000), "10", Budget("size", 10_000)),
        (Budget("size", 18_000), " 2,5 ", Budget("size", 2500)),
        (Budget("size", 18_000), "700 B", Budget("size", 700)),
        (Budget("size", 18_000), "20000", Budget("size", 20_000)),
        (Budget("size", 1_200_000), "0.5", Budget("size", 500_000)),
        (Budget("size", 1_200_000), "500", Budget("size", 500_000)),
        (Budget("size", 900), "700", Budget("size", 700)),
        (PSNR, "35 dB", Budget("target", 35, "psnr")),
        (PSNR, "l2=3", Budget("target", 3, "l2")),
        (PSNR, "Looks the same", Budget("target", 90, "ssimulacra2")),
    ],
)
def test_a_bare_number_keeps_the_unit_or_the_metric(shown, text, meant):
    assert typed_over(shown, text, PHOTO) == meant


@pytest.mark.parametrize("text", ["", "lots", "1..2", "nan", "1e999"])
@pytest.mark.parametrize("shown", [Budget("size", 18_000), PSNR])
def test_nonsense_is_refused(shown, text):
    with pytest.raises(UsageError):
        typed_over(shown, text, PHOTO)


@pytest.mark.parametrize("around", [-3, 0, 0.4, 25])
@pytest.mark.parametrize(
    "metric",
    [
        *FIGURE_METRICS.values(),
        MetricInfo("ssimulacra2", "", higher_is_better=True),
        MetricInfo("theirs", ""),
        MetricInfo("theirs", "", higher_is_better=True),
    ],
)
def test_every_quality_gets_better_to_the_right(metric, around):
    scale, places = QualityScale(metric, PHOTO, 255, around), np.linspace(0, 1, 9)
    budgets = [scale.budget(float(place)) for place in places]
    steps = np.diff([each.value for each in budgets])
    assert (steps > 0).all() if metric.higher_is_better else (steps < 0).all()
    assert list(map(scale.position, budgets)) == pytest.approx(places, abs=0.02)


def test_the_plain_words_never_promise_more_than_the_value():
    words = [in_plain_words(Budget("target", value, "ssimulacra2")) for value in (95, 89, 80, 79, 29)]
    assert words == ["Looks the same", "Above very high", "Very high", "Above high", "Very low"]


@pytest.mark.slow
def test_a_quality_is_chosen_shown_remedied_and_undone(open_window):
    window = settle(open_window("jpeg", "greedy"))
    bar, comparison = window.budget_bar, window.comparison
    comparison.set_budget(Budget("size", 1500))
    reached = psnr_of(settle(window), 0)
    choose(bar.kind, "psnr=")
    assert (comparison.budget.metric, comparison.budget.value) == ("psnr", pytest.approx(reached, abs=0.05))
    type_into(bar.value, "33")
    for at in (0, 1):
        assert 33 <= psnr_of(settle(window), at) == pytest.approx(float(readout(window, at, "metric")), abs=0.01)
    sizes = [len(pane.current.data) for pane in comparison.panes]
    assert ["★" in card(window, at).strip.meter.text() for at in (0, 1)] == [size == min(sizes) for size in sizes]
    assert Exporting(window.workspace, print).pane_command().endswith("--solver jpeg --target psnr=33")

    type_into(bar.value, "90")
    card(settle(window), 0).failure_panel.button.click()
    assert comparison.budget.metric == "psnr" and comparison.budget.value <= psnr_of(settle(window), 0) < 90
    before = comparison.budget
    choose(bar.kind, "high")
    assert (bar.kind.currentText(), bar.value.text()) == ("SSIMULACRA2", "70")
    assert float(readout(settle(window), 0, "metric")) >= 70
    assert window.headline.verdict.text().startswith("To reach SSIMULACRA2 70 (high)")
    window.commands["undo"].trigger()
    assert comparison.budget == before
    errors = comparison.panes[0].current.image.pixels - comparison.original.pixels.astype(float)
    choose(bar.kind, "l4=")
    assert settle(window).comparison.budget.value == pytest.approx(np.mean(errors**4) ** 0.25, rel=0.01)


@pytest.mark.slow
@pytest.mark.parametrize("target", ["psnr=30", "ssim=0.9", "l1=5", "ssimulacra2=60", "p99=20"])
def test_a_file_from_elsewhere_is_ranked_only_if_it_reaches_the_target(open_window, photo, tmp_path, target):
    window = settle(open_window("png"))
    for quality in (2, 95):
        PIL.Image.open(photo).save(file := io.BytesIO(), "WEBP", quality=quality)
        window.comparison.add_pane(PaneSource(name=f"{quality}.webp", file=file.getvalue()))
    window.workspace.inspection.set(metric="l4")  # another is on show
    choose(window.budget_bar.kind, "psnr=")
    type_into(window.budget_bar.value, target)
    standings = settle(window).workspace.standings
    assert [standings.exclusion(entry)[:6] for entry in standings.entries] == ["", "Misses", ""]
    ours, poor, good = (len(pane.current.data) for pane in window.comparison.panes)
    assert poor < min(ours, good)
    assert ["★" in card(window, at).strip.meter.text() for at in range(3)] == [ours < good, False, good < ours]
    Exporting(window.workspace, print).csv(path := tmp_path / "figures.csv")
    wait_until(path.exists)
    assert [row["note"][:6] for row in csv.DictReader(path.read_text("utf-8").splitlines())] == ["", "Misses", ""]


@pytest.mark.slow
def test_a_metric_that_is_missing_or_cannot_judge_is_said_once(open_window, tmp_path):
    window = settle(open_window("greedy", "svd"))
    save_picture(picture(24, 24, 1, "float32"), tmp_path / "field.tif")
    window.opening.open(tmp_path / "field.tif")
    before = settle(window).comparison.budget
    choose(window.budget_bar.kind, "flip=")
    assert "flip cannot judge" in settle(window).notices.text
    assert (window.comparison.budget, window.budget_bar.kind.currentText()) == (before, "Terms")
    for metric, words in (("gone", "no metric called 'gone'"), ("ssimulacra2", "cannot judge float")):
        window.comparison.set_budget(Budget("target", 80, metric))
        panels = [card(settle(window), at).failure_panel for at in (0, 1)]
        assert words in window.headline.verdict.text()
        assert [label.text() for label in (window.headline.remark, *(each.message for each in panels))] == [""] * 3
    panels[0].button.click()
    assert all(pane.current.errors.psnr >= 45 for pane in settle(window).comparison.panes)


@pytest.mark.slow
def test_scenes_presets_the_dial_and_reports_keep_a_target(open_window, tmp_path):
    window = settle(open_window("greedy", "jpeg"))
    window.comparison.set_budget(target := Budget("target", 30, "psnr"))
    window.commands["dial"].trigger()
    stops = settle(window).workspace.dial.results.values()
    assert len(stops) > 2 and all(each.errors.psnr >= 30 for each in stops)
    window.workspace.document.add_scene()
    window.workspace.document.explore()
    window.commands["dial"].trigger()
    window.comparison.set_budget(Budget("target", 50, "ssimulacra2"))
    answer_dialogs(settle(window).saving.comparison, tmp_path / "talk.wavedesk")
    Exporting(window.workspace, print).report(path := tmp_path / "report.html")
    assert settle(window) and "--target ssimulacra2=50" in path.read_text("utf-8")
    again = settle(open_window("svd", file=tmp_path / "talk.wavedesk"))
    assert again.comparison.setup == window.comparison.setup
    again.workspace.document.show_scene(0)
    assert again.comparison.budget == target and all(pane.current for pane in again.comparison.panes)
    window.settings.set_preset("Mine", Preset(name="Mine", solvers=("auto",), budget=target))
    assert Settings.load().presets[0].budget == target


@pytest.mark.parametrize(
    ("metric", "target", "value", "shown"),
    [("psnr", 80, 49.309, "49.31"), ("psnr", 40, 39.998, "39.99"), ("l2", 2, 3.412, "3.41"), ("l2", 2, 2.001, "2.01")],
)
def test_a_miss_reads_as_in_the_strip_unless_it_would_seem_a_hit(metric, target, value, shown):
    row = Row("", "other.webp", Budget("size", 900), bytes=900, psnr=value, rms=value)
    assert f" with {shown}, so" in exclusion(row, Budget("target", target, metric))


@pytest.mark.slow
def test_a_number_typed_after_choosing_a_metric_is_its_value(open_window):
    window = settle(open_window("jpeg"))
    choose(window.budget_bar.kind, "psnr=")
    type_from(window.budget_bar.kind, "31")
    assert (window.comparison.setup.solvers, window.comparison.budget) == (("jpeg",), Budget("target", 31, "psnr"))


@pytest.mark.slow
@pytest.mark.parametrize(
    ("metric", "title", "first", "clicked"), [("psnr", "PSNR, dB", 33, 30), ("ssimulacra2", "SSIMULACRA2", 70, 55)]
)
def test_the_plot_shows_the_quality_and_a_click_sets_another(open_window, metric, title, first, clicked):
    window = settle(open_window("jpeg"))
    window.commands["drawer"].trigger()
    wait_until(lambda: window.drawer.plots)
    curves = window.drawer.plots[0]
    window.comparison.set_budget(Budget("target", first, metric))

    def lines():
        return [each.value() for each in curves.plot.getPlotItem().items if hasattr(each, "angle")]

    wait_until(lambda: lines() == [first])
    assert curves.choice.currentText() == title
    box = curves.plot.getViewBox()
    box.setRange(xRange=(-1, 1), yRange=(clicked - 5, clicked + 5))
    at = curves.plot.mapFromScene(box.mapViewToScene(QPointF(0, clicked)))
    QTest.mouseClick(curves.plot.viewport(), Qt.MouseButton.LeftButton, pos=at)
    budget = window.comparison.budget
    assert (budget.metric, budget.value) == (metric, pytest.approx(clicked, abs=0.2))


@pytest.mark.slow
def test_a_refusal_and_its_remedy_can_be_read_in_a_low_pane(open_window):
    window = settle(open_window("jpeg"))
    window.comparison.set_budget(Budget("target", 90, "psnr"))
    low = card(settle(window), 0)
    low.place(CardLayout(Rect(0, 0, 320, 140), Rect(0, 0, 100, 64), Rect(100, 0, 220, 64), Rect(0, 64, 320, 76), 1))
    message, button = low.failure_panel.message, low.failure_panel.button
    low.failure_panel.layout().activate()
    assert message.height() >= message.heightForWidth(message.width())
    assert button.size() == button.sizeHint()
