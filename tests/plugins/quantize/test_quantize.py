import numpy as np
import pytest

import wavedesk
from tests.support import picture, sample
from wavedesk.coding import Reader
from wavedesk.host.wdz.container import unwrap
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


@pytest.mark.slow
@pytest.mark.parametrize(("name", "bpp"), [("emblem", 0.25), ("emblem", 0.5), ("coffee", 0.5)])
def test_refined_multiplane_matches_greedy_and_its_worst_pixel_form_wins(name, bpp):
    solvers = ("greedy", "multiplane:refine=true", "multiplane:norm=inf,refine=true")
    greedy, squared, worst = (wavedesk.compress(sample(name), solver, bpp=bpp) for solver in solvers)
    assert squared.errors.rms <= 1.03 * greedy.errors.rms
    assert worst.errors.max_abs <= 0.75 * squared.errors.max_abs
    assert min(squared.bpp, worst.bpp) >= 0.97 * bpp


@pytest.mark.parametrize("budget", [{"terms": 3}, {"terms": 300}, {"size": 500}])
def test_the_refined_meter_gives_each_plane_its_own_bits(budget):
    pixels = np.zeros((40, 40, 4), np.uint8)
    pixels[..., 2:] = picture(40, 40, 2).pixels // np.array([1, 4], np.uint8)
    breakdown = wavedesk.compress(wavedesk.Image(pixels), "multiplane:refine=true", **budget).breakdown
    assert set(breakdown) <= {"header", "positions", "B values", "A values"}
    assert breakdown["B values"] > breakdown["A values"] > 0
