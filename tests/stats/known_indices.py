"""Functions of uniform quantiles whose first-order and total indices are known."""

import numpy as np
from scipy import special, stats


def ishigami(u):
    x = np.pi * (2 * u - 1)
    return np.sin(x[..., 0]) * (1 + 0.1 * x[..., 2] ** 4) + 7 * np.sin(x[..., 1]) ** 2


def infection(u):
    return 1000 * u[..., 0] * stats.beta.ppf(u[..., 1], 2, 7) - u[..., 2] - u[..., 3]


def product(u):
    return (1 + 3 * special.ndtri(u[..., 0])) * (2 + 2 * special.ndtri(u[..., 1]))


SQUARES, POWERS = np.array([1, 4, 9, 16]) / 30, np.array([1, 9, 81]) / 91
KNOWN = {
    "four uniforms": (lambda u: u @ [1, 2, 3, 4], SQUARES, SQUARES),
    "three uniforms": (lambda u: (u + 0.5) @ [1, 3, 9], POWERS, POWERS),
    "product": (product, [9 / 19, 1 / 19], [18 / 19, 10 / 19]),
    "ishigami": (ishigami, [0.3139, 0.4424, 0], [0.5576, 0.4424, 0.2437]),
    "infection": (infection, [0.417, 0.437, 0, 0], [0.563, 0.583, 0, 0]),
}
