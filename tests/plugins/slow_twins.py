"""Plain, slow versions of the solvers, written from the paper with explicit basis vectors."""

import itertools
import math

import numpy as np
import pywt
from scipy.optimize import Bounds, LinearConstraint, milp


def one_level(length, wavelet):
    """Columns are the synthesis vectors of one level: averages, then details."""
    pairs = length // 2
    matrix = np.zeros((length, length))
    for at in range(pairs):
        unit = np.eye(pairs)[at]
        matrix[: 2 * pairs, at] = pywt.idwt(unit, None, wavelet, "periodization")
        matrix[: 2 * pairs, length - pairs + at] = pywt.idwt(None, unit, wavelet, "periodization")
    if length % 2:
        matrix[-1, pairs] = math.sqrt(0.5) if length > 1 else 1
    return matrix


def basis_vectors(height, width, wavelet):
    """One column for each basis picture, of unit length."""
    down, across = np.eye(height), np.eye(width)
    vectors = []
    while down.shape[1] * across.shape[1] > 1:
        down, across = (side @ one_level(side.shape[1], wavelet) for side in (down, across))
        rows, columns = (-(-side.shape[1] // 2) for side in (down, across))
        for row, column in np.ndindex(down.shape[1], across.shape[1]):
            if row >= rows or column >= columns:
                vectors.append(np.outer(down[:, row], across[:, column]).ravel())
        down, across = down[:, :rows], across[:, :columns]
    matrix = np.array([np.outer(down, across).ravel(), *reversed(vectors)]).T
    return matrix / np.linalg.norm(matrix, axis=0)


def scores_and_coefficients(pixels, wavelet, norm):
    basis = basis_vectors(*pixels.shape[:2], wavelet)
    coefficients = np.linalg.solve(basis, pixels.reshape(len(basis), -1).astype(float))
    dual = math.inf if norm == 1 else 1 if math.isinf(norm) else norm / (norm - 1)
    return basis, np.abs(coefficients) / np.linalg.norm(basis, dual, axis=0)[:, None], coefficients


def greedy(pixels, wavelet, norm, terms):
    """The reconstruction, and the first score left out."""
    basis, scores, coefficients = scores_and_coefficients(pixels, wavelet, norm)
    first_out = np.sort(scores.ravel())[-terms - 1]
    return (basis @ np.where(scores > first_out, coefficients, 0)).reshape(pixels.shape), first_out


def assert_same_terms(found, expected, pixels, wavelet, norms):
    """Quantising keeps every position, and moves the error in each norm by under 0.5%."""
    kept, wanted = (np.abs(scores_and_coefficients(each, wavelet, 2)[2]) > 1e-3 for each in (found, expected))
    assert np.array_equal(kept, wanted)
    for norm in norms:
        ours, theirs = (np.linalg.norm((each - pixels.astype(float)).ravel(), norm) for each in (found, expected))
        assert abs(ours - theirs) <= 0.005 * theirs


def best_error(pixels, wavelet, norm, terms, values="unrestricted", weights=None, price=0):
    """The exact optimum under ℓ1 or ℓ∞, plus `price` a term, by a mixed-integer program over explicit basis vectors."""
    basis, _, coefficients = scores_and_coefficients(pixels, wavelet, 2)
    planes = pixels.shape[2]
    matrix, own = np.kron(np.eye(planes), basis), coefficients.T.ravel()
    target = np.moveaxis(pixels, 2, 0).ravel().astype(float)
    scale = np.tile(np.ones(len(basis)) if weights is None else weights.ravel(), planes)[:, None]
    count = len(target)
    errors = np.ones((count, 1)) if math.isinf(norm) else np.eye(count)
    eye, zero, spare = np.eye(count), np.zeros((count, count)), np.zeros_like(errors)
    large = 40 * np.abs(own).max() + 1
    # The unknowns are the values, whether each is kept, and the errors.
    rows = [
        LinearConstraint(np.hstack([scale * matrix, zero, errors]), lb=scale[:, 0] * target),
        LinearConstraint(np.hstack([scale * matrix, zero, -errors]), ub=scale[:, 0] * target),
        LinearConstraint(np.hstack([eye, -large * eye, spare]), ub=0),
        LinearConstraint(np.hstack([eye, large * eye, spare]), lb=0),
        LinearConstraint(np.hstack([zero[0], np.ones(count), spare[0]]), ub=terms),
    ]
    if values != "unrestricted":
        fixed = (np.arange(count) % len(basis) > 0) | (values == "restricted")
        rows.append(LinearConstraint(np.hstack([eye, -np.diag(own), spare])[fixed], 0, 0))
    kinds = np.repeat([0, 1, 2], [count, count, errors.shape[1]])
    limits = Bounds(np.where(kinds == 0, -np.inf, 0), np.where(kinds == 1, 1, np.inf))
    solved = milp(
        (kinds == 2) / errors.shape[1] + price * (kinds == 1),
        constraints=rows,
        integrality=kinds == 1,
        bounds=limits,
        options={"mip_rel_gap": 0},
    )
    return solved.fun


def least_priced_cost(pixels, price):
    """Σ |error| + `price` × terms."""
    return pixels.size * best_error(pixels, "haar", 1, pixels.size, price=price / pixels.size)


def best_l2_error(pixels, terms):
    """The exact optimum for one plane, by least squares on every support."""
    basis, target = basis_vectors(*pixels.shape[:2], "haar"), pixels.ravel().astype(float)
    supports = (basis[:, support] for support in itertools.combinations(range(len(basis)), terms))
    return min(np.sqrt(np.mean((part @ np.linalg.lstsq(part, target)[0] - target) ** 2)) for part in supports)
