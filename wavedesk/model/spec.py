"""A solver with its options as one string, such as ``greedy:norm=inf,wavelet=db2``."""

from collections.abc import Mapping
from dataclasses import dataclass

from wavedesk.model.errors import UsageError


@dataclass(frozen=True)
class Spec:
    """A parsed solver string. Option values stay text until the solver's model checks them."""

    name: str
    options: tuple[tuple[str, str], ...] = ()

    @classmethod
    def parse(cls, text: str) -> "Spec":
        if not isinstance(text, str) or not text.strip():
            raise UsageError(f"Name the solver in a string such as 'greedy:norm=1', not {text!r}.")
        _, _, listed = text.partition(":")
        options: dict[str, str] = {}
        for item in filter(str.strip, listed.split(",")):
            key, equals, value = (part.strip() for part in item.partition("="))
            if not key or not equals:
                raise UsageError(
                    f"Cannot read the option {item.strip()!r} in {text!r}. "
                    "Write name=value, with commas between options and a point in decimals."
                )
            if key in options:
                raise UsageError(f"The option {key!r} appears twice in {text!r}. Keep one.")
            options[key] = value
        return cls.of(cls.name_in(text), options)

    @staticmethod
    def name_in(text: str) -> str:
        """The solver's name, whether or not its options can be read."""
        return text.partition(":")[0].strip()

    @classmethod
    def of(cls, name: str, options: Mapping[str, str]) -> "Spec":
        return cls(name, tuple(options.items()))

    def __str__(self) -> str:
        listed = ",".join(f"{key}={value}" for key, value in self.options)
        return f"{self.name}:{listed}" if listed else self.name


def option_text(value: object) -> str:
    """An option's value as a solver string spells it."""
    if isinstance(value, bool):
        return str(value).lower()
    if isinstance(value, float):
        return repr(value).removesuffix(".0")
    return "" if value is None else str(getattr(value, "value", value))
