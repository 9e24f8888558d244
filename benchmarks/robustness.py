"""The window under load: a very large picture, and a storm of changes. Run it on a screen, or under xvfb-run."""

import argparse
import contextlib
import random
import threading
from collections.abc import Iterator
from pathlib import Path

import psutil
from common import mosaic, pictures, report
from driver import pause, show, wait_until, window_with

import wavedesk

_DATA = Path(__file__).resolve().parents[2] / "shared" / "data"


def memory() -> float:
    """Resident gigabytes of this process and its workers."""
    total = 0
    for process in (psutil.Process(), *psutil.Process().children()):
        with contextlib.suppress(psutil.Error):
            total += process.memory_info().rss
    return total / 1e9


@contextlib.contextmanager
def watching_memory() -> Iterator[list[float]]:
    readings, done = [memory()], threading.Event()

    def watch() -> None:
        while not done.wait(0.02):
            readings.append(memory())

    threading.Thread(target=watch).start()
    try:
        yield readings
    finally:
        done.set()


def large_picture(image: wavedesk.Image) -> None:
    with window_with(["greedy:norm=1", "greedy:norm=2", "greedy:norm=inf"]) as window, watching_memory() as readings:
        pause(1)
        show(window, image)
        stalls = []
        for budget in (wavedesk.Budget("terms", image.pixels.size // n) for n in (16, 30, 100, 300)):
            window.comparison.set_budget(budget)
            stalls += [pause(0.2), wait_until(lambda: window.is_idle)]
        window.comparison.set_budget(wavedesk.Budget("bpp", 0.5))
        stalls += [pause(0.2), wait_until(lambda: window.is_idle)]
        assert all(pane.current for pane in window.comparison.panes)
    report("24 megapixels, three greedy panes: peak memory of all processes", max(readings), at_most=3, unit="GB")
    report("  longest hold of the event loop", 1000 * max(stalls), at_most=50, unit="ms")


def storm(image: wavedesk.Image) -> None:
    solvers, chance = ["greedy", "svd", "haar-fptas", "multiplane", "greedy:refine=true,norm=1"], random.Random(0)
    with window_with(solvers[:3]) as window:
        comparison, settled = window.comparison, []
        show(window, image)
        for _ in range(3):
            for step in range(500):
                if step % 3:
                    comparison.set_budget(wavedesk.Budget("terms", chance.randrange(1000, 90_000)))
                else:
                    comparison.set_solver(chance.choice(comparison.panes), chance.choice(solvers))
                pause(0.005)
            wait_until(lambda: window.is_idle)
            settled.append(memory())
        for pane in comparison.panes:
            assert pane.current and pane.current.budget == comparison.budget and pane.current.solver == pane.solver
    report("Memory after 1,500 rapid changes over that after 500", settled[-1] / settled[0])


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", nargs="?", type=Path, default=_DATA, help="holds kodak/")
    parser.add_argument("--only-large", action="store_true", help="leave out the storm")
    given = parser.parse_args()
    if not (kodak := list(pictures(given.data / "kodak").values())):
        parser.error(f"{given.data} has no kodak folder. Give the folder of test pictures.")
    large_picture(mosaic(kodak, 4000, 6000))
    if not given.only_large:
        storm(kodak[0])


if __name__ == "__main__":
    main()
