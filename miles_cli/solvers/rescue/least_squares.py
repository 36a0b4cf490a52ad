"""The Levenberg-Marquardt method, kept within the bounds.

It minimizes |Phi(z)|^2, for the Fischer-Burmeister function of an MCP or for F itself in a system of
equations. Each step solves (H'H + lambda D^2) d = -H' Phi with H = Phi', so it is defined where the
Jacobian is singular, and indifferent to the signs and the pairing of the equations.
"""

import math

import numpy as np

from miles_cli.core.arrays import Floats
from miles_cli.core.endings import Reason
from miles_cli.core.problem import MCP
from miles_cli.core.sizes import MODERATE
from miles_cli.linalg.factorization import Pivoting, factorize, solve_once
from miles_cli.linalg.matrices import Matrix, add_diagonal
from miles_cli.linalg.pattern import Unsolvable
from miles_cli.solvers.frame.context import Attempt, Context, largest_residual, project, without_bounds
from miles_cli.solvers.frame.merit import fischer, fischer_slopes, norm
from miles_cli.solvers.frame.traces import RescueStep
from miles_cli.solvers.lcp.linearization import Linearizer

_QUASI_DEFINITE = Pivoting(threshold=0.0, ordering="MMD_AT_PLUS_A")  # needs no row exchanges


def solve_least_squares(
    problem: MCP, context: Context, iterations: int = 300, equations: bool = False
) -> Attempt:
    """With `equations`, F must be zero whatever the bounds."""
    context.method = "least squares"
    linearizer, z = Linearizer(problem, context), problem.start
    f = problem.function(z)
    judged = without_bounds(problem) if equations else problem
    by_row, by_column = linearizer.scales(linearizer.jacobian(z))

    def arguments(z: Floats, f: Floats) -> tuple[Floats, Floats, Floats]:
        return (z - judged.lower) / by_column, (judged.upper - z) / by_column, f * by_row

    errors = fischer(*arguments(z, f))
    damping, merits = 1e-3, [norm(errors)]
    for iteration in range(iterations):
        residual = largest_residual(judged, z, f)
        context.emit(RescueStep(iteration, residual, "damping", damping))
        if residual <= context.tolerance:
            return Attempt(Reason.SOLVED, z)
        if residual == math.inf or (len(merits) > 20 and merits[-1] > 0.98 * merits[-21]):
            break
        by_level, by_function = fischer_slopes(*arguments(z, f))
        values = (
            linearizer.jacobian(z) * (by_function * by_row)[linearizer.rows] * by_column[linearizer.columns]
        )
        matrix = add_diagonal(linearizer.matrix(values), by_level)
        gradient = matrix.T @ errors
        moving = (np.where(gradient > 0, z > problem.lower, z < problem.upper)).nonzero()[0]
        while True:
            if damping > 1e12 or not gradient[moving].any():
                return Attempt(Reason.LEAST_SQUARES_MINIMUM, z)
            context.spend_factorization()
            step = np.zeros(z.size)
            step[moving] = _damped_step(matrix[:, moving], errors, damping * min(merits[-1], 1.0))
            trial = project(problem, z + step * by_column)
            trial_f = problem.function(trial)
            trial_errors = fischer(*arguments(trial, trial_f))
            merit = norm(trial_errors) if math.isfinite(trial_f.sum()) else math.inf
            predicted = merits[-1] - norm(errors + matrix @ ((trial - z) / by_column))
            if predicted > 0 and merit < max(merits[-4:]) - 1e-4 * predicted:
                break
            damping *= 8
        agreement = (merits[-1] - merit) / predicted
        damping = max(damping * (0.1 if agreement > 0.75 else 1 if agreement > 0.25 else 3), 1e-16)
        z, f, errors = trial, trial_f, trial_errors
        merits.append(merit)
        context.major_iterations += 1
    return Attempt(Reason.LEAST_SQUARES_MINIMUM, z)


def _damped_step(matrix: Matrix, errors: Floats, damping: float) -> Floats:
    """From the augmented system, which unlike H'H neither squares the condition nor fills in."""
    rows, columns = matrix.shape
    root, rhs = math.sqrt(damping), np.concatenate([-errors, np.zeros(columns)])
    try:
        if isinstance(matrix, np.ndarray):
            system = np.block([[root * np.eye(rows), matrix], [matrix.T, -root * np.eye(columns)]])
            return solve_once(system, rhs)[rows:]
        from scipy.sparse import block_array, eye_array

        blocks = [[root * eye_array(rows), matrix], [matrix.T, -root * eye_array(columns)]]
        sparse = block_array(blocks, format="csc")
        if columns > MODERATE:
            return solve_once(sparse, rhs)[rows:]
        factors = factorize(sparse, _QUASI_DEFINITE)
        solution = factors.solve(rhs)
        return (solution + factors.solve(rhs - sparse @ solution))[rows:]
    except Unsolvable:
        return np.zeros(columns)
