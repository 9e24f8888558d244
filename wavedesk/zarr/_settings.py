"""The codec's options, as an array's metadata holds them."""

import sys
from collections.abc import Mapping
from numbers import Integral, Real
from typing import Any

from wavedesk.model.errors import UsageError, suggestion

NAME = "wavedesk"
OPTIONS = ("max_error", "effort")
_EFFORTS = ("normal", "max")


def known(settings: Mapping[str, Any]) -> Mapping[str, Any]:
    for name in settings:
        if name not in OPTIONS:
            raise UsageError(f"The codec {NAME} has no option {name!r}. {suggestion(str(name), OPTIONS)}")
    return settings


def checked(max_error: Any, effort: Any) -> tuple[float, str]:
    """In types that JSON holds. A whole bound stays whole, as a float might round it up."""
    if isinstance(max_error, bool) or not isinstance(max_error, Real):
        raise UsageError(f"max_error must be a number, not {max_error!r}. Write it like 0.01.")
    bound = int(max_error) if isinstance(max_error, Integral) else float(max_error)
    if not 0 <= bound <= sys.float_info.max:
        raise UsageError(f"max_error must be finite and 0 or more, not {bound}. Write it like 0.01.")
    if not isinstance(effort, str) or effort not in _EFFORTS:
        raise UsageError(f"{effort!r} is not a valid effort. {suggestion(str(effort), _EFFORTS)}")
    return bound, str(effort)
