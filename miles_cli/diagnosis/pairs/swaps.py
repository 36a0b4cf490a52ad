"""Two equations that would fit better with each other's partners."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from miles_cli.algebra.model import GeneratedModel
from miles_cli.core.arrays import Ints
from miles_cli.core.messages import Message, warning
from miles_cli.diagnosis.pairs.couplings import MOST_BLOCKS, Couplings
from miles_cli.diagnosis.subject import Subject

_LEAST_GAIN = 1.0


class Swap(NamedTuple):
    gain: float
    rows: tuple[int, int]  # the first of each block
    model: GeneratedModel  # after it


def swaps(subject: Subject) -> Iterator[Swap]:
    """The likeliest first."""
    model, blocks = subject.model, subject.model.rows.blocks
    if max(len(blocks), len(model.columns.blocks)) > MOST_BLOCKS:
        return
    rows: Ints = np.array([k for k, b in enumerate(blocks) if (model.partners[b.span] >= 0).all()], dtype=int)
    partners = [model.partners[blocks[row].span] for row in rows]
    columns = model.columns.block_numbers()[[each[0] for each in partners]]
    kinds = np.unique([hash(blocks[row].codes.tobytes()) for row in rows], return_inverse=True)[1]
    is_alike = kinds[:, None] == kinds
    allowed = np.zeros((len(blocks), len(model.columns.blocks)), dtype=bool)
    allowed[np.ix_(rows, columns)] = is_alike
    # Between free variables, a swap changes nothing.
    is_bounded = np.isfinite(model.lower) | np.isfinite(model.upper)
    matters = np.array([is_bounded[each].any() for each in partners], dtype=bool)
    gains = np.triu(
        Couplings(subject, allowed).gains(rows, columns) * (is_alike & (matters[:, None] | matters))
    )
    for one, other in sorted(np.argwhere(gains >= _LEAST_GAIN).tolist(), key=lambda at: -gains[*at]):
        first, second, swapped = blocks[rows[one]], blocks[rows[other]], model.partners.copy()
        swapped[first.span], swapped[second.span] = partners[other], partners[one]
        if _keeps_directions(model, swapped):
            yield Swap(gains[one, other], (first.first, second.first), model._replace(partners=swapped))


def _keeps_directions(model: GeneratedModel, partners: Ints) -> bool:
    rows = (partners != model.partners).nonzero()[0]
    has_lower, has_upper = (np.isfinite(side[partners[rows]]) for side in (model.lower, model.upper))
    wrong = np.where(has_lower, "l", "g")
    return not ((has_lower != has_upper) & (model.relations[rows] == wrong)).any()


def swap_message(subject: Subject, swap: Swap, solves: bool) -> Message:
    model = subject.model
    rows = [model.rows.block_of(row).name for row in swap.rows]
    columns = [model.columns.block_of(model.partners.item(row)).name for row in swap.rows]
    reason = (
        "The slopes fit these pairs better, and with them the model has a solution"
        if solves
        else "With these pairs, and not with yours, the slopes are those of optimality conditions"
    )
    text = (
        f"{rows[0]} and {rows[1]} seem to have each other's partners\n{reason}:\n"
        f"    {rows[0]}.{columns[1]}, {rows[1]}.{columns[0]}"
    )
    return warning(text, subject.place(swap.rows[0]), "swapped-partners")
