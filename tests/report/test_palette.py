"""The exports' colours, against the window's and against WCAG 2."""

import itertools

import pytest

from wavedesk.gui.theme import COLOURS
from wavedesk.report.palette import DARK, LIGHT


def luminance(colour):
    shares = (value / 255 for value in bytes.fromhex(colour[1:]))
    red, green, blue = (each / 12.92 if each <= 0.04045 else ((each + 0.055) / 1.055) ** 2.4 for each in shares)
    return 0.2126 * red + 0.7152 * green + 0.0722 * blue


@pytest.mark.parametrize("palette", [LIGHT, DARK], ids=["light", "dark"])
def test_a_palette_is_the_windows_and_every_ink_is_legible(palette):
    assert list(palette[1:]) == [COLOURS[role][palette is DARK] for role in palette._fields[1:]]
    inks = palette.text, palette.muted, palette.accent, palette.best, palette.warning
    for pair in itertools.product(inks, (palette.window, palette.panel, palette.raised)):
        darker, lighter = sorted(map(luminance, pair))
        assert (lighter + 0.05) / (darker + 0.05) >= 4.5
