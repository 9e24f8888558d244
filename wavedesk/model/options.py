"""Solver options: declared once, as a pydantic model."""

import math
from typing import Annotated, Literal, get_args

from pydantic import BaseModel, BeforeValidator, ConfigDict, Field


class Options(BaseModel):
    """The base of a solver's options. Each field needs a default, and gives one row of the solver's form.

    Fields are `bool`, `int`, `float`, `str`, a `Literal` of choices, `Norm` or `Wavelet`.
    """

    model_config = ConfigDict(frozen=True, extra="forbid", defer_build=True)


def _read_infinity(value: object) -> object:
    return math.inf if value == "∞" else value


Norm = Annotated[
    float,
    Field(
        ge=1,
        description="The error to keep low: 1 is the average, 2 the RMS, inf the worst pixel.",
        json_schema_extra={"format": "norm"},
    ),
    BeforeValidator(_read_infinity),
]
"""An option that holds the p of an ℓp norm: any number from 1 up, or infinity."""

_WaveletName = Literal[
    "haar", "db1", "db2", "db3", "db4", "db5", "db6", "db7", "db8", "db9", "db10", "db11", "db12", "db13",
    "db14", "db15", "db16", "db17", "db18", "db19", "db20", "sym2", "sym3", "sym4", "sym5", "sym6",
    "sym7", "sym8", "sym9", "sym10", "sym11", "sym12", "sym13", "sym14", "sym15", "sym16", "sym17",
    "sym18", "sym19", "sym20", "coif1", "coif2", "coif3", "coif4", "coif5", "coif6", "coif7", "coif8",
    "coif9", "coif10",
]  # fmt: skip
WAVELETS: tuple[str, ...] = get_args(_WaveletName)

Wavelet = Annotated[
    _WaveletName,
    Field(description="Haar keeps hard edges; Daubechies (db), symlets (sym) and coiflets (coif) are smoother."),
]
"""An option that names one of the orthogonal wavelets."""
