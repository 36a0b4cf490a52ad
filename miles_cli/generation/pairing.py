"""The rules that a generated model must obey before a solver sees it."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from miles_cli.algebra.functions import SUM
from miles_cli.algebra.model import DROPPED, UNPAIRED, GeneratedModel, of_partners
from miles_cli.algebra.vector import Vector
from miles_cli.core.arrays import Bools, Ints
from miles_cli.generation.source import PAIRED_TYPES, Generated

DISCRETE_TYPES = ("binary", "integer", "sos1", "sos2", "semicont", "semiint")
_NONE: Ints = np.zeros(0, dtype=np.int64)


class Breach(NamedTuple):
    """One rule, with all the rows and columns that break it."""

    kind: str
    rows: Ints
    columns: Ints


def find_breaches(generated: Generated) -> list[Breach]:
    model = generated.model
    breaches = list(_in_numbers(model))
    if not breaches and model.type in PAIRED_TYPES:
        breaches += _in_pairs(generated)
    if not breaches:
        breaches += _in_type(model)
    return breaches


def _rows(kind: str, mask: Bools) -> Iterator[Breach]:
    if mask.any():
        yield Breach(kind, mask.nonzero()[0], _NONE)


def _columns(kind: str, mask: Bools) -> Iterator[Breach]:
    if mask.any():
        yield Breach(kind, _NONE, mask.nonzero()[0])


def _in_numbers(model: GeneratedModel) -> Iterator[Breach]:
    yield from _columns("crossed-bounds", model.lower > model.upper)
    yield from _columns("undefined-level", ~np.isfinite(model.start))
    body, graph = model.body, model.body.graph
    inner = graph.constant[: graph.size].sum() + graph.term_weight[: graph.term_count].sum()
    if not np.isfinite(body.constant.sum() + body.weights.sum() + inner):
        undefined = with_missing_data(body)
        undefined[body.rows[~np.isfinite(body.weights)]] = True
        # An infinite constant is harmless on the slack side of an inequality, or where a bound takes it up.
        paired = model.partners >= 0
        lower, upper = (
            np.append(side, np.nan)[np.maximum(model.partners, -1)] for side in (model.lower, model.upper)
        )
        may_rise = np.where(paired, lower > -np.inf, np.isin(model.relations, ("g", "n")))
        may_fall = np.where(paired, upper < np.inf, np.isin(model.relations, ("l", "n")))
        undefined |= ((body.constant == np.inf) & ~may_rise) | ((body.constant == -np.inf) & ~may_fall)
        yield from _rows("undefined-data", undefined & (model.partners != DROPPED))


def has_wrong_direction(model: GeneratedModel) -> Bools:
    """The inequalities that point away from the one bound of their partners."""
    has_lower, has_upper = model.lower > -np.inf, model.upper < np.inf
    wrong: Bools = (of_partners(model.partners, has_lower & ~has_upper) & (model.relations == "l")) | (
        of_partners(model.partners, has_upper & ~has_lower) & (model.relations == "g")
    )
    return wrong


def _in_pairs(generated: Generated) -> Iterator[Breach]:
    model = generated.model
    partners, relations = model.partners, model.relations
    has_lower, has_upper = model.lower > -np.inf, model.upper < np.inf
    unfixed, free = model.lower < model.upper, ~has_lower & ~has_upper
    paired, unpaired = partners >= 0, partners == UNPAIRED
    row_counts = np.bincount(partners[paired], minlength=len(free))
    yield from _rows("shared-partner", of_partners(partners, row_counts > 1))
    yield from _rows("wrong-direction", has_wrong_direction(model))
    if model.type != "mcp":
        return
    empty = ~model.body.varying()
    partner_absent = unpaired & (generated.partner_numbers >= 0)
    empty_pairs = empty & (of_partners(partners, unfixed) | partner_absent)
    if not generated.source.keeps_partners:
        yield from _rows("empty-row", empty_pairs)
    yield from _columns("unmatched-variable", (row_counts == 0) & unfixed & ~free)
    if not unpaired.any() and not (free & (row_counts == 0)).any():
        return
    pool_rows, pool_columns = unpaired & (relations == "e") & ~empty_pairs, (row_counts == 0) & free
    balanced = pool_rows.sum() == pool_columns.sum()
    orphans = partner_absent & ~empty & ~(pool_rows & balanced)
    yield from _rows("unmatched-equation", orphans)
    inequalities = unpaired & ~partner_absent & (relations != "e")
    yield from _rows("unpaired-inequality", inequalities)
    if not balanced and not inequalities.any() and (pool_rows & ~orphans).sum() != pool_columns.sum():
        yield Breach("not-square", (pool_rows & ~orphans).nonzero()[0], pool_columns.nonzero()[0])


def _in_type(model: GeneratedModel) -> Iterator[Breach]:
    if model.type in ("mcp", "cns", "lp", "nlp", "dnlp", "qcp"):
        discrete = [block.subtype in DISCRETE_TYPES for block in model.columns.blocks]
        if any(discrete):
            unfixed = model.lower < model.upper
            yield from _columns(
                "discrete-variable", np.array(discrete)[model.columns.block_numbers()] & unfixed
            )
    if model.type in ("lp", "mip", "rmip"):
        nonlinear = np.zeros(len(model.body), dtype=bool)
        nonlinear[model.body.rows[model.body.nodes >= 0]] = True
        yield from _rows("nonlinear-row", nonlinear)
    if model.type == "cns":
        equations, unfixed = model.relations == "e", model.lower < model.upper
        if equations.sum() != unfixed.sum():
            yield Breach("not-square", equations.nonzero()[0], unfixed.nonzero()[0])
    if model.sense and model.objective < 0:
        yield Breach("objective-absent", _NONE, _NONE)


def with_missing_data(vector: Vector) -> Bools:
    """The entries that hold an NA or UNDF anywhere, also inside a function that would hide it, as 1**NA."""
    graph = vector.graph
    nodes = graph.reachable(vector.nodes)[0]
    missing = np.isnan(graph.constant[: graph.size])
    sums = nodes[graph.operation[nodes] == SUM]
    owners, _, weights = graph.terms(sums)
    missing[sums[owners[np.isnan(weights)]]] = True
    graph.spread_upwards(nodes, missing)
    entries = np.isnan(vector.constant)
    entries[vector.rows[np.isnan(vector.weights) | missing[np.maximum(vector.nodes, 0)]]] = True
    return entries
