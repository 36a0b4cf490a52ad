"""Puts a model together: the rows of its source, and the columns that occur in them."""

from collections.abc import Callable
from functools import cached_property

import numpy as np

from miles_cli.algebra.model import DROPPED, UNPAIRED, Catalog, GeneratedModel
from miles_cli.algebra.vector import Vector, stacked
from miles_cli.core.arrays import Bools, Floats, Ints
from miles_cli.core.values import without_eps
from miles_cli.generation.equations import Equations, block_of
from miles_cli.generation.source import Generated, ModelSource, Rows
from miles_cli.generation.unknowns import Instances, ModelUnknowns
from miles_cli.language.symbols import Model
from miles_cli.language.syntax import Solve
from miles_cli.runtime.workspace import Workspace

_ROUNDING = 1e-10
_MANY_NODES = 50_000  # from here on, the time to find repeated subexpressions may be won back


class Generator:
    """Generates the models of one program. Illegal operations go to the workspace as execution errors."""

    def __init__(self, workspace: Workspace) -> None:
        self.workspace = workspace
        self.sources: dict[Model, ModelSource] = {}

    @cached_property
    def instances(self) -> Instances:
        return Instances(self.workspace)

    def generate(self, solve: Solve, holds_fixed: bool = False) -> Generated:
        source, unknowns = self.sources.get(solve.model), ModelUnknowns(self.instances)
        unknowns.holds_fixed = holds_fixed
        if source is None:
            source = self.sources[solve.model] = Equations(self.workspace)
        return assemble(self.workspace, solve, unknowns, source)


def assemble(workspace: Workspace, solve: Solve, unknowns: ModelUnknowns, source: ModelSource) -> Generated:
    rows = [part for part in source.rows(solve, unknowns) if len(part.body)]
    graph, instances = unknowns.graph, unknowns.instances
    body = stacked([Vector.of_constants(graph, np.zeros(0)), *(part.body for part in rows)]).merged()
    if graph.size > _MANY_NODES:
        from miles_cli.algebra.sharing import without_repeats

        body = without_repeats(body)
    partner_numbers = np.concatenate([np.zeros(0, dtype=np.int64), *(part.partners for part in rows)])
    used = ~graph.reachable(body.nodes)[1]
    if source.keeps_partners or solve.type in ("mpec", "rmpec"):
        named = partner_numbers[partner_numbers >= 0]
        used = np.concatenate([used, named[~instances.are_fixed(named)] if unknowns.holds_fixed else named])
    numbers, column_of = _number_columns(used, instances.count)
    partners = np.where(partner_numbers < 0, UNPAIRED, column_of(np.maximum(partner_numbers, 0)))
    needed = body.varying() | (partners >= 0)
    absent = ((partners < 0) & (partner_numbers >= 0)).nonzero()[0]
    if len(absent):
        lower, upper = instances.bounds(partner_numbers[absent])
        partners[absent[lower == upper]] = DROPPED
        needed[absent[(lower > -np.inf) | (upper < np.inf)]] = True
    if not needed.all():
        rows = _without_trivial_rows(rows, body.constant, partner_numbers >= 0, needed)
        body, partner_numbers, partners = body.select(needed), partner_numbers[needed], partners[needed]

    def renamed(ids: Ints) -> Ints:
        return ~np.maximum(
            column_of(~ids), 0
        )  # nodes that no row uses may name variables that are no columns

    def rename(vector: Vector) -> Vector:
        nodes, is_variable = vector.nodes.copy(), vector.nodes < 0
        nodes[is_variable] = renamed(nodes[is_variable])
        return Vector(graph, without_eps(vector.constant), vector.rows, nodes, vector.weights, vector.single)

    graph.rename_variables(renamed)

    settings = np.empty((3, len(numbers)))
    columns, column_blocks, objective = [], [], -1
    for variable, span, keys in instances.split(numbers):
        settings[:, span] = workspace.attributes(variable, ("lo", "up", "l"), keys)
        codes = workspace.space(variable).codes(keys)
        columns.append((variable, keys))
        column_blocks.append(block_of(variable, variable.type, variable.at, span.start, codes))
        if (
            variable.type in ("binary", "integer")
            and np.isinf(workspace.store(variable, "prior").get(keys)).any()
        ):
            text = f"{variable.name}.prior = inf has no effect in miles: the variable stays discrete"
            workspace.warn(text, solve.at, "no-effect")
        if variable is solve.objective:
            objective = span.start
    lower, upper, levels = without_eps(settings)
    start = np.minimum(np.maximum(levels, lower), upper)

    sizes = [len(part.body) for part in rows]
    firsts = np.cumsum([0, *sizes]).tolist()
    rows = [
        part._replace(block=part.block._replace(first=first))
        for part, first in zip(rows, firsts, strict=False)
    ]
    model = GeneratedModel(
        solve.model.name,
        solve.type,
        rename(body),
        np.array([part.block.subtype for part in rows], dtype="U1").repeat(sizes),
        partners,
        lower,
        upper,
        start,
        Catalog([part.block for part in rows], workspace.labels),
        Catalog(column_blocks, workspace.labels),
        workspace.program.locate,
        solve.at,
        solve.sense,
        objective,
    )
    return Generated(
        model, rows, columns, instances, partner_numbers, int((start != levels).sum()), rename, source
    )


def _without_trivial_rows(rows: list[Rows], constants: Floats, in_pair: Bools, needed: Bools) -> list[Rows]:
    """Leaves out the rows without variables that hold and decide nothing, and adds the others to `needed`.

    An equation whose free partner occurs nowhere counts as unpaired.
    """
    remaining, first = [], 0
    for part in rows:
        span = slice(first, first + len(part.body))
        first, constant, relation = span.stop, constants[span], part.block.subtype
        too_low, too_high = ~(constant >= -_ROUNDING), ~(constant <= _ROUNDING)
        needed[span] |= (too_low & (relation in "eg")) | (too_high & (relation in "el"))
        needed[span] |= in_pair[span] & (relation != "e")
        mask = needed[span]
        if mask.all():
            remaining.append(part)
        elif mask.any():
            block = part.block._replace(codes=part.block.codes[mask])
            keys = None if part.keys is None else part.keys[mask]
            remaining.append(
                part._replace(
                    block=block, body=part.body.select(mask), partners=part.partners[mask], keys=keys
                )
            )
    return remaining


def _number_columns(used: Ints, count: int) -> tuple[Ints, Callable[[Ints], Ints]]:
    """The distinct instances in order, and a map from instance to column that gives -1 for the others."""
    if count <= 8 * len(used) + 4096:
        table = np.full(count + 1, -1)
        table[used] = 0
        numbers = (table == 0).nonzero()[0]
        table[numbers] = np.arange(len(numbers))
        return numbers, table.take
    numbers = np.unique(used)
    padded = np.append(numbers, -1)

    def column_of(wanted: Ints) -> Ints:
        places = numbers.searchsorted(wanted)
        return np.where(padded[places] == wanted, places, -1)

    return numbers, column_of
