"""The rows of an annotated model, each with the variable that an annotation pairs it with."""

import numpy as np

from miles_cli.core.arrays import Ints
from miles_cli.emp.annotations import Item, fault
from miles_cli.emp.statement import Statement
from miles_cli.generation.equations import Equations
from miles_cli.generation.source import Rows
from miles_cli.generation.unknowns import ModelUnknowns
from miles_cli.language.symbols import Variable
from miles_cli.language.syntax import Solve
from miles_cli.runtime.workspace import Workspace

_NONE: Ints = np.zeros(0, dtype=np.int64)


def members(workspace: Workspace, item: Item, keys: Ints) -> Ints:
    """The places among a symbol's sorted keys that an item names. One that was not generated has none."""
    if item.codes is None:
        return np.arange(len(keys))
    assert not isinstance(item.symbol, str)
    key = workspace.space(item.symbol).keys(item.codes)
    if not isinstance(key, int) or key < 0:
        raise fault(f"these labels are outside the domain of {item.symbol.name}", item.place)
    place = int(keys.searchsorted(key))
    return np.array([place]) if place < len(keys) and keys[place] == key else _NONE


class Annotated(Equations):
    """The variable of a pair is a column even if it occurs in no row, and its row stays even if constant."""

    keeps_partners = True

    def __init__(self, workspace: Workspace, statement: Statement) -> None:
        super().__init__(workspace)
        self._statement = statement

    def rows(self, solve: Solve, unknowns: ModelUnknowns) -> list[Rows]:
        workspace = self.workspace
        found = {rows.entry.equation: rows for rows in super().rows(solve, unknowns) if rows.entry}
        for _, equation, variable in self._statement.pairs:
            assert isinstance(variable.symbol, Variable) and not isinstance(equation.symbol, Variable | str)
            names = f"{equation.symbol.name} and {variable.symbol.name}"
            if (rows := found.get(equation.symbol)) is None or rows.keys is None:
                raise fault(
                    f"{equation.symbol.name} is no equation of model {solve.model.name}", equation.place
                )
            chosen = members(workspace, equation, rows.keys)
            codes = rows.block.codes[chosen]
            if (variable.codes or not variable.symbol.domain) and len(chosen) <= 1:
                codes = np.array([variable.codes or ()] * len(chosen), np.int64)
            elif variable.codes or codes.shape[1] != len(variable.symbol.domain):
                raise fault(f"{names} cannot be paired: their indices differ", variable.place)
            if not len(chosen):
                continue
            numbers = unknowns.instances.numbers(variable.symbol, list(codes.T), len(chosen))
            if (numbers < 0).any():
                raise fault(f"{names} cannot be paired: their domains differ", variable.place)
            if (rows.partners[chosen] >= 0).any():
                raise fault(f"{equation.symbol.name} is paired twice", equation.place, "emp-ownership")
            rows.partners[chosen] = numbers
        return list(found.values())
