"""The Help menu."""

from collections.abc import Callable, Sequence

from PySide6.QtGui import QKeySequence
from PySide6.QtWidgets import QDialog, QWidget

from wavedesk.gui.commands.declared import Command, Menu, plain, within
from wavedesk.gui.widgets.dialogs.help import About, Manual, Shortcuts
from wavedesk.gui.widgets.dialogs.plugins import PluginsDialog
from wavedesk.gui.workflows.plugins import Plugins


def menu(parent: QWidget, plugins: Plugins, others: Sequence[Menu], take_tour: Callable[[], object]) -> Menu:
    """`others` are the menus whose shortcuts it lists, before its own."""

    def shown(kind: type[QDialog], *arguments: object) -> Callable[[], None]:
        def show() -> None:
            dialog = parent.findChild(kind) or kind(parent, *arguments)  # type: ignore[arg-type]
            dialog.show()
            dialog.raise_()

        return show

    keyed: dict[str, dict[str, str]] = {}
    ways = {
        "From a &File…": plugins.install_file,
        "From a F&older…": plugins.install_folder,
        "By &Name or Address…": plugins.install_by_name,
    }
    items = [
        Command("tour", "Take the &Tour", take_tour),
        Command("manual", "&Manual", shown(Manual), ["F1"]),
        Command("shortcuts", "&Shortcuts", shown(Shortcuts, keyed), ["Ctrl+/"]),
        None,
        Command("plugins", "&Plugins…", shown(PluginsDialog, plugins.manager, ways, plugins.remove)),
        Command("reload", "&Reload Plugins", plugins.manager.comparison.reload_plugins, ["Ctrl+Shift+R"]),
        None,
        Command("about", "&About WaveDesk", shown(About)),
    ]
    own = Menu("help", "&Help", items)
    keyed.update({plain(each.title): _keys_in(each) for each in (*others, own)})
    return own


def _keys_in(menu: Menu) -> dict[str, str]:
    native = QKeySequence.SequenceFormat.NativeText
    return {
        plain(item.title): " or ".join(QKeySequence(key).toString(native) for key in item.keys)
        for item in within(menu)
        if isinstance(item, Command) and item.keys
    }
