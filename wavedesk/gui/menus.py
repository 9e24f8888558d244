"""Every command of the window, with its shortcut. The toolbars only repeat them, so the keyboard reaches all."""

import functools
from collections.abc import Callable, Iterable
from importlib import metadata
from pathlib import Path
from typing import TYPE_CHECKING

from PySide6.QtCore import Qt
from PySide6.QtGui import QAction, QActionGroup, QKeySequence
from PySide6.QtWidgets import QApplication, QMenu, QMessageBox

from wavedesk.gui.state import assets, presets
from wavedesk.gui.state.budgets import usual_terms
from wavedesk.gui.state.comparison import PAPERS_RULE
from wavedesk.gui.state.pane import Status
from wavedesk.gui.state.setup import MOST_PANES, Preset
from wavedesk.gui.widgets.drawer import TABS
from wavedesk.gui.widgets.labels import menu_text
from wavedesk.gui.widgets.view_bar import LAYERS
from wavedesk.host.sources import DISTRIBUTION

if TYPE_CHECKING:
    from wavedesk.gui.window import Window

Key = QKeySequence.StandardKey
Test = Callable[[], object]


class Menus:
    """Each action says when it is enabled and checked, and all are brought up to date after any change."""

    def __init__(self, window: "Window") -> None:
        self._window, self._desk, self._comparison = window, window.desk, window.desk.comparison
        self._rules: list[tuple[QAction, Test | None, Test | None]] = []
        bar = window.menuBar()
        self._fill_file(bar.addMenu("&File"))
        self._fill_edit(bar.addMenu("&Edit"))
        self._fill_pane(bar.addMenu("&Pane"))
        self._fill_view(bar.addMenu("&View"))
        self.presets = bar.addMenu("P&resets")
        self.presets.aboutToShow.connect(self._list_presets)
        self._fill_scenes(bar.addMenu("&Scenes"))
        self.help = bar.addMenu("&Help")
        self.plugins = self._add(self.help, "&Plugins…", window.show_plugins)
        self.reload = self._add(self.help, "&Reload Plugins", self._comparison.reload_plugins, "Ctrl+Shift+R")
        self._add(self.help, "&About WaveDesk", self._about)
        for signal in (self._comparison.selection_changed, self._desk.document.changed, self._desk.inspection.changed):
            signal.connect(self.refresh)
        self._comparison.pane_changed.connect(lambda _: self.refresh())
        self.refresh()

    def refresh(self) -> None:
        for action, enabled, checked in self._rules:
            if enabled:
                action.setEnabled(bool(enabled()))
            if checked:
                action.setChecked(bool(checked()))

    def fill_pane_menu(self, menu: QMenu) -> None:
        comparison = self._comparison
        menu.clear()
        for solver in comparison.offered_solvers():
            action = _entry(
                menu, solver.title, functools.partial(comparison.switch_solver, comparison.selected, solver.name)
            )
            action.setCheckable(True)
            action.setChecked(comparison.selected.solver.partition(":")[0] == solver.name)
        menu.addSeparator()
        menu.addActions(
            [self.match_size, self.worst_pixel, self.copy_command, self.save_file, self.save_picture, self.remove_pane]
        )

    def _fill_file(self, menu: QMenu) -> None:
        window, add, saving = self._window, self._add, self._window.saving
        self.open = add(menu, "&Open…", window.opening.choose_and_open, Key.Open)
        self.recent = menu.addMenu("Open &Recent")
        self.recent.aboutToShow.connect(self._list_recent)
        self.samples = menu.addMenu("Sa&mples")
        for title, path in assets.SAMPLES.items():
            _entry(self.samples, title, functools.partial(window.opening.open, path))
        menu.addSeparator()
        self.save = add(menu, "&Save Comparison", saving.comparison, Key.Save)
        self.save_as = add(menu, "Save Comparison &As…", lambda: saving.comparison(ask=True), "Ctrl+Shift+S")
        self.export = menu.addMenu("&Export")
        self.export_png = add(self.export, "Labelled &Picture…", saving.png, "Ctrl+E")
        self.export_csv = add(self.export, "&CSV…", saving.csv)
        self.export_report = add(self.export, "HTML &Report…", saving.report, "Ctrl+Shift+E")
        self.batch = add(menu, "Compare a &Folder…", window.batch.start, "Ctrl+B")
        menu.addSeparator()
        add(menu, "&Quit", window.close, "Ctrl+Q")

    def _fill_edit(self, menu: QMenu) -> None:
        window, add, document, inspection = self._window, self._add, self._desk.document, self._desk.inspection
        self.undo = add(menu, "&Undo", lambda: document.step(-1), Key.Undo, enabled=lambda: document.can_step(-1))
        self.redo = add(
            menu, "&Redo", lambda: document.step(1), "Ctrl+Shift+Z", "Ctrl+Y", enabled=lambda: document.can_step(1)
        )
        menu.addSeparator()
        self.paste = add(
            menu, "&Paste Picture", lambda: window.opening.take(QApplication.clipboard().mimeData()), Key.Paste
        )
        menu.addSeparator()
        self.select_view = add(menu, "&Select the Part in View", window.select_view, Key.SelectAll)
        self.deselect = add(
            menu,
            "&Clear Selection",
            lambda: inspection.set(selection=None),
            "Esc",
            enabled=lambda: inspection.view.selection,
        )
        menu.addSeparator()
        self.brush = add(
            menu,
            "Paint What &Matters",
            lambda: inspection.set_painting(not inspection.painting),
            "B",
            short="Brush",
            checked=lambda: inspection.painting,
        )
        self.brush.setToolTip("Drag to give pixels more weight, and Ctrl-drag to erase")
        self.mark = add(
            menu,
            "Give the Selection More &Weight",
            window.mark_selection,
            "M",
            enabled=lambda: inspection.view.selection,
        )
        self.unmark = add(
            menu,
            "Cl&ear the Weights",
            lambda: self._comparison.set_weights(None),
            enabled=lambda: self._comparison.weights,
        )
        self.save_weights = add(
            menu, "Save &the Weights…", window.saving.weights, enabled=lambda: self._comparison.weights
        )
        menu.addSeparator()
        self.prepare = add(menu, "Page, Bands, Crop and Sca&le…", window.opening.prepare, "Ctrl+Shift+X")

    def _fill_pane(self, menu: QMenu) -> None:
        window, add, comparison = self._window, self._add, self._comparison

        def has_room() -> bool:
            return len(comparison.panes) < MOST_PANES

        def is_done() -> bool:
            return comparison.selected.current is not None

        self.add_pane = add(menu, "&Add Pane", comparison.add_another, "Ctrl+T", short="Add pane", enabled=has_room)
        self.add_file = add(
            menu, "Add a &File as a Pane…", window.opening.add_file_as_pane, "Ctrl+Shift+O", enabled=has_room
        )
        self.papers_rule = add(
            menu,
            "The Paper's ℓ∞ R&ule",
            lambda: comparison.toggle_pane(PAPERS_RULE),
            short="Paper's rule",
            checked=lambda: any(pane.solver == PAPERS_RULE for pane in comparison.panes),
        )
        self.papers_rule.setToolTip("Show Guha and Harb's greedy ℓ∞ rule, unrefined, beside the others")
        self.remove_pane = add(
            menu,
            "&Remove Pane",
            lambda: comparison.remove_pane(comparison.selected),
            "Ctrl+W",
            short="Remove",
            enabled=lambda: len(comparison.panes) > 1,
        )
        menu.addSeparator()
        add(menu, "&Next Pane", lambda: comparison.select_next(1), "Ctrl+PgDown")
        add(menu, "&Previous Pane", lambda: comparison.select_next(-1), "Ctrl+PgUp")
        menu.addSeparator()
        self.match_size = add(menu, "&Match This Pane's Size", comparison.match_size, "Ctrl+M", enabled=is_done)
        self.worst_pixel = add(
            menu, "Go to &Worst Pixel", window.go_to_worst_pixel, "Ctrl+G", short="Worst pixel", enabled=is_done
        )
        self.copy_command = add(
            menu,
            "Copy as C&ommand",
            window.saving.copy_command,
            "Ctrl+Shift+C",
            enabled=lambda: comparison.selected.solver,
        )
        self.save_file = add(
            menu, "&Save Compressed File…", window.saving.pane_file, "Ctrl+D", short="Save file…", enabled=is_done
        )
        self.save_picture = add(
            menu,
            "Save as P&icture…",
            window.saving.pane_picture,
            "Ctrl+Shift+D",
            short="Save picture…",
            enabled=is_done,
        )
        menu.addSeparator()
        self.cancel = add(
            menu,
            "&Cancel Solving",
            lambda: comparison.cancel(*comparison.panes),
            "Ctrl+.",
            enabled=lambda: any(pane.status is Status.RUNNING for pane in comparison.panes),
        )
        self.retry = add(
            menu,
            "Solve A&gain",
            lambda: comparison.retry(comparison.selected),
            "Ctrl+R",
            enabled=lambda: comparison.selected.status in (Status.FAILED, Status.CANCELLED),
        )

    def _fill_view(self, menu: QMenu) -> None:
        window, add, inspection, viewport = self._window, self._add, self._desk.inspection, self._desk.viewport
        modes = {"grid": "Grid", "wipe": "Wipe", "flicker": "Flicker"}
        self.modes = self._choices(menu, modes, "GWF", window.set_mode, lambda: inspection.view.mode)
        self.layers = self._choices(
            menu, LAYERS, "PETC", lambda layer: inspection.set(layer=layer), lambda: inspection.view.layer
        )
        self.peek = add(
            menu,
            "&Original in Every Pane (hold O)",
            lambda: inspection.peek(not inspection.peeking),
            checked=lambda: inspection.peeking,
        )
        self.checkerboard = add(
            menu,
            "Chec&kerboard under Alpha",
            lambda: inspection.set(checkerboard=not inspection.view.checkerboard),
            checked=lambda: inspection.view.checkerboard,
        )
        menu.addSeparator()
        self.zoom_in = add(menu, "Zoom &In", lambda: window.zoom_by(2**0.5), Key.ZoomIn, "Ctrl+=")
        self.zoom_out = add(menu, "Zoom O&ut", lambda: window.zoom_by(2**-0.5), Key.ZoomOut)
        self.fit = add(menu, "&Fit", viewport.fit, "Ctrl+0")
        self.actual = add(menu, "&Actual Pixels", lambda: viewport.look(1, viewport.centre), "Ctrl+1", short="100%")
        menu.addSeparator()
        self.drawer = add(
            menu,
            "Plots, Table and &Scenes",
            lambda: window.show_drawer(window.drawer.currentIndex() if window.drawer.isHidden() else None),
            "Ctrl+L",
            short="Plots",
            checked=lambda: not window.drawer.isHidden(),
        )
        self.tabs = [
            add(menu, title, functools.partial(window.show_drawer, index), f"Alt+{index + 1}")
            for index, title in enumerate(TABS)
        ]
        menu.addSeparator()
        names = {name: name.capitalize() for name in ("system", "light", "dark")}
        self.themes = self._choices(
            menu.addMenu("&Theme"), names, [""] * 3, window.set_theme, lambda: window.settings.theme
        )

    def _fill_scenes(self, menu: QMenu) -> None:
        window, add, document = self._window, self._add, self._desk.document
        self.add_scene = add(menu, "&Add This View as a Scene", window.add_scene, "Ctrl+K")
        for text, step, key in (("&Next Scene", 1, "PgDown"), ("P&revious Scene", -1, "PgUp")):
            add(menu, text, lambda step=step: document.step_scene(step), f"Alt+{key}", enabled=lambda: document.scenes)  # type: ignore[misc]
        self.present = add(menu, "&Present", window.present, "F5")

    def _add(
        self,
        menu: QMenu,
        text: str,
        run: Callable[[], object],
        *keys: str | QKeySequence.StandardKey,
        short: str = "",
        enabled: Test | None = None,
        checked: Test | None = None,
    ) -> QAction:
        action = QAction(text, self._window)
        action.setShortcuts([QKeySequence(key) for key in keys if key])
        action.setCheckable(checked is not None)
        if short:
            action.setIconText(short)
        action.triggered.connect(lambda _=False: run())
        action.triggered.connect(self.refresh)
        self._rules.append((action, enabled, checked))
        menu.addAction(action)
        return action

    def _choices(
        self,
        menu: QMenu,
        titles: dict[str, str],
        keys: Iterable[str],
        choose: Callable[[str], object],
        chosen: Callable[[], str],
    ) -> dict[str, QAction]:
        group, actions = QActionGroup(self._window), {}
        for (value, title), key in zip(titles.items(), keys, strict=True):
            is_chosen = functools.partial(lambda value: chosen() == value, value)
            actions[value] = group.addAction(
                self._add(menu, title, functools.partial(choose, value), key, checked=is_chosen)
            )
        menu.addSeparator()
        return actions

    def _list_recent(self) -> None:
        self.recent.clear()
        for name in self._window.settings.recent:
            _entry(self.recent, name, functools.partial(self._window.opening.open, Path(name)))
        if self.recent.isEmpty():
            self.recent.addAction("Nothing yet").setEnabled(False)

    def _list_presets(self) -> None:
        menu, settings, comparison = self.presets, self._window.settings, self._comparison
        menu.clear()
        for submenu in menu.findChildren(QMenu):
            submenu.deleteLater()
        for group in (
            *presets.built_in(usual_terms(comparison.original) if comparison.original else comparison.budget),
            settings.presets,
        ):
            for preset in group:
                _entry(menu, preset.name, functools.partial(self._window.opening.use_preset, preset))
            menu.addSeparator()
        _entry(menu, "Save These Panes as a Preset…", self._save_preset).setEnabled(
            any(pane.solver for pane in comparison.panes)
        )
        if settings.presets:
            removal = menu.addMenu("Remove a Preset")
            for preset in settings.presets:
                _entry(removal, preset.name, functools.partial(settings.set_preset, preset.name, None))

    def _save_preset(self) -> None:
        if name := self._window.dialogs.text("Save a preset", "Its name:"):
            solvers = tuple(pane.solver for pane in self._comparison.panes if pane.solver)
            if not self._window.settings.set_preset(
                name, Preset(name=name, solvers=solvers, budget=self._comparison.budget)
            ):
                self._window.banner.complain(
                    "The settings folder cannot be written, so this preset lasts only until you quit."
                )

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


def _entry(menu: QMenu, text: str, run: Callable[[], object]) -> QAction:
    """An item whose text is not ours, and which goes when its menu is cleared."""
    action = menu.addAction(menu_text(text))
    action.triggered.connect(lambda _=False: run())
    return action
