"""`csv2gdx`: one symbol from a CSV file, and a set `DimN` for each of its indices."""

import csv
import io
import re
from pathlib import PureWindowsPath

from miles_cli.core.values import NA, UNDF
from miles_cli.files.decoding import read_text
from miles_cli.tools.caller import Caller, Failure
from miles_cli.tools.collecting import Collection, Key, number_from
from miles_cli.tools.words import is_yes

_SEPARATORS = {"comma": ",", "semicolon": ";", "tab": "\t"}
_SHORT = {"": "input", "i": "input", "o": "output", "value": "values"}
_KEYS = """input output id index values text useheader fieldsep decimalsep autorow autocol colcount storezero
    valuedim trace checkdate acceptbaduels password"""


def csv2gdx(words: list[str], caller: Caller) -> None:
    given = {_SHORT.get(key, key): value for key, value in caller.parameters(words)}
    if unknown := [key for key in given if key not in _KEYS.split()]:
        raise Failure(f"it has no parameter {unknown[0]}")
    if "input" not in given or "id" not in given:
        raise Failure("it needs a file, and id=NAME")
    path = caller.input(given["input"], ".csv")
    separator = _SEPARATORS.get(given.get("fieldsep", "comma").lower())
    if separator is None:
        raise Failure(f"fieldSep is one of {', '.join(_SEPARATORS)}")
    text = read_text(path, lambda guess: caller.warn(f"{path.name}: {guess.text}", guess.kind))
    try:
        rows = list(csv.reader(io.StringIO(text), delimiter=separator, skipinitialspace=True))
    except csv.Error as failure:
        raise Failure(f"{path.name}: {failure}") from None
    _Table(path.name, rows, given, caller).collected().write(
        given.get("output") or PureWindowsPath(given["input"]).stem + ".gdx", caller
    )


def _columns(text: str, last: int) -> list[int]:
    """From a list such as `(1,3..lastCol)`, counted from 0."""
    columns: list[int] = []
    for item in re.split(r"[,;]", text.lower().replace("lastcol", str(last)).strip("() ")) if text else ():
        found = re.fullmatch(r"\s*(\d{1,6})\s*(?:(?:\.\.|[*:])\s*(\d{1,6}))?\s*", item)
        if found is None or not 1 <= int(found[1]) <= last or int(found[2] or 0) > last:
            raise Failure(f"{text} is no list of columns from 1 to {last}; is fieldSep right?")
        columns += range(int(found[1]) - 1, int(found[2] or found[1]))
    return columns


class _Table:
    def __init__(self, name: str, rows: list[list[str]], given: dict[str, str], caller: Caller) -> None:
        self._name, self._given, self._caller = name, given, caller
        lines = [(number, [cell.strip() for cell in row]) for number, row in enumerate(rows, 1) if any(row)]
        self._header = lines.pop(0)[1] if lines and is_yes(given.get("useheader", "")) else []
        self._lines = lines
        count = given.get("colcount", "")
        last = int(count) if count.isdigit() else len(self._header or (lines[0][1] if lines else []))
        self._index, self._values, self._text = (
            _columns(given.get(key, ""), last) for key in ("index", "values", "text")
        )
        self._width = last
        self._bad: list[str] = []

    def collected(self) -> Collection:
        given, found = self._given, Collection()
        has_column_index = len(self._values) > 1 or (self._values and is_yes(given.get("valuedim", "")))
        ends = [(found.code(self._heading(k)),) if has_column_index else () for k in self._values]
        keeps_zeros = is_yes(given.get("storezero", ""))
        members: dict[Key, str] = {}
        values: dict[Key, float] = {}
        for count, (number, cells) in enumerate(self._lines, 1):
            cells += [""] * (self._width - len(cells))
            labels = [f"{given['autorow']}{count}"] if "autorow" in given else []
            labels += [cells[k] for k in self._index]
            if not all(labels):
                raise Failure(f"{self._name}:{number}: a label is missing")
            key = tuple(map(found.code, labels))
            if key in members:
                raise Failure(f"{self._name}:{number}: {'.'.join(labels) or 'the value'} is given twice")
            members[key] = "".join(cells[k] for k in self._text[:1])
            for end, k in zip(ends, self._values, strict=True):
                if cells[k] and ((value := self._number(cells[k], number)) or keeps_zeros):
                    values[key + end] = value
        row_dimension = len(self._index) + ("autorow" in given)
        for position in range(row_dimension):
            found.add_set(f"Dim{position + 1}", 1, {(key[position],): "" for key in members})
        if has_column_index:
            found.add_set(f"Dim{row_dimension + 1}", 1, dict.fromkeys(ends, ""))
        if self._values:
            found.add_parameter(given["id"], row_dimension + bool(has_column_index), values)
        else:
            found.add_set(given["id"], row_dimension, members)
        if self._bad:
            more = f", and so are {len(self._bad) - 1} more" * (len(self._bad) > 1)
            self._caller.warn(f"{self._bad[0]} is no number and is read as UNDF{more}", "bad-cell")
        return found

    def _heading(self, column: int) -> str:
        if self._header and "autocol" not in self._given and not "".join(self._header[column:][:1]):
            raise Failure(f"column {column + 1} of {self._name} has no heading; is there a title above them?")
        if "autocol" in self._given or not self._header:
            return f"{self._given.get('autocol', 'val')}{self._values.index(column) + 1}"
        return self._header[column]

    def _number(self, text: str, line: int) -> float:
        has_comma = self._given.get("decimalsep", "").lower() == "comma"
        value = number_from(text.translate(str.maketrans(",.", ".,")) if has_comma else text)
        if value is None:
            value = {"true": 1.0, "false": 0.0, "none": 0.0, "null": 0.0, "n/a": NA}.get(text.lower())
        if value is None:
            self._bad.append(f"{self._name}:{line}: {text!r}")
            return UNDF
        return value
