"""Colour maps and stretched loupes, in the window and in what it writes."""

import base64
import io
import re
from dataclasses import replace

import numpy as np
import PIL.Image
import pytest

from tests.gui.driving import at_full_size, card, on_screen, settle
from tests.support import picture
from wavedesk import Budget
from wavedesk.exhibit import storage
from wavedesk.exhibit.export import formats, labelled_sheet, slide_page, slides
from wavedesk.exhibit.setup import Preset
from wavedesk.gui.state.panes.picture import Picture
from wavedesk.gui.state.saving.draft import ComparisonDraft
from wavedesk.model.image import Image, with_tags

pytestmark = pytest.mark.slow
LOWEST, HIGHEST = (0x44, 0x01, 0x54), (0xFD, 0xE7, 0x25)  # of viridis


@pytest.fixture
def window(open_window):
    """Two plateaus with a little noise, and a hole."""
    values = np.where(np.arange(128) < 64, 300, 700) + np.random.default_rng(0).uniform(-5, 5, (96, 128))
    values[0, 0] = np.nan
    window = open_window("png")
    window.comparison.apply(Preset(name="", solvers=("png",), budget=Budget("max_error", 3)).setup)
    terrain = Picture("terrain", with_tags(Image(values.astype(np.float32)), unit="m", losses={"a table": 9}), None, 99)
    settle(window).workspace.document.add([terrain], terrain)
    return settle(window)


def snapshot(window):
    outcomes = {window.comparison.key(pane): pane.current for pane in window.comparison.panes}
    return replace(window.workspace.snapshot(), outcomes=outcomes)


def words_on(page):
    return [item["text"].replace("\N{NO-BREAK SPACE}", " ") for item in page.items if item["kind"] == "text"]


def has_both_ends(shown):
    return all((np.asarray(shown)[..., :3] == end).all(axis=2).mean() > 0.3 for end in (LOWEST, HIGHEST))


def test_a_colour_map_is_shown_undone_saved_and_exported(window):
    inspection, document = window.workspace.inspection, window.workspace.document
    inspection.set(levels=(400, 600))
    window.commands["viridis"].trigger()
    assert has_both_ends(at_full_size(window, card(window, 0).canvas))
    assert window.headline.view_bar.unit.text() == "m"
    for step, name in ((-1, "grey"), (1, "viridis")):
        document.step(step)
        assert inspection.view.colour_map == name
    document.add_scene()
    saved = storage.from_bytes(storage.to_bytes(ComparisonDraft(settle(window).workspace).saved()), "")
    assert saved.view.colour_map == saved.scenes[0].view.colour_map == "viridis"

    slide = slides.slides_of(saved, window.comparison.catalogue, window.comparison.pool)[0]
    for page in (slide_page.draw(slide), labelled_sheet.draw(slide)):
        assert sum(has_both_ends(shown) for _, shown in page.pictures) == 2
        assert {"400", "500", "600 m"} <= set(words_on(page))
    for page in (formats.deck([slide], ".html").decode(), formats.report(slide, "", []).decode()):
        first = base64.b64decode(re.search(r'<img src="data:image/png;base64,([^"]+)', page)[1])
        assert has_both_ends(PIL.Image.open(io.BytesIO(first)).convert("RGB"))
        assert "600 m" in page

    colour = Picture("photo", picture(20, 20, 3))
    document.add([colour], colour)
    assert (inspection.view.colour_map, inspection.stretches_loupes) == ("grey", False)
    assert not window.commands["viridis"].isEnabled()
    document.show_scene(0)
    assert inspection.view.colour_map == "viridis"


def test_loupes_stretch_alike_and_say_so(window):
    window.workspace.inspection.set(loupes=((30, 50),), loupe_side=12, levels=(0, 1000))
    grids = [window.stage.grid.original.loupe_grid, card(settle(window), 0).loupe_grid]

    def spreads():
        settle(window)
        return [np.ptp(on_screen(grid)[30:-30, 10:-10]) for grid in grids]

    assert min(spreads()) > 100
    assert grids[0].stretches == grids[1].stretches
    for page in (slide_page.draw(snapshot(window)), labelled_sheet.draw(snapshot(window))):
        labels = [text for text in words_on(page) if text.startswith("contrast ×")]
        assert labels == [labels[0]] * 2
    for page in (formats.deck([snapshot(window)], ".html"), formats.report(snapshot(window), "", [])):
        assert page.decode().count("<small>contrast ×") == 2
    window.commands["stretch_loupes"].trigger()
    assert max(spreads()) < 6
    assert "contrast ×" not in formats.report(snapshot(window), "", []).decode()


def test_slides_and_sheets_name_what_a_format_drops_and_what_the_size_stands_for(window):
    slide, sheet = (words_on(each.draw(snapshot(window))) for each in (slide_page, labelled_sheet))
    for words in (slide, sheet):
        (said,) = (text for text in words if "holes" in text)
        assert said.startswith("Not kept: its holes")
        assert "table" not in said
    assert "Part of file" in slide
