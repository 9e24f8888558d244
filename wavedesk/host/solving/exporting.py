"""From a compressed stack to a file for other programs. One process does it all, so that the array is held once."""

import threading
from collections.abc import Callable, Sequence

from wavedesk.host.discovery.registry import Registry
from wavedesk.host.solving import decoding
from wavedesk.imaging import write
from wavedesk.imaging.files import Draft
from wavedesk.imaging.stack import Stack

_DECODING_SHARE, _WRITING_SHARE = 0.7, 0.29  # of the progress; the rest is the wait for the disk


def export(
    registry: Registry,
    data: bytes,
    draft: Draft,
    frame: int | None,
    bands: Sequence[int] | None,
    strict: bool,
    on_progress: Callable[[float, str], object],
) -> list[str]:
    """Returns notices of what the format cannot hold. If there are any and it is `strict`, the draft stays empty."""
    chosen, notices, telling = decoding.descriptions(data, frame, bands), [], threading.Lock()
    if is_one := write.holds_one_picture(draft.target):
        notices = write.beyond_one_picture(chosen)
        frame, bands = frame or 0, bands and bands[: len(chosen[0].usual_bands)]

    def decoded(share: float, note: str) -> None:
        with telling:
            on_progress(_DECODING_SHARE * share, note)

    def written(share: float) -> None:
        on_progress(_DECODING_SHARE + _WRITING_SHARE * share, "Writing")

    stack = decoding.decode_part(registry, data, frame, bands, decoded, usual_bands=is_one)
    assert isinstance(stack, Stack)
    notices += write.loss_notices(stack.series, draft.target)
    if not (strict and notices):
        with draft.opened() as file:
            write.write_into(file, stack.series, draft.target, written)
    return notices
