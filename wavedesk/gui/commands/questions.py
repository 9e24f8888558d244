"""The Questions menu: the four questions, the blind test, and the other presets."""

import functools
from collections.abc import Callable

from wavedesk.exhibit.setup import Preset
from wavedesk.gui.commands.declared import Command, Item, Menu, entry
from wavedesk.gui.state.common import assets
from wavedesk.gui.state.common.notices import Offer
from wavedesk.gui.state.common.settings import Settings
from wavedesk.gui.state.questions import presets
from wavedesk.gui.state.questions.asking import CODEC, NORM, SMALL, SOLVER
from wavedesk.gui.state.workspace import Workspace
from wavedesk.gui.workflows.dialogs import Dialogs
from wavedesk.gui.workflows.opening import Opening

_QUESTIONS = {
    NORM: ("Which &norm?", "1", "One solver in one basis, for the average error, for RMS and for the worst pixel."),
    SOLVER: ("Which sol&ver?", "4", "Greedy, Haar optimal, Multiplane and SVD, each at its best, at one size."),
    CODEC: ("Which &codec?", "2", "The wavelet codec beside JPEG and AVIF, at one size."),
    SMALL: ("Make it &small", "3", "Save the smallest file of a good quality, in the format that suits the picture."),
}


def menu(
    workspace: Workspace, opening: Opening, dialogs: Dialogs, settings: Settings, start_blind_test: Callable[[], object]
) -> Menu:
    comparison, questions = workspace.comparison, workspace.questions

    def question(name: str, title: str, key: str, tip: str) -> Command:
        return Command(
            name,
            title,
            lambda: questions.ask(name),
            [key],
            tip=tip,
            checked=lambda: questions.asked == name,
            group="question",
        )

    def use(preset: Preset) -> None:
        """It stays on the picture on show, and offers the sample that it was made for."""
        questions.use(preset)
        sample, origin = assets.SAMPLES.get(preset.sample), comparison.origin
        if sample and not (origin and origin.path == sample):
            offer = Offer("Open that sample", lambda: opening.open(sample, lambda: use_again(preset.name)))
            workspace.notices.notify(f"This preset was made for the sample “{preset.sample}”.", offer)
        elif workspace.notices.offers:
            workspace.notices.notify("")

    def use_again(name: str) -> None:
        questions.use(next(preset for group in built_in() for preset in group if preset.name == name))

    def built_in() -> list[list[Preset]]:
        return presets.more(comparison.original) if comparison.original else []

    def save_preset() -> None:
        if name := dialogs.text("Save a preset", "Its name:"):
            preset = Preset(name=name, solvers=comparison.setup.solvers, budget=comparison.budget)
            if not settings.set_preset(name, preset):
                workspace.notices.complain(
                    "The settings folder cannot be written, so this preset lasts only until you quit."
                )

    def more() -> list[Item]:
        items: list[Item] = ["blind_test", "papers_rule", None]
        offered = (each for plugin in comparison.catalogue.plugins for each in plugin.presets)
        of_plugins = [Preset(name=each.name, solvers=tuple(each.solvers), budget=each.budget) for each in offered]
        for group in (*built_in(), *([of_plugins] if of_plugins else []), settings.presets):
            items += [*(entry(preset.name, functools.partial(use, preset)) for preset in group), None]
        items.append(entry("Save These Panes as a Preset…", save_preset, enabled=bool(comparison.setup.solvers)))
        removals = [
            entry(each.name, functools.partial(settings.set_preset, each.name, None)) for each in settings.presets
        ]
        return [*items, Menu("", "Remove a Preset", removals)] if removals else items

    def can_test() -> bool:
        return sum(pane.current is not None for pane in comparison.panes) > 1

    return Menu(
        "questions",
        "&Questions",
        [
            *(question(name, *parts) for name, parts in _QUESTIONS.items()),
            None,
            Command(
                "haar",
                "&Haar, with Proofs",
                lambda: questions.show_haar(not questions.shows_haar),
                enabled=lambda: questions.asked == NORM,
                checked=lambda: questions.shows_haar,
            ),
            Command("blind_test", "&Blind Test…", start_blind_test, ["Ctrl+Shift+B"], enabled=can_test),
            Menu("more", "&More", more),
        ],
    )
