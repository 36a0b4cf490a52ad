"""Says in the modeller's words why the parser stopped, and finds the place to go on from."""

import re
from itertools import pairwise

from miles_cli.core.messages import suggestion
from miles_cli.language.parse.lalr import END, Token, words_in
from miles_cli.language.parse.scanner import Scanner
from miles_cli.language.source import Fault
from miles_cli.language.words import percent_fault

_ARITHMETIC = ("+", "-", "*", "/", "**", "++", "--")
_WORDED = ("loop", "if", "while", "for")  # under $onEnd, `endloop` and its kin close these
_CONTROL_WORDS = (*_WORDED, "repeat")
_DECLARING = ("set", "parameter", "scalar", "table", "variable", "equation", "model", "alias")
_COMPARISON = re.compile(r"(?:[<>]=?|=[<>=]?)(?![^(]*\))")  # outside brackets
_EXPECTED = {"NAME": "a name", "STRING": "a quoted text", "RELATION": "a relation such as `=e=`"}


def explain(scanner: Scanner, token: Token) -> Fault:
    terminal, at, text = token
    text = text if isinstance(text, str) else "a term"
    previous = scanner.before_last
    before = previous[2] if isinstance(previous[2], str) else ""
    accepts, marks = scanner.parser.accepts, scanner.lexicon.marks
    word = text.lower()

    def fault(problem: str, where: int = at) -> Fault:
        return Fault(problem, where, "syntax")

    def foreign_comment(problem: str, where: int = at) -> Fault:
        return Fault(problem, where, "syntax", is_habit=True)

    if before == "=" and text in "<>=" and accepts("NUMBER") and text:
        relation = {">": "=g=", "<": "=l=", "=": "=e="}[text[0]]
        return fault(f"`={text}` is no operator; between the two sides of an equation, write `{relation}`")
    if terminal == "$OTHER":
        if text in "'\"":
            return fault("this quote is not closed on its line")
        if text == "%":
            return fault(percent_fault(*scanner.text_around(at)))
        if text == "^":
            return fault("`^` is no operator; a power is written `**`")
        if text == "!":
            return foreign_comment("unexpected `!`: a comment needs `*` in column 1, or $eolCom")
        if text == "_" or text.isalpha():
            hint = "names begin with A to Z" if text.isascii() else "names are made of A to Z, digits and `_`"
            return fault(f"unexpected `{text}`: {hint}")
        return fault(f"unexpected character {text!r} (U+{ord(text):04X})")
    if before in _ARITHMETIC and (text in _ARITHMETIC or word == "not"):
        if before == text == "/":
            return foreign_comment("`//` starts a comment only after `$eolCom //`", previous[1])
        return fault(f"two operators in a row, `{before}` and `{text}`; put the second operand in brackets")
    if text == "/" and accepts(scanner.lexicon.words["loop"]):
        return foreign_comment(
            "unexpected `/`; `//` and `/*` start comments only after `$eolCom //` and `$onInline`"
        )
    if text == "*" and accepts(scanner.lexicon.words["loop"]):
        return foreign_comment("unexpected `*`; it starts a comment only in column 1")
    if text == "$" and accepts(scanner.lexicon.words["loop"]):
        return fault("unexpected `$`; a directive starts in column 1, or with `$$` when indented")
    if text == "#" and accepts(marks[";"]):
        return foreign_comment("unexpected `#`; it starts a comment only after `$eolCom #`")
    in_control = _open_controls(scanner) > 0
    if in_control and (text == ".." or (before in (";", "") and word in scanner.lexicon.starters)):
        line = scanner.context.source.locate(scanner.brackets[0][1]).line if scanner.brackets else 0
        what = "an equation definition" if text == ".." else "a declaration"
        return fault(f"{what} cannot stand inside a loop or an if; is the bracket on line {line} closed?")
    if scanner.brackets and (terminal == END or (text in (";", "") and accepts(marks[")"]))):
        return fault(f"this `{scanner.brackets[-1][0]}` is not closed", scanner.brackets[-1][1])
    if terminal == "RELATION" and scanner.brackets and accepts(marks[")"]):
        return fault(
            f"this `{scanner.brackets[-1][0]}` is not closed before `{text}`", scanner.brackets[-1][1]
        )
    if text in (")", "]", "}") and accepts(marks[";"]):
        return fault(f"this `{text}` closes no bracket")
    if terminal == "RELATION" and not accepts("RELATION"):
        return fault(
            f"unexpected `{text}`: a relation stands once in a definition, after `name..`; is a `;` missing?"
        )
    if accepts("RELATION") and (plain := _COMPARISON.search(scanner.text_around(at)[0].rpartition("..")[2])):
        relation = {">": "=g=", "<": "=l="}.get(plain[0].strip("=")[:1], "=e=")
        return fault(
            f"`{plain[0]}` compares data; between the two sides of an equation, write `{relation}`",
            at - len(plain.string) + plain.start(),
        )
    found = "the end of the text" if terminal == END or not text else f"`{text}`"
    if previous[0] == "NAME" and accepts(marks["$="]) and before.lower() not in scanner.context.symbols:
        hint = suggestion(before, scanner.lexicon.starters)
        return fault(f"{before} is neither a keyword nor a declared name{hint}", previous[1])
    if accepts("NUMBER") and not accepts(marks[";"]):
        return fault(f"expected a value, but found {found}")
    if accepts(marks["*"]) and accepts(marks["+"]) and terminal in ("NAME", "NUMBER", marks["("]):
        missing = "an operator or a `;`" if accepts(marks[";"]) else "an operator"
        return fault(f"{missing} is missing before {found}")
    expected = [name for each, name in _EXPECTED.items() if accepts(each)]
    shown = (",", ")", ";") if accepts(marks["**"]) else ("=", "..", ",", "(", ")", "/", ";")
    expected += [f"`{mark}`" for mark in shown if accepts(marks[mark])]
    expected += [
        f"`{each}`" for each in ("to", "do", "then", "until") if accepts(scanner.lexicon.words[each])
    ]
    if accepts(scanner.lexicon.words["loop"]):
        expected = ["a statement"]
    return fault(
        f"expected {' or '.join(expected)}, but found {found}" if expected else f"unexpected {found}"
    )


def _open_controls(scanner: Scanner) -> int:
    terminals = {scanner.lexicon.words[word] for word in _CONTROL_WORDS}
    values = scanner.parser.values
    return sum(
        value[0] in terminals and following[0] == scanner.lexicon.marks["("]
        for value, following in pairwise(values)
    )


def skip_statement(scanner: Scanner, token: Token | None) -> bool:
    """Go past the end of the outermost statement that `token` is in. False if the program ends first."""
    if token and token[0] == END:
        return False
    controls = _open_controls(scanner)
    inner = len(scanner.brackets) - controls
    worded = sum(value[0] == "_ONEND" for value in scanner.parser.values)
    scanner.forget_statement()
    scanner.context.explained.update(words_in(scanner.parser.values))
    text: str | None = token[2] if token and isinstance(token[2], str) else "?"
    if inner < 0:
        controls, inner = controls + inner, 0
    previous = ""
    while text is not None:
        if text == ";" or (text == "" and token is not None):
            inner = 0
            if not controls and not worded:
                break
        elif worded and text.lower().removeprefix("end") in _WORDED:
            worded += 1 if text.lower() in _WORDED else -1
        elif previous and text in ("(", "[", "{"):
            controls += previous in _CONTROL_WORDS
            inner += previous not in _CONTROL_WORDS
        elif previous and text in (")", "]", "}"):
            controls, inner = (controls, inner - 1) if inner else (max(controls - 1, 0), 0)
        elif previous == ";" and text.lower().removesuffix("s") in _DECLARING:
            scanner.unread(text)
            break
        scanner.context.explained.add(text.lower())
        previous, text = text.lower() or ";", scanner.raw_token()
    scanner.last = (scanner.lexicon.semicolon, scanner.last[1], ";")
    scanner.parser.restart()
    return text is not None
