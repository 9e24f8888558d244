"""Words for what several formats may hold beside their picture, and a test for the text that nobody would miss."""

import re

COMMENTS = "its comments"
COLOUR_SPACE = "its HDR or rare colour space"
CROPPED = "the pixels outside its crop box"
DEEP_SAMPLES = "the depth of its samples beyond 8 bits"
GAIN_MAP = "its HDR gain map"
HDR_LEVELS = "its HDR brightness levels"
IPTC = "its IPTC captions"
OFFSET = "its offset on a larger canvas"
OTHER_PICTURES = "its other pictures"
PALETTE_NUMBERS = "its palette's numbers"
POSITION = "its position on the ground"
PROFILE = "its colour profile"
STEPS = {"Z": "its distance between slices", "T": "its time between frames"}
TAIL = "the data after its picture"
YCBCR = "its YCbCr numbers"

_PROGRAMS = rb"(the )?gimp|openjpeg|gd-jpeg|irfanview|imagemagick|graphicsmagick|adobe photoshop|jasper|paint\.net"
_SIGNATURE = re.compile(
    rb"((file )?(created|written|generated) (by|with)|creator:) (%b)\b[^\n]{0,60}|lavc[\d.]+|kakadu-v[\d.]+|"
    rb"kdu-layer-info:.*|applemark|intel\(r\) [^\n]{0,40}" % _PROGRAMS,
    re.IGNORECASE | re.DOTALL,
)


def says_something(text: bytes) -> bool:
    """Whether a comment is more than the name of the program that wrote the file."""
    text = text.strip(b"\0 \t\r\n")
    return bool(text.strip(b"*")) and not _SIGNATURE.fullmatch(text)


def printable(name: bytes) -> str:
    """A name from a file, as part of a loss's words."""
    return re.sub(rb"[^\w .:/-]", b"?", name[:24]).decode().strip()
