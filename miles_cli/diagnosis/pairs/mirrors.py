"""Slopes beside their mirror images: that of x's row in y, beside that of y's row in x."""

from typing import NamedTuple

import numpy as np

from miles_cli.algebra.model import of_partners
from miles_cli.core.arrays import Bools, Floats, Ints
from miles_cli.diagnosis.subject import Entries, Subject


class Mirrors(NamedTuple):
    """The slopes among the pairs whose variables can move."""

    rows: Ints
    columns: Ints
    slopes: Floats
    mirrors: Floats  # 0 where there is none
    mirror_rows: Ints  # those of the columns

    @property
    def is_exact(self) -> Bools:
        return np.isclose(np.abs(self.slopes), np.abs(self.mirrors), 1e-6, 0)


def with_mirrors(subject: Subject, partners: Ints) -> Mirrors:
    count, is_paired = len(subject.movable), of_partners(partners, subject.movable)
    entries, row_of_column = subject.generic_slopes, np.full(count, -1)
    row_of_column[partners[is_paired]] = is_paired.nonzero()[0]
    rows, columns, slopes = entries.where(is_paired[entries.rows] & (row_of_column[entries.columns] >= 0))
    # A row that only reports, as that of an objective does, has no mirror images and needs none.
    is_used = np.bincount(columns[partners[rows] != columns], minlength=count) > 0
    rows, columns, slopes = Entries(rows, columns, slopes).where(is_used[partners[rows]])
    keys, mirrored = partners[rows] * count + columns, columns * count + partners[rows]
    order = keys.argsort()
    places = order[keys[order].searchsorted(mirrored).clip(max=len(keys) - 1)]
    mirrors = np.where(keys[places] == mirrored, slopes[places], 0.0)
    return Mirrors(rows, columns, slopes, mirrors, row_of_column[columns])
