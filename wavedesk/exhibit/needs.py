"""The solvers and metrics that a comparison needs and that are not loaded. Its stored results would hide that."""

from collections.abc import Iterable
from difflib import get_close_matches

from wavedesk.exhibit.setup import Scene
from wavedesk.host.discovery.catalogue import DISABLED, Catalogue, PluginInfo, is_relative
from wavedesk.model.budget import further_metric
from wavedesk.model.spec import Spec
from wavedesk.model.units import in_words

_MOST_NAMED = 4


def unmet(catalogue: Catalogue, scenes: Iterable[Scene], solvers: Iterable[str] = ()) -> str:
    """What the scenes and these further solver strings lack, with the remedy. It is "" until the plugins are listed."""
    solvers, metrics = list(solvers), []
    for scene in scenes:
        stops = scene.setup.dial.sources if scene.setup.dial else []
        solvers += [*scene.setup.solvers, *(stop.name for stop in stops if stop.file is None)]
        metrics += [further_metric(scene.setup.budget), scene.view.metric]
    absent = {name: "solver" for name in map(Spec.name_in, solvers) if not catalogue.get(name)}
    for name in filter(None, metrics):
        if not any(each.name == name or is_relative(each.other_names, name) for each in catalogue.metrics):
            absent[name] = "metric"
    if not (absent and catalogue.plugins):
        return ""
    named = [f"the {kind} {name}" for name, kind in absent.items()]
    if len(named) > _MOST_NAMED:
        named[_MOST_NAMED - 1 :] = [f"{len(named) - _MOST_NAMED + 1} more"]
    return (
        f"This comparison needs {in_words(named)}, which {'are' if named[1:] else 'is'} not loaded. "
        f"Stored results still show, but any other budget will fail. {_remedy(catalogue, list(absent))}"
    )


def _remedy(catalogue: Catalogue, names: list[str]) -> str:
    """A plugin that did not load may be known to have offered a name. Otherwise its own name is the only clue."""
    faulty = {plugin.name.lower(): plugin for plugin in catalogue.plugins if plugin.problem}
    nearest = {
        name: [plugin.name.lower() for plugin in catalogue.plugins_offering(name) if plugin.problem]
        or get_close_matches(name, faulty, n=1, cutoff=0.75)
        for name in names
    }
    likely = dict.fromkeys(match for matches in nearest.values() for match in matches)
    sentences = [_mending(faulty[name]) for name in likely]
    if unexplained := [name for name in names if not nearest[name]]:
        which = "the others" if likely else "them" if unexplained[1:] else "it"
        sentences.append(f"Install the plugin that offers {which}, in Help > Plugins.")
        if others := [plugin for name, plugin in faulty.items() if name not in likely]:
            sentences += ["Or it may be one that you have.", *map(_mending, others[:_MOST_NAMED])]
    return " ".join(sentences)


def _mending(plugin: PluginInfo) -> str:
    if plugin.problem == DISABLED:
        return f"The plugin {plugin.name} is disabled. Enable it in Help > Plugins."
    return f"The plugin {plugin.name} has a problem: {plugin.problem} Mend it, or install it again."
