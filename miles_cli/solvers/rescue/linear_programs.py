"""Successive linear programs for a linear problem (after Mangasarian), solved by the HiGHS in scipy.

The bounds, and the signs that F must have, make a polyhedron; if it is empty there is no solution. On it
the complementarity gap is never negative, and each program minimizes the gap's linearization at the last
vertex. For the optimality conditions of a linear program, that is exact.
"""

import numpy as np
from scipy.optimize import Bounds, LinearConstraint, milp

from miles_cli.core.endings import Reason
from miles_cli.core.problem import MCP
from miles_cli.linalg.matrices import as_matrix
from miles_cli.solvers.frame.context import Attempt, Context, largest_residual, project
from miles_cli.solvers.frame.traces import RescueStep

_PROGRAMS, _FEW_PROGRAMS = 12, 3
_LONGEST = 30.0  # seconds for one, during which Ctrl-C is not heard
_HIGHS_INFEASIBLE = 2
_LEAST_ELEMENT = 1e-8  # HiGHS drops elements not much smaller, so its verdict would be on another problem


def solve_by_linear_programs(problem: MCP, context: Context) -> Attempt:
    context.method = "linear programs"
    lower, upper, z = problem.lower, problem.upper, problem.start
    matrix = as_matrix(problem.jacobian(z), dense=False)
    q = problem.function(z) - matrix @ z
    signs = LinearConstraint(
        matrix, np.where(upper == np.inf, -q, -np.inf), np.where(lower == -np.inf, -q, np.inf)
    )
    one_sided = np.isfinite(lower) != np.isfinite(upper)
    bound, side = np.where(np.isfinite(lower), lower, upper), np.where(np.isfinite(lower), 1.0, -1.0)
    cost = np.zeros(z.size)
    for number in range(_FEW_PROGRAMS if context.is_large else _PROGRAMS):
        context.spend_factorization()
        seconds = context.remaining().seconds
        options = {"time_limit": _LONGEST if seconds is None else min(max(seconds, 0.0), _LONGEST)}
        result = milp(cost, constraints=signs, bounds=Bounds(lower, upper), options=options)
        if result.x is None:
            magnitudes = np.abs(matrix.data[matrix.data != 0])
            faithful = ((magnitudes > _LEAST_ELEMENT) & (magnitudes < 1 / _LEAST_ELEMENT)).all()
            if number == 0 and result.status == _HIGHS_INFEASIBLE and faithful:
                return Attempt(Reason.NO_SOLUTION, z)
            break
        z = project(problem, result.x)
        f = problem.function(z)
        residual = largest_residual(problem, z, f)
        distance, slack = np.where(one_sided, z - bound, 0.0), np.where(one_sided, f, 0.0)
        context.major_iterations += 1
        context.emit(RescueStep(number, residual, "gap", float(distance @ slack)))
        if residual <= context.tolerance:
            return Attempt(Reason.SOLVED, z)
        if number % 3 < 2:
            cost = slack + matrix.T @ distance
        else:  # the sum of each pair's smaller member, which leaves a vertex where the product is stuck
            nearer = np.abs(distance) < np.abs(slack)
            cost = side * (one_sided & nearer) + matrix.T @ (side * (one_sided & ~nearer))
        if not cost.any():
            break
        cost /= np.abs(cost).max()
    return Attempt(Reason.NOT_COMPLEMENTARY, z)
