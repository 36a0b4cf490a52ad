"""The model under diagnosis, with its values and slopes numbered by the model's own rows."""

from functools import cached_property
from typing import NamedTuple

import numpy as np

from miles_cli.algebra.functions import BY_CODE
from miles_cli.algebra.model import DROPPED, GeneratedModel, of_partners
from miles_cli.algebra.system import System
from miles_cli.core.arrays import Bools, Floats, Ints, uneven
from miles_cli.core.messages import Location
from miles_cli.generation.wording import by_block, listed, number
from miles_cli.transforms.square import Square

_MOST_PRINTED_NODES = 2000


class Entries(NamedTuple):
    """Of a sparse matrix over the model's rows and columns."""

    rows: Ints
    columns: Ints
    values: Floats

    def where(self, kept: Bools) -> "Entries":
        return Entries(self.rows[kept], self.columns[kept], self.values[kept])


class Subject:
    """Borrows the solver's tapes and derivatives: `system` is that of `square`, if there is one."""

    def __init__(self, model: GeneratedModel, system: System, square: Square | None) -> None:
        self.model = model
        self.system = system
        self.square = square
        self.movable = model.lower < model.upper

    @cached_property
    def enforced(self) -> Bools:
        """The rows that a solution must respect: not those of fixed variables, nor those that never bind."""
        model = self.model
        unpaired = (model.partners != DROPPED) & (model.relations != "n")
        return self.of_partner(self.movable, unpaired) & np.isfinite(model.body.constant)

    @cached_property
    def floors(self) -> Bools:
        """The rows that are at least zero at every solution."""
        written = (self.model.relations == "e") | (self.model.relations == "g")
        return self.enforced & self.of_partner(self.model.upper == np.inf, written)

    @cached_property
    def ceilings(self) -> Bools:
        """The rows that are at most zero at every solution."""
        written = (self.model.relations == "e") | (self.model.relations == "l")
        return self.enforced & self.of_partner(self.model.lower == -np.inf, written)

    def of_partner(self, columns: Bools, unpaired: Bools) -> Bools:
        """For each row what `columns` says of its partner, or `unpaired` if it has none."""
        partners = self.model.partners
        return np.where(partners >= 0, of_partners(partners, columns), unpaired)

    def values(self, levels: Floats) -> Floats:
        """Left side minus right side. A row that the solver does not see counts as zero."""
        values = self.system.function(levels)
        return values if self.square is None else self.square.row_marginals(values, len(self.model.body))

    @cached_property
    def pattern(self) -> tuple[Ints, Ints]:
        """The row and the column of each entry of the Jacobian."""
        matrix = self.system.pattern
        return matrix.rows() if self.square is None else self.square.row_of_column[
            matrix.rows()
        ], matrix.columns

    def slopes(self, levels: Floats) -> Entries:
        return Entries(*self.pattern, self.system.jacobian(levels).values)

    @cached_property
    def generic_slopes(self) -> Entries:
        """Those that are finite and not zero at a generic point near the start."""
        entries = self.slopes(self.generic_point(self.model.start, 0))
        return entries.where(np.isfinite(entries.values) & (entries.values != 0))

    def term_sizes(self, levels: Floats) -> Floats:
        """The magnitude of each row's largest term."""
        sizes = self.system.term_sizes(levels)
        return sizes if self.square is None else self.square.row_marginals(sizes, len(self.model.body))

    def generic_point(self, levels: Floats, seed: int, spread: float = 0.3) -> Floats:
        """Near `levels` but free of its coincidences, such as equal prices and idle activities."""

        lower, upper = self.model.lower, self.model.upper
        base = np.where(np.abs(levels) < 1e-9, np.where(upper <= 0, -0.1, 0.1), levels)
        point = base * (1 + spread * (uneven(len(levels), seed) - 1) * np.where(base > upper / 2, -1, 1))
        return np.where(self.movable, point, lower)

    def terms(self, row: int) -> tuple[Floats, Ints]:
        """The weights and nodes of one row."""
        body = self.model.body
        span = slice(*body.rows.searchsorted([row, row + 1]))
        return body.weights[span], body.nodes[span]

    def columns_under(self, nodes: Ints) -> Ints:
        return np.unique(~self.model.body.graph.reachable(nodes)[1])

    def columns_in(self, rows: Ints) -> Ints:
        body = self.model.body
        return self.columns_under(body.nodes[np.isin(body.rows, rows)])

    def jumps(self, rows: Ints) -> list[str]:
        """The discontinuous functions in these rows, of which slopes tell nothing."""
        body = self.model.body
        nodes = body.graph.reachable(body.nodes[np.isin(body.rows, rows)])[0]
        used = [BY_CODE[code] for code in np.unique(body.graph.operation[nodes]).tolist() if code in BY_CODE]
        return [
            f.name for f in used if not f.smooth and f.name not in ("abs", "min", "max", "floored", "when")
        ]

    def term_text(self, weight: float, node: int) -> str:
        from miles_cli.algebra.printing import Printer

        graph, columns = self.model.body.graph, self.model.columns
        nodes, variables = graph.reachable(np.array([node])) if node >= 0 else ((), np.array([node]))
        if len(nodes) + len(variables) <= _MOST_PRINTED_NODES:
            text = Printer(graph, columns.name, digits=4, width=60).term(weight, node)
            if len(text) <= 100 and "..." not in text.replace("+ ...", ""):
                return text
        return f"a term in {by_block(columns, np.unique(~variables), most=4)}"

    def levels_text(self, columns: Ints, levels: Floats, most: int = 4) -> str:
        name = self.model.columns.name
        return listed([f"{name(c)} = {number(levels[c])}" for c in columns[:most].tolist()], len(columns))

    def place(self, row: int) -> Location:
        return self.model.locate(self.model.rows.block_of(row).at)
