"""The questions that come before a plugin is installed or removed."""

from collections.abc import Callable, Sequence
from pathlib import Path

from wavedesk.gui.state.plugins.managing import PluginManager
from wavedesk.gui.state.workspace import Workspace
from wavedesk.gui.workflows.dialogs import Button, Dialogs
from wavedesk.host.discovery import helpers
from wavedesk.host.discovery.catalogue import PluginInfo
from wavedesk.model.errors import Error
from wavedesk.report.folders import picture_suffixes

_SUFFIXES = (".py", ".toml", ".whl", ".tar.gz")


class Plugins:
    def __init__(self, workspace: Workspace, dialogs: Dialogs) -> None:
        self._workspace, self._dialogs = workspace, dialogs
        self.manager = PluginManager(workspace.comparison, workspace.notices, workspace.post, workspace.run)

    def install_file(self) -> None:
        self._offer(_without_helpers(self._dialogs.files_to_open("Install a plugin", "Plugins", _SUFFIXES)))

    def install_folder(self) -> None:
        if folder := self._dialogs.folder("Install a plugin from a folder"):
            self._offer([folder])

    def install_by_name(self) -> None:
        if name := self._dialogs.text("Install a plugin", "The name of a package, or an address that pip takes:"):
            self._offer([name])

    def remove(self, plugin: PluginInfo) -> None:
        if self._dialogs.choose(f"Remove {plugin.installation}?", {Button.Yes: "Remove"}) == Button.Yes:
            self.manager.remove(plugin)

    def take(self, paths: Sequence[Path], open_others: Callable[[Sequence[Path]], object]) -> None:
        """Offer to install the plugins among what was dropped. Folders are looked into off this thread."""
        suffixes = picture_suffixes(self._workspace.comparison.catalogue)

        def sort(plugins: list[Path]) -> None:
            open_others([path for path in paths if path not in plugins])
            self._offer(_without_helpers(plugins))

        if any(path.name.lower().endswith(_SUFFIXES) or path.is_dir() for path in paths):
            self._workspace.run(lambda: [path for path in paths if _is_plugin(path, suffixes)], sort)
        else:
            open_others(paths)

    def _offer(self, sources: Sequence[Path | str]) -> None:
        if not sources:
            return
        from wavedesk.host.installing import install

        try:
            found = [install.locate(str(source)) for source in sources]
        except Error as error:
            self.manager.report(str(error), is_error=True)
            return
        question = f"Install {', '.join(map(str, found))}?\n\n{install.WARNING}"
        if self._dialogs.choose(question, {Button.Yes: "Install"}, is_risky=True) == Button.Yes:
            self.manager.install(found)


def _is_plugin(path: Path, of_pictures: tuple[str, ...]) -> bool:
    """A folder that holds pictures opens as pictures, unless its pyproject.toml declares a plugin."""
    from wavedesk.host.installing import gathering

    if not path.is_dir():
        return path.name.lower().endswith(_SUFFIXES)
    if gathering.declares_plugin(path):
        return True
    return gathering.holds_plugin(path) and not any(file.name.lower().endswith(of_pictures) for file in path.rglob("*"))


def _without_helpers(paths: Sequence[Path]) -> list[Path]:
    """They come with the file that imports them."""
    used = helpers.helpers_of(filter(helpers.has_hooks, paths))
    return [path for path in paths if path not in used]
