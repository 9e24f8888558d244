"""How quickly the window starts and answers. Run it on a screen, or under xvfb-run."""

import os
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Sequence
from pathlib import Path

from common import baseline, data_folder, mosaic, phone_picture, pictures, report, seconds
from driver import drag, pause, show, wait_until, window_with
from PySide6.QtWidgets import QApplication

import wavedesk
from wavedesk.exhibit.layers import Drawing
from wavedesk.gui.state.questions.presets import which_norm
from wavedesk.host.defaults import BOUNDED, NORM_PANES

EXIT_AT_FIRST_PAINT = """
import os
from wavedesk.gui.widgets.panes.canvas import Canvas
Canvas.paintEvent = lambda *_: os._exit(0)
from wavedesk.cli import main
main()
"""


def shows(drawing: Drawing | None, image: wavedesk.Image) -> bool:
    return drawing is not None and drawing.levels[0] is image.pixels


def frames(image: wavedesk.Image) -> None:
    """Six panes of a large picture: the time to redraw after each step of a gesture."""
    with window_with([f"greedy:wavelet={name}" for name in ("haar", "db2", "db3", "db4", "sym4", "coif1")]) as window:
        show(window, image)
        viewport, inspection = window.workspace.viewport, window.workspace.inspection

        def gesture(name: str, move: Callable[[int], object]) -> None:
            pause(0.1)
            wait_until(lambda: window.is_idle)
            times = []
            for step in range(60):
                started = time.perf_counter()
                move(step)
                QApplication.processEvents()
                times.append(time.perf_counter() - started)
            report(f"{name}: slowest frame in twenty", 1000 * sorted(times)[-3], at_most=33, unit="ms")

        gesture("Zoom, six panes of 12 megapixels", lambda _: viewport.zoom_by(viewport.room, 1.08))
        viewport.look(0.6, viewport.centre)
        gesture("Pan", lambda _: viewport.pan(viewport.room, 9, 5))
        inspection.set_mode("wipe")
        gesture("Wipe", lambda step: inspection.set(wipe=step / 60))


def dial(image: wavedesk.Image) -> None:
    """Under "Which norm?": a frame in which the dial reaches another stop, against one of a wipe in the same window."""
    with window_with() as window:
        comparison, inspection = window.comparison, window.workspace.inspection
        wait_until(lambda: comparison.catalogue.solvers)
        started = time.perf_counter()
        show(window, image)
        wait_until(lambda: comparison.is_settled)
        panes = time.perf_counter() - started
        for is_held in (True, False):  # on a large picture the stops wait for a touch
            window.workspace.dial.hold(is_held)
        stall = wait_until(lambda: window.is_idle)
        name = f"The dial, {image.height * image.width / 1e6:.2g} megapixels"
        stops = len(window.workspace.dial.keys)
        report(f"{name}: until its {stops} stops are solved, over the panes", (time.perf_counter() - started) / panes)
        report("  longest hold of the event loop meanwhile", 1000 * stall, unit="ms")
        turns: list[float] = []
        wipes: list[float] = []
        for _ in range(5):
            inspection.set_mode("grid")
            turns += drag(window.stage.dial_bar.slider, stops - 1)
            inspection.set_mode("wipe")
            inspection.set(wipe=0)
            wipes += drag(window.stage.canvas, stops - 1)
        report("  a turn: slowest frame in twenty", 1000 * sorted(turns)[-len(turns) // 20], at_most=33, unit="ms")
        report("  a turn over a step of the wipe", statistics.median(turns) / statistics.median(wipes), at_most=1.25)


def slider(image: wavedesk.Image, solvers: list[str]) -> tuple[float, float]:
    """The median time from a move of the slider until the first pane is repainted, and the longest stall."""
    with window_with(solvers) as window:
        show(window, image)
        wait_until(lambda: window.is_idle)
        pause(2)
        pane = window.comparison.panes[0]
        card, bar = window.stage.grid.cards[pane], window.budget_bar.slider
        times, stalls = [], []
        for position in range(bar.maximum() * 2 // 5, bar.maximum() * 4 // 5, 11):
            started = time.perf_counter()
            bar.setValue(position)
            stalls.append(
                wait_until(lambda: pane.current and shows(window.workspace.drawing(pane), pane.current.image))
            )
            card.repaint()
            times.append(time.perf_counter() - started)
            stalls += [wait_until(lambda: window.is_idle), pause(0.15)]
        return statistics.median(times), max(stalls)


def previews(image: wavedesk.Image, solvers: Sequence[str], unit: float) -> None:
    """Until every pane is painted with something of its solver's own, for the present budget."""
    with window_with(solvers) as window:
        workspace, panes = window.workspace, window.comparison.panes
        budget = wavedesk.Budget("bpp", 1) if "avif" in solvers else which_norm(image).budget
        workspace.comparison.set_budget(budget)
        show(window, wavedesk.Image(image.pixels[:400, :600]))
        wait_until(lambda: window.is_idle)

        def until_shown(what: str, start: Callable[[], object]) -> None:
            started = time.perf_counter()
            start()
            wait_until(lambda: all(pane.tile_preview or pane.preview or pane.current for pane in panes))
            wait_until(lambda: all(map(workspace.drawing, panes)) and not window.bridge.pending)
            report(f"{what}, over baseline", (time.perf_counter() - started) / unit, at_most=1.5)
            wait_until(lambda: window.is_idle)

        def open_it() -> None:
            show(window, image)
            workspace.comparison.set_budget(budget)

        slider = window.budget_bar.slider
        until_shown(f"12 megapixels, {len(solvers)} panes: from opening to previews", open_it)
        until_shown("  from the slider to previews", lambda: slider.setValue(slider.value() - 40))


def start_with_plugins(count: int) -> float:
    """Each is the tutorial's solver, laid out as pip would, and takes a fifth of a second more to import."""
    source = (Path(__file__).resolve().parents[1] / "docs" / "thumbnail.py").read_text(encoding="utf-8")
    with tempfile.TemporaryDirectory() as site:
        for name in (f"extra{number}" for number in range(count)):
            Path(site, f"{name}.py").write_text(
                f"import time; time.sleep(0.2)\n{source}".replace('"thumbnail"', repr(name)), encoding="utf-8"
            )
            (record := Path(site, f"{name}-1.dist-info")).mkdir()
            (record / "METADATA").write_text(f"Name: {name}\nVersion: 1\n", encoding="utf-8")
            (record / "entry_points.txt").write_text(f"[wavedesk]\n{name} = {name}\n", encoding="utf-8")
        line, environment = [sys.executable, "-c", EXIT_AT_FIRST_PAINT], os.environ | {"PYTHONPATH": site}
        return seconds(lambda: subprocess.run(line, check=True, env=environment))


def main() -> None:
    kodak = data_folder(__doc__) / "kodak"
    image = wavedesk.load(kodak / "kodim05.png")
    unit = seconds(lambda: baseline(image.pixels))
    report("Baseline", 1000 * unit, unit="ms")
    start = start_with_plugins(0)
    report("From the command to the first paint", start, at_most=2, unit="s")
    report("  delay from ten more plugins", 1000 * (start_with_plugins(10) - start), at_most=200, unit="ms")
    report("Terms slider to a repainted greedy pane, over baseline", slider(image, ["greedy"])[0] / unit, at_most=3)
    latency, stall = slider(image, ["greedy", NORM_PANES[0], NORM_PANES[-1]])
    report("The same while the other opening panes solve too", latency / unit, at_most=3)
    report("Longest hold of the event loop meanwhile", 1000 * stall, at_most=50, unit="ms")
    dial(image)
    frames(mosaic(list(pictures(kodak).values()), 3000, 4000))
    phone = phone_picture(kodak.parent)
    unit = seconds(lambda: baseline(phone.pixels), 3)
    for solvers in (NORM_PANES, (BOUNDED, "wavelet-codec:norm=2", "jpeg", "avif")):
        previews(phone, solvers, unit)
    dial(phone)


if __name__ == "__main__":
    main()
