"""How quickly the window starts and answers. Run it on a screen, or under xvfb-run."""

import statistics
import subprocess
import sys
import time
from collections.abc import Callable

from common import baseline, data_folder, mosaic, pictures, report, seconds
from driver import pause, wait_until, window_with
from PySide6.QtWidgets import QApplication

import wavedesk
from wavedesk.gui.state.comparison import OPENING_SOLVERS
from wavedesk.gui.state.layers import Drawing

EXIT_AT_FIRST_PAINT = """
import os
from wavedesk.gui.widgets.canvas import Canvas
Canvas.paintEvent = lambda *_: os._exit(0)
from wavedesk.cli import main
main()
"""


def shows(drawing: Drawing | None, image: wavedesk.Image) -> bool:
    return drawing is not None and drawing.levels[0] is image.pixels


def frames(image: wavedesk.Image) -> None:
    """Six panes of a large picture: the time to redraw after each step of a gesture."""
    with window_with([f"greedy:wavelet={name}" for name in ("haar", "db2", "db3", "db4", "sym4", "coif1")]) as window:
        window.comparison.set_picture(image, "picture")
        viewport, inspection, canvas = window.desk.viewport, window.desk.inspection, window.stage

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

        gesture("Zoom, six panes of 12 megapixels", lambda _: window.zoom_by(1.08))
        viewport.look(0.6, viewport.centre)
        gesture("Pan", lambda _: viewport.pan(canvas.canvas.view, 9, 5))
        window.set_mode("wipe")
        gesture("Wipe", lambda step: inspection.set(wipe=step / 60))


def slider(image: wavedesk.Image, solvers: list[str]) -> tuple[float, float]:
    """The median time from a move of the slider until the first pane is repainted, and the longest stall."""
    with window_with(solvers) as window:
        window.comparison.set_picture(image, "picture")
        wait_until(lambda: window.is_idle)
        pause(2)
        pane = window.comparison.panes[0]
        card, bar = window.stage.grid.cards[pane], window.budget_bar.slider
        times, stalls = [], []
        for position in range(bar.maximum() * 2 // 5, bar.maximum() * 4 // 5, 11):
            started = time.perf_counter()
            bar.setValue(position)
            stalls.append(wait_until(lambda: pane.current and shows(window.desk.drawing(pane), pane.current.image)))
            card.repaint()
            times.append(time.perf_counter() - started)
            stalls += [wait_until(lambda: window.is_idle), pause(0.15)]
        return statistics.median(times), max(stalls)


def main() -> None:
    kodak = data_folder(__doc__) / "kodak"
    image = wavedesk.load(kodak / "kodim05.png")
    unit = seconds(lambda: baseline(image.pixels))
    report("Baseline", 1000 * unit, unit="ms")
    start = seconds(lambda: subprocess.run([sys.executable, "-c", EXIT_AT_FIRST_PAINT], check=True), 3)
    report("From the command to the first paint", start, at_most=2, unit="s")
    report("Terms slider to a repainted greedy pane, over baseline", slider(image, ["greedy"])[0] / unit, at_most=3)
    latency, stall = slider(image, ["greedy", *(solver for solver in OPENING_SOLVERS if solver != "greedy:norm=2")])
    report("The same while the other opening panes solve too", latency / unit, at_most=3)
    report("Longest hold of the event loop meanwhile", 1000 * stall, at_most=50, unit="ms")
    frames(mosaic(list(pictures(kodak).values()), 3000, 4000))


if __name__ == "__main__":
    main()
