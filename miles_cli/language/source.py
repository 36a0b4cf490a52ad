"""The program's text as the scanner sees it, and the way back from a position in it to the user's file."""

from bisect import bisect_right
from typing import NamedTuple

from miles_cli.core.messages import Location


class Fault(Exception):
    """A compile error. Compilation goes on at the next statement."""

    def __init__(self, text: str, at: int, kind: str = "", subject: str = "", is_habit: bool = False) -> None:
        self.text = text
        self.at = at
        self.kind = kind
        self.subject = subject  # the name that is unknown or has no values, perhaps after an earlier error
        self.is_habit = is_habit  # whoever writes this once writes it throughout, so it is reported once


class FatalFault(Fault):
    """A compile error after which the rest of the text cannot be trusted."""


class SourceFile(NamedTuple):
    name: str
    lines: list[str]
    via: tuple[str, ...]


class Chunk:
    """Consecutive lines of one file, or the expansion of a macro. Its positions begin at `start`."""

    __slots__ = ("call", "depth", "file", "line", "macro", "payload", "start", "switches", "text")

    def __init__(self, text: str, start: int, file: SourceFile, line: int, switches: frozenset[str]) -> None:
        self.text = text
        self.start = start
        self.file = file
        self.line = line  # from 0
        self.switches = switches  # "delim" for $onDelim, and so on
        self.macro = ""
        self.call = 0  # the position of the outermost macro's name
        self.depth = 0  # of macros
        self.payload: object = None  # what a directive that stands for a statement hands to the checker


class Passage:
    """Text that may run across chunks, such as a table whose rows come from an included file."""

    def __init__(self) -> None:
        self.pieces: list[tuple[str, int, Chunk]] = []  # text, its position, where it is from

    def add(self, chunk: Chunk, begin: int, end: int) -> None:
        self.pieces.append((chunk.text[begin:end], chunk.start + begin, chunk))

    @property
    def text(self) -> str:
        return "".join([text for text, _, _ in self.pieces])

    def at(self, offset: int) -> int:
        for text, start, _ in self.pieces[:-1]:
            if offset < len(text):
                return start + offset
            offset -= len(text)
        return self.pieces[-1][1] + offset

    def has_switch(self, switch: str) -> bool:
        return any(switch in chunk.switches for _, _, chunk in self.pieces)


class SourceMap:
    def __init__(self) -> None:
        self._chunks: list[Chunk] = []
        self._starts: list[int] = []
        self.size = 0

    def add(self, text: str, file: SourceFile, line: int, switches: frozenset[str]) -> Chunk:
        return self.keep(Chunk(text, self.size, file, line, switches))

    def keep(self, chunk: Chunk) -> Chunk:
        """It must start beyond all the others."""
        self._chunks.append(chunk)
        self._starts.append(chunk.start)
        self.size = chunk.start + len(chunk.text) + 1
        return chunk

    def chunk(self, at: int) -> Chunk:
        return self._chunks[bisect_right(self._starts, at) - 1]

    def locate(self, at: int) -> Location:
        chunk = self.chunk(at)
        if chunk.macro:
            place = self.locate(chunk.call)
            return place._replace(via=(f"in the expansion of macro {chunk.macro}", *place.via))
        text, file = chunk.text, chunk.file
        offset = at - chunk.start
        begin = text.rfind("\n", 0, offset) + 1
        end = text.find("\n", offset)
        line = min(chunk.line + text.count("\n", 0, begin), len(file.lines) - 1)
        column = _original_column(text[begin : end if end >= 0 else None], file.lines[line], offset - begin)
        return Location(file.name, line + 1, column + 1, file.lines[line], file.via)


def _original_column(changed: str, original: str, column: int) -> int:
    """Where `column` was before comments were cut, %name% replaced or a leading `$if` dropped."""
    changed, original = changed.rstrip(), original.rstrip()
    if original.endswith(changed[column:]) and column < len(changed):
        return len(original) - len(changed) + column
    if original.startswith(changed[:column]) or len(changed) + len(original) > 2000:
        return min(column, len(original))
    from difflib import SequenceMatcher

    for tag, begin, end, old_begin, _ in SequenceMatcher(None, changed, original, False).get_opcodes():
        if begin <= column < end:
            return old_begin + (column - begin if tag == "equal" else 0)
    return min(column, len(original))
