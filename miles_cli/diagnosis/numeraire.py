"""Two faults of general equilibrium models: no numeraire, and a numeraire whose market does not clear."""

from collections import Counter

import numpy as np

from miles_cli.algebra.model import UNPAIRED
from miles_cli.core.arrays import Bools, Floats, Ints
from miles_cli.core.messages import Message, warning
from miles_cli.core.problem import GUARD
from miles_cli.diagnosis.homogeneity import Homogeneity
from miles_cli.diagnosis.subject import Subject
from miles_cli.generation.wording import assignment, by_block, number, some, verb

_MOST_CANDIDATES = 8
_NONE: Ints = np.zeros(0, dtype=np.int64)


def free_scaling(subject: Subject, levels: Floats, possible: Bools, most_alone: int) -> Floats | None:
    """The degrees by which the variables at `levels` can be scaled while the fixed ones stay."""
    homogeneity = Homogeneity(subject, levels, possible & subject.movable, _NONE, most_alone)
    found = [
        degrees * (np.abs(levels) > 1e-7)
        for degrees in homogeneity.scalings(subject.enforced, _NONE)
        if _are_prices(subject, degrees, subject.of_partner(degrees != 0, subject.enforced))
    ]
    degrees = max(found, key=np.count_nonzero, default=None)
    if degrees is None or np.count_nonzero(degrees) < 2:
        return None
    usual = Counter(degrees[degrees != 0][:1000].round(6).tolist()).most_common(1)[0][0]
    return np.asarray(degrees / usual)


def is_held_by_bound(subject: Subject, levels: Floats, degrees: Floats, tolerance: float) -> bool:
    """Whether a variable that scales presses on a bound, as a minimum wage does, which sets the scale."""
    pressed = _pressed(subject, levels, tolerance) & subject.movable
    return bool((pressed & (degrees != 0) & (np.abs(levels) > GUARD)).any())


def no_numeraire(subject: Subject, levels: Floats, degrees: Floats, solved: bool) -> Message:
    model = subject.model
    nominal = (np.abs(degrees - 1) < 1e-5).nonzero()[0]
    others = ((degrees != 0) & (np.abs(degrees - 1) >= 1e-5)).nonzero()[0]
    lines = [
        f"model {model.name} has no numeraire, so "
        + ("the scale of this solution is arbitrary" if solved else "nothing sets the scale of its solution"),
        f"Multiplying {by_block(model.columns, nominal)} by any positive number"
        + (f", and {by_block(model.columns, others)} by a power of it," if len(others) else "")
        + (" gives another solution." if solved else " turns one solution into another."),
    ]
    paired = nominal[np.isin(nominal, model.partners)]
    cure = assignment(model, (paired if len(paired) else nominal).item(0), "fx", 1)
    if len(paired):
        lines.append(f"Only their ratios mean anything. Fix one of them before the solve: {cure}")
    else:
        lines.append(f"Fix one of them, as in {cure} and leave out the equation that the others imply.")
    return warning("\n".join(lines), model.locate(model.at), "no-numeraire")


def true_numeraires(subject: Subject, levels: Floats, possible: Bools, candidates: Ints) -> dict[int, Floats]:
    """Those of the fixed `candidates` that alone set the scale, each with the degrees of that scaling."""
    model, square = subject.model, subject.square
    assert square is not None
    if len(candidates) > _MOST_CANDIDATES:  # a numeraire is usually the only fixed member of its block
        blocks = model.columns.block_numbers()
        company = np.bincount(blocks[~subject.movable & (levels != 0)])[blocks[candidates]]
        candidates = candidates[company.argsort(kind="stable")[:_MOST_CANDIDATES]]
    scaling = possible & subject.movable
    scaling[candidates] = True
    homogeneity = Homogeneity(subject, levels, scaling, candidates, most_alone=40)
    found = {}
    scalings = homogeneity.scalings(subject.enforced, _NONE)
    for column in [c for c in candidates.tolist() if any(degrees[c] for degrees in scalings)]:
        own = np.arange(len(model.body)) == square.row_of_column[column]
        for degrees in homogeneity.scalings(subject.enforced | own, candidates[candidates != column]):
            if (
                degrees[column]
                and np.count_nonzero(degrees * levels) > 1
                and _are_prices(subject, degrees, own)
            ):
                found[column] = degrees / degrees[column]
                break
    return found


def walras(
    subject: Subject, levels: Floats, numeraire: int, degrees: Floats, tolerance: float
) -> Message | None:
    """None if rounding, or a deliberate bound on another price, accounts for the numeraire's residual."""
    from miles_cli.diagnosis.residuals import largest_terms

    model, square = subject.model, subject.square
    assert square is not None
    if is_held_by_bound(subject, levels, degrees, tolerance):
        return None
    f, row = square.system.function(levels), square.row_of_column.item(numeraire)
    held = _pressed(subject, levels, tolerance) & (np.abs(levels) > GUARD)
    held[numeraire] = False
    # Walras' law weighs each row by its variable, or by one if it is an income balance.
    weights = np.where(np.abs(f) <= tolerance, np.maximum(np.abs(levels), 1.0), np.abs(levels))
    noise = np.nansum((weights * np.abs(f))[subject.movable & ~held]) / min(abs(levels[numeraire]), 1.0)
    size = subject.term_sizes(levels)[row]
    if abs(f[numeraire]) <= 2 * noise + 1e-6 * size:
        return None
    name = model.columns.name(numeraire)
    share, line = number(100 * abs(f[numeraire]) / size, 3), model.locate(model.at).line
    if not _has_income(subject, levels, degrees):
        text = (
            f"{model.rows.name(row)}, the row of the fixed {name}, is off by {number(f[numeraire])} "
            f"({share}% of its largest term)\nFixing {name} drops this row, and no variable is an income "
            f"that would close the accounts. If {name} is given from outside, that is what is traded at it. "
            "If it is only a numeraire, this solution is no equilibrium: check what demand is paid from."
        )
        return warning(text, subject.place(row), "walras-law")
    lines = [
        f"Walras' law is broken: {model.rows.name(row)}, the row of the numeraire {name}, "
        f"is off by {number(f[numeraire])} ({share}% of its largest term)",
        f"Fixing {name} drops this row, which holds by itself if all income is spent and all spending is "
        f"someone's income. In the solve at line {line} it does not, so that solution is no equilibrium.",
        f"Its terms: {largest_terms(subject, levels, row)}",
    ]
    if len(rents := (held & np.isin(np.arange(len(held)), model.partners)).nonzero()[0]):
        lines.append(
            f"{some(model.columns, rents)} {verb(rents, 'is', 'are')} fixed or on a bound, with a row that "
            "does not balance. If that is a quota, add its rent or loss to an income."
        )
    lines.append(
        "Check that every endowment, tax and profit enters an income, and that budget shares add up to one."
    )
    return warning("\n".join(lines), subject.place(row), "walras-law")


def _has_income(subject: Subject, levels: Floats, degrees: Floats) -> bool:
    """A variable that scales with prices, as its own row does. Without pairs, nothing tells."""
    partners, point = subject.model.partners, subject.generic_point(levels, 0)
    rows, columns, slopes = subject.slopes(point)
    terms = slopes * (point * degrees)[columns]
    change, size = (np.bincount(rows, each, len(partners)) for each in (terms, np.abs(terms)))
    return bool(
        (partners == UNPAIRED).any() or ((np.abs(change) > 1e-6 * size) & (degrees[partners] != 0)).any()
    )


def _are_prices(subject: Subject, degrees: Floats, rows: Bools) -> bool:
    """Whether the variables that scale occur nonlinearly, or else in these rows, as budgets make them.

    Otherwise they are costs with given demand, or multipliers that offset each other.
    """
    body, scales = subject.model.body, degrees != 0
    if scales[subject.columns_under(body.nodes[(body.nodes >= 0) & subject.enforced[body.rows]])].any():
        return True
    return bool(scales[~body.nodes[(body.nodes < 0) & rows[body.rows]]].any())


def _pressed(subject: Subject, levels: Floats, tolerance: float) -> Bools:
    """The columns of a solution whose row is clearly not zero, and which are therefore on a bound."""
    return np.abs(subject.system.function(levels)) > 10 * tolerance
