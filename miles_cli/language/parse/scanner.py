"""Turns chunks of text into the tokens of grammar/gams.lark, going by what the parser can take next."""

import re
from collections.abc import Callable, Iterator, Mapping
from functools import cache
from typing import Any

from miles_cli.language import limits
from miles_cli.language.context import Context
from miles_cli.language.macros import Macro, split_arguments
from miles_cli.language.parse.lalr import END, Node, Parser, Tables, Token, UnexpectedTokenError, load_tables
from miles_cli.language.source import Chunk, FatalFault, Fault, Passage
from miles_cli.language.words import CONSTANTS

_CLOSER = {"(": ")", "[": "]", "{": "}"}
_CONTEXTUAL = ("TEXT", "CAPTION", "DATA", "GRID", "REST", "_ONEND")
# Older programs use these as names, so they end no list of names.
_WEAK_KEYWORDS = frozenset({"break", "continue", "function", "functions", "tables"})
# With this many variables that have no indices, a file was probably written by a program.
_MANY_VARIABLES = 30
_OPERATORS = "and|or|xor|not|imp|eqv|lt|le|eq|ne|ge|gt"


def gams_tables() -> Tables:
    return load_tables("gams", "program", "lone_expression", "lone_relation")


class _Lexicon:
    """The tokens of the grammar, arranged for scanning."""

    def __init__(self) -> None:
        tables = gams_tables()
        self.words = {text: terminal for text, terminal in tables.literals.items() if text[0].isalpha()}
        self.marks = {text: terminal for text, terminal in tables.literals.items() if not text[0].isalpha()}
        self.marks |= dict.fromkeys("[{", self.marks["("]) | dict.fromkeys("]}", self.marks[")"])
        self.semicolon = self.marks[";"]
        self.terminals = ("", "NAME", "NUMBER", "STRING", "RELATION")
        long_marks = sorted((mark for mark in self.marks if len(mark) > 1), key=len, reverse=True)
        groups = [tables.patterns[terminal] for terminal in self.terminals[1:]]
        groups.append("|".join([*map(re.escape, long_marks), r"\S"]))
        self.token = re.compile(r"\s*+(?:(" + ")|(".join(groups) + "))").match
        self.contexts = [""] * len(tables.rows)
        for state, row in enumerate(tables.rows):
            for terminal in _CONTEXTUAL:
                if terminal in row:
                    self.contexts[state] = terminal
        opening = tables.rows[tables.rows[tables.starts["program"][0]]["program"]]
        self.starters = {word for word, terminal in self.words.items() if terminal in opening}


_lexicon = cache(_Lexicon)


@cache
def _linear_patterns() -> tuple[re.Pattern[str], re.Pattern[str]]:
    name, number = (gams_tables().patterns[terminal] for terminal in ("NAME", "NUMBER"))
    term = rf"(?:(?>{number})\s*\*\s*)?{name}(?=\s*(?:[-+;)]|=[A-Za-z]=))"
    return (
        re.compile(rf"(?:[-+]\s*)?{term}(?:\s*[-+]\s*{term})*+"),
        re.compile(rf"([-+]?)(?:({number})\*)?({name})"),
    )


class Scanner:
    def __init__(
        self,
        context: Context,
        chunks: Iterator[Chunk],
        start: str,
        actions: Mapping[str, Callable[[Node], Any]],
    ) -> None:
        self.context = context
        self.lexicon = _lexicon()
        self.parser = Parser(gams_tables(), start, actions)
        self.rows = self.parser.tables.rows
        self.brackets: list[tuple[str, int]] = []
        self.last: Token = (self.lexicon.semicolon, 0, ";")
        self.before_last = self.last
        self._chunks = chunks
        self._suspended: list[tuple[Chunk, int]] = []  # to go on with when a macro's text ends
        self._chunk = next(chunks)
        self._text = self._chunk.text
        self._position = 0
        self._directive_due = self._chunk.payload is not None
        self._linear_from = -1  # inside a definition, where a run of linear terms may next begin
        self._expansions = self._expanded = 0  # since the outermost macro began

    def next_token(self, state: int) -> Token:
        token = self._scan(state)
        self.before_last = self.last
        self.last = token
        return token

    def forget_statement(self) -> None:
        self.brackets.clear()
        self._linear_from = -1

    def raw_token(self) -> str | None:
        """The text of the next token whatever the state, to skip a faulty statement. None at the end."""
        while (match := self.lexicon.token(self._text, self._position)) is None:
            if not self._advance():
                return None
        self._position = match.end()
        return match[0].strip()

    def text_around(self, at: int) -> tuple[str, str]:
        """Before and after a place in the present piece of text."""
        offset = max(at - self._chunk.start, 0)
        return self._text[:offset], self._text[offset:]

    def unread(self, text: str) -> None:
        self._position -= len(text)

    def _advance(self) -> bool:
        if self._suspended:
            self._enter(*self._suspended.pop())
        elif chunk := next(self._chunks, None):
            self._enter(chunk, 0)
            self._directive_due = chunk.payload is not None
        else:
            return False
        return True

    def _enter(self, chunk: Chunk, position: int) -> None:
        self._chunk, self._text, self._position = chunk, chunk.text, position

    def _scan(self, state: int) -> Token:
        lexicon, row = self.lexicon, self.rows[state]
        contextual = lexicon.contexts[state]
        if contextual and contextual != "DATA" and (token := self._contextual(contextual, row)):
            return token
        while True:
            if self._directive_due:
                if self._lacks_semicolon(row):
                    return self._semicolon()
                self._directive_due = False
                return ("DIRECTIVE", self._chunk.start, self._chunk.payload)
            match = lexicon.token(self._text, self._position)
            if match is None:
                if self._advance():
                    continue
                return self._semicolon() if self._lacks_semicolon(row) else (END, self.last[1], "")
            group = match.lastindex or 0
            text = match[group]
            self._position = end = match.end()
            begin = end - len(text)
            at = self._chunk.start + begin
            if 0 <= self._linear_from <= at and "LINEAR" in row and (token := self._linear(begin, row)):
                return token
            if group == 1:
                word = text.lower()
                if word in lexicon.words and (token := self._keyword(word, text, at, row)):
                    return token
                if (macro := self.context.macros.get(word)) and self._expand(macro, at):
                    continue
                if "NAMES" in row and self._text.startswith(",", end) and (token := self._names(begin)):
                    return token
                return ("NAME", at, text)
            if group < 5:
                return (lexicon.terminals[group], at, text)
            if text == "/" and contextual == "DATA":
                return self._data(at)
            if text == "#" and not self._text[end : end + 1].strip() and not self._takes_hash():
                self._skip_comment(at)
                continue
            return self._mark(text, at)

    def _takes_hash(self) -> bool:
        """In a put statement it moves to a row."""
        return self.parser.accepts(self.lexicon.marks["#"])

    def _skip_comment(self, at: int) -> None:
        self._position = self._text.find("\n", self._position) % (len(self._text) + 1)
        if not self.context.has_hash_comments:
            self.context.has_hash_comments = True
            text = "`#` is read as the start of a comment; write `$eolCom #` to be sure that GAMS does so too"
            self.context.warn(text, at, "hash-comment")

    def _mark(self, text: str, at: int) -> Token:
        if text in _CLOSER:
            self.brackets.append((text, at))
            if len(self.brackets) > limits.EXPRESSION_DEPTH:
                raise FatalFault(f"brackets nest past the limit of {limits.EXPRESSION_DEPTH:,}", at, "limit")
        elif text in ")]}" and self.brackets:
            opener, opened_at = self.brackets.pop()
            if _CLOSER[opener] != text:
                line = self.context.source.locate(opened_at).line
                raise Fault(f"`{text}` does not match the `{opener}` on line {line}", at, "syntax")
        elif text == ";":
            self._linear_from = -1
        elif text == ".." and len(self.context.variables) >= _MANY_VARIABLES:
            self._linear_from = at
        return (self.lexicon.marks.get(text, "$OTHER"), at, text)

    def _lacks_semicolon(self, row: dict[str, int]) -> bool:
        semicolon = self.lexicon.semicolon
        return self.last[0] != semicolon and semicolon in row and self.parser.accepts(semicolon)

    def _semicolon(self) -> Token:
        self._linear_from = -1
        return (self.lexicon.semicolon, self.last[1], "")

    def _keyword(self, word: str, text: str, at: int, row: dict[str, int]) -> Token | None:
        terminal = self.lexicon.words[word]
        is_name = word in self.context.symbols or word in self.context.macros
        if is_name and self.parser.accepts("NAME"):
            return None
        if terminal in row or (word == "not" and "NUMBER" in row):
            return (terminal, at, text)
        if word in self.lexicon.starters and not (word in _WEAK_KEYWORDS and "NAMES" in row):
            if self._lacks_semicolon(row):
                self.unread(text)
                return self._semicolon()
            if self.last[0] == self.lexicon.semicolon:
                return (terminal, at, text)
        return None

    # Macros

    def _expand(self, macro: Macro, at: int) -> bool:
        caller = self._chunk
        if "macro" not in caller.switches:
            return False
        arguments: list[str] = []
        if macro.parameters:
            if not self._opens_bracket():
                if macro.name.lower() in self.context.symbols or self.last[2] == ".":
                    return False
                raise Fault(f"macro {macro.name} needs its {macro.parameters} argument(s) in brackets", at)
            arguments = self._macro_arguments(macro, at)
        elif self.last[2] == ".":
            return False
        text = macro.expand(arguments, at)
        if not caller.depth:
            self._expansions = self._expanded = 0
        self._expansions += 1
        self._expanded += len(text)
        if caller.depth >= limits.MACRO_DEPTH:
            problem = f"macros nest past the limit of {limits.MACRO_DEPTH}; does {macro.name} use itself?"
            raise FatalFault(problem, at, "limit")
        if self._expansions > limits.MACRO_EXPANSIONS or self._expanded > limits.GROWN_TEXT:
            limit = f"{limits.MACRO_EXPANSIONS:,} expansions or {limits.GROWN_TEXT:,} characters"
            raise FatalFault(f"this macro grows past the limit of {limit}", at, "limit")
        chunk = self.context.source.add(text, caller.file, caller.line, caller.switches)
        chunk.macro, chunk.call, chunk.depth = (
            macro.name,
            caller.call if caller.depth else at,
            caller.depth + 1,
        )
        self._suspended.append((self._chunk, self._position))
        self._enter(chunk, 0)
        return True

    def _opens_bracket(self) -> bool:
        while (match := self.lexicon.token(self._text, self._position)) is None:
            if not self._advance():
                return False
        if match[5] not in _CLOSER:
            return False
        self._position = match.start(5)
        return True

    def _macro_arguments(self, macro: Macro, at: int) -> list[str]:
        text, start = self._text, self._position
        line_end = text.find("\n", start)
        if (
            line_end > 0
            and (found := _left_open(text, start, line_end))
            and len(found[0]) == macro.parameters
        ):
            self.context.warn(
                f"this call of {macro.name} lacks its `)`, and ends with its line", at, "syntax"
            )
            self._position = line_end
            return found[0]
        while (found := split_arguments(text, start)) is None:
            if not self._advance():
                raise FatalFault(f"the arguments of macro {macro.name} have no closing bracket", at, "syntax")
            text += self._text[self._position :]
        arguments, end = found
        self._position = len(self._text) - (len(text) - end)
        return arguments

    # Runs in machine-written files

    def _names(self, begin: int) -> Token | None:
        if self._text.count(",", begin, begin + 80) < 6 or self.context.macros:
            return None
        run = re.compile(rf"(?:{self.parser.tables.patterns['NAME']}\s*,\s*)++").match(self._text, begin)
        assert run is not None
        self._position = run.end()
        return ("NAMES", self._chunk.start + begin, run[0])

    def _linear(self, begin: int, row: dict[str, int]) -> Token | None:
        run_pattern, term_pattern = _linear_patterns()
        follows_operand = row["LINEAR"] < 0 or "NAME" not in row
        if follows_operand and self._text[begin] not in "+-":
            return None
        run = run_pattern.match(self._text, begin)
        if run is None:
            return None
        terms = term_pattern.findall("".join(run[0].lower().split()))
        known = self.context.variables
        try:
            variables = [known[name] for _, _, name in terms]
        except KeyError:
            self._linear_from = self._chunk.start + run.end()
            return None
        self._position = run.end()
        coefficients = [float(sign + (number or "1")) for sign, number, _ in terms]
        return ("LINEAR", self._chunk.start + begin, (coefficients, variables))

    # Tokens that only their context can delimit

    def _contextual(self, terminal: str, row: dict[str, int]) -> Token | None:
        at = self._chunk.start + self._position
        if terminal == "_ONEND":
            return (terminal, at, "") if "end" in self._chunk.switches else None
        if terminal == "GRID":
            return (terminal, at, self._table())
        if terminal == "REST":
            while (text := self.raw_token()) not in (";", None):
                pass
            self.unread(text or "")
            return (terminal, at, "")
        while self._chunk.macro and self._position == len(self._text):
            self._advance()
        line_end = self._text.find("\n", self._position)
        rest = self._text[self._position : min(line_end % (len(self._text) + 1), self._position + 4096)]
        text = rest.lstrip()
        self._position += len(rest) - len(text)
        at = self._chunk.start + self._position
        if text[:1] in _CLOSER and self.lexicon.marks["("] in row:
            return None
        if text[:1] in ("'", '"') and (close := text.find(text[0], 1)) > 0:
            self._position += close + 1 if terminal == "TEXT" else len(text)
            return (terminal, at, text[1:close])
        for stop in ",/;" if terminal == "TEXT" else ";":
            text = text.partition(stop)[0]
        if text[:1] in (".", "=") or (text[:1] == "$" and ("=" in text or ".." in text)):
            problem = (
                "this reads as explanatory text; is a `;` missing at the end of the declaration before it?"
            )
            raise Fault(problem, at, "syntax")
        self._position += len(text)
        return (terminal, at, text.rstrip())

    def _data(self, at: int) -> Token:
        # A quote opens a text only at the start of a word, which leaves "farmer's" alone.
        skip = re.compile(r"""(?:[^/;'"[]+|\[[^]\n;]*\]|\[|(?<!\w)(?:"[^"\n]*"|'[^'\n]*')|['"])*+""").match
        passage, scratch = Passage(), f"{self.context.sandbox.scratch}/"
        while True:
            if self._text.startswith(
                scratch, begin := self._position + self._text.startswith(" ", self._position)
            ):
                # Written for Windows, where the slashes of %gams.scrdir% do not end the name of a file.
                passage.add(self._chunk, begin, begin + len(scratch))
                self._position = begin + len(scratch)
            match = skip(self._text, self._position)
            assert match is not None
            passage.add(self._chunk, self._position, match.end())
            self._position = match.end()
            if self._text.startswith("/", self._position):
                self._position += 1
                return ("DATA", at, passage)
            if self._position < len(self._text) or not self._advance():
                hint = "\nExplanatory text that holds a `/` or a `;` needs quotes."
                raise Fault(f"this data list has no closing `/`{hint}", at, "syntax")

    def _table(self) -> Passage:
        passage = Passage()
        has_heading = False
        while True:
            begin = position = self._position
            for line in _lines(self._text, begin):
                if has_heading and self._starts_statement(line):
                    end = position
                elif (semicolon := _unquoted_semicolon(line)) >= 0:
                    end = position + semicolon
                    if not has_heading and line[semicolon + 1 :].strip() and "delim" in self._chunk.switches:
                        problem = "this file separates its fields with `;`; save it with commas"
                        raise FatalFault(problem, self._chunk.start + end, "data")
                else:
                    has_heading = has_heading or bool(line.strip())
                    position += len(line) + 1
                    continue
                passage.add(self._chunk, begin, end)
                self._position = end
                return passage
            self._position = len(self._text)
            passage.add(self._chunk, begin, self._position)
            if not self._advance() or self._directive_due:
                return passage

    def _starts_statement(self, line: str) -> bool:
        """A row may be labelled `option` or `free`, but then values follow."""
        first = self.lexicon.token(line)
        if first is None or (first[1] or "").lower() not in self.lexicon.starters:
            return False
        second = self.lexicon.token(line, first.end())
        if second is None:
            return self.context.labels.find(first[1]) is None
        return second[1].lower() not in CONSTANTS if second[1] else bool(second[3]) or second[5] in (*"([{$",)


def _left_open(text: str, start: int, line_end: int) -> tuple[list[str], int] | None:
    """The arguments of a call left open at the end of its line, if the next cannot continue it."""
    line = text[start:line_end].rstrip()
    if (
        split_arguments(line, 0)
        or not re.match(r"[\w)\]}'\"]", line[-1:])
        or re.search(rf"(?i)\b({_OPERATORS})$", line)
    ):
        return None
    follows = re.compile(rf"(?i)\s*(?!({_OPERATORS})\b)[a-z]").match(text, line_end)
    return split_arguments(line + ")", 0) if follows else None


def _lines(text: str, begin: int) -> Iterator[str]:
    while (end := text.find("\n", begin)) >= 0:
        yield text[begin:end]
        begin = end + 1
    yield text[begin:]


def _unquoted_semicolon(line: str) -> int:
    if ";" in line and ("'" in line or '"' in line):
        line = re.sub(r""""[^"]*"|'[^']*'""", lambda quoted: " " * len(quoted[0]), line)
    return line.find(";")


def parse_fragment(context: Context, chunks: list[Chunk], start: str) -> Node:
    """The one child of the rule `start`, from text that stands outside the statements."""
    scanner = Scanner(context, iter(chunks), start, {})
    scanner.last = ("", chunks[0].start, "")
    try:
        node: Node = scanner.parser.run(scanner.next_token)[2]
    except UnexpectedTokenError as failure:
        from miles_cli.language.parse.syntax_errors import explain

        raise explain(scanner, failure.token) from None
    return node
