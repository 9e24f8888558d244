"""A comparison whose stored results would hide that its plugin is gone."""

import pytest
from PySide6.QtWidgets import QMessageBox

from tests.gui.driving import answer_dialogs, wait_until
from wavedesk import Budget
from wavedesk.exhibit import needs
from wavedesk.exhibit.setup import Preset, Scene, View
from wavedesk.gui.state.common import assets
from wavedesk.host.discovery import sources
from wavedesk.host.discovery.catalogue import DISABLED, Catalogue, PluginInfo


@pytest.mark.parametrize(
    ("name", "problem", "words"),
    [
        ("other", "", "Install the plugin that offers it"),
        ("my_codec", DISABLED, "fail. The plugin my_codec is disabled. Enable it"),
        ("my-codec", "SyntaxError.", "fail. The plugin my-codec has a problem: SyntaxError. Mend it"),
        ("other", "SyntaxError.", "may be one that you have. The plugin other has a problem"),
    ],
)
def test_the_remedy_suits_the_cause(name, problem, words):
    catalogue = Catalogue(plugins=(PluginInfo(name, name, "", "", problem=problem),))
    setup = Preset(name="", solvers=("my-codec:norm=1",), budget=Budget("size", 900)).setup
    text = needs.unmet(catalogue, [Scene(name="", setup=setup, view=View())])
    assert "needs the solver my-codec, which" in text and words in text
    assert "and the metric bias" in needs.unmet(catalogue, [Scene(name="", setup=setup, view=View(metric="bias"))])


def test_a_plugin_is_known_by_what_it_offered_before():
    catalogue = Catalogue(plugins=(PluginInfo("kit", "kit", "", "", problem=DISABLED, former=("my-codec",)),))
    assert needs.unmet(catalogue, [], ["my-codec"]).endswith(
        "fail. The plugin kit is disabled. Enable it in Help > Plugins."
    )


@pytest.mark.slow
def test_it_is_said_on_opening_and_before_presenting_until_the_plugin_is_back(open_window):
    sources.set_enabled(key := f"{sources.DISTRIBUTION}:any-wavelet", False)
    window = open_window("jpeg", file=assets.WELCOME)
    wait_until(window.plugin_banner.isVisible, 120)
    assert "solver greedy" in window.plugin_banner.label.text()
    assert "any-wavelet is disabled" in window.plugin_banner.label.text()
    assert all(pane.current for pane in window.comparison.panes)
    answer_dialogs(window.present, QMessageBox.StandardButton.Cancel)
    assert window.presentation is None
    sources.set_enabled(key, True)
    window.comparison.reload_plugins()
    wait_until(window.plugin_banner.isHidden, 120)
