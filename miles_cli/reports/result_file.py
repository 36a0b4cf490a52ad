"""The result file of `--json`, written a piece at a time so that a large model costs little memory."""

import json
import math
from collections.abc import Iterable, Iterator, Sequence
from importlib.util import find_spec

import numpy as np

from miles_cli import __version__
from miles_cli.core.arrays import Floats, Ints
from miles_cli.core.messages import Message
from miles_cli.core.records import SymbolData
from miles_cli.core.results import RunResult, SolveResult
from miles_cli.core.values import EPS, is_na

FORMAT = 1

_CHUNK = 50_000
_FEW = 100
_WORTH_IMPORTING = 5000  # orjson, which spells numbers twenty times faster
_MOST_HELD = 60_000_000  # characters
_GROUPS = {"variables": "variable", "equations": "equation", "parameters": "parameter", "sets": "set"}
_COLUMNS = {"variable": ("level", "marginal"), "equation": ("level", "marginal"), "parameter": ("value",)}

_encode = json.JSONEncoder(separators=(",", ":"), allow_nan=False, check_circular=False).encode


def result_pieces(result: RunResult) -> Iterator[str]:
    """The file's text, in ASCII."""
    texts = _Texts()
    head = {"format": FORMAT, "version": __version__, "exit_status": result.exit_status}
    yield _encode(head)[:-1] + ',\n"solves":['
    for position, solve in enumerate(result.solves):
        yield (",\n" if position else "\n") + _encode(_solve_keys(solve))[:-1] + ',"variables":'
        yield from _symbols((block.data for block in solve.variables), texts)
        for place, (name, value, variables) in enumerate(solve.sensitivities):
            yield "," if place else ',"sensitivities":{'
            yield f'{_encode(name)}:{{"value":{_encode(json_number(value))},"variables":'
            yield from _symbols(variables, texts, every_column=True)
            yield "}" + "}" * (place == len(solve.sensitivities) - 1)
        yield "}"
    yield "]"
    for group, kind in _GROUPS.items():
        yield f',\n"{group}":'
        yield from _symbols((symbol for symbol in result.symbols if symbol.kind == kind), texts)
    yield f',\n"findings":{_encode([_finding(message) for message in result.messages])}}}\n'


def json_number(value: float) -> float | str:
    if math.isfinite(value):
        return 0.0 if abs(value) in (EPS, 0.0) else float(value)
    if math.isinf(value):
        return "inf" if value > 0 else "-inf"
    return "na" if is_na(value) else "undf"


def _solve_keys(solve: SolveResult) -> dict[str, object]:
    start = solve.start
    return {
        "model": start.model,
        "type": start.type,
        "method": solve.method,
        "line": start.location.line,
        "solver_status": int(solve.solver_status),
        "model_status": int(solve.model_status),
        "message": solve.message,
        "failed": bool(solve.failed),
        "rows": int(start.rows),
        "columns": int(start.columns),
        "nonzeros": int(start.nonzeros),
        "major_iterations": int(solve.major_iterations),
        "pivots": int(solve.pivots),
        "residual": json_number(solve.residual),
        "objective": None if solve.objective is None else json_number(solve.objective),
        "seconds": {"generate": solve.generate_seconds, "solve": solve.solve_seconds},
        "findings": [_finding(message) for message in solve.findings],
        **{key: _with_special_values(value) for key, value in (solve.extra or {}).items()},
    }


def _with_special_values(value: object) -> object:
    if isinstance(value, dict):
        return {key: _with_special_values(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_with_special_values(item) for item in value]
    return json_number(value) if isinstance(value, float) else value


def _finding(message: Message) -> dict[str, object]:
    place = message.location
    return {
        "severity": message.severity,
        "kind": message.kind,
        "text": message.text,
        "file": place.file if place else None,
        "line": place.line if place and place.line else None,
        "column": place.column if place and place.column else None,
    }


def _symbols(symbols: Iterable[SymbolData], texts: "_Texts", every_column: bool = False) -> Iterator[str]:
    yield "{"
    for position, symbol in enumerate(symbols):
        chunks = [slice(first, first + _CHUNK) for first in range(0, len(symbol.codes), _CHUNK)]
        yield f'{"," if position else ""}{_encode(symbol.name)}:{{"index":'
        yield from _array(_label_tuples(symbol.labels, symbol.codes[rows]) for rows in chunks)
        for column in symbol.columns if every_column else _COLUMNS.get(symbol.kind, ()):
            yield f',"{column}":'
            yield from _array(texts.numbers(symbol.columns[column][rows]) for rows in chunks)
        yield "}"
    yield "}"


def _array(chunks: Iterable[str]) -> Iterator[str]:
    yield "["
    for position, chunk in enumerate(chunks):
        yield "," * (position > 0) + chunk
    yield "]"


def _label_tuples(labels: Sequence[str], codes: Ints) -> str:
    if len(codes) < _FEW or not codes.shape[1]:
        return _encode([[labels[code] for code in row] for row in codes.tolist()])[1:-1]
    from miles_cli.reports.character_rows import joined, label_rows

    parts = [part for position in codes.T for part in (",", label_rows(labels, position, _encode))]
    return joined([",[", *parts[1:], "]"])[1:]


class _Texts:
    """Spelling numbers is the slow part, and most stand thrice: in the solve, the variable and its row."""

    def __init__(self) -> None:
        self._known: dict[bytes, str] = {}
        self._held = 0

    def numbers(self, values: Floats) -> str:
        if len(values) < _FEW:
            return _encode([json_number(value) for value in values.tolist()])[1:-1]
        if (key := values.tobytes()) not in self._known:
            while self._held > _MOST_HELD:
                self._held -= len(self._known.pop(next(iter(self._known))))
            self._known[key] = text = _spelt(values)
            self._held += len(text)
        return self._known[key]


def _spelt(values: Floats) -> str:
    if len(values) >= _WORTH_IMPORTING and np.isfinite(values).all() and find_spec("orjson"):
        import orjson

        plain = np.where(np.abs(values) == EPS, 0.0, values + 0.0)
        return orjson.dumps(plain, option=orjson.OPT_SERIALIZE_NUMPY)[1:-1].decode()
    distinct, which = np.unique(values.view(np.int64), return_inverse=True)
    distinct = distinct.view(np.float64)
    texts = np.array(list(map(repr, distinct.tolist())), object)
    for position in np.flatnonzero(~np.isfinite(distinct) | (np.isin(np.abs(distinct), (0.0, EPS)))).tolist():
        texts[position] = _encode(json_number(distinct[position]))
    return ",".join(texts[which].tolist())
