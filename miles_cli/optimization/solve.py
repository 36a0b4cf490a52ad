"""The way in for every model with an objective: which method takes it, and which features are refused."""

from collections.abc import Mapping
from functools import partial

import numpy as np

from miles_cli.algebra.model import GeneratedModel, Solution
from miles_cli.core.arrays import Floats, Ints
from miles_cli.core.endings import Reason, Remark
from miles_cli.core.messages import Tell, warning
from miles_cli.core.statuses import ModelStatus, SolverStatus
from miles_cli.optimization.conclusion import conclude
from miles_cli.optimization.examiner import Examiner
from miles_cli.optimization.found import UNFINISHED, Found, Judge
from miles_cli.optimization.integrality import LARGEST_SEMICONTINUOUS, SEMICONTINUOUS, relaxed
from miles_cli.optimization.rounds import in_fitting_units
from miles_cli.solvers.frame.budget import Budget
from miles_cli.solvers.frame.events import Finished
from miles_cli.solvers.frame.options import NlpecOptions
from miles_cli.solvers.frame.outcome import Emit, Limits
from miles_cli.transforms.kinks import without_kinks
from miles_cli.transforms.nlp import Extraction, enforced_rows, extract
from miles_cli.transforms.units import Units, model_in, solution_from

_MANY_STATES, _FEW_DESIGNS = 1000, 20
_KKT_SOLVERS = ("pathnlp", "nlp2mcp")  # as in `option nlp = pathnlp`


def solve_optimization(
    model: GeneratedModel,
    *,
    limits: Limits,
    nlpec: NlpecOptions | None,
    options: Mapping[str, float | str],
    tell: Tell,
    emit: Emit,
    units: Units | None = None,
) -> Solution:
    """`units` are the modeller's, in which the tolerances then hold."""
    model, kinds = relaxed(model)
    if lack := _lacking_capability(model, kinds) or _joint_constraints(model, options):
        tell(warning(f"{model.name} was not solved: {lack}", model.locate(model.at), "no-solver"))
        zeros = np.zeros(len(model.start)), np.zeros(len(model.body))
        statuses = SolverStatus.CAPABILITY_PROBLEMS, ModelStatus.NO_SOLUTION_RETURNED
        account = (Remark(Reason.NO_SOLVER, lack[0].upper() + lack[1:]),)
        return Solution(*statuses, account, "none", False, model.start, *zeros, np.inf)
    budget = Budget(limits)

    def solve_in(units: Units | None, model: GeneratedModel, worth: float) -> Solution:
        """One unit of `model`'s objective is `worth` of the user's."""
        worth *= float(units.columns[model.objective]) if units else 1.0
        scaled = model_in(units, model) if units else model
        extraction = extract(scaled, substitute=not kinds[model.objective])
        if nlpec is not None and len(extraction.pair_rows):
            from miles_cli.optimization.mpec.nlpec import solve_nlpec

            found = solve_nlpec(extraction.mpec, nlpec, _judge(extraction), budget, emit)
        else:
            gap = {"optca": float(options.get("optca", 0.0)) / worth}
            found = _solve(extraction, kinds, budget, {**options, **gap}, emit)
        if found.remark and found.remark.reason is Reason.WITHIN_GAP:
            found = found._replace(remark=Remark(Reason.WITHIN_GAP, worth * float(found.remark.detail)))
        solution = conclude(extraction, kinds, found, budget)
        return solution_from(units, solution, model) if units else solution

    with budget.noting_interrupts(), np.errstate(all="ignore"):
        attempt = partial(solve_in, worth=float(units.columns[model.objective]) if units else 1.0)
        scaled = model_in(units, model) if units else model
        if nlpec is None:
            solution = in_fitting_units(scaled, kinds, attempt, budget, emit)
        else:  # the user has said just what to do
            solution = attempt(None, scaled)
        solution = solution_from(units, solution, model) if units else solution
    emit(Finished(solution.account))
    return solution


def _solve(
    extraction: Extraction, kinds: Ints, budget: Budget, options: Mapping[str, float | str], emit: Emit
) -> Found:
    model, mpec = extraction.model, extraction.mpec
    nlp, is_repeat = mpec.nlp, budget.iterations > 0
    is_asked = _wants_bundle(model, options)
    if is_asked or (_suits_bundle(model) and not kinds.any() and "mpec" not in options):
        from miles_cli.optimization.mpec.bundle import solve_by_bundle
        from miles_cli.optimization.mpec.implicit import Implicit, joint_rows

        implicit = Implicit(extraction)
        if is_asked or (not len(joint_rows(extraction)) and implicit.is_determined(budget)):
            found = solve_by_bundle(extraction, implicit, _judge(extraction), budget, emit)
            if is_asked or found.verdict is ModelStatus.LOCALLY_OPTIMAL or budget.ending():
                return found
    if not len(mpec.columns) and _is_linear(model):
        from miles_cli.optimization.linear import solve_linear

        return solve_linear(nlp, kinds, budget, options, emit)
    smooth = without_kinks(mpec)
    if not len(smooth.columns):
        from miles_cli.optimization.nonlinear.strategy import solve_nonlinear

        kkt_first = str(options.get(model.type, "")).lower() in _KKT_SOLVERS
        return solve_nonlinear(nlp, budget, emit, model.sense, kkt_first)
    from miles_cli.optimization.mpec.strategy import solve_mpec

    found = solve_mpec(smooth, _judge(extraction), budget, emit, is_repeat)
    if found.verdict is ModelStatus.FEASIBLE_SOLUTION and not len(mpec.columns):
        found = found._replace(verdict=UNFINISHED)
    return found._replace(multipliers=found.multipliers[: len(nlp.body) + len(mpec.columns)])


def _wants_bundle(model: GeneratedModel, options: Mapping[str, float | str]) -> bool:
    return model.type in ("mpec", "rmpec") and options.get(model.type, options.get("mpec")) == "bundle"


def _suits_bundle(model: GeneratedModel) -> bool:
    """A few design variables govern a large equilibrium."""
    states = int(enforced_rows(model)[1].sum())
    return states >= _MANY_STATES and (model.lower < model.upper).sum() - states <= _FEW_DESIGNS


def _joint_constraints(model: GeneratedModel, options: Mapping[str, float | str]) -> str:
    if not _wants_bundle(model, options):
        return ""
    from miles_cli.optimization.mpec.implicit import joint_rows

    if not len(joint := joint_rows(extract(model))):
        return ""
    return (
        f"the bundle method allows no joint constraint, and {model.rows.name(int(joint[0]))} restricts the "
        "state variables; pair it with a variable, or leave out `option mpec=bundle`"
    )


def _judge(extraction: Extraction) -> Judge:
    model, examiner = extraction.model, Examiner(extraction.model)

    def judge(point: Floats) -> tuple[float, float]:
        levels = extraction.levels(point)
        return float(levels[model.objective]), examiner.errors(levels).largest()

    return judge


def _is_linear(model: GeneratedModel) -> bool:
    """In the rows that count."""
    return not np.logical_or(*enforced_rows(model))[model.body.rows[model.body.nodes >= 0]].any()


def _lacking_capability(model: GeneratedModel, kinds: Ints) -> str:
    if not kinds.any():
        return ""
    block = model.columns.block_of(int(kinds.argmax()))
    if block.subtype.startswith("sos"):
        return f"there is no solver for {block.subtype} variables such as {block.name}; use binary variables"
    if len(extract(model).mpec.columns) or not _is_linear(model):
        return (
            f"there is no solver for a nonlinear model with {block.subtype} variables such as {block.name}; "
            f"fix them, or relax them using {'rmpec' if model.type == 'mpec' else 'rminlp'}"
        )
    semi = kinds & SEMICONTINUOUS > 0
    if (outside := (semi & ((model.upper > LARGEST_SEMICONTINUOUS) | (model.lower < 0))).nonzero()[0]).size:
        name = model.columns.name(int(outside[0]))
        return f"the semicontinuous {name} needs bounds between 0 and {LARGEST_SEMICONTINUOUS:g}"
    return ""
