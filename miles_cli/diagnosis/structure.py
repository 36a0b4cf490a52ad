"""Too many equations here and too few there, from the pattern alone (Dulmage and Mendelsohn, 1958)."""

from typing import NamedTuple

import numpy as np

from miles_cli.core.arrays import Bools, Ints
from miles_cli.core.messages import Message, warning
from miles_cli.diagnosis.subject import Subject
from miles_cli.generation.wording import by_block, counted, verb

_MOST_ENTRIES = 2_000_000


class Part(NamedTuple):
    rows: Ints
    columns: Ints


def unbalanced_parts(subject: Subject, rows: Bools, columns: Bools) -> tuple[Part, Part] | None:
    """Among these, the rows that outnumber their columns, and the columns that outnumber their rows.

    A pair whose variable has a bound can always be settled by that variable, wherever it occurs.
    """
    model = subject.model
    if len(model.body.nodes) > _MOST_ENTRIES:
        return None
    bounded = np.isfinite(model.lower) | np.isfinite(model.upper)
    pairs = subject.of_partner(bounded, np.zeros(len(rows), dtype=bool)).nonzero()[0]
    down, across = subject.pattern
    down, across = np.append(down, pairs), np.append(across, model.partners[pairs])
    kept = rows[down] & columns[across]
    down, across = down[kept], across[kept]
    settled = np.zeros(len(rows), dtype=bool)
    settled[down[model.partners[down] == across]] = True
    if (settled == rows).all() and rows.sum() == columns.sum():
        return None

    from scipy.sparse import csr_array

    from miles_cli.linalg.matching import maximum_matching

    ends = down.astype(np.int32), across.astype(np.int32)
    pattern = csr_array((np.ones(len(down)), ends), shape=(len(rows), len(columns)))
    column_of = maximum_matching(pattern)
    row_of = np.full(len(columns), -1)
    row_of[column_of[column_of >= 0]] = (column_of >= 0).nonzero()[0]
    over = _alternating(down, across, rows & (column_of < 0), row_of)
    under = _alternating(across, down, columns & (row_of < 0), column_of)
    return Part(*over), Part(*under[::-1])


def imbalance_lines(subject: Subject, over: Part, under: Part) -> list[str]:
    rows, columns = subject.model.rows, subject.model.columns
    lines = []
    if len(over.rows):
        has = verb(over.rows, "has", "have")
        held = f"only {counted(len(over.columns), 'variable')} to settle: {by_block(columns, over.columns)}"
        lines.append(
            f"Too many equations: {by_block(rows, over.rows)} {has} "
            f"{held if len(over.columns) else 'no variable that can move'}."
        )
    if len(under.columns):
        occurs = verb(under.columns, "occurs", "occur")
        held = f"only {counted(len(under.rows), 'equation')}: {by_block(rows, under.rows)}"
        lines.append(
            f"Too few equations: {by_block(columns, under.columns)} {occurs} in "
            f"{held if len(under.rows) else 'no row that is in force'}."
        )
    return lines


def structural_faults(subject: Subject) -> list[Message]:
    """For an MCP or CNS that is square as a whole."""
    model = subject.model
    rows = subject.enforced & ((model.relations == "e") | (model.partners >= 0))
    columns = subject.movable.copy()
    columns[model.partners[(model.partners >= 0) & ~rows]] = False
    parts = unbalanced_parts(subject, rows, columns)
    if parts is None or not len(parts[0].rows) or subject.jumps(parts[0].rows):
        return []
    lines = [
        f"model {model.name} is structurally singular: some equations compete for the same variables, "
        "and other variables are left undetermined",
        *imbalance_lines(subject, *parts),
        "Replace one of the surplus equations by one that determines those variables, or look for a wrong "
        "name or index in it.",
    ]
    return [warning("\n".join(lines), subject.place(parts[0].rows.item(0)), "structurally-singular")]


def _alternating(tails: Ints, heads: Ints, unmatched: Bools, mate: Ints) -> tuple[Ints, Ints]:
    """The vertices on either side that alternating paths reach from the unmatched ones."""
    from scipy.sparse import csr_array
    from scipy.sparse.csgraph import breadth_first_order

    source, roots = len(unmatched), unmatched.nonzero()[0]
    onward = mate[heads] >= 0
    starts = np.append(tails[onward], np.full(len(roots), source)).astype(np.int32)
    stops = np.append(mate[heads[onward]], roots).astype(np.int32)
    paths = csr_array((np.ones(len(starts)), (starts, stops)), shape=(source + 1, source + 1))
    reached = np.zeros(source + 1, dtype=bool)
    reached[breadth_first_order(paths, source, return_predecessors=False)] = True
    return reached[:-1].nonzero()[0], np.unique(heads[reached[tails]])
