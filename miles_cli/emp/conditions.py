"""The agents' optimality conditions together: an MCP, or under a leader an MPEC.

An agent with sense s (1 to minimise) has s (grad objective - sum of m grad g) paired with its variables, and
s g with each multiplier m. So m is the constraint's marginal, with the sign that GAMS gives it.
"""

from functools import cached_property
from typing import NamedTuple

import numpy as np

from miles_cli.algebra.derivative import Jacobian
from miles_cli.algebra.indexing import ranges
from miles_cli.algebra.model import UNPAIRED, Catalog, GeneratedModel, Solution
from miles_cli.algebra.tape import Tape
from miles_cli.algebra.vector import Vector, stacked
from miles_cli.core.arrays import Bools, Floats, Ints
from miles_cli.emp.ownership import CLOSING, FUNCTION, IMPLICIT, PRICED, Ownership


class Conditions(NamedTuple):
    model: GeneratedModel  # its first columns are the stated model's
    prices: Vector  # each stated row's marginal, over the columns of `model`
    costs: Vector  # and each stated column's
    leaders: tuple[Ints, Ints]  # a leader's rows in the stated model, and in this one
    is_followers: Bools  # by stated column
    turned: Ints  # dual variables whose declared sign is opposite to that of their marginal

    def as_stated(self, solution: Solution) -> Solution:
        levels, count = solution.levels, len(self.costs)
        prices, costs = (Tape(vector, len(levels))(levels) for vector in (self.prices, self.costs))
        prices[self.leaders[0]] = solution.row_marginals[self.leaders[1]]
        costs = np.where(self.is_followers, costs, solution.column_marginals[:count])
        return solution._replace(
            levels=levels[:count], row_marginals=prices, column_marginals=costs, doubt=None
        )


class _Part(NamedTuple):
    """Rows or columns of the conditions, named after some of the stated model's."""

    catalog: Catalog
    origins: Ints  # sorted
    pattern: str


class Derivation:
    def __init__(
        self, model: GeneratedModel, owners: Ownership, jacobian: Jacobian, marginals: Floats
    ) -> None:
        """`marginals` are the start for the multipliers."""
        self._model, self._owners, self._jacobian, self._graph = model, owners, jacobian, model.body.graph
        self._lower, self._upper, self._start = model.lower.copy(), model.upper.copy(), model.start.copy()
        self._marginals = marginals
        self._body = model.body * owners.signs
        self._sides = ((model.relations == "g") * 1.0 - (model.relations == "l")) * owners.signs
        self._column_parts = [_Part(model.columns, np.arange(len(model.start)), "{}")]
        self._rows: list[tuple[_Part, Vector, Ints, Floats]] = []

    def conditions(self, has_leader: bool) -> Conditions:
        model, owners = self._model, self._owners
        (rows, _), (columns, holders), roles = owners.rows, owners.columns, owners.roles
        weights = self._definitions()
        multipliers, own_columns, turned = self._multipliers(weights)
        gradients = self._gradients(multipliers)
        defined = owners.objectives[owners.rows.agents[weights != 0]]
        self._add(
            model.rows,
            rows[weights != 0],
            "{}",
            self._body.take(rows[weights != 0]) / weights[weights != 0],
            defined,
        )
        # An implicit variable stays with its definition, and each owner's condition with its multiplier.
        partners, copies = columns.copy(), owners.columns.copy_numbers()
        for_implicit = (roles[rows] == IMPLICIT).nonzero()[0]
        holding_of = self._holding(model.partners[rows[for_implicit]], owners.rows.agents[for_implicit])
        partners[holding_of] = own_columns[for_implicit]
        is_needed = ~np.isin(columns, defined) | (partners != columns)
        function_of = np.full(len(model.start), -1)
        function_of[model.partners[roles == FUNCTION]] = (roles == FUNCTION).nonzero()[0]
        named = (function_of[columns] >= 0).nonzero()[0]
        named = named[function_of[columns[named]].argsort()]
        self._add(model.rows, function_of[columns[named]], "{}", gradients.take(named), columns[named])
        is_needed[named] = False
        for copy in np.unique(copies[is_needed]).tolist():
            chosen = (is_needed & (copies == copy)).nonzero()[0]
            self._add(
                model.columns,
                columns[chosen],
                "choice_{}" + _suffix(copy),
                gradients.take(chosen),
                partners[chosen],
            )
        direct = np.isin(roles, (CLOSING, IMPLICIT)).nonzero()[0]
        self._add(model.rows, direct, "{}", self._body.take(direct), model.partners[direct])
        self._add_copies()
        is_leaders = ~np.isin(roles, (FUNCTION, CLOSING, IMPLICIT)) & (model.relations != "n") & has_leader
        leaders = np.setdiff1d(is_leaders.nonzero()[0], rows)
        first = sum(len(part.origins) for part, *_ in self._rows)
        self._add(model.rows, leaders, "{}", self._body.take(leaders), np.full(len(leaders), UNPAIRED))
        self._rows[-1] = (*self._rows[-1][:3], self._sides[leaders])

        is_first, is_own = owners.rows.copy_numbers() == 0, copies == 0
        paired = np.isin(roles, (FUNCTION, CLOSING)).nonzero()[0]
        prices = multipliers.select(is_first).summed(rows[is_first], len(roles)) * owners.signs
        prices += Vector.of_variables(self._graph, model.partners[paired]).summed(paired, len(roles))
        costs = (gradients * owners.senses[holders]).select(is_own).summed(columns[is_own], len(model.start))
        is_followers = np.isin(np.arange(len(model.start)), columns)
        derived = self._assembled(has_leader)
        return Conditions(
            derived, prices, costs.merged(), (leaders, first + np.arange(len(leaders))), is_followers, turned
        )

    def _holding(self, columns: Ints, agents: Ints) -> Ints:
        count, claims = len(self._owners.senses), self._owners.columns
        return (claims.members * count + claims.agents).searchsorted(columns * count + agents)

    @cached_property
    def _entries(self) -> tuple[Ints, Ints, Ints]:
        """Each entry of the Jacobian whose row and column have an owner in common, with both claims."""
        jacobian, (rows, columns), count = (
            self._jacobian,
            (self._owners.rows, self._owners.columns),
            len(self._owners.senses),
        )
        starts, stops = (columns.members.searchsorted(jacobian.columns, side) for side in ("left", "right"))
        holdings, entries = ranges(starts, stops - starts)
        keys, wanted = (
            rows.members * count + rows.agents,
            jacobian.rows[entries] * count + columns.agents[holdings],
        )
        uses = keys.searchsorted(wanted)
        found = np.append(keys, -1)[uses] == wanted
        return entries[found], uses[found], holdings[found]

    def _definitions(self) -> Floats:
        """For each claim on a row: the weight of the owner's objective, if that row alone defines it."""
        model, owners, slopes = self._model, self._owners, self._jacobian.entries
        entries, uses, holdings = self._entries
        columns, agents = owners.columns.members[holdings], owners.columns.agents[holdings]
        is_objective = columns == owners.objectives[agents]
        rows, is_shared = (
            owners.rows.members[uses],
            np.bincount(owners.rows.members, minlength=len(model.body)) > 1,
        )
        defines = (
            is_objective & (np.bincount(agents[is_objective], minlength=len(owners.senses)) == 1)[agents]
        )
        defines &= (
            np.isinf(model.lower[columns]) & np.isinf(model.upper[columns]) & ~slopes.varying()[entries]
        )
        defines &= (model.relations[rows] == "e") & (model.partners[rows] < 0) & ~is_shared[rows]
        weights = np.zeros(len(owners.rows.members))
        weights[uses[defines]] = (slopes.constant[entries] * owners.signs[rows])[defines]
        return weights

    def _multipliers(self, weights: Floats) -> tuple[Vector, Ints, Ints]:
        """One for each claim on a row, the column of each, and the dual variables that were turned round."""
        model, owners = self._model, self._owners
        (rows, agents), copies = owners.rows, owners.rows.copy_numbers()
        senses, firsts = owners.senses[agents], np.arange(len(rows)) - copies
        is_follower = owners.is_common[rows] & (copies > 0)
        is_real = (weights == 0) & ~is_follower & (model.relations[rows] != "n")
        is_priced, is_implicit = owners.roles[rows] == PRICED, owners.roles[rows] == IMPLICIT
        is_real |= is_implicit
        sides = np.where(is_implicit, 0.0, self._sides[rows] * senses)
        columns, factors = np.where(is_priced, model.partners[rows], -1), is_real * 1.0
        low, high = self._lower[columns], self._upper[columns]
        is_turned = (
            is_real & is_priced & (low < high) & (((sides > 0) & (high <= 0)) | ((sides < 0) & (low >= 0)))
        )
        factors[is_turned], sides[is_turned] = -1, -sides[is_turned]
        for copy in np.unique(copies[is_real]).tolist():
            chosen = (is_real & (copies == copy) & ~is_priced).nonzero()[0]
            columns[chosen] = len(self._start) + np.arange(len(chosen))
            self._column_parts.append(_Part(model.rows, rows[chosen], "dual_{}" + _suffix(copy)))
            start = self._marginals[rows[chosen]] * owners.signs[rows[chosen]]
            self._start = np.append(self._start, start)
            self._lower, self._upper = (
                np.append(side, start * 0 + far)
                for side, far in ((self._lower, -np.inf), (self._upper, np.inf))
            )
            chosen = (is_real & (copies == copy) & ~is_implicit).nonzero()[0]
            body = self._body.take(rows[chosen]) * (senses * factors)[chosen]
            self._add(model.rows, rows[chosen], "{}" + _suffix(copy), body, columns[chosen])
        positive, negative = columns[is_real & (sides > 0)], columns[is_real & (sides < 0)]
        self._lower[positive] = np.minimum(np.maximum(self._lower[positive], 0), self._upper[positive])
        self._upper[negative] = np.maximum(np.minimum(self._upper[negative], 0), self._lower[negative])
        columns[is_follower] = columns[firsts[is_follower]]
        factors[is_follower] = (factors[firsts] * senses[firsts] * senses)[is_follower]
        constant = np.divide(1, weights, out=np.zeros(len(rows)), where=weights != 0)
        varying = factors.nonzero()[0]
        return (
            Vector(self._graph, constant, varying, ~columns[varying], factors[varying]),
            columns,
            columns[is_turned],
        )

    def _gradients(self, multipliers: Vector) -> Vector:
        """Of its owner's Lagrangian, for each claim on a column."""
        model, owners = self._model, self._owners
        (columns, agents), (entries, uses, holdings) = owners.columns, self._entries
        slopes = self._jacobian.entries.take(entries) * owners.signs[owners.rows.members[uses]]
        pull = (slopes * multipliers.take(uses)).summed(holdings, len(columns))
        gradients: Vector = (-pull + (columns == owners.objectives[agents]) * 1.0) * owners.senses[agents]
        functions = (owners.roles == FUNCTION).nonzero()[0]
        places = columns.searchsorted(model.partners[functions])
        return gradients + self._body.take(functions).summed(places, len(columns))

    def _add_copies(self) -> None:
        originals, parameters = self._owners.copies
        order = parameters.argsort()
        originals, parameters = originals[order], parameters[order]
        self._lower[originals] = np.maximum(self._lower[originals], self._lower[parameters])
        self._upper[originals] = np.minimum(self._upper[originals], self._upper[parameters])
        self._lower[parameters], self._upper[parameters] = -np.inf, np.inf
        gaps = Vector.of_variables(self._graph, parameters) - Vector.of_variables(self._graph, originals)
        self._add(self._model.columns, parameters, "copy_{}", gaps, parameters)

    def _add(self, catalog: Catalog, origins: Ints, pattern: str, body: Vector, partners: Ints) -> None:
        self._rows.append((_Part(catalog, origins, pattern), body, partners, np.zeros(len(origins))))

    def _assembled(self, has_leader: bool) -> GeneratedModel:
        lower, upper, model = self._lower, self._upper, self._model
        partners, sides = (np.concatenate([row[place] for row in self._rows]) for place in (2, 3))
        kinds = np.where(partners >= 0, (np.isfinite(lower) + 2 * np.isfinite(upper))[partners], sides % 3)
        relations = np.array(list("egln"))[kinds.astype(np.int64)]
        taken: set[str] = set()
        columns = _catalog(self._column_parts, taken, None)
        return model._replace(
            type="mpec" if has_leader else "mcp",
            body=stacked([row[1] for row in self._rows]).merged(),
            relations=relations,
            partners=partners,
            lower=lower,
            upper=upper,
            start=np.clip(self._start, lower, upper),
            rows=_catalog([row[0] for row in self._rows], taken, relations.tolist()),
            columns=columns,
            sense=model.sense * has_leader,
            objective=model.objective if has_leader else -1,
        )


def _suffix(copy: int) -> str:
    return f"_{copy + 1}" if copy else ""


def _catalog(parts: list[_Part], taken: set[str], relations: list[str] | None) -> Catalog:
    blocks, first = [], 0
    for catalog, origins, pattern in parts:
        numbers = catalog.block_numbers()[origins]
        for number in np.unique(numbers).tolist():
            block = catalog.blocks[number]
            name, codes = pattern.format(block.name), block.codes[origins[numbers == number] - block.first]
            while name.lower() in taken:
                name += "_"
            taken.add(name.lower())
            subtype = relations[first] if relations else block.subtype if pattern == "{}" else "free"
            blocks.append(block._replace(name=name, subtype=subtype, first=first, codes=codes))
            first += len(codes)
    return Catalog(blocks, parts[0].catalog.labels)
