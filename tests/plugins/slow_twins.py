"""Plain, slow versions of the solvers, written from the paper with explicit basis vectors."""

import math

import numpy as np
import pywt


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
