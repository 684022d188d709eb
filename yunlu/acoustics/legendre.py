"""Pitch contours on the discrete Legendre basis (Shih 2008, equations 2-1 to 2-6)."""

import math

import numpy as np

from yunlu.arrays import Floats, Ints

ORDERS = 4
PITCH = ("a0", "a1", "a2", "a3")  # the coefficients, as columns of the measures
SEMITONES = 12 / math.log(2)  # in one unit of log F0


def polynomials(index: Ints, n_points: Ints | int) -> Floats:
    """Equations 2-2 to 2-5 at point `index` of a contour of `n_points`: one row per order.

    An order that so few points cannot carry is zero.
    """
    last = np.broadcast_to(np.asarray(n_points) - 1.0, np.shape(index))
    n = np.maximum(last, 1)
    x = index / n
    linear = np.sqrt(12 * n / (n + 2)) * (x - 0.5)
    n = np.maximum(last, 2)
    square = np.sqrt(180 * n**3 / ((n - 1) * (n + 2) * (n + 3))) * (x * x - x + (n - 1) / (6 * n))
    n = np.maximum(last, 3)
    scale = np.sqrt(2800 * n**5 / ((n - 1) * (n - 2) * (n + 2) * (n + 3) * (n + 4)))
    slope = (6 * n * n - 3 * n + 2) / (10 * n * n)
    cubic = scale * (x * x * (x - 1.5) + slope * x - (n - 1) * (n - 2) / (20 * n * n))
    return np.array([np.ones_like(x), linear * (last >= 1), square * (last >= 2), cubic * (last >= 3)])


def basis(n_points: int) -> Floats:
    """Shape (4, n_points). The rows are orthonormal under the mean: basis @ basis.T / n_points = I."""
    return polynomials(np.arange(n_points), n_points)


def coefficients(contour: Floats) -> Floats:
    """Equation 2-1: a0 is the mean, a1 the slope, a2 the bend and a3 the twist."""
    return basis(len(contour)) @ contour / len(contour)


def contour(coefficients: Floats, n_points: int) -> Floats:
    """Equation 2-6, for one set of coefficients or for rows of them."""
    return np.asarray(coefficients) @ basis(n_points)
