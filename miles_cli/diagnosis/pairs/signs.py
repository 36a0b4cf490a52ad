"""Which of the changes that remove a clash of signs to advise, and in what words."""

from typing import NamedTuple

import numpy as np

from miles_cli.algebra.model import GeneratedModel, infeasibilities
from miles_cli.algebra.system import System
from miles_cli.algebra.vector import Vector
from miles_cli.core.arrays import Bools, Ints
from miles_cli.core.messages import Message, warning
from miles_cli.diagnosis.pairs.clashes import Clash
from miles_cli.diagnosis.pairs.mirrors import Mirrors
from miles_cli.diagnosis.pairs.trials import can_be_tried, flawed_blocks, solution_of
from miles_cli.diagnosis.subject import Subject
from miles_cli.generation.wording import number

_MOST_TRIALS, _MOST_OTHERS = 6, 4


class Change(NamedTuple):
    """Of the sign of these slopes or, where there are no columns, of these whole rows."""

    rows: Ints
    columns: Ints
    slope: float = 0.0  # the first one
    mirror: float = 0.0
    rarity: float = 0.0


class Advice(NamedTuple):
    message: Message
    flaws: float  # of the solution with the change that is named first; infinite if none was found


def advise(subject: Subject, mirrors: Mirrors, clash: Clash) -> Advice | None:
    """Best is a change that fits the start point; then the likeliest kind; then the soundest solution."""
    model, changes = subject.model, _changes(subject.model, mirrors, clash)
    if not changes:
        return None
    best, least = changes[0], (True, np.inf, np.inf)
    for change in changes[: _MOST_TRIALS * can_be_tried(subject)]:
        changed = _changed(model, change)
        if (found := solution_of(changed)) is not None:
            values = System(changed.body, len(found)).function(model.start)
            is_off = not infeasibilities(changed, model.start, values).max() < 1e-6
            if (rank := (is_off, change.rarity, flawed_blocks(changed, found))) < least:
                best, least = change, rank
    lines = _slope_lines(model, best) if len(best.columns) else _turning_lines(model, best)
    named = {_ends(model, best)}
    others = []
    for change in changes:
        if (ends := _ends(model, change)) not in named:
            named.add(ends)
            others.append(_in_brief(model, change))
    if others:
        lines.append(f"The signs would also fit if you were to {', or '.join(others[:_MOST_OTHERS])}.")
    return Advice(warning("\n".join(lines), subject.place(best.rows.item(0)), "wrong-sign"), least[-1])


def _changes(model: GeneratedModel, mirrors: Mirrors, clash: Clash) -> list[Change]:
    """Those in the quantities' rows come first, since that is where multipliers are written in by hand."""
    rows, columns, slopes, images, mirror_rows = mirrors
    found, mirrored = [], []
    for link, is_convex in zip(clash.links, clash.convex, strict=True):
        at, rarity = link.members, 0 if is_convex else 0.5
        found.append(Change(rows[at], columns[at], slopes[at[0]], images[at[0]], rarity))
        mirrored.append(
            Change(mirror_rows[at], model.partners[rows[at]], images[at[0]], slopes[at[0]], rarity)
        )
    found += mirrored
    for block in clash.blocks:
        span = model.rows.blocks[block].span
        own = slopes[(rows == mirror_rows) & (rows >= span.start) & (rows < span.stop)]
        # A row that rises with its partner is the right way round, and one that falls is not.
        if not (own > 0).any():
            found.append(Change(np.arange(span.start, span.stop), columns[:0], rarity=-1 if len(own) else 1))
    return sorted(found, key=lambda change: change.rarity)


def _own_row(model: GeneratedModel, column: int) -> int:
    return int((model.partners == column).argmax())


def _ends(model: GeneratedModel, change: Change) -> frozenset[int]:
    """A change and its mirror image have the same."""
    return frozenset(
        [change.rows.item(0), *(_own_row(model, column) for column in change.columns[:1].tolist())]
    )


def _slope_lines(model: GeneratedModel, change: Change) -> list[str]:
    first, column = change.rows.item(0), change.columns.item(0)
    multiplier, variable = model.columns.name(column), model.columns.name(model.partners.item(first))
    row, constraint = model.rows.name(first), model.rows.name(_own_row(model, column))
    rule = "In optimality conditions one is minus the other."
    if change.slope * change.mirror < 0:
        rule = "The other terms of these rows show that here the two must have the same sign."
    return [
        f"{multiplier} enters {row} with the opposite sign to the one that its constraint {constraint} "
        "asks for",
        f"With all terms on the left, {row} has the slope {number(change.slope, 4)} in {multiplier}, and "
        f"{constraint} has {number(change.mirror, 4)} in {variable}. {rule}",
        f"Change the sign of {multiplier} in {row}, or else that of {variable} in {constraint}.",
    ]


def _turning_lines(model: GeneratedModel, change: Change) -> list[str]:
    row = change.rows.item(0)
    name, partner = model.rows.block_of(row).name, model.columns.block_of(model.partners.item(row)).name
    return [
        f"{name} seems to be written the wrong way round",
        f"Each of its slopes has the opposite sign to the one that the rows which hold {partner} ask for.",
        f"Exchange the two sides of {name}, and keep its relation.",
    ]


def _in_brief(model: GeneratedModel, change: Change) -> str:
    row = change.rows.item(0)
    if not len(change.columns):
        return f"exchange the two sides of {model.rows.block_of(row).name}"
    return f"turn {model.columns.name(change.columns.item(0))} in {model.rows.name(row)}"


def _changed(model: GeneratedModel, change: Change) -> GeneratedModel:
    """A nonlinear term changes its sign as a whole if it holds one of the columns."""
    body, graph, count = model.body, model.body.graph, len(model.start)
    turned, constant = np.isin(body.rows, change.rows), body.constant.copy()
    if len(change.columns):
        nodes = graph.reachable(body.nodes)[0]
        owners, arguments = graph.arguments(nodes)
        holds: Bools = np.zeros(graph.size + 1, dtype=bool)
        holds[nodes[owners[np.isin(arguments, ~change.columns)]]] = True
        graph.spread_upwards(nodes, holds)
        is_named = np.isin(body.rows * count + ~body.nodes, change.rows * count + change.columns)
        turned &= np.where(body.nodes < 0, is_named, holds[body.nodes.clip(min=0)])
    else:
        constant[change.rows] *= -1
    weights = np.where(turned, -body.weights, body.weights)
    return model._replace(body=Vector(graph, constant, body.rows, body.nodes, weights))
