"""A kernel on the same matrix with its variables in another order."""

from collections.abc import Callable

import numpy as np

from miles_cli.core.arrays import Floats, Ints
from miles_cli.linalg.pattern import Kernel, Operator, Pattern, Trait


class Renumbered:
    def __init__(self, pattern: Pattern, position: Ints, make: Callable[[Pattern], Kernel]) -> None:
        self._position, self._order = position, np.argsort(position)
        self._kernel = make(Pattern(position[pattern.rows], position[pattern.columns], pattern.size))

    @property
    def name(self) -> str:
        return self._kernel.name

    @property
    def traits(self) -> Trait:
        return self._kernel.traits

    def factorize(self, values: Floats, shift: Floats, accuracy: float) -> Operator:
        solve = self._kernel.factorize(values, shift[self._order], accuracy)
        return lambda right: solve(right[self._order])[self._position]
