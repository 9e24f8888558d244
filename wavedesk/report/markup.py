"""What the report and the web deck share: their templates' settings, and pictures inside a page."""

import base64

import jinja2
import numpy as np

from wavedesk.imaging import write
from wavedesk.model.image import adopt
from wavedesk.model.units import format_number


def templates(package: str) -> jinja2.Environment:
    """A package's own, and those of the report. They escape every text."""
    loader = jinja2.ChoiceLoader([jinja2.PackageLoader(package), jinja2.PackageLoader("wavedesk.report")])
    environment = jinja2.Environment(loader=loader, autoescape=True, trim_blocks=True, lstrip_blocks=True)
    environment.filters["number"] = format_number
    return environment


def png_uri(pixels: np.ndarray) -> str:
    return uri("png", write.png(adopt(pixels)))


def uri(kind: str, data: bytes) -> str:
    return f"data:image/{kind};base64,{base64.b64encode(data).decode()}"
