"""A slide of words alone, as a page of the PDF. The web deck's style sheet has the same measures."""

from wavedesk.exhibit.export import slides
from wavedesk.exhibit.export.typst_page import TypstPage
from wavedesk.exhibit.setup import TextSlide
from wavedesk.report.direction import is_right_to_left
from wavedesk.report.palette import Palette

_MARGIN, _RULE_WIDTH, _RULE_HEIGHT = 144, 144, 6
_WIDTH = slides.WIDTH - 2 * _MARGIN


def draw(slide: TextSlide, palette: Palette) -> TypstPage:
    page = TypstPage(slides.WIDTH, slides.HEIGHT, palette.window)
    if slides.is_title_slide(slide):
        rule = 564 if slide.paragraphs else 636
        page.write((_MARGIN, 96, _WIDTH, rule - 144), slide.name, 96, palette.text, True, "centre", "bottom")
        page.fill(((slides.WIDTH - _RULE_WIDTH) / 2, rule, _RULE_WIDTH, _RULE_HEIGHT), palette.accent)
        box = (_MARGIN, rule + 54, _WIDTH, 366)
        page.write_paragraphs(box, slide.paragraphs, 44, palette.muted, palette.accent, "centre")
        return page
    page.write((_MARGIN, 48, _WIDTH, 144), slide.name, 68, palette.text, True, "start", "bottom")
    left = _MARGIN + _WIDTH - _RULE_WIDTH if is_right_to_left(slide.name) else _MARGIN
    page.fill((left, 216, _RULE_WIDTH, _RULE_HEIGHT), palette.accent)
    page.write_paragraphs((_MARGIN, 288, _WIDTH, 708), slide.paragraphs, 48, palette.text, palette.accent, "start")
    return page
