"""The View menu."""

import functools
from collections.abc import Callable

from wavedesk.gui.commands.declared import Command, Item, Menu, entry
from wavedesk.gui.state.common.panels import TABS, Panels
from wavedesk.gui.state.common.settings import Settings
from wavedesk.gui.state.workspace import Workspace
from wavedesk.gui.workflows.dialogs import Dialogs
from wavedesk.host.discovery.catalogue import is_relative
from wavedesk.report import loupes, shading
from wavedesk.report.words import plane_names

_MODES = {
    "grid": ("&Grid", "G", "view-grid-outline"),
    "wipe": ("&Wipe", "W", "compare"),
    "flicker": ("F&licker", "F", ""),
}
_LAYERS = {
    "picture": ("&Picture", "P"),
    "amplified": ("Picture with &Amplified Errors", "A"),
    "error": ("&Error Map", "E"),
    "signed": ("&Signed Error Map", "S"),
    "threshold": ("Beyond a &Threshold", "T"),
    "terms": ("Pla&ces of Terms", "C"),
    "metric": ("Map of the &Metric", "Shift+E"),
}
_COLOUR_MAPS: dict[shading.ColourMap, str] = {
    "grey": "&Grey",
    "viridis": "&Viridis",
    "cividis": "&Cividis",
    "diverging": "&Blue to Red",
}


def menu(
    workspace: Workspace, panels: Panels, dialogs: Dialogs, settings: Settings, set_theme: Callable[[str], object]
) -> Menu:
    inspection = workspace.inspection

    def mode(name: str, title: str, key: str, icon: str) -> Command:
        def is_on() -> bool:
            return inspection.mode == name and not workspace.comparison.is_shrinking

        return Command(name, title, lambda: inspection.set_mode(name), [key], icon, checked=is_on, group="mode")

    def theme(name: str) -> Command:
        return Command(
            name, name.capitalize(), lambda: set_theme(name), checked=lambda: settings.theme == name, group="theme"
        )

    return Menu(
        "view",
        "&View",
        [
            *(mode(name, *parts) for name, parts in _MODES.items()),
            None,
            _layers(workspace),
            _metrics(workspace, dialogs),
            Command(
                "peek",
                "&Original in Every Pane (hold O)",
                lambda: inspection.peek(not inspection.peeking),
                checked=lambda: inspection.peeking,
            ),
            None,
            *_loupes(workspace),
            None,
            _zoom(workspace),
            _frames(workspace),
            None,
            Command(
                "inspector",
                "Inspector: Options and &Details",
                lambda: panels.show_inspector(not panels.has_inspector),
                ["Ctrl+I"],
                "tune-variant",
                checked=lambda: panels.has_inspector,
            ),
            Command(
                "drawer",
                "Plots, Table and &Scenes",
                panels.toggle_drawer,
                ["Ctrl+L"],
                "chart-line",
                checked=lambda: panels.tab is not None,
            ),
            *(
                Command(
                    f"tab_{index}",
                    title.title().replace(" Of ", " of "),
                    functools.partial(panels.show_tab, index),
                    [f"Alt+{index + 1}"],
                )
                for index, title in enumerate(TABS)
            ),
            None,
            Menu("theme", "&Theme", list(map(theme, ("system", "light", "dark")))),
        ],
    )


def _layers(workspace: Workspace) -> Menu:
    inspection = workspace.inspection

    def layer(name: str, title: str, key: str) -> Command:
        return Command(
            name,
            title,
            lambda: inspection.set(layer=name),
            [key],
            enabled=lambda: name != "metric" or inspection.view.metric,
            checked=lambda: inspection.view.layer == name,
            group="layer",
        )

    def planes() -> list[Item]:
        names = plane_names(image) if (image := workspace.comparison.original) and image.planes > 1 else ()
        choices = [(None, "All planes"), *enumerate(names)]
        return [
            entry(name, functools.partial(inspection.set, plane=at), inspection.view.plane == at)
            for at, name in choices
        ]

    items: list[Item] = [
        *(layer(name, *parts) for name, parts in _LAYERS.items()),
        None,
        Menu("planes", "Pla&ne", planes),
        _colour_maps(workspace),
        Command(
            "checkerboard",
            "Chec&kerboard under Alpha",
            lambda: inspection.set(checkerboard=not inspection.view.checkerboard),
            checked=lambda: inspection.view.checkerboard,
        ),
    ]
    return Menu(
        "layers",
        "W&hat the Panes Show",
        items,
        "layers-outline",
        lambda: inspection.view.layer != "picture" or inspection.view.plane is not None,
    )


def _colour_maps(workspace: Workspace) -> Menu:
    inspection = workspace.inspection

    def command(name: shading.ColourMap, title: str) -> Command:
        def choose() -> None:
            if not inspection.view.shows_values:
                inspection.set(layer="picture")
            workspace.document.set_colour_map(name)

        return Command(
            name,
            title,
            choose,
            enabled=lambda: (image := workspace.comparison.original) and shading.takes_colour_map(image),
            checked=lambda: inspection.view.colour_map == name,
            group="colour_map",
        )

    return Menu("colour_maps", "C&olour Map", [command(*each) for each in _COLOUR_MAPS.items()])


def _frames(workspace: Workspace) -> Menu:
    frames = workspace.frames

    def command(name: str, title: str, key: str, step: int) -> Command:
        return Command(name, title, lambda: frames.step(step), [key], enabled=lambda: frames.count > 1, repeats=True)

    items = [command("next_frame", "&Next Frame", ".", 1), command("previous_frame", "&Previous Frame", ",", -1)]
    return Menu("frames", "F&rame", items)


def _metrics(workspace: Workspace, dialogs: Dialogs) -> Menu:
    inspection = workspace.inspection

    def choose(name: str) -> None:
        workspace.notices.complain("")
        inspection.set(metric=name)

    def ask() -> None:
        catalogue = workspace.comparison.catalogue
        if name := (dialogs.text("Another metric", "Its name, as in l3 or p95:") or "").strip().lower()[:64]:
            if any(name == each.name or is_relative(each.other_names, name) for each in catalogue.metrics):
                choose(name)
            else:
                workspace.notices.complain(str(catalogue.unknown(name, "metric")))

    def items() -> list[Item]:
        titles = {
            each.name: each.title
            for each in filter(None, [*workspace.comparison.catalogue.metrics, workspace.scores.metric])
        }
        return [
            *(
                entry(title, functools.partial(choose, name), inspection.view.metric == name)
                for name, title in ({"": "None"} | titles).items()
            ),
            None,
            entry("Another…", ask),
        ]

    return Menu("metrics", "Further &Metric", items)


def _loupes(workspace: Workspace) -> list[Item]:
    inspection = workspace.inspection

    def is_offered() -> bool:
        return not workspace.comparison.is_shrinking

    def add() -> None:
        left, top, width, height = workspace.viewport.in_view()
        workspace.loupes.add(inspection.probe or inspection.clicked or (left + width // 2, top + height // 2))

    return [
        Command(
            "loupes",
            "Lo&upes",
            lambda: inspection.set(shows_loupes=not inspection.view.shows_loupes),
            ["L"],
            "magnify-scan",
            tip="The places where the panes differ most from the original. Click one to go there.",
            enabled=is_offered,
            checked=lambda: is_offered() and inspection.view.shows_loupes,
        ),
        Command(
            "add_loupe",
            "&Add a Loupe Here",
            add,
            ["Shift+L"],
            enabled=lambda: is_offered() and len(workspace.loupes.places) < loupes.MOST,
        ),
        Command(
            "stretch_loupes",
            "Stretch the Loupes' &Contrast",
            lambda: inspection.set(stretches_loupes=not inspection.stretches_loupes),
            enabled=is_offered,
            checked=lambda: inspection.stretches_loupes,
        ),
        Command(
            "find_loupes",
            "&Find the Worst Places Again",
            workspace.loupes.find_again,
            ["Ctrl+Shift+L"],
            enabled=lambda: inspection.view.loupes or inspection.view.loupe_side or workspace.dial.pane,
        ),
    ]


def _zoom(workspace: Workspace) -> Menu:
    viewport = workspace.viewport
    items = [
        Command(
            "zoom_in", "Zoom &In", lambda: viewport.zoom_by(viewport.room, 2**0.5), ["Ctrl++", "Ctrl+="], repeats=True
        ),
        Command("zoom_out", "Zoom O&ut", lambda: viewport.zoom_by(viewport.room, 2**-0.5), ["Ctrl+-"], repeats=True),
        Command("fit", "&Fit", viewport.fit, ["Ctrl+0"]),
        Command("actual", "&Actual Pixels", lambda: viewport.look(1, viewport.centre), ["Ctrl+1"]),
    ]
    return Menu("zoom", "&Zoom", items)
