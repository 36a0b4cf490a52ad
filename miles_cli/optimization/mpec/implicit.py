"""An MPEC as a function of its design variables alone: the state is the solution of an MCP."""

from typing import NamedTuple

import numpy as np
from scipy import sparse

from miles_cli.algebra.derivative import differentiate
from miles_cli.algebra.model import of_partners
from miles_cli.algebra.system import System
from miles_cli.core.arrays import Floats, Ints
from miles_cli.core.endings import Ending
from miles_cli.core.problem import MCP
from miles_cli.linalg.matrices import from_scipy
from miles_cli.linalg.newton_system import NewtonSystem
from miles_cli.linalg.pattern import Unsolvable
from miles_cli.solvers.frame.budget import Budget
from miles_cli.solvers.frame.outcome import Limits
from miles_cli.solvers.frame.settings import Settings, with_tolerance
from miles_cli.solvers.sensitivity import Linearization
from miles_cli.solvers.solve import solve_mcp
from miles_cli.transforms.nlp import Extraction

_TOLERANCE = 1e-9


class Trial(NamedTuple):
    point: Floats  # of all the variables
    value: float
    slope: Floats  # a subgradient in the design variables
    adjoint: Floats  # the multiplier of each state's row


def _state_rows(extraction: Extraction) -> Ints:
    """The model's rows whose partners can move."""
    nlp = extraction.mpec.nlp
    return of_partners(extraction.model.partners, nlp.lower < nlp.upper).nonzero()[0]


def joint_rows(extraction: Extraction) -> Ints:
    """The model's other rows that restrict a state, which the method cannot take."""
    nlp, state_rows = extraction.mpec.nlp, _state_rows(extraction)
    is_constraint = ~np.isin(extraction.constraint_rows, state_rows)
    rows, columns, _ = differentiate(nlp.body.select(is_constraint), len(nlp.start))
    holds_state = np.isin(columns, extraction.model.partners[state_rows])
    return extraction.constraint_rows[is_constraint][np.unique(rows[holds_state])]


class Implicit:
    def __init__(self, extraction: Extraction) -> None:
        model, nlp = extraction.model, extraction.mpec.nlp
        self.nlp, self._count = nlp, len(nlp.start)
        moves = nlp.lower < nlp.upper
        self.rows = _state_rows(extraction)
        self.states = model.partners[self.rows]
        self.designs: Ints = np.setdiff1d(moves.nonzero()[0], self.states)
        self._system = System(model.body.take(self.rows).summed(self.states, self._count), self._count)
        self._objective = System(nlp.objective, self._count)
        self.is_constraint = ~np.isin(extraction.constraint_rows, self.rows)  # among the NLP's rows
        self.constraints = System(nlp.body.select(self.is_constraint), self._count)

    def is_determined(self, budget: Budget) -> bool:
        """Whether the start has a locally unique equilibrium, as the method assumes of every design."""
        design = self.nlp.start[self.designs]
        trial = self.trial(design, self.nlp.start, budget, len(self.states))
        problem = self._equilibrium(design, self.nlp.start)
        return trial is not None and not Linearization(problem, trial.point, 1e-7).is_loose.any()

    def _equilibrium(self, design: Floats, near: Floats) -> MCP:
        lower, upper, start, system = self.nlp.lower.copy(), self.nlp.upper.copy(), near.copy(), self._system
        lower[self.designs] = upper[self.designs] = start[self.designs] = design
        return MCP(lower, upper, start, system.function, system.jacobian, system.linear)

    def trial(self, design: Floats, near: Floats, budget: Budget, effort: int | None = None) -> Trial | None:
        """None if no equilibrium is found from `near`."""
        problem, system = self._equilibrium(design, near), self._system
        lower, upper = problem.lower, problem.upper
        settings = with_tolerance(Settings(limits=Limits(effort, budget.left().seconds)), _TOLERANCE)
        outcome = solve_mcp(problem, settings, budget.pass_on_interrupt)
        budget.iterations += 1
        point, value = outcome.point, float(self._objective.function(outcome.point)[0])
        if not ((outcome.ending is Ending.SOLVED or outcome.residual < 1e-7) and np.isfinite(value)):
            return None
        gradient, jacobian = self._objective.jacobian(point).dense()[0], system.jacobian(point)
        is_held = (point - lower <= np.abs(outcome.function)) & (outcome.function >= 0)
        is_held |= (lower == upper) | ((upper - point <= -outcome.function) & (outcome.function <= 0))
        turned = sparse.csr_array((np.nan_to_num(jacobian.values), *jacobian[1:3]), jacobian.shape).T.tocsr()
        # One solve with the transpose gives the sensitivities to all design variables at once.
        transposed = NewtonSystem(from_scipy(turned), np.zeros_like(is_held))
        try:
            transposed.factorize(np.where(is_held, np.inf, 1e-11 * transposed.row_norms()), 1e-10)
            adjoint = transposed.solve_checked(np.where(is_held, 0.0, gradient), transposed.row_norms())
        except Unsolvable:
            return None
        slope = (gradient - turned @ adjoint)[self.designs]
        return Trial(point, value, slope, adjoint[self.states]) if np.isfinite(slope).all() else None
