"""What the report and the web deck share: their templates' settings, and pictures inside a page."""

import base64

import jinja2
import numpy as np
from markupsafe import Markup

from wavedesk.imaging import write
from wavedesk.model.image import adopt
from wavedesk.model.units import format_number
from wavedesk.report import direction


def templates(package: str) -> jinja2.Environment:
    """A package's own, and those of the report. They escape every text."""
    loader = jinja2.ChoiceLoader([jinja2.PackageLoader(package), jinja2.PackageLoader("wavedesk.report")])
    environment = jinja2.Environment(loader=loader, autoescape=True, trim_blocks=True, lstrip_blocks=True)
    environment.filters.update(number=format_number, dir=_dir, ordered=direction.ordered, isolated=direction.isolated)
    return environment


def _dir(text: str) -> Markup:
    """The attribute for an element that holds this text."""
    return Markup(' dir="rtl"' if direction.is_right_to_left(text) else "")


def png_uri(pixels: np.ndarray) -> str:
    return uri("png", write.png(adopt(pixels)))


def uri(kind: str, data: bytes) -> str:
    return f"data:image/{kind};base64,{base64.b64encode(data).decode()}"
