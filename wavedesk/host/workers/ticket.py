"""The caller's handle on a request that it has put to the pool."""

from collections.abc import Callable
from dataclasses import dataclass

from wavedesk.host import memory
from wavedesk.host.workers import messages
from wavedesk.model.image import Image
from wavedesk.model.spec import Spec


@dataclass(eq=False)
class Ticket:
    """A request in the pool. After `cancel` its listener hears no more, but for a call already under way."""

    request: messages.Request
    listener: Callable[[messages.Event], None]
    background: bool
    _wake: Callable[[], None]
    quick_until: float = 0.0
    cancelled: bool = False

    def cancel(self) -> None:
        self.cancelled = True
        self.listener = lambda _: None  # it often refers back to this ticket, and would keep the picture alive
        self._wake()

    @property
    def image(self) -> Image | None:
        return getattr(self.request, "image", None)

    @property
    def samples(self) -> int:
        return self.image.pixels.size if self.image else 0

    @property
    def is_load(self) -> bool:
        return isinstance(self.request, messages.Load)

    def failure(self, how: str, out_of_memory: bool) -> messages.Failed:
        """`how` says what became of its worker."""
        who, remedy = self.solver, "Try again, or use other settings."
        if isinstance(self.request, messages.Load):
            who, remedy = f"Cannot open {self.request.name}: its reader", "Export it again, as a PNG or TIFF."
        if out_of_memory:
            remedy = memory.REMEDY if self.image else memory.REMEDY_FOR_A_FILE
        return messages.Failed(f"{who} {how}. {remedy}", out_of_memory=out_of_memory)

    @property
    def solver(self) -> str:
        if isinstance(self.request, messages.Precompile):
            return Spec.name_in(next(iter(self.request.solvers), "The compiler"))
        return Spec.name_in(getattr(self.request, "solver", getattr(self.request, "metric", "The decoder")))
