"""A comparison's settings as frozen values: what undo remembers, and what presets, scenes and files hold."""

import dataclasses
import hashlib
from collections.abc import Iterable, Sequence
from typing import Annotated, Any, Literal, NamedTuple

import pydantic

from wavedesk.host import defaults
from wavedesk.host.discovery.catalogue import Catalogue
from wavedesk.host.workers import messages
from wavedesk.model.budget import Budget
from wavedesk.model.image import Image
from wavedesk.model.preset import MOST_PANES
from wavedesk.model.result import Result
from wavedesk.model.spec import Spec
from wavedesk.report.loupes import MOST, NARROWEST, WIDEST
from wavedesk.report.shading import ColourMap, takes_colour_map
from wavedesk.report.words import plain_label

LEAST_GAIN, MOST_GAIN = 2, 100


def _put_blob(data: bytes, info: pydantic.SerializationInfo) -> str:
    name = hashlib.sha256(data).hexdigest()[:20]
    info.context[name] = data  # type: ignore[index]
    return name


def _get_blob(value: Any, info: pydantic.ValidationInfo) -> Any:
    return (info.context or {}).get(value) if isinstance(value, str) else value


Blob = Annotated[bytes, pydantic.BeforeValidator(_get_blob), pydantic.PlainSerializer(_put_blob)]
"""Bytes that JSON refers to by name. They travel in pydantic's context, so each is stored once."""


def _without_empty_metric(budget: Budget) -> dict[str, Any]:
    return {key: value for key, value in dataclasses.asdict(budget).items() if value != ""}


StoredBudget = Annotated[Budget, pydantic.PlainSerializer(_without_empty_metric)]


class Frozen(pydantic.BaseModel):
    model_config = pydantic.ConfigDict(frozen=True, defer_build=True, allow_inf_nan=False)


class PaneSource(Frozen):
    """What a pane shows: the result of the solver string `name` or, given `file`, that file under this name."""

    name: str
    file: Blob | None = None

    @pydantic.model_validator(mode="after")
    def _check(self) -> "PaneSource":
        if self.file is None:
            Spec.parse(self.name)
        return self


class View(Frozen):
    """`pair` counts the original as 0 and the panes from 1. `selection` is left, top, width and height.

    With no `loupes` of its own, they follow the results. `figure` is the error that an audience is shown. `metric`
    names a further one to measure. `gain` is the factor on the errors in the layer "amplified". Unless
    `stretches_loupes` says otherwise, they stretch the contrast of measured data only.
    """

    mode: Literal["grid", "wipe", "flicker"] = "grid"
    pair: tuple[pydantic.NonNegativeInt, pydantic.NonNegativeInt] = (0, 1)
    wipe: float = pydantic.Field(default=0.5, ge=0, le=1)
    layer: Literal["picture", "amplified", "error", "signed", "threshold", "terms", "metric"] = "picture"
    gain: int = pydantic.Field(default=3, ge=LEAST_GAIN, le=MOST_GAIN)
    metric: str = pydantic.Field(default="", max_length=64)
    threshold: pydantic.NonNegativeFloat | None = None
    plane: int | None = pydantic.Field(default=None, ge=0, le=3)
    checkerboard: bool = True
    levels: tuple[float, float] | None = None
    colour_map: ColourMap = "grey"
    selection: (
        tuple[pydantic.NonNegativeInt, pydantic.NonNegativeInt, pydantic.PositiveInt, pydantic.PositiveInt] | None
    ) = None
    zoom: float | None = pydantic.Field(default=None, gt=1e-6, le=1e6)
    centre: tuple[float, float] = (0.0, 0.0)
    loupes: tuple[tuple[int, int], ...] = pydantic.Field(default=(), max_length=MOST)
    loupe_side: int | None = pydantic.Field(default=None, ge=NARROWEST, le=WIDEST)
    shows_loupes: bool = True
    stretches_loupes: bool | None = None
    figure: Literal["max_abs", "mean_abs", "rms", "all"] = "max_abs"

    @property
    def shows_maps(self) -> bool:
        return self.layer in ("error", "signed", "metric")

    @property
    def shows_values(self) -> bool:
        """Other layers have colours of their own, which a colour map or a stretched loupe would confuse."""
        return self.layer in ("picture", "amplified")

    def fitted(self, image: Image | None, panes: int) -> "View":
        """Less whatever this picture and these panes do not have."""
        fixes: dict[str, Any] = {"pair": tuple(min(index, panes) for index in self.pair)}
        if self.layer == "metric" and not self.metric:
            fixes["layer"] = "picture"
        if self.levels and not abs(self.levels[1] - self.levels[0]) > 1e-60:
            fixes["levels"] = None
        if image and self.plane is not None and (self.plane >= image.planes or image.planes == 1):
            fixes["plane"] = None
        if image and not takes_colour_map(image):
            fixes["colour_map"] = "grey"
        if image and self.selection:
            left, top, width, height = self.selection
            width, height = min(width, image.width - left), min(height, image.height - top)
            fixes["selection"] = (left, top, width, height) if min(width, height) > 0 else None
        if image:
            right, bottom = image.width - 1, image.height - 1
            fixes["loupes"] = tuple((min(max(x, 0), right), min(max(y, 0), bottom)) for x, y in self.loupes)
        return self.model_copy(update=fixes)


class Stop(Frozen):
    """`norm` is as people read it: "1.5" or "∞"."""

    norm: str = pydantic.Field(max_length=16)
    source: PaneSource


class DialSetup(Frozen):
    """The pane at this place, from 0, shows the source of one of the `stops`."""

    pane: pydantic.NonNegativeInt
    stops: tuple[Stop, ...] = pydantic.Field(min_length=2, max_length=32)

    @property
    def sources(self) -> list[PaneSource]:
        return [stop.source for stop in self.stops]

    def suits(self, panes: Sequence[PaneSource]) -> bool:
        return self.pane < len(panes) and panes[self.pane] in self.sources


class Setup(Frozen):
    """`weights` is a grey PNG of the picture's size. `is_shrinking` is for the question "Make it small".

    `names` pairs the names of sources with what the presenter calls them.
    """

    panes: tuple[PaneSource, ...] = pydantic.Field(min_length=1, max_length=MOST_PANES)
    budget: StoredBudget
    weights: Blob | None = None
    is_shrinking: bool = False
    names: tuple[tuple[str, str], ...] = ()
    dial: DialSetup | None = None

    @pydantic.model_validator(mode="after")
    def _check(self) -> "Setup":
        if self.dial and not self.dial.suits(self.panes):
            raise ValueError("the dial's pane is not at one of its stops")
        return self

    @property
    def stop(self) -> int:
        """The one at which the dial stands."""
        return self.dial.sources.index(self.panes[self.dial.pane]) if self.dial else 0

    @property
    def without_dial(self) -> "Setup":
        """It has the same results."""
        return self.model_copy(update={"dial": None})

    def turned(self, stop: int) -> "Setup":
        assert self.dial is not None
        panes = list(self.panes)
        panes[self.dial.pane] = self.dial.stops[stop].source
        return self.model_copy(update={"panes": tuple(panes)})

    @property
    def solvers(self) -> tuple[str, ...]:
        """Those of the panes that do not show an existing file."""
        return tuple(source.name for source in self.panes if source.file is None)

    def label(self, source: PaneSource, catalogue: Catalogue) -> str:
        """The presenter's name for a pane, or else its solver's or its file's."""
        return dict(self.names).get(source.name) or (
            defaults.label(source.name, self.solvers, catalogue) if source.file is None else source.name
        )

    def plain_labels(self, catalogue: Catalogue) -> tuple[str, ...]:
        """For an audience: with no symbols or options, as far as the panes can still be told apart."""
        labels = [self.label(source, catalogue) for source in self.panes]
        named = {name for name, _ in self.names}
        plain = [
            label if source.name in named or source.file is not None else plain_label(label)
            for source, label in zip(self.panes, labels, strict=True)
        ]
        distinct = list(dict(zip(labels, plain, strict=True)).values())
        return tuple(short if distinct.count(short) == 1 else full for short, full in zip(plain, labels, strict=True))


class Key(NamedTuple):
    """All that a result of one picture depends on."""

    source: PaneSource
    budget: Budget | None
    weights: bytes | None

    @classmethod
    def of(cls, source: PaneSource, budget: Budget, weights: bytes | None) -> "Key":
        return cls(source, budget if source.file is None else None, weights)

    @classmethod
    def all_of(cls, setup: Setup) -> list["Key"]:
        return [cls.of(source, setup.budget, setup.weights) for source in setup.panes]

    @classmethod
    def of_stops(cls, setup: Setup) -> list["Key"]:
        return [cls.of(source, setup.budget, setup.weights) for source in setup.dial.sources] if setup.dial else []

    def request(self, image: Image, previews: bool = False, start: Result | None = None) -> messages.Request:
        """`start` is a neighbour's result."""
        if self.budget is None:
            return messages.Judge(image, self.source.name, self.source.file or b"", self.weights)
        return messages.Compress(
            image, self.source.name, self.budget, previews, self.weights, start=start.data if start else None
        )


class Doubt(Frozen):
    """A typed `figure` that was written for other results or, with none, a claim in words.

    `field` is the live figure that it then matched, if any. `settings` is a digest of those that it was written for.
    """

    figure: str
    field: str = ""
    settings: str = ""


class Scene(Frozen):
    """In a file, `picture` is a place among the pictures, from 0. In the window it is a picture's serial number.

    The caption may hold the fields of `captions`.
    """

    name: str
    caption: str = ""
    setup: Setup
    view: View
    picture: pydantic.NonNegativeInt = 0
    doubts: tuple[Doubt, ...] = ()


class TextSlide(Frozen):
    """Words alone. Each line of `text` is a paragraph, or a point of a list if it starts with "- "."""

    name: str
    text: str

    @property
    def paragraphs(self) -> list[tuple[str, bool]]:
        """Each with whether it is a point."""
        lines = filter(None, map(str.strip, self.text.splitlines()))
        return [(line.removeprefix("- "), line.startswith("- ")) for line in lines]


Slide = Scene | TextSlide


def scenes_among(slides: Iterable[Slide]) -> list[Scene]:
    return [slide for slide in slides if isinstance(slide, Scene)]


class Preset(Frozen):
    """It applies to whatever picture is on show. `sample` is the title of the sample that it was made for, if any.

    `marked` is a rectangle to give more weight, where the user has marked nothing.
    """

    name: str
    solvers: tuple[str, ...] = pydantic.Field(min_length=1, max_length=MOST_PANES)
    budget: StoredBudget
    sample: str = ""
    marked: tuple[int, int, int, int] | None = None

    @property
    def setup(self) -> Setup:
        return Setup(panes=tuple(PaneSource(name=solver) for solver in self.solvers), budget=self.budget)
