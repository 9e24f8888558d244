"""The Pane menu, and the menu under each pane's name."""

import functools

from wavedesk.exhibit.setup import MOST_PANES
from wavedesk.gui.commands.declared import Command, Item, Menu, entry
from wavedesk.gui.state.panes.comparison import Comparison
from wavedesk.gui.state.panes.pane import Status
from wavedesk.gui.state.workspace import Workspace
from wavedesk.gui.workflows.dialogs import Dialogs
from wavedesk.gui.workflows.opening import Opening
from wavedesk.gui.workflows.saving import Saving
from wavedesk.host.defaults import PAPERS_RULE
from wavedesk.model.spec import Spec


def menu(workspace: Workspace, opening: Opening, saving: Saving, dialogs: Dialogs) -> Menu:
    comparison = workspace.comparison

    def has_room() -> bool:
        return len(comparison.panes) < MOST_PANES

    def is_done() -> bool:
        return comparison.selected.current is not None

    def rename() -> None:
        pane = comparison.selected
        if (
            name := dialogs.text("Rename the pane", "Its name, or nothing for the usual one:", workspace.label(pane))
        ) is not None:
            workspace.slides.rename_pane(pane.source, name)

    def turn(name: str, title: str, key: str, way: int) -> Command:
        return Command(
            name, title, lambda: workspace.dial.step(way), [key], enabled=lambda: workspace.dial.pane, repeats=True
        )

    return Menu(
        "pane",
        "&Pane",
        [
            Command("add_pane", "&Add Pane", comparison.add_another, ["Ctrl+T"], short="Add pane", enabled=has_room),
            Command("add_file", "Add a &File as a Pane…", opening.add_file_as_pane, ["Ctrl+Shift+O"], enabled=has_room),
            Command(
                "papers_rule",
                "Add the Paper's ℓ∞ R&ule",
                lambda: comparison.toggle_pane(PAPERS_RULE),
                checked=lambda: any(pane.solver == PAPERS_RULE for pane in comparison.panes),
            ),
            Command(
                "remove_pane",
                "&Remove Pane",
                lambda: comparison.remove_pane(comparison.selected),
                ["Ctrl+W"],
                short="Remove",
                enabled=lambda: len(comparison.panes) > 1,
            ),
            None,
            Command("rename_pane", "Rena&me…", rename, ["F2"]),
            Command("next_pane", "&Next Pane", lambda: comparison.select_next(1), ["Ctrl+PgDown"]),
            Command("previous_pane", "&Previous Pane", lambda: comparison.select_next(-1), ["Ctrl+PgUp"]),
            None,
            Command(
                "dial",
                "Norm &Dial",
                workspace.dial.toggle,
                ["N"],
                enabled=lambda: workspace.dial.pane or workspace.dial.can_open,
                checked=lambda: workspace.dial.pane,
            ),
            turn("lower_norm", "&Lower Norm", "[", -1),
            turn("higher_norm", "&Higher Norm", "]", 1),
            None,
            Command("match_size", "&Match This Pane's Size", comparison.match_size, ["Ctrl+M"], enabled=is_done),
            Command("worst_pixel", "Go to &Worst Pixel", workspace.go_to_worst_pixel, ["Ctrl+G"], enabled=is_done),
            Command(
                "copy_command",
                "Copy as C&ommand",
                saving.copy_command,
                ["Ctrl+Shift+C"],
                enabled=lambda: comparison.selected.solver,
            ),
            Command(
                "save_file",
                "&Save Compressed File…",
                saving.pane_file,
                ["Ctrl+D"],
                short="Save file…",
                enabled=lambda: comparison.selected.status in (Status.DONE, Status.RUNNING),
            ),
            Command(
                "save_all",
                "Save All Pictures Small&er…",
                saving.all_files,
                short="Save all…",
                enabled=lambda: comparison.is_shrinking,
            ),
            Command(
                "save_picture",
                "Save as P&icture…",
                saving.pane_picture,
                ["Ctrl+Shift+D"],
                short="Save picture…",
                enabled=is_done,
            ),
            None,
            Command(
                "cancel",
                "&Cancel Solving",
                lambda: comparison.cancel(*comparison.panes),
                ["Ctrl+."],
                enabled=lambda: any(pane.status is Status.RUNNING for pane in comparison.panes),
            ),
            Command(
                "retry",
                "Solve A&gain",
                lambda: comparison.retry(comparison.selected),
                ["Ctrl+R"],
                enabled=lambda: comparison.selected.may_retry,
            ),
        ],
    )


def of_selected(comparison: Comparison) -> list[Item]:
    pane = comparison.selected
    solvers = [
        entry(
            info.title,
            functools.partial(comparison.switch_solver, pane, info.name),
            Spec.name_in(pane.solver) == info.name,
        )
        for info in comparison.offered_solvers()
    ]
    return [
        Menu("", "Change the Sol&ver", solvers),
        "inspector",
        "dial",
        "rename_pane",
        None,
        *("match_size", "worst_pixel", "copy_command", "save_file", "save_picture"),
        None,
        *("add_loupe", "add_pane", "remove_pane"),
    ]
