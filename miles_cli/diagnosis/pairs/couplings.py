"""How well blocks of rows and blocks of variables fit as pairs.

In an equilibrium a row rises with its partner, and two pairs act on each other: if e holds the partner of f,
then f holds that of e, mostly with the opposite sign, and in optimality conditions with the same size. The
best set of pairs is thus a quadratic assignment, which is approached by the method of Frank and Wolfe.
"""

import numpy as np

from miles_cli.core.arrays import Bools, Floats, Ints
from miles_cli.diagnosis.subject import Subject

MOST_BLOCKS = 300  # a scalar file has one for each row
_MOST_CELLS = 4000
_RISING, _NAMED = 2.0, 1.5
_MUTUAL, _OPPOSITE, _EQUAL, _BOTH_ONE = 0.4, 0.4, 1.5, 0.8
_ROUNDS = 40


class Couplings:
    """A cell is a block of rows by a block of columns. A pairing is a matrix with 1 in its pairs' cells."""

    def __init__(self, subject: Subject, allowed: Bools) -> None:
        model, self._shape = subject.model, allowed.shape
        rows, columns, values = subject.generic_slopes
        cells = model.rows.block_numbers()[rows] * self._shape[1] + model.columns.block_numbers()[columns]
        counts = np.bincount(cells, minlength=allowed.size)
        self._signs = np.bincount(cells, np.sign(values), allowed.size) / np.maximum(counts, 1)
        self._least, self._most = np.full(allowed.size, np.inf), np.zeros(allowed.size)
        np.minimum.at(self._least, cells, np.abs(values))
        np.maximum.at(self._most, cells, np.abs(values))
        # An equation may be written either way round.
        is_equation = np.array([block.subtype == "e" for block in model.rows.blocks])[:, None]
        signs = self._signs.reshape(self._shape)
        self._alone = _RISING * np.where(is_equation & (signs < 0), -signs / 2, signs)
        for row, column in np.argwhere(allowed).tolist():
            likeness = _likeness(model.rows.blocks[row].name, model.columns.blocks[column].name)
            self._alone[row, column] += _NAMED * likeness
        filled = counts.nonzero()[0][:_MOST_CELLS]
        rows, columns = np.divmod(filled, self._shape[1])
        crossed = allowed[rows[:, None], columns] & (rows[:, None] != rows) & (columns[:, None] != columns)
        one, other = (crossed & crossed.T).nonzero()
        self._ones = rows[one] * self._shape[1] + columns[other]
        self._others = rows[other] * self._shape[1] + columns[one]
        self._worths = self._as_mirrors(filled[one], filled[other])

    def _as_mirrors(self, one: Ints, other: Ints) -> Floats:
        """What speaks for two cells being each other's transposes."""
        most, least = self._most, self._least
        is_equal = np.isclose(most[one], most[other], 1e-6, 0) | np.isclose(least[one], least[other], 1e-6, 0)
        equal = np.where((most[one] == 1) & (least[one] == 1), _BOTH_ONE, _EQUAL) * is_equal
        worths = _MUTUAL + _OPPOSITE * (self._signs[one] * self._signs[other] < 0) + equal
        return np.asarray(worths * ((most[one] > 0) & (most[other] > 0)))

    def _slopes(self, pairing: Floats) -> Floats:
        """Of the fit, in each pair."""
        support = np.bincount(self._ones, self._worths * pairing.ravel()[self._others], pairing.size)
        return np.asarray(self._alone + 2 * support.reshape(self._shape))

    def _fit(self, pairing: Floats) -> float:
        return float(((self._slopes(pairing) + self._alone) * pairing).sum() / 2)

    def _pairing(self, rows: Ints, columns: Ints) -> Floats:
        pairing = np.zeros(self._shape)
        pairing[rows, columns] = 1
        return pairing

    def gains(self, rows: Ints, columns: Ints) -> Floats:
        """For any two of these pairs, how much better they fit with each other's partners."""
        slopes = self._slopes(self._pairing(rows, columns))[np.ix_(rows, columns)]
        cells = rows[:, None] * self._shape[1] + columns
        own = np.broadcast_to(cells.diagonal(), cells.shape)
        between = self._as_mirrors(cells, cells.T) + self._as_mirrors(own, own.T)
        gains = slopes + slopes.T - slopes.diagonal() - slopes.diagonal()[:, None] + 2 * between
        np.fill_diagonal(gains, 0)
        return np.asarray(gains)

    def best_pairs(self, merits: Floats) -> tuple[Ints, Ints]:
        """The rows and their columns. `merits` outweigh the fit, and are 0 where a pair is not allowed."""
        from scipy.optimize import linear_sum_assignment

        allowed, found = merits > 0, {}
        mixture = allowed / np.maximum(allowed.sum(axis=1, keepdims=True), 1)
        for step in range(_ROUNDS):
            rows, columns = linear_sum_assignment((merits + self._slopes(mixture)) * allowed, maximize=True)
            rows, columns = rows[allowed[rows, columns]], columns[allowed[rows, columns]]
            pairing = self._pairing(rows, columns)
            found[merits[rows, columns].sum() + self._fit(pairing)] = rows, columns
            mixture += 2 / (step + 2) * (pairing - mixture)
        rows, columns = found[max(found)]
        for _ in rows:
            among = merits[np.ix_(rows, columns)]
            gains = self.gains(rows, columns) + among + among.T - among.diagonal() - among.diagonal()[:, None]
            gains[(among <= 0) | (among.T <= 0)] = 0
            if gains.max() < 1e-6:
                break
            one, other = divmod(int(gains.argmax()), len(rows))
            columns[[one, other]] = columns[[other, one]]
        return rows, columns


def _likeness(equation: str, variable: str) -> float:
    """The share of the variable's name that begins or ends the equation's, as in `mkt_pl` and `pl`."""
    equation, variable = equation.lower(), variable.lower()
    lengths = range(len(variable) + 1)
    shared = (n for n in lengths if equation.startswith(variable[:n]) or equation.endswith(variable[-n:]))
    return max(shared) / len(variable)
