"""What can be said of a model that the solver did not solve."""

from miles_cli.algebra.model import Solution
from miles_cli.core.arrays import Floats, Ints
from miles_cli.core.endings import Reason
from miles_cli.core.messages import Message, warning
from miles_cli.core.problem import GUARD
from miles_cli.core.statuses import ModelStatus, SolverStatus
from miles_cli.diagnosis import dependence, extremes
from miles_cli.diagnosis.failure.contradiction import contradictions
from miles_cli.diagnosis.failure.deadlock import deadlock
from miles_cli.diagnosis.numeraire import free_scaling, no_numeraire
from miles_cli.diagnosis.pairs.slips import slips_after_failure
from miles_cli.diagnosis.residuals import ranked_lines, worst_first
from miles_cli.diagnosis.screens import may_scale
from miles_cli.diagnosis.structure import structural_faults
from miles_cli.diagnosis.subject import Subject
from miles_cli.diagnosis.undefined import hidden_operations
from miles_cli.generation.wording import by_block, listed, verb

_AT_LIMIT = (SolverStatus.ITERATION_INTERRUPT, SolverStatus.RESOURCE_INTERRUPT)


def explain_failure(
    subject: Subject, solution: Solution, ending: str, errors: Floats, tolerance: float, may_slip: bool
) -> list[Message]:
    """The worst rows, then the causes that can be found. `errors` has the residual of each row.

    `may_slip` says that the conditions were written by hand. A slip in them comes before what it leads to.
    """
    model, levels = subject.model, solution.levels
    rows = worst_first(errors, tolerance)
    at_limit = solution.solver_status in _AT_LIMIT
    causes = list(solution.proofs)
    if Reason.ILLEGAL_OPERATION in solution.account:
        causes = hidden_operations(subject, levels)
    elif not causes and solution.model_status is not ModelStatus.UNBOUNDED and len(rows):
        causes = contradictions(subject, rows, tolerance, 200_000, 1.0 if at_limit else 5.0)
    if subject.square is not None and not solution.doubt:
        proven = bool(causes)
        causes += structural_faults(subject)
        causes = causes or faults_of_form(subject)
        if not proven and not at_limit:
            causes += _faults_at_end(subject, levels, errors, rows) or (
                [] if causes else _last_resort(subject, levels, solution.ray, tolerance)
            )
            causes += extremes.bad_scaling(subject) if all(m.kind != "bad-scaling" for m in causes) else []

    slips = (
        slips_after_failure(subject)
        if subject.square and not solution.doubt and not at_limit and may_slip
        else []
    )
    lines = [f"model {model.name} is not solved. {ending}"]
    if slips:
        proofs = [each for each in causes if each.kind in ("contradiction", "impossible-row")]
        return [*slips, warning(lines[0], model.locate(model.at), "unsolved"), *proofs]
    if len(rows) and solution.model_status is not ModelStatus.UNBOUNDED:
        lines.append("At the best point found:")
        lines += ranked_lines(subject, levels, errors, rows, 3 if causes else 5)
    if not causes and at_limit:
        lines.append("The solve stopped at a limit. Raise it, or start nearer to the solution.")
    elif not causes and subject.square is not None and not solution.doubt:
        lines += _hints(subject, rows)
    return [warning("\n".join(lines), model.locate(model.at), "unsolved"), *causes]


def faults_of_form(subject: Subject) -> list[Message]:
    """What is wrong with an MCP or CNS wherever the search starts."""
    assert subject.square is not None
    point = subject.generic_point(subject.model.start, 0)
    degrees = free_scaling(subject, point, may_scale(subject.square), most_alone=400)
    if degrees is not None and not (subject.model.lower[degrees != 0] > GUARD).any():
        return [no_numeraire(subject, point, degrees, solved=False)]
    return dependence.repeated_rows(subject, subject.model.start, solved=False)


def free_partner_lines(subject: Subject) -> list[str]:
    model = subject.model
    rows = (
        subject.floors & subject.ceilings & (model.relations != "e") & (model.relations != "n")
    ).nonzero()[0]
    if not len(rows):
        return []
    are, partners = verb(rows, "is", "are"), by_block(model.columns, model.partners[rows])
    return [
        f"{by_block(model.rows, rows)} {are} written as an inequality but must hold as an equation, since "
        f"{partners} {are} free. Declare a variable positive if its row may be slack."
    ]


def _faults_at_end(subject: Subject, levels: Floats, errors: Floats, rows: Ints) -> list[Message]:
    rounding = extremes.lost_in_rounding(subject, levels, errors, rows)
    return rounding or extremes.runaway(subject, levels) + extremes.near_pole(subject, levels)


def _last_resort(subject: Subject, levels: Floats, ray: Floats | None, tolerance: float) -> list[Message]:
    found = extremes.along_ray(subject, ray) if ray is not None and subject.system.linear else []
    return found or deadlock(subject, levels, tolerance)


def _hints(subject: Subject, rows: Ints) -> list[str]:
    lines = free_partner_lines(subject)
    if jumps := subject.jumps(rows[:1]):
        name = subject.model.rows.name(rows.item(0))
        return [*lines, f"{name} applies {listed(jumps)} to variables, so it may jump over zero. Smooth it."]
    return [
        *lines,
        "No fault in the model could be shown. Check the signs and data of these rows, start nearer to the "
        "solution, or make a large change in several solves.",
    ]
