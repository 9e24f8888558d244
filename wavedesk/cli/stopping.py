"""Being told to stop, by `kill`, by a shutdown or by a terminal that closes."""

import contextlib
import signal
import sys
from collections.abc import Iterator
from types import FrameType

_SIGNALS = [getattr(signal, name) for name in ("SIGTERM", "SIGHUP", "SIGBREAK") if hasattr(signal, name)]


@contextlib.contextmanager
def like_ctrl_c() -> Iterator[None]:
    """Each does whatever Ctrl-C would at that moment, and gives the usual exit status of 128 plus its number.

    The same signal again ends the process at once. One that is ignored, as under `nohup`, stays so.
    """
    heard: list[int] = []

    def stop(number: int, frame: FrameType | None) -> None:
        heard.append(number)
        signal.signal(number, signal.SIG_DFL)
        interrupt = signal.getsignal(signal.SIGINT)
        (interrupt if callable(interrupt) else signal.default_int_handler)(number, frame)

    taken = [number for number in _SIGNALS if signal.getsignal(number) == signal.SIG_DFL]
    for number in taken:
        signal.signal(number, stop)
    try:
        yield
    finally:
        for number in taken:
            signal.signal(number, signal.SIG_DFL)
        if heard:
            sys.exit(128 + heard[0])
