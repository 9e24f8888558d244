"""Takes the pictures in assets/screenshots from the real window. Run it on a screen, or under xvfb-run."""

import os
import tempfile
from pathlib import Path

from driver import pause, wait_until, window_with
from PySide6.QtWidgets import QWidget

from wavedesk.gui.state import assets, presets
from wavedesk.gui.state.budgets import usual_terms
from wavedesk.gui.state.comparison import OPENING_SOLVERS
from wavedesk.gui.window import Window

FOLDER = Path(__file__).resolve().parents[1] / "assets" / "screenshots"


def settle(window: Window) -> None:
    for _ in range(2):
        pause(0.4)
        wait_until(lambda: window.is_idle)


def use(window: Window, sample: str, name: str) -> None:
    window.opening.open(assets.SAMPLES[sample])
    settle(window)
    assert window.comparison.original
    groups = presets.built_in(usual_terms(window.comparison.original))
    window.opening.use_preset(next(preset for group in groups for preset in group if preset.name == name))
    settle(window)


def take(window: Window, name: str, widget: QWidget | None = None) -> None:
    settle(window)
    (widget or window).grab().save(str(FOLDER / f"{name}.png"))


def main() -> None:
    with window_with(OPENING_SOLVERS) as window:
        window.resize(1280, 720)
        window.set_theme("light")
        use(window, "Cameraman", "Which norm?")
        take(window, "window")

        window.desk.inspection.set(layer="error")
        window.show_drawer(0)
        pause(40)  # the curves fill in behind other work
        take(window, "inspect")
        window.show_drawer(None)
        window.desk.inspection.set(layer="picture")

        use(window, "Cameraman", "Regions that matter")
        take(window, "weights")

        window.comparison.set_weights(None)
        use(window, "Coffee", "Against standard codecs, at one size")
        for pane in window.comparison.panes[2:]:
            window.comparison.remove_pane(pane)
        window.desk.document.add_scene()
        window.desk.document.edit_scene(0, name="Against JPEG", caption="The same size, with a bound on every pixel")
        window.present()
        take(window, "present", window.presentation)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as os.environ["WAVEDESK_HOME"]:
        main()
