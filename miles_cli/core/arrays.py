"""Names for the array types."""

from typing import Any

import numpy as np

# Spelt out, because importing numpy.typing adds to the start-up time.
Floats = np.ndarray[tuple[Any, ...], np.dtype[np.float64]]
Ints = np.ndarray[tuple[Any, ...], np.dtype[np.int64]]
Bools = np.ndarray[tuple[Any, ...], np.dtype[np.bool_]]
Letters = np.ndarray[tuple[Any, ...], np.dtype[np.str_]]


def uneven(size: int, seed: int = 0) -> Floats:
    """Repeatable numbers in [1, 2) with no simple relations among them, without importing numpy.random."""
    golden = 0.6180339887498949
    roots: Floats = np.sqrt(np.arange(2, size + 2) + golden * (seed + 1))
    return 1 + roots * 1e4 % 1
