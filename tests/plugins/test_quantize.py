import numpy as np
import pytest

import wavedesk
from tests.support import picture, sample
from wavedesk.coding import Reader
from wavedesk.host.container import unwrap
from wavedesk.wavelets import Basis


def test_the_multiplane_payload_is_index_mask_values():
    image = picture(16, 16, 4)
    result = wavedesk.compress(image, "multiplane", terms=60)
    reader = Reader(unwrap(result.data)[1])
    assert (reader.block(), reader.number(0, 64)) == (b"haar", 32)
    records = reader.number(0, 60)
    bits = "".join(f"{byte:08b}" for byte in reader.rest())
    coefficients = Basis("haar", 16, 16).analyse(image.pixels).reshape(4, -1)
    indices = []
    for _ in range(records):
        index, mask, bits = int(bits[:8], 2), bits[8:12], bits[12:]
        indices.append(index)
        for plane in (plane for plane, present in enumerate(mask) if present == "1"):
            value, bits = np.uint32(int(bits[:32], 2)).view(np.float32), bits[32:]
            assert value == pytest.approx(coefficients[plane, index])
    assert len(set(indices)) == records < 60
    assert len(bits) < 8
    assert result.breakdown["indices"] == records


def test_the_multiplane_meter_names_each_part():
    breakdown = wavedesk.compress(sample("emblem"), "multiplane", size=4000).breakdown
    assert list(breakdown) == ["header", "indices", "masks", "R values", "G values", "B values", "A values"]
    assert breakdown["indices"] == pytest.approx(4 * breakdown["masks"], abs=4)  # 16 bits against 4
