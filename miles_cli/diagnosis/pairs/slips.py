"""Two slips in hand-written conditions, swapped partners and a wrong sign, and how much evidence each needs.

Slopes of equal size are evidence enough. Anything weaker is named only if the model as written is in trouble,
and a trial shows that the cure ends it.
"""

from collections.abc import Callable
from functools import cache
from itertools import islice

import numpy as np

from miles_cli.algebra.model import infeasibilities
from miles_cli.core.arrays import Floats
from miles_cli.core.messages import Message
from miles_cli.diagnosis.pairs.clashes import Reading, clashes
from miles_cli.diagnosis.pairs.mirrors import Mirrors, with_mirrors
from miles_cli.diagnosis.pairs.signs import advise
from miles_cli.diagnosis.pairs.swaps import swap_message, swaps
from miles_cli.diagnosis.pairs.trials import can_be_tried, flawed_blocks, solution_of
from miles_cli.diagnosis.subject import Subject

_CLEAR_GAIN, _MOST_SWAPS = 3.0, 3
_LEAST_MIRRORED = 0.8  # of the slopes; with fewer, the rows are no optimality conditions
_WIDER_READINGS = (Reading(True), Reading(True, True), Reading(True, True, True))

Levels = Callable[[], Floats | None]  # of the model as written; None if it is not solved


def slips_before_solve(subject: Subject) -> list[Message]:
    return _slips(subject, cache(lambda: solution_of(subject.model)), has_failed=False)


def slips_after_failure(subject: Subject) -> list[Message]:
    return _slips(subject, lambda: None, has_failed=True)


def slips_in_solution(subject: Subject, levels: Floats) -> list[Message]:
    """For one in which a row does not hold as written."""
    return _slips(subject, lambda: levels, has_failed=False) if can_be_tried(subject) else []


def _slips(subject: Subject, levels: Levels, has_failed: bool) -> list[Message]:
    if subject.model.type != "mcp" or not (subject.model.partners >= 0).any():
        return []
    mirrors = with_mirrors(subject, subject.model.partners)
    return _swapped(subject, mirrors, levels, has_failed) or _wrong_signs(subject, mirrors, levels)


def _swapped(subject: Subject, mirrors: Mirrors, levels: Levels, has_failed: bool) -> list[Message]:
    for swap in islice(swaps(subject), _MOST_SWAPS):
        is_plain = not mirrors.is_exact.all() and bool(
            with_mirrors(subject, swap.model.partners).is_exact.all()
        )
        if not can_be_tried(subject):
            return [swap_message(subject, swap, solves=False)] * is_plain
        own = levels()
        is_harmless = own is not None and infeasibilities(swap.model, own, subject.values(own)).max() < 1e-4
        if is_harmless and not is_plain:
            return []
        mended = solution_of(swap.model)
        is_better = flawed_blocks(swap.model, mended) < flawed_blocks(subject.model, own)
        is_better &= has_failed or own is not None  # a short trial fails on sound models too
        if is_plain or is_better or (mended is not None and swap.gain >= _CLEAR_GAIN):
            return [swap_message(subject, swap, solves=mended is not None)]
    return []


def _wrong_signs(subject: Subject, mirrors: Mirrors, levels: Levels) -> list[Message]:
    if plain := clashes(subject, mirrors, Reading()):
        return [advice.message for clash in plain if (advice := advise(subject, mirrors, clash))]
    for reading in _WIDER_READINGS if can_be_tried(subject) else ():
        if reading.takes_inexact and np.count_nonzero(mirrors.mirrors) < _LEAST_MIRRORED * len(mirrors.rows):
            break
        if len(found := clashes(subject, mirrors, reading)) == 1:
            flaws = flawed_blocks(subject.model, levels())
            advice = advise(subject, mirrors, found[0]) if flaws else None
            return [advice.message] if advice and advice.flaws < flaws else []
    return []
