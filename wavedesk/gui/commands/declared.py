"""What a command and a menu are."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import TypeAlias

from wavedesk.gui.widgets.common.labels import menu_text

Test = Callable[[], object]


@dataclass(frozen=True)
class Command:
    """An & in `title` marks its key in a menu. `short` is the text of its button, where it has no `icon`.

    Commands with the same `group` are alternatives. One that `repeats` does so while its key is held.
    """

    name: str
    title: str
    run: Callable[[], object]
    keys: Sequence[str] = ()
    icon: str = ""
    short: str = ""
    tip: str = ""
    enabled: Test | None = None
    checked: Test | None = None
    group: str = ""
    repeats: bool = False


@dataclass(frozen=True)
class Menu:
    """`items` may be a function, which is asked each time that the menu opens. Its button is `lit` while that holds."""

    name: str
    title: str
    items: "Sequence[Item] | Callable[[], Sequence[Item]]"
    icon: str = ""
    lit: Test | None = None


Item: TypeAlias = Command | Menu | str | None
"""A string repeats the command of that name, and None is a separator."""


def entry(text: str, run: Callable[[], object], checked: bool | None = None, enabled: bool = True) -> Command:
    """An item of a changing menu, whose text is not ours."""
    is_checked = None if checked is None else lambda: checked
    return Command("", menu_text(text), run, enabled=lambda: enabled, checked=is_checked, group="entries")


def within(menu: Menu) -> Iterator[Command | Menu]:
    """All that is declared in a menu and its submenus, but for what changes."""
    for item in () if callable(menu.items) else menu.items:
        if isinstance(item, Command | Menu):
            yield item
        if isinstance(item, Menu):
            yield from within(item)


def plain(title: str) -> str:
    return title.replace("&", "").removesuffix("…")
