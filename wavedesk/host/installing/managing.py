"""Finding a plugin by any of its names, turning it on or off, and removing it."""

from pathlib import Path

from wavedesk.host.discovery import installed, sources
from wavedesk.host.discovery.catalogue import Catalogue, PluginInfo
from wavedesk.host.installing.stage import sweep
from wavedesk.model.errors import FileError, UsageError, suggestion


def named(catalogue: Catalogue, name: str) -> list[PluginInfo]:
    """The plugin of that name, those that were installed under it, or else the one that offers such a thing."""
    found = catalogue.plugins_called(name) or catalogue.plugins_offering(name)
    if len(origins := {each.origin for each in found}) > 1:
        raise UsageError(f"Several plugins are called {name}. Name one by its origin: {', '.join(sorted(origins))}")
    if found:
        return found
    known = [each for plugin in catalogue.plugins for each in (plugin.name, *plugin.solvers)]
    raise UsageError(f"There is no plugin or solver called {name!r}. {suggestion(name, dict.fromkeys(known))}")


def set_enabled(plugin: PluginInfo, enabled: bool) -> None:
    sources.set_enabled(plugin.key, enabled, plugin.offered_names)


def remove(plugin: PluginInfo) -> str:
    """With whatever was installed along with it. Returns a sentence that says so."""
    if not plugin.installation:
        if plugin.is_built_in:
            raise UsageError(f"{plugin.name} is built in, so it cannot be removed. Disable it instead.")
        remedy = (
            f"Delete {plugin.origin}" if Path(plugin.origin).is_absolute() else f"Run pip uninstall {plugin.origin}"
        )
        raise UsageError(f"{plugin.name} was not installed by WaveDesk. {remedy}, or disable it instead.")
    record = installed.record_of(plugin.installation)
    folders = [Path(each.folder).suffix for each in installed.installations() if each.name == plugin.installation]
    try:
        record.unlink(missing_ok=True)
    except OSError as error:
        raise FileError(f"Cannot delete {record}: {(error.strerror or '').lower()}.") from None
    sweep(*folders)
    for key in sources.disabled():
        if key.startswith(f"{record}:"):
            sources.set_enabled(key, True)
    return f"Removed {plugin.installation}."
