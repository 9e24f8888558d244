"""Installing a plugin: gather it, meet its requirements, try it in a worker, and only then write its record."""

import concurrent.futures
import re
import shutil
from collections.abc import Callable, Iterator
from dataclasses import replace
from pathlib import Path

from wavedesk.host.discovery import helpers, installed, recipe, sources
from wavedesk.host.discovery.catalogue import PluginInfo
from wavedesk.host.discovery.installed import Installation
from wavedesk.host.installing import gathering, libraries
from wavedesk.host.installing.stage import Cancelled, Stage, staged, sweep
from wavedesk.host.workers.pool import Pool
from wavedesk.imaging.files import write_file
from wavedesk.model.errors import Error

WARNING = "A plugin runs with your rights, so it can read and change whatever you can. Install only one that you trust."
_FOR_ONE_PYTHON = re.compile(r"\.(cpython-|cp)\d+.*\.(so|pyd)$")
_POLL = 0.05


def locate(source: str) -> Path | str:
    """What to name when asking the user, and then to give to `install`."""
    try:
        return gathering.located(source)
    except Error as error:
        raise Error(f"Cannot install {source}. {error}") from None


def install(source: Path | str, stopped: Callable[[], bool] = bool, tell: Callable[[str], object] = bool) -> str:
    """It runs the plugin's code, so show `WARNING` and ask first. Returns a sentence on what was installed."""
    try:
        with staged(stopped, tell) as stage:
            stage.heed_cancelling()
            plugin = replace(gathering.gather(source, stage), folder=stage.folder.name, source=str(source))
            others = {each.name: each for each in installed.installations()}
            old = others.pop(plugin.name, None)
            if plugin.entry_points:
                _check_modules(plugin, list(others.values()))
                if package := libraries.distribution_in(stage.code):
                    libraries.provide(package, stage, others.values())
            shutil.rmtree(stage.scratch, ignore_errors=True)
            plugin = replace(plugin, offers=_try(plugin, stage), python=_python_needed(stage))
            if old and old.source != plugin.source and not old.version and set(old.offers).isdisjoint(plugin.offers):
                raise Error(f"Another plugin is installed as {old.name}. Remove that one, or rename this one.")
            remarks = list(_absent_programs(plugin))
            stage.heed_cancelling()
            home = stage.folder.rename(stage.folder.with_stem(plugin.name))
            write_file(installed.record_of(plugin.name), replace(plugin, folder=home.name).to_json())
    except Cancelled:
        raise Cancelled(f"Installing {_short(source)} was cancelled.") from None
    except Error as error:
        raise Error(f"Cannot install {_short(source)}. {error}") from None
    except OSError as error:
        where = f"{error.filename}: " if error.filename else ""
        raise Error(f"Cannot install {_short(source)}. {where}{error.strerror or error}.") from None
    if old:
        sweep(Path(old.folder).suffix)
    named = f"{plugin.name} {plugin.version}".strip()
    if any(key.startswith(f"{installed.record_of(plugin.name)}:") for key in sources.disabled()):
        remarks.append("It is still disabled.")
    done = f"{'Updated' if old else 'Installed'} {named}, which offers {', '.join(plugin.offers)}."
    return " ".join([done, *remarks])


def _short(source: Path | str) -> str:
    return source.name if isinstance(source, Path) else source


def _check_modules(plugin: Installation, others: list[Installation]) -> None:
    """A module whose name is taken would never be the one that is imported."""
    needed = {re.split(r"\W", target)[0] for target in plugin.entry_points.values()}
    for name in sorted(_modules_in(plugin.code)):
        if name in needed and helpers.is_taken(name, Path.cwd()):  # `python -m` looks there, but no worker does
            raise Error(f"WaveDesk's Python already has a module called {name}. Uninstall that, or rename this one.")
        for other in others:
            if name not in ("tests", "test") and any(name in _modules_in(folder) for folder in other.import_path):
                raise Error(f"The plugin {other.name} also has a module called {name}. Remove that plugin first.")


def _modules_in(folder: Path) -> set[str]:
    return {file.stem for file in folder.glob("*.py")} | {file.parent.name for file in folder.glob("*/__init__.py")}


def _try(plugin: Installation, stage: Stage) -> list[str]:
    """The names of what it offers, if all of it loads beside the other plugins."""
    stage.tell(f"Trying {plugin.name}")
    with Pool(1, 1, on_trial=plugin) as pool:
        while not concurrent.futures.wait([pool.catalogue], _POLL).done:
            stage.heed_cancelling()
        loaded = pool.catalogue.result().plugins
    tried = [each for each in loaded if each.origin == plugin.folder]
    if problems := [f"{each.name}: {each.problem}" if tried[1:] else each.problem for each in tried if each.problem]:
        said = " ".join(problems)
        owners = (
            _owning(each, name)
            for each in loaded
            for name in (*each.solvers, *(metric.name for metric in each.metrics))
            if each not in tried and f"{name!r} is already taken" in said
        )
        raise Error(" ".join([said, *owners]))
    return list(dict.fromkeys(name for each in tried for name in each.offered_names))


def _owning(owner: PluginInfo, name: str) -> str:
    if owner.is_built_in:
        return f"{name} belongs to the built-in plugin {owner.name}."
    if owner.installation:
        return f"Or first remove the plugin {owner.installation}, which has {name}."
    if Path(owner.origin).is_absolute():
        return f"Or first move {owner.origin} elsewhere, as {name} already loads from there."
    return f"Or first run pip uninstall {owner.origin}, which has {name}."


def _absent_programs(plugin: Installation) -> Iterator[str]:
    """A recipe loads without its programs, which may be installed later."""
    for file in (plugin.code / name for name in plugin.files if name.endswith(".toml")):
        try:
            commands = recipe.Recipe.read(file)
            for program in commands.encode[:1] + commands.decode[:1]:
                recipe.located(program, file)
        except Error as error:
            yield str(error)


def _python_needed(stage: Stage) -> str:
    is_compiled = any(_FOR_ONE_PYTHON.search(file.name) for file in stage.folder.rglob("*"))
    return installed.python_version() if is_compiled else ""
