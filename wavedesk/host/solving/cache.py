"""Recent results, so that going back to an earlier setting is immediate."""

from collections import OrderedDict
from collections.abc import Callable, Hashable

from wavedesk.model.image import bytes_held
from wavedesk.model.result import Result

_BOOKKEEPING = 2048  # bytes for the objects around a result, which dominate for tiny pictures


class ResultCache:
    """Holds at most `limit` bytes of files and pixels, and forgets the least recently used first."""

    def __init__(self, limit: int) -> None:
        self.limit = limit
        self.used = 0
        self._results: OrderedDict[Hashable, Result] = OrderedDict()

    def get(self, key: Hashable) -> Result | None:
        if key in self._results:
            self._results.move_to_end(key)
        return self._results.get(key)

    def put(self, key: Hashable, result: Result) -> None:
        if key in self._results:
            self.used -= _weight(self._results.pop(key))
        if _weight(result) > self.limit:
            return
        self._results[key] = result
        self.used += _weight(result)
        while self.used > self.limit:
            self.used -= _weight(self._results.popitem(last=False)[1])

    def forget(self, is_stale: Callable[[Result], bool]) -> None:
        for key in [key for key, result in self._results.items() if is_stale(result)]:
            self.used -= _weight(self._results.pop(key))


def _weight(result: Result) -> int:
    return len(result.data) + bytes_held(result.image) + _BOOKKEEPING
