"""The verdict, which depends on the problem and the point alone.

A small natural residual is not enough. Every term of a row may be below the tolerance, exp(-x) = 0 has a
small residual at x = 14, and a model without a numeraire has one wherever all its prices are tiny. So a point
must also be *settled*, by one of three tests in the measures of `balance`:

1. Its backward error is below EXACT: it solves a problem whose data agree with ours to ten digits.
2. The problem is linear and the backward error is below BALANCED. No linear function fades as its variables
   run off, so nothing more could be learnt from a step.
3. The backward error is below BALANCED, and Newton's correction is too, or else proves not to lead anywhere,
   as happens when the solution is not unique.

From a point that is not settled, Newton's method goes on in the point's own units. Where that ends tells a
solution from a runaway. If it ends nowhere, the point stands, with a doubt about its loose variables.
"""

import math

import numpy as np

from miles_cli.core.arrays import Bools, Floats
from miles_cli.core.endings import Doubt, Reason
from miles_cli.solvers.frame.context import Attempt, Task
from miles_cli.solvers.verdict import limits
from miles_cli.solvers.verdict.balance import BALANCED, DUST, NOISE, Balance

EXACT = 1e-10
LOOSE = 1e-3  # a variable that is off by less than this share is not worth a warning
# A term such as 1/z falls below the default tolerance only beyond about here.
FAR = 1e5
# With Newton's method doubling z at each step, as it does on 1/z, these cover 24 orders of magnitude.
STEPS = 80
STEADY = 8  # so many steps outwards, none shorter than the one before, are no convergence
_SWEEPS = 5
_OWN_DATA = 1e-4  # a row whose constant is this share of its terms is large by nature
WELL_POSED = 1e7  # a condition up to which rounding errors leave seven digits of every variable


def examine(attempt: Attempt, task: Task) -> Attempt:
    """The attempt, perhaps with a better point or a doubt, or the reason why its point is no solution."""
    best, context = task.best, task.context
    if not attempt.solved:
        return attempt
    given = Balance(best.problem, attempt.point, best.equations, context)
    if given.residual == math.inf:
        return Attempt(Reason.ILLEGAL_OPERATION, given.z)
    if not _is_balanced(given):
        given = _without_identities(given)
    if task.settings.method == "miles":  # the manual's stopping rule stands
        return attempt._replace(doubt=None if _is_settled(given) else _loose(given))
    verdict = _follow(given, task)
    if verdict.solved and context.limits.iterations == 0:  # the point is to be judged, not moved
        return attempt._replace(doubt=None if verdict.point is given.z else _loose(given))
    if verdict.solved and not given.problem.linear:
        # Without a numeraire, prices of any size will do, and the start's are easier to read than tiny ones.
        raised = limits.with_prices_raised(given, verdict.point, np.abs(given.problem.start))
        if raised and (again := _follow(raised, task)).solved:
            return again
    return verdict


def examine_failure(task: Task) -> Attempt | None:
    """The verdict on the best point so far, if only the size of its terms keeps it above the tolerance."""
    best = task.best
    if best.residual == math.inf or best.residual <= task.context.tolerance or best.point is best.examined:
        return None
    best.examined = best.point
    given = Balance(best.problem, best.point, best.equations, task.context)
    verdict = _follow(given, task) if given.error <= BALANCED else None
    return verdict if verdict and (verdict.solved or verdict.reason is Reason.ROUNDING) else None


def polished(solution: Balance) -> Floats:
    """After one more step of Newton's, if that lowers the residual."""
    following = _newton_step(solution) if solution.residual else None
    return following.z if following and following.residual < solution.residual else solution.z


def _without_identities(point: Balance) -> Balance:
    """The value and slopes of such a row are mere rounding errors, so it never has a balance."""
    problem = point.problem
    if problem.identities is None or not (rows := problem.identities(point.z)).any():
        return point
    function = problem.strict_function or problem.function
    cleared = problem._replace(strict_function=lambda z: function(z) * ~rows)
    return Balance(cleared, point.z, point.equations, point.context)


def _follow(given: Balance, task: Task) -> Attempt:
    point, tolerance = _swept(given, np.abs(given.z) < DUST), task.context.tolerance
    if point.error > BALANCED and not given.problem.linear and limits.has_collapsed(given):
        return Attempt(Reason.COLLAPSE, given.z)
    last_within, levels, outside = given, [given.z], 0
    for _ in range(STEPS):
        if point.residual <= tolerance:
            if _is_settled(point):
                return _accept(point, None)
            last_within, outside = point, 0
        elif point.error <= 4 * NOISE or (point.errors[point.residuals > tolerance] <= NOISE).all():
            return _at_rounding_level(point, task)
        else:
            outside += 1
        task.context.check_time()
        following = _newton_step(point)
        if following is None and not _runs_off(levels, last_within):
            following = _solved_in_own_units(point, task)
        if following is None:
            break
        # At a multiple root such as that of x**4, each step only takes a share off x.
        shrinking = (np.abs(following.z) < 0.95 * np.abs(point.z)) & (len(levels) > 2)
        point = _swept(following, shrinking | (np.abs(following.z) < DUST))
        levels = [*levels[-STEADY:], point.z]
    # Steps that left the tolerance behind for good say nothing against the point where they began.
    if _runs_off(levels if outside < STEADY else [], last_within):
        return Attempt(Reason.RUNAWAY, given.z)
    if last_within.residual > tolerance:
        return Attempt(Reason.NOT_CONFIRMED, given.z)
    return _accept(last_within, _loose(last_within))


def _is_balanced(point: Balance) -> bool:
    return point.error <= max(BALANCED, point.context.tolerance)


def _is_settled(point: Balance) -> bool:
    if point.error <= EXACT or not _is_balanced(point):
        return point.error <= EXACT
    if point.problem.linear or point.shares().max() <= max(BALANCED, point.context.tolerance):
        return True
    return _newton_step(point) is None


def _newton_step(point: Balance) -> Balance | None:
    """The next point, if the correction gains. Near a solution the full step must."""
    if point.correction is None:
        return None
    before = point.distance(point)
    for length in (1.0,) if _is_balanced(point) else (1.0, 0.5, 0.25, 0.1):
        z = point.z + length * point.correction
        # A step that cancels a level leaves its rounding error, where it means zero.
        for trial in (cancelled := np.where(np.abs(z) < BALANCED * np.abs(point.z), 0.0, z), z):
            reached = point.at(trial)
            if point.distance(reached) < (1 - length / 4) * before:
                return reached
            if (cancelled == z).all():
                break
    return None


def _solved_in_own_units(point: Balance, task: Task) -> Balance | None:
    """Newton's method alone cannot find which bounds are active, so a method that can has a short run."""
    if _is_balanced(point):
        return None
    from miles_cli.solvers.verdict.rescaled import solve_briefly

    z = solve_briefly(point, task)
    reached = None if z is None else point.at(z)
    return reached if reached and point.distance(reached) < point.distance(point) / 2 else None


def _swept(point: Balance, may_be_zero: Bools) -> Balance:
    """With zeros in the rows that have no balance, if that gives a solution that has. Otherwise as it is."""
    swept = point
    for _ in range(_SWEEPS):  # each may take the balance from further rows
        if _is_balanced(swept):
            return swept if swept.residual <= max(point.context.tolerance, point.residual) else point
        dust = swept.variables_of(swept.errors > BALANCED) & may_be_zero & (swept.z != 0)
        if not dust.any() or (swept := swept.at(np.where(dust, 0.0, swept.z))).residual == math.inf:
            break
    return point


def _runs_off(levels: list[Floats], last_within: Balance) -> bool:
    """`levels` are the last of those that Newton's method passed without settling."""
    if len(levels) > STEADY:
        gains = np.diff(np.abs(levels), axis=0)
        if ((gains > 0).all(axis=0) & (gains[STEADY // 2 :].sum(axis=0) > gains.sum(axis=0) / 3)).any():
            return True
    z, step = last_within.z, last_within.correction
    return step is not None and bool(((np.abs(z) > FAR) & (np.abs(z + step) > 1.5 * np.abs(z))).any())


def _at_rounding_level(point: Balance, task: Task) -> Attempt:
    """The rows above the tolerance are as near to zero as their terms allow. Is the point accurate?

    Not if the problem is ill-posed there and the terms dwarf the rows' data: x = y and x = y + 1 both hold to
    16 digits at x = 1e17. Nor if the terms are large only because of a pole close by, for then it is F
    itself that is inaccurate.
    """
    rows = point.residuals > task.context.tolerance
    doubt = Doubt(Reason.ROUNDING, rows.nonzero()[0], point.residuals[rows])
    beside = (point.at(point.z * (1 + share)) for share in (BALANCED, -BALANCED))
    is_smooth = all(
        near.residual < math.inf and (near.terms > point.terms / 2)[rows].all() for near in beside
    )
    are_data = (np.abs(point.intercepts()) > _OWN_DATA * point.terms)[rows].all()
    if is_smooth and not are_data and point.condition() > WELL_POSED:
        return Attempt(Reason.NOT_CONFIRMED, point.z)
    if is_smooth and not task.settings.sets_tolerance:
        return _accept(point, doubt)
    return Attempt(Reason.ROUNDING, point.z, doubt)


def _accept(point: Balance, doubt: Doubt | None) -> Attempt:
    z, problem = point.z, point.problem
    if not problem.linear:
        if limits.fades(point, np.abs(z) > FAR):
            return Attempt(Reason.RUNAWAY, z)
        meant = point.on_its_bounds()
        if meant is not None and point.at(meant).residual == math.inf:
            if np.isfinite(problem.function(meant)).all():
                return Attempt(Reason.ILLEGAL_OPERATION, meant)
            # As near as anyone can get, so it stands if no method finds a true solution.
            beside = (meant != z).nonzero()[0]
            return Attempt(Reason.UNDEFINED_BOUND, z, Doubt(Reason.LOOSE, beside, np.ones(len(beside))))
    return Attempt(Reason.SOLVED, z, doubt)


def _loose(point: Balance) -> Doubt | None:
    shares = point.shares()
    loose = (shares > max(LOOSE, 10 * point.context.tolerance)).nonzero()[0]
    return Doubt(Reason.LOOSE, loose, shares[loose]) if len(loose) else None
