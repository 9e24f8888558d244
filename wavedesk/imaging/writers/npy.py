"""NumPy's own format, which holds numbers of any type and nothing else."""

import io

import numpy as np

from wavedesk.imaging import traits
from wavedesk.imaging.writers import samples
from wavedesk.model.image import Image


def encode(image: Image) -> bytes:
    numbers, stream = samples.packed(image), io.BytesIO()
    numbers = samples.exported(image) if numbers is None else numbers
    np.save(stream, numbers[..., 0] if image.planes == 1 else numbers, allow_pickle=False)
    return stream.getvalue()


def losses(image: Image) -> list[str]:
    unfit = [] if samples.holes_show(image) else [traits.HOLES]
    unfit += [traits.STRETCH] if samples.packed(image) is None else []
    return traits.losses(image, traits.Holder.NPY, unfit)
