"""Starting and ending the Qt program."""

import gc
import os
import signal
import sys
from collections.abc import Callable, Sequence
from pathlib import Path

from PySide6.QtCore import QBuffer, QEvent, QMessageLogContext, QTimer, QtMsgType, qInstallMessageHandler
from PySide6.QtGui import QFileOpenEvent, QImageWriter
from PySide6.QtWidgets import QApplication

from wavedesk.exhibit.setup import MOST_PANES
from wavedesk.gui.state.common import assets
from wavedesk.gui.state.common.notices import Offer
from wavedesk.gui.state.common.settings import Settings
from wavedesk.gui.state.panes.pane import Status
from wavedesk.gui.state.plugins.precompiling import Precompiler
from wavedesk.gui.window import USUAL_SIZE, Window
from wavedesk.host import bundled
from wavedesk.host.workers.pool import Pool
from wavedesk.imaging.files import write_file
from wavedesk.model.errors import Error, UsageError

_WELCOME = (  # it stays while the questions change, so it must hold under each of them
    "New here? “Which norm?” trades the average error for the worst. “Which solver?” compares methods. "
    "Drop in a picture, or:"
)
_WARM_WORKERS = 3
_SETTLING = 100  # ms between looks at whether a screenshot can be taken


class Application(QApplication):
    """macOS hands over files as events, one each, whether or not the program is already running."""

    def __init__(self) -> None:
        for folder in bundled.shed_from("QT_PLUGIN_PATH"):
            QApplication.addLibraryPath(folder)
        super().__init__(["wavedesk"])
        self.setApplicationName("WaveDesk")
        self.setDesktopFileName("wavedesk")
        self.open_files: Callable[[list[Path]], object] = len
        self._files: list[Path] = []

    def event(self, event: QEvent) -> bool:
        if isinstance(event, QFileOpenEvent) and event.file():
            self._files.append(Path(event.file()))
            QTimer.singleShot(_SETTLING, self._open)  # which gathers those that come together
            return True
        return super().event(event)

    def _open(self) -> None:
        files, self._files = self._files, []
        if files:
            self.open_files(files)


def new_pool() -> Pool:
    return Pool(_WARM_WORKERS, MOST_PANES + 1)


def launch(files: Sequence[Path], screenshot: Path | None, tour: bool) -> int:
    """Run the window, and return the exit status."""
    with new_pool() as pool:  # first, so that a worker starts while Qt does
        qInstallMessageHandler(_on_qt_message)
        application = Application()
        if screenshot:
            _picture_format(screenshot)
        window = Window(pool, Settings(theme=Settings.load().theme) if screenshot else Settings.load())
        sys.excepthook = lambda _, error, __: window.notices.report(error)
        application.open_files = window.opening.open_all
        if screenshot and application.platformName() == "offscreen":  # its made-up screen is tiny
            window.resize(window.size().expandedTo(USUAL_SIZE))
        window.show()
        gc.freeze()  # a search for garbage among all that is loaded by now would hold the window for 50 ms
        if not screenshot:
            Precompiler(window.comparison, window.workspace.dial)
            window.recovering.offer()
        if files:
            window.opening.open_all(files)
        elif tour:
            window.opening.open_tour(lambda: None if screenshot else window.present())
        else:
            window.opening.open_tour(lambda: None if screenshot else _offer_tour(window), assets.WELCOME)
        # Python handles a signal only while it runs, so a timer wakes it. SIGTERM and SIGHUP come here too.
        signal.signal(signal.SIGINT, lambda *_: QTimer.singleShot(0, lambda: application.exit(130)))
        ticker = QTimer(window, interval=_SETTLING)
        ticker.timeout.connect(lambda: _finish_when_idle(window, screenshot) if screenshot else None)
        ticker.start()
        status = application.exec()
        window.close_now()
        if not screenshot:
            window.settings.save()
        return status


def _offer_tour(window: Window) -> None:
    if not window.settings.was_offered_tour:
        window.settings.was_offered_tour = True
        window.notices.notify(_WELCOME, Offer("Take the two-minute tour", window.take_tour))


def _finish_when_idle(window: Window, screenshot: Path) -> None:
    if window.is_idle:  # painting asks for the pictures, but at every look it would take time from the solvers
        window.repaint()
    failures = [window.notices.text] if window.notices.is_error else []
    if not failures and not window.is_idle:
        return
    if not failures:
        failures = [pane.message for pane in window.comparison.panes if pane.status is Status.FAILED]
        stream = QBuffer()
        window.grab().save(stream, _picture_format(screenshot))
        try:
            write_file(screenshot, bytes(stream.data().data()))
        except Error as error:
            failures.append(str(error))
    for failure in failures:
        print(f"wavedesk: {failure}", file=sys.stderr)
    QApplication.exit(1 if failures else 0)


def _picture_format(path: Path) -> str:
    name = path.suffix[1:].lower() or "png"
    if name.encode() not in (bytes(known.data()) for known in QImageWriter.supportedImageFormats()):
        raise UsageError(f"Cannot save a screenshot as {path.suffix}. End the name with .png.")
    return name


def _on_qt_message(kind: QtMsgType, context: QMessageLogContext, message: str) -> None:
    if kind == QtMsgType.QtFatalMsg:  # Qt would abort as soon as this returns
        advice = (
            "Check that DISPLAY or WAYLAND_DISPLAY names a running desktop."
            if "platform plugin" in message
            else message
        )
        print(f"wavedesk: The window cannot be shown. {advice}", file=sys.stderr, flush=True)
        os._exit(1)
    if kind == QtMsgType.QtCriticalMsg:
        print(message, file=sys.stderr)
