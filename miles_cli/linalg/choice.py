"""Which kernels to try on a matrix, fastest first, judged by its pattern and its signs.

Each kernel's module is imported only when it is chosen, since the parts of scipy are slow to load.
"""

from collections.abc import Iterator
from functools import partial

import numpy as np

from miles_cli.core.arrays import Bools, Floats, Ints
from miles_cli.core.sizes import WITHOUT_SCIPY
from miles_cli.linalg.kernels.dense import BlockLU, LapackLU, NumpyLU, dense_diagonal_block
from miles_cli.linalg.kernels.elimination import Elimination, diagonal_block
from miles_cli.linalg.pattern import Kernel, Pattern

ALWAYS_DENSE = 128
CHEAP_DENSE = 800
LARGEST_DENSE = 15_000  # 1.8 GB
KRYLOV_GAIN = 10_000  # where n^3 is this many times the entries, dense LU costs as much as 300 products
LARGEST_PIVOTED = 4000  # SuperLU's work cannot be foreseen when it exchanges rows, and nothing stops it
SYMMETRIC = 0.5  # a pattern counts as such if this share of its entries have a mirror image
LONG_ROWS = 20
NARROW_BAND = 60
SMALLEST_MULTIGRID = 3000


def kernels(pattern: Pattern, values: Floats, bounded: Bools) -> Iterator[Kernel]:
    """Each is built only when those before it have failed."""
    size = pattern.size
    if size <= WITHOUT_SCIPY:
        yield NumpyLU(pattern)
        return
    if not suits_multigrid(pattern, values):
        diagonal = pattern.diagonal(values)
        # A bound's barrier keeps the shift positive, and so makes a pivot of a zero on the diagonal.
        block = diagonal_block(pattern, (diagonal > 0) | (bounded & (diagonal == 0)))
        if size <= 2 * block.sum() < 2 * size and (size <= LARGEST_PIVOTED or _is_symmetric(pattern)):
            yield Elimination(pattern, block, _for_whole_matrix)
            yield from _pivoting(pattern)
            return
    yield from _for_whole_matrix(pattern, values)


def _for_whole_matrix(pattern: Pattern, values: Floats) -> Iterator[Kernel]:
    size = pattern.size
    if size <= ALWAYS_DENSE:
        yield LapackLU(pattern)
        return
    position = _narrow_order(pattern)
    if position is not None:
        from miles_cli.linalg.kernels.banded import BandedLU

        yield BandedLU(pattern, position)
        return
    if suits_multigrid(pattern, values):
        yield _multigrid(pattern)
    if not _may_fill_in(pattern):
        yield from _for_sparse_factors(pattern)
    elif size > CHEAP_DENSE and size**3 > KRYLOV_GAIN * values.size:
        from miles_cli.linalg.kernels.krylov import Krylov

        yield Krylov(pattern, _preconditioning)
    elif size <= 3 * (block := dense_diagonal_block(pattern, values)).sum() < 3 * size:
        yield BlockLU(pattern, block)
    yield from _pivoting(pattern)


def _multigrid(pattern: Pattern) -> Kernel:
    """Its time goes to reading memory, so neighbours on a mesh should be near each other there too."""
    from miles_cli.linalg.kernels.multigrid import Multigrid

    if (spread := np.abs(pattern.rows - pattern.columns).mean()) > 0.1 * pattern.size:
        from miles_cli.linalg.kernels.renumbered import Renumbered
        from miles_cli.linalg.ordering import cuthill_mckee

        position = cuthill_mckee(pattern)
        if np.abs(position[pattern.rows] - position[pattern.columns]).mean() < spread / 4:
            return Renumbered(pattern, position, Multigrid)
    return Multigrid(pattern)


def _for_sparse_factors(pattern: Pattern) -> Iterator[Kernel]:
    """Optimality conditions have a symmetric pattern and safe diagonal pivots. Other systems have neither."""
    if _is_symmetric(pattern):
        yield _on_the_diagonal(pattern)
    elif pattern.size > CHEAP_DENSE:
        # Markowitz's rounds take only one pivot from each dense block.
        if pattern.rows.size > LONG_ROWS * pattern.size and _has_diagonal(pattern):
            yield _on_the_diagonal(pattern)
        yield _markowitz(pattern, frugal=True)


def _has_diagonal(pattern: Pattern) -> bool:
    """Most rows hold their own variable, as they do not where equations are listed in any order."""
    return 2 * int((pattern.rows == pattern.columns).sum()) > pattern.size


def _is_symmetric(pattern: Pattern) -> bool:
    from miles_cli.linalg.ordering import symmetry

    return symmetry(pattern) > SYMMETRIC


def _on_the_diagonal(pattern: Pattern, single: bool = False) -> Kernel:
    """The kernel that is predicted to be fastest. With `single`, dense factors may have half the digits."""
    from miles_cli.linalg.ordering import best_plan

    plan = best_plan(pattern)
    seconds = {
        "sparse": 3.5e-10 * plan.work + 2.5e-8 * plan.fill,
        "frontal": 6e-11 * plan.work + 5e-8 * plan.fill + 0.03,
        "dense": 1.5e-11 * pattern.size**3 / (1 + single) + 5e-9 * pattern.size**2,
    }
    fastest = min(seconds, key=seconds.__getitem__)
    if fastest == "dense" and pattern.size <= LARGEST_DENSE:
        return LapackLU(pattern, single)
    if fastest == "sparse":
        from miles_cli.linalg.kernels.sparse_lu import SparseLU

        return SparseLU(pattern, plan)
    from miles_cli.linalg.kernels.frontal import FrontalLU

    return FrontalLU(pattern, plan)


def _preconditioning(pattern: Pattern) -> Iterator[Kernel]:
    if _is_dense(pattern):
        yield LapackLU(pattern, single=True)
        return
    if _is_symmetric(pattern) or _has_diagonal(pattern):
        yield _on_the_diagonal(pattern, single=True)
    yield _matched(pattern, single=True)


def _pivoting(pattern: Pattern) -> Iterator[Kernel]:
    if pattern.size <= CHEAP_DENSE // 2 or _is_dense(pattern):
        yield LapackLU(pattern)
        return
    if pattern.size > CHEAP_DENSE:
        yield _matched(pattern)
    if pattern.size > LARGEST_PIVOTED:
        yield _markowitz(pattern, frugal=False)
    elif _may_fill_in(pattern):
        yield LapackLU(pattern)
    else:
        from miles_cli.linalg.kernels.sparse_lu import SparseLU

        yield SparseLU(pattern, None)


def _matched(pattern: Pattern, single: bool = False) -> Kernel:
    from miles_cli.linalg.kernels.matched import Matched

    return Matched(pattern, partial(_on_the_diagonal, single=single))


def _markowitz(pattern: Pattern, frugal: bool) -> Kernel:
    from miles_cli.linalg.kernels.markowitz import MarkowitzLU

    return MarkowitzLU(pattern, frugal)


def _is_dense(pattern: Pattern) -> bool:
    return pattern.rows.size > 0.2 * pattern.size**2


def _may_fill_in(pattern: Pattern) -> bool:
    if _is_dense(pattern) or pattern.rows.size < 8 * pattern.size:
        return _is_dense(pattern)
    from miles_cli.linalg.ordering import may_fill_in

    return may_fill_in(pattern)


def suits_multigrid(pattern: Pattern, values: Floats) -> bool:
    if pattern.size < SMALLEST_MULTIGRID or values.size > 100 * pattern.size:
        return False
    if (pattern.diagonal(values) < 0).any() or (values > 0).sum() > 0.6 * values.size:
        return False
    from miles_cli.linalg.kernels.multigrid import is_diffusion

    return is_diffusion(pattern, values)


def _narrow_order(pattern: Pattern) -> Ints | None:
    """Each variable's place in an order with a narrow band, if there is one."""
    rows, columns, size = pattern
    widest = min(NARROW_BAND, size // 4)
    if max(np.bincount(each, minlength=1).max() for each in (rows, columns)) > 2 * widest + 1:
        return None
    given = np.abs(rows - columns).max(initial=0)
    if 3 * given > NARROW_BAND:
        from miles_cli.linalg.ordering import cuthill_mckee

        position = cuthill_mckee(pattern)
        if np.abs(position[rows] - position[columns]).max() <= min(given, widest):
            return position
    return np.arange(size) if given <= widest else None
