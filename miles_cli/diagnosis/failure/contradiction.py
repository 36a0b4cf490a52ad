"""Rows that provably cannot hold, alone or together, in the user's names."""

from collections.abc import Callable
from functools import partial

import numpy as np

from miles_cli.algebra.model import Block
from miles_cli.core.arrays import Ints
from miles_cli.core.messages import Message, warning
from miles_cli.diagnosis.failure.relaxation import Proof, Relaxation
from miles_cli.diagnosis.subject import Subject
from miles_cli.generation.wording import by_block, counted, listed, number, per_block, some, split_by_block

_MOST_SPELT_ROWS = 6
_MOST_SPELT_TERMS = 5


def contradictions(
    subject: Subject, suspects: Ints, tolerance: float, most_entries: int, seconds: float
) -> list[Message]:
    """`suspects` are the rows to search from if the model has more than `most_entries` terms."""
    relaxation, blocks = Relaxation(subject, tolerance), subject.model.rows.blocks
    return explained(
        subject,
        relaxation,
        lambda: relaxation.search(suspects, most_entries, seconds) or relaxation.totals(blocks),
    )


def explained(subject: Subject, relaxation: Relaxation, search: Callable[[], Proof | None]) -> list[Message]:
    """The rows that cannot hold even alone, or else the proof that `search` finds."""
    if len(rows := relaxation.impossible_rows()):
        return per_block(subject.model.rows, rows, partial(_impossible, subject, relaxation))
    proof = search()
    return [] if proof is None else [_contradiction(subject, proof)]


def _impossible(subject: Subject, relaxation: Relaxation, block: Block, rows: Ints) -> Message:
    model, row = subject.model, rows.item(0)
    lines = [f"{some(model.rows, rows)} can never hold, so model {model.name} has no solution"]
    if proof := relaxation.alone(row):
        lines += [f"  {_requirement(subject, row, proof.weights.item())}", *_limit_lines(subject, proof)]
        lines.append(f"At best it misses by {number(proof.gap)}.")
    lines.append("Check the signs and the data in it, and the bounds of its variables.")
    return warning("\n".join(lines), model.locate(block.at), "impossible-row")


def _contradiction(subject: Subject, proof: Proof) -> Message:
    model, rows = subject.model, proof.rows
    lines = [f"{by_block(model.rows, rows)} contradict each other, so model {model.name} has no solution"]
    if len(rows) <= _MOST_SPELT_ROWS:
        for row, weight in zip(rows.tolist(), proof.weights.tolist(), strict=True):
            lines.append(f"  {_requirement(subject, row, weight)}")
    else:
        weights = np.zeros(len(model.body))
        weights[rows] = proof.weights
        for block, members in split_by_block(model.rows, rows)[:_MOST_SPELT_ROWS]:
            total = float(weights[members] @ model.body.constant[members])
            lines.append(
                f"  {some(model.rows, members)} (line {model.locate(block.at).line}): "
                f"the constants contribute {number(total)}"
            )
    lines += _limit_lines(subject, proof)
    bounds = " or of those bounds" if (proof.nodes < 0).any() else ""
    how = "Added up" if np.allclose(np.abs(proof.weights), 1) else "Weighted and added up"
    lines.append(
        f"{how}, these {counted(len(rows), 'row')} miss by at least {number(proof.gap)}, "
        f"whatever the levels. Correct or relax one of them{bounds}."
    )
    return warning("\n".join(lines), subject.place(rows.item(0)), "contradiction")


def _requirement(subject: Subject, row: int, weight: float) -> str:
    """Such as `need (line 6) asks for x >= 10`."""
    model = subject.model
    weights, nodes = subject.terms(row)
    sign = -1.0 if len(weights) and (weights < 0).all() else 1.0
    texts = [
        subject.term_text(sign * weights[k], nodes[k]) for k in range(min(len(nodes), _MOST_SPELT_TERMS))
    ]
    left = " + ".join(texts + ["..."] * (len(nodes) > len(texts))).replace("+ -", "- ") or "0"
    is_equation = subject.floors[row] and subject.ceilings[row]
    relation = "=" if is_equation else ">=" if sign * weight > 0 else "<="
    text = f"{model.rows.name(row)} (line {subject.place(row).line}) asks for {left} {relation} "
    text += number(-sign * model.body.constant[row])
    if is_equation and model.relations[row] != "e":
        text += f", as an equation because its partner {model.columns.name(model.partners[row])} is free"
    return text


def _limit_lines(subject: Subject, proof: Proof) -> list[str]:
    model, items = subject.model, []
    shown = np.argsort(proof.limits == 0, kind="stable")[:4]  # a bound that is not zero says more
    for node, limit, at_upper in zip(
        proof.nodes[shown], proof.limits[shown], proof.at_upper[shown], strict=True
    ):
        is_fixed = node < 0 and model.lower[~node] == model.upper[~node]
        relation = "is fixed at" if is_fixed else "<=" if at_upper else ">="
        items.append(f"{subject.term_text(1.0, node)} {relation} {number(limit)}")
    return [f"  while {listed(items, len(proof.nodes))}"] if items else []
