"""A real window with real workers, for the benchmarks to drive."""

import contextlib
import gc
import itertools
import time
from collections.abc import Callable, Iterator, Sequence

from PySide6.QtCore import QEventLoop, QPoint, Qt, QTimer
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QApplication, QWidget

from wavedesk.exhibit.setup import Preset
from wavedesk.gui.application import new_pool
from wavedesk.gui.state.common.settings import Settings
from wavedesk.gui.state.panes.picture import Picture
from wavedesk.gui.window import Window
from wavedesk.model.budget import Budget
from wavedesk.model.image import Image


@contextlib.contextmanager
def window_with(solvers: Sequence[str] = ()) -> Iterator[Window]:
    """With no solvers, the first picture opens under "Which norm?"."""
    application = QApplication.instance() or QApplication([])
    window = Window(new_pool(), Settings())
    if solvers:
        window.comparison.apply(Preset(name="", solvers=tuple(solvers), budget=Budget("terms", 1000)).setup)
    window.show()
    gc.freeze()  # as the program does
    try:
        yield window
    finally:
        window.close_now()
        application.processEvents()


def wait_until(condition: Callable[[], object]) -> float:
    """Run the event loop until then. Returns the longest time that it was held."""
    loop, timer = QEventLoop(), QTimer(interval=1, timerType=Qt.TimerType.PreciseTimer)
    ticks = [time.perf_counter()]

    def tick() -> None:
        ticks.append(time.perf_counter())
        if condition():
            loop.quit()

    timer.timeout.connect(tick)
    timer.start()
    loop.exec()
    timer.stop()
    return max(later - earlier for earlier, later in itertools.pairwise(ticks))


def pause(seconds: float) -> float:
    end = time.perf_counter() + seconds
    return wait_until(lambda: time.perf_counter() > end)


def show(window: Window, image: Image) -> None:
    picture = Picture("picture", image)
    window.workspace.document.add([picture], picture)


def drag(widget: QWidget, steps: int) -> Iterator[float]:
    """Drag across a widget from left to right. Yields the seconds from each move until it is painted."""
    places = [QPoint(round(widget.width() * step / steps), widget.height() // 2) for step in range(steps + 1)]
    QTest.mousePress(widget, Qt.MouseButton.LeftButton, pos=places[0])
    pause(0.1)
    for place in places[1:]:
        started = time.perf_counter()
        QTest.mouseMove(widget, place)
        QApplication.processEvents()
        yield time.perf_counter() - started
    QTest.mouseRelease(widget, Qt.MouseButton.LeftButton, pos=places[-1])
