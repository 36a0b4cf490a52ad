"""Two slips in hand-written optimality conditions: a multiplier with the wrong sign, and swapped partners.

In such conditions a multiplier enters its variable's row with minus the slope that the variable has in the
multiplier's own row. After a failure, a suspect is named only if the model solves once it is put right.
"""

from collections.abc import Iterator
from itertools import combinations, islice

import numpy as np

from miles_cli.algebra.model import GeneratedModel, infeasibilities
from miles_cli.algebra.vector import Vector
from miles_cli.core.arrays import Bools, Floats, Ints
from miles_cli.core.endings import Ending
from miles_cli.core.messages import Message, warning
from miles_cli.diagnosis.pairs.clashes import Clash, clashes, is_skew
from miles_cli.diagnosis.pairs.couplings import MOST_BLOCKS, block_signs, plausibility
from miles_cli.diagnosis.subject import Subject
from miles_cli.generation.wording import number
from miles_cli.solvers.frame.outcome import Limits
from miles_cli.solvers.frame.settings import Settings
from miles_cli.transforms.square import as_square

_CLEAR_GAIN = 3  # in plausibility
_MOST_TRIALS, _SECONDS, _LARGEST_TRIAL = 3, 2.0, 20_000
_MOST_ENTRIES = 250_000


def plain_slips(subject: Subject) -> list[Message]:
    """Those that show without a failure."""
    is_small = _can_be_tried(subject)
    swaps = islice(_swaps(subject), _MOST_TRIALS if is_small else 0)
    if clear := [
        (pair, new) for gain, pair, new in swaps if gain >= _CLEAR_GAIN or is_skew(subject, new.partners)
    ]:
        levels = _solution(subject.model)
        for pair, swapped in clear:
            matters = levels is None or infeasibilities(swapped, levels, subject.values(levels)).max() > 1e-4
            if matters and _solution(swapped) is not None:
                return [_swap(subject, *pair)]
    plain = [clash for clash in clashes(subject) if clash.is_plain][:_MOST_TRIALS]
    return [_wrong_sign(subject, (is_small and _culprit(subject.model, each)) or each) for each in plain]


def slips_that_explain(subject: Subject) -> list[Message]:
    found = clashes(subject)[:_MOST_TRIALS]
    if _can_be_tried(subject):
        for _, pair, swapped in islice(_swaps(subject), _MOST_TRIALS):
            if _solution(swapped) is not None:
                return [_swap(subject, *pair)]
        for clash in found:
            if culprit := _culprit(subject.model, clash):
                return [_wrong_sign(subject, culprit)]
    return [_wrong_sign(subject, clash) for clash in found if clash.is_plain]


def _can_be_tried(subject: Subject) -> bool:
    """Each trial differentiates the model again."""
    return len(subject.model.start) <= _LARGEST_TRIAL and len(subject.system.pattern.columns) <= _MOST_ENTRIES


def _culprit(model: GeneratedModel, clash: Clash) -> Clash | None:
    """The clash or its mirror image, if turning that sign gives a solution. Best is one that is not idle."""
    own_row, variable = int((model.partners == clash.multiplier).argmax()), model.partners.item(clash.row)
    spans = [model.columns.block_of(column).span for column in (clash.multiplier, variable)]
    solved = None
    for side in (clash, Clash(own_row, variable, clash.mirror, clash.slope, clash.is_plain)):
        if (levels := _solution(_with_sign_turned(model, side.row, side.multiplier))) is not None:
            if all(levels[span].any() for span in spans):
                return side
            solved = solved or side
    return solved


def _wrong_sign(subject: Subject, clash: Clash) -> Message:
    model, own_row = subject.model, int((subject.model.partners == clash.multiplier).argmax())
    multiplier, variable = (
        model.columns.name(each) for each in (clash.multiplier, model.partners[clash.row])
    )
    row, constraint = model.rows.name(clash.row), model.rows.name(own_row)
    slope, mirror = number(clash.slope, 4), number(clash.mirror, 4)
    text = (
        f"{multiplier} enters {row} with the opposite sign to the one that its constraint {constraint} "
        f"asks for\nWith all terms on the left, {row} has the slope {slope} in {multiplier}, and "
        f"{constraint} has {mirror} in {variable}. In optimality conditions one is minus the other.\n"
        f"Change the sign of {multiplier} in {row}, or else that of {variable} in {constraint}."
    )
    return warning(text, subject.place(clash.row), "wrong-sign")


def _with_sign_turned(model: GeneratedModel, row: int, column: int) -> GeneratedModel:
    """In the row's block, of every term that holds a variable of the column's block."""
    body, graph, span = model.body, model.body.graph, model.columns.block_of(column).span
    nodes = graph.reachable(body.nodes)[0]
    owners, arguments = graph.arguments(nodes)
    holds = np.zeros(graph.size, dtype=bool)

    def holding(ids: Ints) -> Bools:
        found: Bools = np.where(ids < 0, (~ids >= span.start) & (~ids < span.stop), holds[ids.clip(min=0)])
        return found

    holds[nodes[owners[holding(arguments)]]] = True
    graph.spread_upwards(nodes, holds)
    rows = model.rows.block_of(row).span
    turned = holding(body.nodes) & (body.rows >= rows.start) & (body.rows < rows.stop)
    weights = np.where(turned, -body.weights, body.weights)
    return model._replace(body=Vector(graph, body.constant, body.rows, body.nodes, weights))


def _swaps(subject: Subject) -> Iterator[tuple[float, tuple[int, int], GeneratedModel]]:
    """Exchanges of partners between two blocks of like members that make the slopes more plausible."""
    model, blocks = subject.model, subject.model.rows.blocks
    if model.type != "mcp" or max(len(blocks), len(model.columns.blocks)) > MOST_BLOCKS // 5:
        return
    numbers, signs = model.columns.block_numbers(), block_signs(subject)
    pairs = {
        row: int(numbers[model.partners[b.first]])
        for row, b in enumerate(blocks)
        if (model.partners[b.span] >= 0).all()
    }
    is_bounded = (np.isfinite(model.lower) | np.isfinite(model.upper))[
        model.partners[[b.first for b in blocks]]
    ]
    gains, before = {}, plausibility(signs, pairs)
    for one, other in combinations(pairs, 2):
        if np.array_equal(blocks[one].codes, blocks[other].codes) and is_bounded[[one, other]].all():
            gains[one, other] = plausibility(signs, pairs | {one: pairs[other], other: pairs[one]}) - before
    for one, other in sorted((pair for pair in gains if gains[pair] >= 1), key=lambda pair: -gains[pair]):
        partners, first, second = model.partners.copy(), blocks[one].span, blocks[other].span
        partners[first], partners[second] = model.partners[second], model.partners[first]
        yield gains[one, other], (first.start, second.start), model._replace(partners=partners)


def _swap(subject: Subject, first: int, second: int) -> Message:
    model = subject.model
    rows = [model.rows.block_of(row).name for row in (first, second)]
    columns = [model.columns.block_of(model.partners[row]).name for row in (first, second)]
    text = (
        f"{rows[0]} and {rows[1]} seem to have each other's partners\nThe signs of their slopes fit "
        f"these pairs better, and with them the model has a solution:\n"
        f"    {rows[0]}.{columns[1]}, {rows[1]}.{columns[0]}"
    )
    return warning(text, subject.place(first), "swapped-partners")


def _solution(model: GeneratedModel) -> Floats | None:
    from miles_cli.solvers.solve import solve_mcp

    settings = Settings(limits=Limits(200 + 5 * len(model.start), _SECONDS))
    outcome = solve_mcp(as_square(model).problem, settings, lambda _event: None)
    if outcome.ending is Ending.INTERRUPTED:
        raise KeyboardInterrupt
    return outcome.point if outcome.ending is Ending.SOLVED else None
