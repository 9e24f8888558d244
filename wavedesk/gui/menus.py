"""Every command of the window, with its shortcut, in menus and the toolbar."""

import functools
from collections.abc import Callable
from importlib import metadata
from pathlib import Path
from typing import TYPE_CHECKING

from PySide6.QtCore import Qt
from PySide6.QtGui import QAction, QActionGroup, QKeySequence
from PySide6.QtWidgets import QApplication, QMenu, QMessageBox, QToolBar, QToolButton

from wavedesk.gui.state import assets
from wavedesk.gui.state.comparison import MOST_PANES, PAPERS_RULE
from wavedesk.gui.state.pane import Status
from wavedesk.gui.widgets.labels import menu_text
from wavedesk.host.registry import DISTRIBUTION

if TYPE_CHECKING:
    from wavedesk.gui.window import Window

Key = QKeySequence.StandardKey


class Menus:
    def __init__(self, window: "Window") -> None:
        self._window = window
        comparison, files, viewport, add = window.comparison, window.files, window.viewport, self._action
        self.open = add("&Open…", files.choose_and_open, Key.Open)
        self.paste = add("&Paste Picture", lambda: files.take(QApplication.clipboard().mimeData()), Key.Paste)
        self.save_file = add("&Save Compressed File…", files.save_file, Key.Save, short="Save file…")
        self.save_picture = add("Save Pane as P&icture…", files.save_picture, "Ctrl+Shift+S", short="Save picture…")
        self.add_pane = add("&Add Pane", comparison.add_another, "Ctrl+T", short="Add pane")
        self.remove_pane = add(
            "&Remove Pane", lambda: comparison.remove_pane(comparison.selected), "Ctrl+W", short="Remove"
        )
        self.papers_rule = add("The Paper's ℓ∞ R&ule", self._toggle_papers_rule, short="Paper's rule")
        self.papers_rule.setCheckable(True)
        self.papers_rule.setToolTip("Show Guha and Harb's greedy ℓ∞ rule, unrefined, beside the others")
        self.match_size = add("&Match This Pane's Size", comparison.match_size, "Ctrl+M")
        self.cancel = add("&Cancel Solving", lambda: comparison.cancel(*comparison.panes), "Ctrl+.")
        self.retry = add("Solve A&gain", lambda: comparison.retry(comparison.selected), "F5")
        self.fit = add("&Fit", viewport.fit, "Ctrl+0")
        self.actual = add("&Actual Pixels", lambda: viewport.look(1, viewport.centre), "Ctrl+1", short="100%")
        self.zoom_in = add("Zoom &In", lambda: window.zoom_by(2**0.5), Key.ZoomIn, "Ctrl+=")
        self.zoom_out = add("Zoom &Out", lambda: window.zoom_by(2**-0.5), Key.ZoomOut)

        bar = window.menuBar()
        file = bar.addMenu("&File")
        file.addAction(self.open)
        self.recent = file.addMenu("Open &Recent")
        self.recent.aboutToShow.connect(self._list_recent)
        self.samples = file.addMenu("Sa&mples")
        for title, path in assets.SAMPLES.items():
            self.samples.addAction(add(title, functools.partial(files.open, path)))
        _fill(file, self.paste, None, self.save_file, self.save_picture, None, add("&Quit", window.close, "Ctrl+Q"))

        pane = bar.addMenu("&Pane")
        following = add("&Next Pane", lambda: comparison.select_next(1), "Ctrl+PgDown")
        preceding = add("&Previous Pane", lambda: comparison.select_next(-1), "Ctrl+PgUp")
        _fill(
            pane,
            self.add_pane,
            self.remove_pane,
            self.papers_rule,
            self.match_size,
            None,
            following,
            preceding,
            None,
            self.cancel,
            self.retry,
        )

        view = bar.addMenu("&View")
        _fill(view, self.zoom_in, self.zoom_out, self.fit, self.actual, None)
        themes, group = view.addMenu("&Theme"), QActionGroup(window)
        self.themes = {
            name: add(name.capitalize(), functools.partial(window.set_theme, name))
            for name in ("system", "light", "dark")
        }
        for name, action in self.themes.items():
            action.setCheckable(True)
            action.setChecked(name == window.settings.theme)
            themes.addAction(group.addAction(action))
        bar.addMenu("&Help").addAction(add("&About WaveDesk", self._about))

        for signal in (comparison.panes_changed, comparison.selection_changed):
            signal.connect(self._enable)
        comparison.pane_changed.connect(lambda _: self._enable())
        self._enable()

    def fill_toolbar(self, toolbar: QToolBar) -> None:
        toolbar.addAction(self.open)
        samples = QToolButton()
        samples.setText("Samples")
        samples.setMenu(self.samples)
        samples.setPopupMode(QToolButton.ToolButtonPopupMode.InstantPopup)
        toolbar.addWidget(samples)
        toolbar.addAction(self.papers_rule)
        toolbar.addSeparator()
        toolbar.addWidget(self._window.budget_bar)
        toolbar.addSeparator()
        toolbar.addActions([self.fit, self.actual])

    def fill_pane_menu(self, menu: QMenu) -> None:
        comparison = self._window.comparison
        menu.clear()
        for solver in comparison.catalogue.solvers:
            action = menu.addAction(menu_text(solver.title))
            action.setCheckable(True)
            action.setChecked(comparison.selected.solver.partition(":")[0] == solver.name)
            action.triggered.connect(
                lambda _=False, name=solver.name: comparison.switch_solver(comparison.selected, name)
            )
        _fill(menu, None, self.match_size, self.save_file, self.save_picture, self.remove_pane)

    def _action(
        self, text: str, run: Callable[[], object], *keys: str | QKeySequence.StandardKey, short: str = ""
    ) -> QAction:
        action = QAction(text, self._window)
        action.setShortcuts([QKeySequence(key) for key in keys])
        if short:
            action.setIconText(short)
        action.triggered.connect(lambda _=False: run())
        return action

    def _toggle_papers_rule(self) -> None:
        self._window.comparison.toggle_pane(PAPERS_RULE)
        self._enable()

    def _enable(self) -> None:
        comparison = self._window.comparison
        self.papers_rule.setChecked(any(pane.solver == PAPERS_RULE for pane in comparison.panes))
        for action in (self.save_file, self.save_picture, self.match_size):
            action.setEnabled(comparison.selected.current is not None)
        self.add_pane.setEnabled(len(comparison.panes) < MOST_PANES)
        self.remove_pane.setEnabled(len(comparison.panes) > 1)
        self.cancel.setEnabled(any(pane.status is Status.RUNNING for pane in comparison.panes))
        self.retry.setEnabled(comparison.selected.status in (Status.FAILED, Status.CANCELLED))

    def _list_recent(self) -> None:
        self.recent.clear()
        for name in self._window.settings.recent:
            self.recent.addAction(menu_text(name)).triggered.connect(
                lambda _=False, name=name: self._window.files.open(Path(name))
            )
        if self.recent.isEmpty():
            self.recent.addAction("Nothing yet").setEnabled(False)

    def _about(self) -> None:
        box = QMessageBox(self._window)
        box.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        box.setWindowTitle("About WaveDesk")
        box.setIconPixmap(self._window.windowIcon().pixmap(64))
        box.setText(
            f"WaveDesk {metadata.version(DISTRIBUTION)}\n\nOne picture, one budget, several solvers.\n\n"
            "The wavelet solvers follow Guha and Harb, Approximation Algorithms for Wavelet Transform Coding of Data "
            "Streams (2008). The sample photographs are by Lav Varshney and Rachel Michetti (CC0)."
        )
        box.open()


def _fill(menu: QMenu, *actions: QAction | None) -> None:
    for action in actions:
        if action:
            menu.addAction(action)
        else:
            menu.addSeparator()
