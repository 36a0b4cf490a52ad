"""Two equations that would fit better with each other's partners."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from miles_cli.algebra.model import DROPPED, Block, GeneratedModel
from miles_cli.core.arrays import Ints
from miles_cli.core.messages import Message, warning
from miles_cli.diagnosis.pairs.couplings import MOST_BLOCKS, Couplings
from miles_cli.diagnosis.subject import Subject
from miles_cli.generation.pairing import has_wrong_direction

_LEAST_GAIN, _MOST_CANDIDATES = 1.0, 20


class Swap(NamedTuple):
    gain: float
    pairs: list[tuple[Block, Block]]  # the two new ones
    model: GeneratedModel  # after it


def swaps(subject: Subject) -> Iterator[Swap]:
    """The likeliest first."""
    model, blocks = subject.model, subject.model.rows.blocks
    if max(len(blocks), len(model.columns.blocks)) > MOST_BLOCKS:
        return
    rows: Ints = np.array([k for k, b in enumerate(blocks) if (model.partners[b.span] >= 0).any()], dtype=int)
    columns = model.columns.block_numbers()[[model.partners[blocks[row].span].max() for row in rows]]
    dimensions = np.array([len(blocks[row].domain) for row in rows])
    is_alike = (dimensions[:, None] == dimensions) & (columns[:, None] != columns)
    allowed = np.zeros((len(blocks), len(model.columns.blocks)), dtype=bool)
    allowed[np.ix_(rows, columns)] = is_alike
    allowed[rows, columns] = True
    # Between free variables, a swap changes nothing.
    is_bounded = (np.isfinite(model.lower) | np.isfinite(model.upper)) & subject.movable
    matters = np.array([is_bounded[model.columns.blocks[each].span].any() for each in columns], dtype=bool)
    is_alike &= matters[:, None] | matters
    gains = np.triu(Couplings(subject, allowed).gains(rows, columns) * is_alike)
    likely = sorted(np.argwhere(gains >= _LEAST_GAIN).tolist(), key=lambda at: -gains[*at])
    for one, other in likely[:_MOST_CANDIDATES]:
        pairs = [(blocks[rows[a]], model.columns.blocks[columns[b]]) for a, b in ((one, other), (other, one))]
        swapped = model._replace(partners=model.partners.copy())
        for equation, variable in pairs:
            swapped.partners[equation.span] = _with_same_labels(equation, variable)
        if _is_complete(subject, swapped.partners) and not has_wrong_direction(swapped).any():
            yield Swap(gains[one, other], pairs, swapped)


def _with_same_labels(rows: Block, columns: Block) -> Ints:
    """The column of each row."""
    if np.array_equal(rows.codes, columns.codes):
        return columns.first + np.arange(len(rows.codes))
    kinds = np.unique(np.vstack([columns.codes, rows.codes]), axis=0, return_inverse=True)[1].ravel()
    found = np.full(len(kinds), DROPPED)
    found[kinds[: len(columns.codes)]] = columns.first + np.arange(len(columns.codes))
    return found[kinds[len(columns.codes) :]]


def _is_complete(subject: Subject, partners: Ints) -> bool:
    """Every variable that had a row has one again, and no row that counted is left without a partner."""
    before, after = (
        np.bincount(each[each >= 0], minlength=len(subject.movable))
        for each in (subject.model.partners, partners)
    )
    is_lost = (partners == DROPPED) & subject.enforced & subject.model.body.varying()
    return bool((before == after)[subject.movable].all()) and not is_lost.any()


def swap_message(subject: Subject, swap: Swap, solves: bool) -> Message:
    (first, x), (second, y) = swap.pairs
    reason = (
        "The slopes fit these pairs better, and with them the model has a solution"
        if solves
        else "With these pairs, and not with yours, the slopes are those of optimality conditions"
    )
    text = (
        f"{first.name} and {second.name} seem to have each other's partners\n{reason}:\n"
        f"    {first.name}.{x.name}, {second.name}.{y.name}"
    )
    return warning(text, subject.place(first.first), "swapped-partners")
