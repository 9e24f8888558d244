"""Fitting the network that restores a decoded picture, with JAX."""

from typing import Any

import jax
import jax.numpy as jnp
import numpy as np
from material import Material

from wavedesk.kernels.vectors import LANES
from wavedesk_codec.learned.restore import INPUTS, PER_STEP, PLACES, folded
from wavedesk_codec.samples import WAVELET_TOP

_BLOCKS = 3
_REACH = 1 + 2 * _BLOCKS
_CROP, _SQUARES, _BATCH = 256, 48, 4
_RATE, _WARM_UP, _DECAY = 0.007, 50, 0.03
_OUTPUT_SCALE = 0.25
# Colour differences are small beside brightness, and are learned sooner when enlarged.
_OPPONENT = np.array([[1 / 3, 1, -1 / 2], [1 / 3, 0, 1], [1 / 3, -1, -1 / 2]]) * (0.5, 0.8, 1.0)

Layers = list[tuple[Any, Any]]


def fit_restoring(material: Material, crops: int, steps: int) -> list[np.ndarray]:
    chance = material.chance
    examples = [_example(material) for _ in range(crops)]
    shapes = [(3, 3, INPUTS, LANES), *[(3, 3, LANES, LANES)] * (2 * _BLOCKS), (1, 1, LANES, INPUTS)]
    gains = [0.5, *[1.4, 0.3] * _BLOCKS, 0.02]
    layers: Layers = [
        (jnp.asarray(chance.normal(0, gain / np.prod(shape[:3]) ** 0.5, shape)), jnp.zeros(shape[3]))
        for shape, gain in zip(shapes, gains, strict=True)
    ]
    means = jax.tree.map(jnp.zeros_like, layers)
    losses = []
    for step in range(steps):
        given, wanted = map(np.stack, zip(*(_patch(examples, chance) for _ in range(_BATCH)), strict=True))
        rate = _RATE * min((step + 1) / _WARM_UP, 1 - step / steps)
        layers, means, loss = _descend(layers, means, given, wanted, rate)
        losses.append(float(loss))
        if (step + 1) % 500 == 0:
            print(f"Step {step + 1} of {steps}: {-10 * np.log10(np.exp(np.mean(losses[-500:]))):.3f} dB", flush=True)
    return _in_integers(layers)


def _example(material: Material) -> tuple[np.ndarray, np.ndarray]:
    """A decoded crop and what it lacks, in the network's units."""
    pixels = material.crop(_CROP)
    layer = material.layer(pixels, 3, 40)
    unit = layer.step * 256 / PER_STEP
    fine = layer.render(WAVELET_TOP, np.dtype(np.uint32)).astype(np.float32)
    return folded((fine - fine.mean()) / unit), folded((pixels * np.float32(2**16) - fine) / unit).astype(np.float16)


def _patch(examples: list[tuple[np.ndarray, np.ndarray]], chance: np.random.Generator) -> tuple[np.ndarray, np.ndarray]:
    given, wanted = examples[chance.integers(len(examples))]
    top, left = chance.integers(_CROP // 2 - _SQUARES + 1, size=2)
    area = np.s_[top : top + _SQUARES, left : left + _SQUARES]
    return given[area], wanted[area][_REACH:-_REACH, _REACH:-_REACH].astype(np.float32)


def _plain(layers: Layers) -> Layers:
    """As the decoder has them."""
    first = layers[0][0].reshape(36, 3, LANES)
    first = jnp.einsum("co,tou->tcu", _OPPONENT, first - first.mean(axis=0)).reshape(3, 3, INPUTS, LANES)
    last, offsets = (
        each.reshape(-1, 3) @ (_OUTPUT_SCALE * _OPPONENT.T * np.array([[6], [0.5], [0.5]])) for each in layers[-1]
    )
    return [(first, layers[0][1]), *layers[1:-1], (last.reshape(1, 1, LANES, INPUTS), offsets.ravel())]


def _guess(layers: Layers, given: Any) -> Any:
    def convolve(units: Any, weights: Any, biases: Any) -> Any:
        return (
            jax.lax.conv_general_dilated(units, weights, (1, 1), "VALID", dimension_numbers=("NHWC", "HWIO", "NHWC"))
            + biases
        )

    first, *inner, last = _plain(layers)
    units = jax.nn.relu(convolve(given, *first))
    for one, two in zip(inner[::2], inner[1::2], strict=True):
        units = jax.nn.relu(units[:, 2:-2, 2:-2] + convolve(jax.nn.relu(convolve(units, *one)), *two))
    return convolve(units, *last)


def _loss(layers: Layers, given: Any, wanted: Any) -> Any:
    """The logarithm of each patch's squared error over what it was, so that decibels count alike at every step."""
    before, after = (jnp.square(each).mean(axis=(1, 2, 3)) + 2e-3 for each in (wanted, wanted - _guess(layers, given)))
    return jnp.log(after / before).mean()


@jax.jit
def _descend(layers: Layers, means: Layers, given: Any, wanted: Any, rate: float) -> Any:
    """Momentum, with each layer's step made nearly orthogonal as in the Muon method. It learns far sooner than Adam."""
    loss, slopes = jax.value_and_grad(_loss)(layers, given, wanted)
    # One patch with a hard edge can have a hundred times the usual slope.
    length = jnp.sqrt(sum(jnp.square(each).sum() for each in jax.tree.leaves(slopes))) + 1e-12
    means = jax.tree.map(lambda mean, slope: 0.95 * mean + slope / length, means, slopes)
    moved = []
    for (weights, biases), (mean, bias_mean) in zip(layers, means, strict=True):
        pace = rate * (0.25 if weights.shape[0] == 1 else 1)
        step = _orthogonal(mean.reshape(-1, len(biases))).reshape(mean.shape)
        moved.append(
            (
                (1 - _DECAY * rate) * weights - pace * step,
                biases - 0.1 * pace * bias_mean / (jnp.linalg.norm(bias_mean) + 1e-12),
            )
        )
    return moved, means, loss


def _orthogonal(matrix: Any) -> Any:
    """Newton and Schulz's iteration brings every singular value near one."""
    matrix /= jnp.linalg.norm(matrix) + 1e-12
    for _ in range(5):
        gram = matrix.T @ matrix
        matrix = 3.4445 * matrix + matrix @ (2.0315 * gram @ gram - 4.775 * gram)
    return matrix


def _in_integers(layers: Layers) -> list[np.ndarray]:
    found: list[np.ndarray] = []
    for weights, biases in _plain(layers):
        rows = np.vstack([np.reshape(weights, (-1, len(biases))), biases]) * 2**PLACES
        if not found:  # rounding the running sums keeps each colour's sum at zero
            running = np.rint(rows[:-1].reshape(36, 3, LANES).cumsum(axis=0))
            rows[:-1] = np.diff(running, axis=0, prepend=0).reshape(-1, LANES)
        found.append(np.pad(np.rint(rows), ((0, 0), (0, LANES - len(biases)))).astype(np.int16))
    return found
