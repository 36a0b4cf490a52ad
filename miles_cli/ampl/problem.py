"""The problem that the author of an NL file stated: its type, its rows and their partners."""

from typing import NamedTuple

import numpy as np

from miles_cli.algebra.system import System
from miles_cli.algebra.tape import Tape
from miles_cli.algebra.vector import Vector
from miles_cli.ampl.slacks import Slacks, find_slacks, without_slacks
from miles_cli.core.arrays import Bools, Floats, Ints, Letters
from miles_cli.core.values import without_eps
from miles_cli.exchange.nl.reader import NlFile
from miles_cli.exchange.nl.sol import Answer


class Problem(NamedTuple):
    """Over the file's variables. A row compares with zero, and a range makes two rows."""

    file: NlFile
    slacks: Slacks
    type: str
    body: Vector
    relations: Letters
    partners: Ints
    origins: Ints  # the file's row for each
    signs: Floats  # -1 where that was turned round
    lower: Floats
    upper: Floats
    # What an MCP cannot say, and its solution must still respect: each entry is at least zero.
    fences: Vector
    fence_origins: Ints

    def answer(self, levels: Floats, marginals: Floats) -> Answer:
        """The way back, from the levels of all but the slacks, and the marginals of the rows."""
        slacks, values = self.slacks, levels.copy()
        values[slacks.columns] = Tape(slacks.values, len(values))(values)
        if self.type == "mcp":  # an equation's partner was our choice, and says nothing of it
            marginals = np.where(self.file.partners[self.origins] >= 0, marginals, 0.0)
        duals = np.bincount(self.origins, without_eps(marginals) * self.signs, len(self.file.body)) + 0.0
        duals[slacks.definitions] = -slacks.ratios * duals[slacks.pairs]
        return Answer(np.nan_to_num(values), np.nan_to_num(duals) + 0.0)


def stated_problem(file: NlFile) -> Problem:
    slacks = find_slacks(file)
    whole, (low, high, *_), (lower, upper, *_) = without_slacks(file, slacks), file.rows, file.columns
    is_pair, is_kept = file.partners >= 0, np.ones(len(whole), dtype=bool)
    is_kept[slacks.definitions] = False
    has_lower, has_upper = (np.append(np.isfinite(side), False)[file.partners] for side in (lower, upper))
    is_equation = is_kept & ~is_pair & (low == high)
    # A variable may have a bound that takes no part in its pair. The row keeps its sign there.
    is_signed = is_pair & has_lower & has_upper
    bounding = is_kept & ~is_equation & (~is_pair | is_signed)
    groups = (is_pair, is_equation, bounding & (low > -np.inf), bounding & (high < np.inf))
    origins = np.concatenate([group.nonzero()[0] for group in groups])
    sides = np.concatenate([np.zeros(is_pair.sum()), low[is_equation], low[groups[2]], high[groups[3]]])
    relations = np.array(list("negl")).repeat([group.sum() for group in groups])
    relations[: is_pair.sum()] = np.array(list("egln"))[(has_lower + 2 * has_upper)[is_pair]]
    partners = np.append(file.partners[is_pair], np.full(len(origins) - is_pair.sum(), -1))
    body = whole.take(origins) - sides
    nothing = np.zeros(0, dtype=np.int64)
    problem = Problem(
        file,
        slacks,
        _type_with_objective(file, body, bool(is_pair.any())),
        *(body, relations, partners, origins, np.ones(len(origins)), lower, upper),
        *(body.take(nothing), nothing),
    )
    if len(file.objectives) and file.objectives.varying()[0]:
        return problem
    return _as_square(problem) or problem


def _type_with_objective(file: NlFile, body: Vector, has_pairs: bool) -> str:
    objective = file.objectives.nodes[file.objectives.rows == 0]
    is_linear = max(body.nodes.max(initial=-1), objective.max(initial=-1)) < 0
    return (
        "mpec" if has_pairs else ("nlp", "lp", "minlp", "mip")[is_linear + 2 * file.header.is_integer().any()]
    )


def _as_square(problem: Problem) -> Problem | None:
    """None where a constant objective, or whole numbers, show that any feasible point is wanted."""
    body, partners, lower, upper = problem.body, problem.partners, problem.lower, problem.upper
    is_loose = np.zeros(len(lower), dtype=bool)
    is_loose[~body.graph.reachable(body.nodes)[1]] = True
    is_loose[partners[partners >= 0]] = False
    is_loose &= lower < upper
    is_unpaired = partners < 0
    is_equation = is_unpaired & (problem.relations == "e")
    equations = is_equation & (body.varying() | (body.constant != 0))
    is_square = equations.sum() == is_loose.sum() and (is_loose.any() or not is_unpaired.all())
    if problem.file.header.is_integer().any() or (len(problem.file.objectives) and not is_square):
        return None
    if is_unpaired.all():
        return problem._replace(type="cns")
    signs, bounded = problem.signs, is_loose & (np.isfinite(lower) | np.isfinite(upper))
    if not is_square:  # it will be refused for its counts, which the bounds would hide
        lower, upper = np.where(bounded, -np.inf, lower), np.where(bounded, np.inf, upper)
    elif bounded.any():
        partners, signs = _with_matches(problem, equations, is_loose, bounded)
    is_inequality, is_matched = is_unpaired & ~is_equation, is_equation & (partners >= 0)
    above = (is_matched | (is_inequality & (problem.relations == "g"))).nonzero()[0]
    below = (is_matched | (is_inequality & (problem.relations == "l"))).nonzero()[0]
    fenced, kept = np.append(above, below), ~is_inequality
    return Problem(
        problem.file,
        problem.slacks,
        "mcp",
        (body * signs).select(kept),
        *(problem.relations[kept], partners[kept], problem.origins[kept], signs[kept], lower, upper),
        body.take(fenced) * np.repeat([1.0, -1.0], [len(above), len(below)]),
        problem.origins[fenced],
    )


def _with_matches(problem: Problem, equations: Bools, is_loose: Bools, bounded: Bools) -> tuple[Ints, Floats]:
    """Gives each bounded variable an equation that it occurs in, signed to rise with it."""
    from scipy import sparse

    from miles_cli.linalg.matching import cheapest_matching

    start = np.clip(problem.file.columns.start, problem.lower, problem.upper)
    jacobian = System(problem.body.select(equations), len(start)).jacobian(start)
    slopes = sparse.csr_array((np.nan_to_num(jacobian.values), *jacobian[1:3]), jacobian.shape)[:, is_loose]
    costs = slopes.copy()
    costs.data = np.rint(200 - 4 * np.log(np.clip(np.abs(slopes.data), 1e-20, 1e20)))
    # There is none if some equations determine variables that have partners.
    rows, columns = cheapest_matching(costs) or [np.arange(equations.sum())] * 2
    chosen = bounded[is_loose][columns]
    rows, columns = rows[chosen], columns[chosen]
    partners, signs, matched = problem.partners.copy(), problem.signs.copy(), equations.nonzero()[0][rows]
    partners[matched] = is_loose.nonzero()[0][columns]
    signs[matched] = np.where(slopes[rows, columns] < 0, -1.0, 1.0)
    return partners, signs
