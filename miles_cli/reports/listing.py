"""A solve in the listing file, laid out as in section 3.1 of Ferris and Munson's paper on GAMS and PATH."""

import math
from collections.abc import Iterator, Sequence

import numpy as np

from miles_cli.core.arrays import Floats, Ints
from miles_cli.core.number_text import number_text
from miles_cli.core.results import INFES, REDEF, SolvedBlock, SolveResult
from miles_cli.core.statuses import ModelStatus, SolverStatus, status_text

_ROWS_PER_HEADING = 50_000  # also bounds the text held at one time
_FEW_ROWS = 300
_COLUMNS = ("lower", "level", "upper", "marginal")
_HEADING = "".join(f"{column.upper():>15}" for column in _COLUMNS)
_COMMON_CELLS = {0.0: f"{'.':>12}   ", math.inf: f"{'+INF':>15}", -math.inf: f"{'-INF':>15}"}
_MARKS = {0: "", INFES: " INFES", REDEF: " REDEF"}


def solve_summary(result: SolveResult) -> str:
    start = result.start
    iteration_limit = "none" if result.iteration_limit is None else result.iteration_limit
    time_limit = "none" if result.time_limit is None else number_text(result.time_limit)
    objective = "" if result.objective is None else f"\n**** OBJECTIVE VALUE {result.objective:20.10g}"
    return f"""

               S O L V E      S U M M A R Y

     MODEL   {start.model}
     TYPE    {start.type.upper()}
     SOLVER  {result.method.upper() or "NONE":<19} FROM LINE  {start.location.line}

**** SOLVER STATUS     {status_text(SolverStatus, result.solver_status)}
**** MODEL STATUS      {status_text(ModelStatus, result.model_status)}{objective}

 ROWS, COLUMNS, NONZEROS {start.rows:12d} {start.columns:13d} {start.nonzeros:13d}
 RESOURCE USAGE, LIMIT   {result.solve_seconds:12.3f} {time_limit:>13}
 ITERATION COUNT, LIMIT  {result.pivots or result.major_iterations:12d} {iteration_limit:>13}
 MAJOR ITERATIONS        {result.major_iterations:12d}
 RESIDUAL                {result.residual:12.3E}

 {result.message}"""


def solution_lines(result: SolveResult) -> Iterator[str]:
    """The EQU and VAR blocks, unless `solprint` is off, and the count of marked entries."""
    infeasible = redefined = 0
    for word, blocks in (("EQU", result.equations), ("VAR", result.variables)):
        for block in blocks:
            if block.marks.any():
                infeasible += int((block.marks == INFES).sum())
                redefined += int((block.marks == REDEF).sum())
            if result.print_solution:
                yield from _block_lines(word, block)
    yield f"\n**** REPORT SUMMARY : {infeasible:8d} INFEASIBLE\n{redefined:30d} REDEFINED"


def _block_lines(word: str, block: SolvedBlock) -> Iterator[str]:
    data = block.data
    yield f"\n---- {word} {data.name}  {data.text}".rstrip()
    if not len(block.marks):
        yield f"\n{'':22}NONE"
    for first in range(0, len(block.marks), _ROWS_PER_HEADING):
        rows = slice(first, first + _ROWS_PER_HEADING)
        columns, marks = [data.columns[column][rows] for column in _COLUMNS], block.marks[rows]
        table = _few_rows if len(marks) < _FEW_ROWS else _many_rows
        widths, text = table(data.labels, data.codes[rows], columns, marks)
        yield f"\n{' ' * (sum(widths) + len(widths) - 1)}{_HEADING}\n"
        yield text


def _few_rows(
    labels: Sequence[str], codes: Ints, columns: list[Floats], marks: Ints
) -> tuple[list[int], str]:
    """The width of each index, and the text."""
    names = [[labels[code] for code in position] for position in codes.T.tolist()]
    widths = [max(map(len, position)) for position in names]
    pattern = ".".join([f"%-{width}s" for width in widths]) + "%s" * 5
    cells = [*(_cells(values.tolist()) for values in columns), [_MARKS[mark] for mark in marks.tolist()]]
    return widths, "\n".join([(pattern % row).rstrip() for row in zip(*names, *cells, strict=True)])


def _many_rows(
    labels: Sequence[str], codes: Ints, columns: list[Floats], marks: Ints
) -> tuple[list[int], str]:
    from miles_cli.reports.character_rows import joined, label_rows, text_rows

    names = [np.maximum(label_rows(labels, position), ord(" ")) for position in codes.T]
    cells = [_cell_bytes(values) for values in columns]
    cells[-1][(cells[-1][:, -1] == ord(" ")) & (marks == 0), -3:] = 0  # no spaces at the end of a line
    ends = text_rows([_MARKS.get(mark, "") + "\n" for mark in range(marks.max() + 1)])
    dotted = [part for name in names for part in (".", name)][1:]
    return [name.shape[1] for name in names], joined([*dotted, *cells, ends[marks]])[:-1]


def _cell_bytes(values: Floats) -> np.ndarray:
    """What `_cells` gives, one row of characters each, with the digits worked out for all values at once."""
    bits = values.view(np.int64)
    if len(values) > 1 and (bits == bits[0]).all():  # as bounds mostly are
        return _cell_bytes(values[:1].copy()).repeat(len(values), axis=0)
    size = np.abs(values)
    plain = (size >= 1e-3) & (size < 1e9)
    scaled = np.where(plain, size, 0.0) * 1000
    plain &= np.abs(scaled - np.floor(scaled) - 0.5) > 1e-3  # near a tie, the product may round otherwise
    cells = np.full((len(values), 15), ord(" "), np.uint8)
    rest, sign_due = np.rint(scaled).astype(np.int64), values < 0
    cells[:, 11] = ord(".")
    for place in (14, 13, 12, *range(10, -1, -1)):
        has_digit = (rest > 0) | (place >= 10)
        if not (has_digit | sign_due).any():
            break
        rest, digit = np.divmod(rest, 10)
        cells[:, place] = np.where(has_digit, ord("0") + digit, np.where(sign_due, ord("-"), ord(" ")))
        sign_due &= has_digit
    others, which = np.unique(values[~plain].view(np.int64), return_inverse=True)
    spelt = "".join(_cells(others.view(np.float64).tolist())).encode()
    cells[~plain] = np.frombuffer(spelt, np.uint8).reshape(-1, 15)[which]
    return cells


def _cells(values: list[float]) -> list[str]:
    common = _COMMON_CELLS.get
    return [
        common(value) or (f"{value:15.3f}" if 1e-3 <= abs(value) < 1e9 else number_text(value).rjust(15))
        for value in values
    ]
