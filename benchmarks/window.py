"""How quickly the window starts and answers. Run it on a screen, or under xvfb-run."""

import statistics
import subprocess
import sys
import time

from common import baseline, data_folder, report, seconds
from driver import pause, wait_until, window_with

import wavedesk
from wavedesk.gui.state.comparison import OPENING_SOLVERS

EXIT_AT_FIRST_PAINT = """
import os
from wavedesk.gui.widgets.canvas import Canvas
Canvas.paintEvent = lambda *_: os._exit(0)
from wavedesk.cli import main
main()
"""


def slider(image: wavedesk.Image, solvers: list[str]) -> tuple[float, float]:
    """The median time from a move of the slider until the first pane is repainted, and the longest stall."""
    with window_with(solvers) as window:
        window.comparison.set_picture(image, "picture")
        wait_until(lambda: window.is_idle)
        pause(2)
        pane = window.comparison.panes[0]
        card, bar = window.grid.cards[pane], window.budget_bar.slider
        times, stalls = [], []
        for position in range(bar.maximum() * 2 // 5, bar.maximum() * 4 // 5, 11):
            started = time.perf_counter()
            bar.setValue(position)
            stalls.append(wait_until(lambda: pane.current and card.canvas.shown is pane.current.image))
            card.repaint()
            times.append(time.perf_counter() - started)
            stalls += [wait_until(lambda: window.is_idle), pause(0.15)]
        return statistics.median(times), max(stalls)


def main() -> None:
    image = wavedesk.load(data_folder(__doc__) / "kodak" / "kodim05.png")
    unit = seconds(lambda: baseline(image.pixels))
    report("Baseline", 1000 * unit, unit="ms")
    start = seconds(lambda: subprocess.run([sys.executable, "-c", EXIT_AT_FIRST_PAINT], check=True), 3)
    report("From the command to the first paint", start, at_most=2, unit="s")
    report("Terms slider to a repainted greedy pane, over baseline", slider(image, ["greedy"])[0] / unit, at_most=3)
    latency, stall = slider(image, ["greedy", *(solver for solver in OPENING_SOLVERS if solver != "greedy:norm=2")])
    report("The same while the other opening panes solve too", latency / unit, at_most=3)
    report("Longest hold of the event loop meanwhile", 1000 * stall, at_most=50, unit="ms")


if __name__ == "__main__":
    main()
