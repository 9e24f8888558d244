"""Qt's actions, menus and buttons, made from the declared commands."""

import html
from collections.abc import Sequence

from PySide6.QtCore import Qt
from PySide6.QtGui import QAction, QActionGroup, QKeySequence
from PySide6.QtWidgets import QMenu, QToolButton, QWidget

from wavedesk.gui import theme
from wavedesk.gui.commands.declared import Command, Item, Menu, plain, within


class Actions:
    """Look an action up by its command's name. `refresh` brings them all up to date."""

    def __init__(self, parent: QWidget, menus: Sequence[Menu]) -> None:
        self._parent = parent
        self.declared = menus
        self._items = {item.name: item for menu in menus for item in (menu, *within(menu))}
        self._groups: dict[str, QActionGroup] = {}
        self._actions = {
            name: self._action(item, parent, self._groups)
            for name, item in self._items.items()
            if isinstance(item, Command)
        }
        self.menus: dict[str, QMenu] = {}
        self._buttons: dict[QToolButton, Command | Menu] = {}
        for menu in menus:
            self._menu(menu, parent)
        self.refresh()

    def __getitem__(self, name: str) -> QAction:
        return self._actions[name]

    def refresh(self) -> None:
        for name, action in self._actions.items():
            _update(action, self._items[name])  # type: ignore[arg-type]
        for button, item in self._buttons.items():
            if isinstance(item, Menu) and item.lit and button.property("lit") != (is_lit := bool(item.lit())):
                button.setProperty("lit", is_lit)
                button.style().polish(button)

    def recolour(self) -> None:
        """After a change of theme."""
        for button, item in self._buttons.items():
            if item.icon:
                (button.defaultAction() or button).setIcon(theme.icon(item.icon))

    def button(self, name: str) -> QToolButton:
        """With an icon if the command or menu has one, and else with words."""
        item, button = self._items[name], QToolButton()
        if isinstance(item, Command):
            button.setDefaultAction(self[name])
        else:
            button.setText(plain(item.title))
            button.setToolTip(plain(item.title) if item.icon else "")
            button.setMenu(self.menus[name])
            button.setPopupMode(QToolButton.ToolButtonPopupMode.InstantPopup)
            button.setProperty("dropping", not item.icon)
        if item.icon:
            (button.defaultAction() or button).setIcon(theme.icon(item.icon))
        button.setProperty("worded", not item.icon)
        button.setAccessibleName(plain(item.title))
        button.setFocusPolicy(Qt.FocusPolicy.TabFocus)
        self._buttons[button] = item
        return button

    def fill(self, menu: QMenu, items: Sequence[Item]) -> None:
        menu.clear()
        for child in menu.children():
            if isinstance(child, QActionGroup | QMenu):
                child.deleteLater()
        groups: dict[str, QActionGroup] = {}
        for item in items:
            if item is None:
                menu.addSeparator()
            elif isinstance(item, Menu):
                menu.addMenu(self._menu(item, menu))
            elif isinstance(item, str) or item.name:
                menu.addAction(self[item if isinstance(item, str) else item.name])
            else:
                menu.addAction(action := self._action(item, menu, groups))
                _update(action, item)

    def _menu(self, declared: Menu, parent: QWidget) -> QMenu:
        menu = QMenu(declared.title, parent)
        if callable(items := declared.items):
            menu.aboutToShow.connect(lambda: self.fill(menu, items()))
        else:
            self.fill(menu, items)
        if declared.name:
            self.menus[declared.name] = menu
        return menu

    def _action(self, command: Command, parent: QWidget, groups: dict[str, QActionGroup]) -> QAction:
        action = QAction(command.title, parent)
        action.setShortcuts([QKeySequence(key) for key in command.keys])
        action.setAutoRepeat(command.repeats)
        action.setCheckable(command.checked is not None)
        action.setIconText(command.short or plain(command.title))
        action.setIconVisibleInMenu(False)
        key = action.shortcut().toString(QKeySequence.SequenceFormat.NativeText)
        title = f"{plain(command.title)} ({key})" if key else plain(command.title)
        action.setToolTip(f"<qt>{html.escape(f'{title}. {command.tip}')}</qt>" if command.tip else title)
        if command.group and command.checked:
            if command.group not in groups:
                groups[command.group] = QActionGroup(parent)
                groups[command.group].setExclusionPolicy(QActionGroup.ExclusionPolicy.ExclusiveOptional)
            groups[command.group].addAction(action)
        action.triggered.connect(lambda _=False: command.run())
        action.triggered.connect(self.refresh)
        return action


def _update(action: QAction, command: Command) -> None:
    if command.enabled:
        action.setEnabled(bool(command.enabled()))
    if command.checked:
        action.setChecked(bool(command.checked()))
