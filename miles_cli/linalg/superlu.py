"""The one way to SuperLU, with the guard that it needs."""

from typing import Any

from scipy.sparse.linalg import splu

from miles_cli.linalg.matching import maximum_matching
from miles_cli.linalg.pattern import Unsolvable


def superlu(matrix: Any, ordering: str, threshold: float, symmetric: bool = False, thin: bool = False) -> Any:
    """`ordering` is SuperLU's permc_spec, and `threshold` the least pivot as a share of its column.

    Factors that will be `thin` gain nothing from blocks of columns, whose upkeep takes a third of the time.
    """
    # SuperLU reads out of bounds, and prints, on some structurally singular matrices.
    if not matrix.diagonal().all() and (maximum_matching(matrix) < 0).any():
        raise Unsolvable
    try:
        blocks = (1, 2) if thin else (None, None)
        return splu(matrix.tocsc(), ordering, threshold, *blocks, options={"SymmetricMode": symmetric})
    except RuntimeError:
        raise Unsolvable from None
