"""Hands an MCP or a CNS to the solvers, and gives the outcome GAMS's statuses and marginals."""

from functools import cached_property, partial
from time import perf_counter
from typing import TYPE_CHECKING

import numpy as np

from miles_cli.algebra.model import DROPPED, GeneratedModel, Solution, violations
from miles_cli.algebra.system import System
from miles_cli.core import sizes
from miles_cli.core.arrays import Floats
from miles_cli.core.endings import Ending, Reason, Remark
from miles_cli.core.messages import Message
from miles_cli.core.problem import MCP
from miles_cli.core.statuses import ModelStatus, SolverStatus
from miles_cli.generation.source import Generated
from miles_cli.solvers.frame.events import Finished
from miles_cli.solvers.frame.outcome import Emit, Limits, Outcome
from miles_cli.solvers.frame.settings import Settings, tolerance
from miles_cli.solvers.solve import solve_cns, solve_mcp
from miles_cli.solvers.verdict.balance import BALANCED
from miles_cli.transforms.square import Square
from miles_cli.transforms.units import Units, levels_from, problem_in

if TYPE_CHECKING:
    from miles_cli.diagnosis.failure.hopeless import Prover

_LONGEST_SEARCH = 20.0  # seconds, during which Ctrl-C is not heard


def solve_square(
    generated: Generated, square: Square, settings: Settings, snap: float, units: Units | None, emit: Emit
) -> Solution:
    """With `units`, the tolerance and the residual are in those."""
    model, problem = generated.model, square.problem
    proofs = _Proofs(model, square, tolerance(settings))
    if units is None:
        settings = settings._replace(
            rescue=partial(_rescue, square.system),
            is_hopeless=proofs.is_hopeless,
        )
    else:
        units = units._replace(rows=np.append(units.rows, 1.0)[square.row_of_column])
        problem = problem_in(units, problem)
    is_dear = (
        problem.start.size > sizes.DENSE and settings.method == "auto" and settings.limits.iterations != 0
    )
    if is_dear and (columns := generated.source.budget_columns(generated)) is not None:
        from miles_cli.solvers.frame.part_first import with_part_solved

        problem = with_part_solved(problem, columns, tolerance(settings))
    if model.type == "cns":
        outcome = solve_cns(problem, settings, emit)
    else:
        outcome = solve_mcp(problem, settings, emit)
    solved = outcome.ending is Ending.SOLVED
    if solved and settings.limits.iterations != 0:
        outcome = _snapped(problem, outcome, snap, tolerance(settings))
    if units is not None:
        levels = levels_from(units, outcome.point, square.problem.lower, square.problem.upper)
        outcome = outcome._replace(point=levels, function=outcome.function * units.rows)
    levels = outcome.point
    marginals, row_marginals = np.zeros(len(levels)), np.zeros(len(model.body))
    if model.type == "mcp":
        marginals, row_marginals = outcome.function, square.row_marginals(levels, len(model.body))
        _add_dropped_partners(generated, row_marginals)
    success = ModelStatus.SOLVED if model.type == "cns" else ModelStatus.OPTIMAL
    # A CNS whose search ends of itself is locally infeasible, as GAMS has it.
    is_stuck = model.type == "cns" and outcome.ending is Ending.GAVE_UP
    failure = ModelStatus.LOCALLY_INFEASIBLE if is_stuck else ModelStatus.INTERMEDIATE_INFEASIBLE
    return Solution(
        SolverStatus.NORMAL_COMPLETION if is_stuck else SolverStatus(outcome.ending.value),
        success if solved else failure,
        (outcome.reason,),
        outcome.method,
        solved,
        levels,
        marginals,
        row_marginals,
        outcome.residual,
        outcome.major_iterations,
        outcome.pivots,
        function=outcome.function,
        ray=outcome.ray,
        doubt=outcome.doubt,
        proofs=proofs.found,
    )


def row_terms(model: GeneratedModel, square: Square | None, levels: Floats) -> Floats:
    """Each row's value without its constant."""
    if square is None or square.leaves_out_rows(len(model.body)):
        return System(model.body, len(levels)).tape.terms(levels)
    return square.row_marginals(square.system.tape.terms(levels), len(model.body))


def within_fences(
    generated: Generated, solution: Solution, values: Floats, allowed: float, emit: Emit
) -> Solution:
    """A solution must respect what takes no part in the search, as the inequalities of a CNS."""
    model, residual = generated.model, solution.residual
    name = generated.source.broken_fence(generated, solution.levels, allowed) if solution.solved else ""
    if solution.solved and model.type == "cns":
        broken = np.where(model.relations == "e", 0.0, violations(model, values))
        if not broken.max(initial=0.0) <= allowed:
            name, residual = model.rows.name(int(broken.argmax())), broken.max()
    if not name:
        return solution
    account = (Remark(Reason.INEQUALITY_VIOLATED, name),)
    emit(Finished(account))
    return solution._replace(
        solved=False, model_status=ModelStatus.LOCALLY_INFEASIBLE, account=account, residual=residual
    )


def _rescue(system: System, problem: MCP, limits: Limits) -> Floats | None:
    from miles_cli.optimization.mpec.rescue import nlp_rescue

    return nlp_rescue(system, problem, limits)


class _Proofs:
    """Their search takes a second or, in a linear model, where it is surer, thrice the solver's time."""

    def __init__(self, model: GeneratedModel, square: Square, allowed: float) -> None:
        self.found: list[Message] = []
        self._model, self._square, self._allowed = model, square, allowed
        self._began = perf_counter()

    @cached_property
    def _prover(self) -> "Prover":
        from miles_cli.diagnosis.failure.hopeless import Prover
        from miles_cli.diagnosis.subject import Subject

        return Prover(Subject(self._model, self._square.system, self._square), self._allowed)

    def is_hopeless(self, best: Floats, last: Floats) -> bool:
        now = perf_counter()
        seconds = min(max(3 * (now - self._began) * self._square.system.linear, 1.0), _LONGEST_SEARCH)
        self.found = self._prover.at_stall(best, last, seconds)
        self._began += perf_counter() - now
        return bool(self.found)


def _snapped(problem: MCP, outcome: Outcome, distance: float, allowed: float) -> Outcome:
    """`tolproj`: levels very near a bound go onto it, unless the point would then be no solution."""
    point = outcome.point
    snapped = np.where(point - problem.lower < distance, problem.lower, point)
    snapped = np.where(problem.upper - snapped < distance, problem.upper, snapped)
    if (snapped == point).all():
        return outcome
    values = (problem.strict_function or problem.function)(snapped)
    moved = np.abs(values - outcome.function)[np.isfinite(outcome.function)]
    if not moved.max(initial=0.0) + outcome.residual <= allowed or not _keeps_balance(
        problem, point, snapped
    ):
        return outcome
    residual = max(outcome.residual, float(np.abs(problem.natural_residual(snapped, values)).max()))
    return outcome._replace(point=snapped, function=values, residual=residual)


def _keeps_balance(problem: MCP, point: Floats, snapped: Floats) -> bool:
    """A level of 1e-9 is no rounding error where it makes up a good part of a row's terms."""
    jacobian = problem.jacobian(point)
    rows, slopes = jacobian.rows(), np.abs(jacobian.values)
    change, terms = (
        np.bincount(rows, slopes * np.abs(z)[jacobian.columns], len(z)) for z in (point - snapped, point)
    )
    return bool((change <= BALANCED * terms)[problem.lower < problem.upper].all())


def _add_dropped_partners(generated: Generated, row_marginals: Floats) -> None:
    dropped = generated.model.partners == DROPPED
    if dropped.any():
        row_marginals[dropped] = generated.instances.bounds(generated.partner_numbers[dropped])[0]
