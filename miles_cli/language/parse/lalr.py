"""Runs the LALR tables that Lark makes of a grammar.

The tables are cached as plain data, so that an ordinary run neither imports Lark nor compiles one regular
expression for each state of its contextual lexer. Unlike Lark's own loop, this one finishes a rule without
reading ahead whenever it can: a directive must see the declaration that stands just before it.
"""

import marshal
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from functools import cache
from typing import Any, NamedTuple

from miles_cli.files.atomic import atomic_write
from miles_cli.language.parse.parsers import cache_file, grammar_text

# A token is (terminal, at, text). A rule gives [its name, at, *children], shaped as Lark shapes a tree.
Node = Sequence[Any]
Token = tuple[str, int, Any]

END = "$END"
_FORMAT = 1
_ABSENT = -1


class Tables(NamedTuple):
    # For each state, symbol -> next state, or ~rule to reduce by that rule.
    rows: list[dict[str, int]]
    # For each state, the one reduction that it allows whatever follows, or 0.
    defaults: list[int]
    # (left side, length, node's name or "" to pass the only child on, ((child's position, splice it), ...))
    rules: list[tuple[str, int, str, tuple[tuple[int, bool], ...]]]
    starts: dict[str, tuple[int, int]]  # the first and the last state
    literals: dict[str, str]  # text in lower case -> terminal
    patterns: dict[str, str]  # terminal -> regular expression


def words_in(node: Node) -> set[str]:
    """The names in a node, in lower case."""
    found, pending = set(), [node]
    for each in pending:
        if len(each) == 3 and isinstance(each[2], str):
            found.add(each[2].lower())
        else:
            pending += [part for part in each if isinstance(part, list | tuple)]
    return found


class UnexpectedTokenError(Exception):
    def __init__(self, token: Token) -> None:
        self.token = token


@cache
def load_tables(name: str, *starts: str) -> Tables:
    grammar = grammar_text(name)
    source = f"{_FORMAT}{starts}{grammar}"
    path = cache_file(name, source, "tables")
    if path:
        with suppress(OSError, EOFError, ValueError, TypeError):
            cached_source, fields = marshal.loads(path.read_bytes())
            if cached_source == source:
                return Tables(*fields)
    tables = _build(grammar, starts)
    if path:
        with suppress(OSError), atomic_write(path) as stream:
            stream.write(marshal.dumps((source, tuple(tables))))
    return tables


def _build(grammar: str, starts: Sequence[str]) -> Tables:
    from sys import intern

    from lark import Lark
    from lark.parsers.lalr_analysis import Shift

    lark = Lark(grammar, parser="lalr", lexer="basic", start=list(starts))
    table = lark.parse_interactive("", starts[0]).parser_state.parse_conf.parse_table
    numbers = {rule: number for number, rule in enumerate(lark.rules)}
    rows = [
        {
            intern(str(symbol)): target if action is Shift else ~numbers[target]
            for symbol, (action, target) in table.states[state].items()
        }
        for state in range(len(table.states))
    ]
    actions = [set(row.values()) for row in rows]
    return Tables(
        rows,
        [min(action) if len(action) == 1 and min(action) < 0 else 0 for action in actions],
        [_shape(rule) for rule in lark.rules],
        {start: (table.start_states[start], table.end_states[start]) for start in starts},
        {t.pattern.value.lower(): intern(str(t.name)) for t in lark.terminals if t.pattern.type == "str"},
        {str(t.name): t.pattern.to_regexp() for t in lark.terminals if t.pattern.type == "re"},
    )


def _shape(rule: Any) -> tuple[str, int, str, tuple[tuple[int, bool], ...]]:
    from sys import intern

    symbols = iter(enumerate(rule.expansion))
    children = []
    for is_absent in rule.options.empty_indices or [False] * len(rule.expansion):
        if is_absent:
            children.append((_ABSENT, False))
            continue
        position, symbol = next(symbols)
        if not symbol.is_term:
            children.append((position, symbol.name.startswith("_")))
        elif rule.options.keep_all_tokens or not (symbol.filter_out or symbol.name.startswith("_")):
            children.append((position, False))
    passes_on = rule.options.expand1 and not rule.alias and len(children) == 1 and not children[0][1]
    name = "" if passes_on else str(rule.alias or rule.origin.name)
    return intern(str(rule.origin.name)), len(rule.expansion), intern(name), tuple(children)


class Parser:
    """`actions` are called with each finished node of their name; what they return takes its place."""

    def __init__(self, tables: Tables, start: str, actions: Mapping[str, Callable[[Node], Any]]) -> None:
        self.tables = tables
        self.actions = actions
        self._first, self._last = tables.starts[start]
        self.states = [self._first]
        self.values: list[Any] = []
        self._climbs: dict[tuple[int, int, str], int] = {}

    def restart(self) -> None:
        self.states[:] = [self._first]
        self.values.clear()

    def accepts(self, terminal: str) -> bool:
        """A state's row also lists what may follow elsewhere in the grammar; this is exact."""
        rows, rules = self.tables.rows, self.tables.rules
        states = self.states.copy()
        while (action := rows[states[-1]].get(terminal)) is not None and action < 0:
            origin, length, _, _ = rules[~action]
            del states[len(states) - length :]
            states.append(rows[states[-1]][origin])
        return action is not None

    def _climb(self, key: tuple[int, int, str]) -> int:
        """The state after all the rules that only pass a value on, as from `primary` up to `expression`."""
        rows, rules = self.tables.rows, self.tables.rules
        below, state, terminal = key
        while (action := self.tables.defaults[state] or rows[state].get(terminal, 0)) < 0:
            origin, length, name, _ = rules[~action]
            if length != 1 or name:
                break
            state = rows[below][origin]
        self._climbs[key] = state
        return state

    def run(self, next_token: Callable[[int], Token]) -> Node:
        """`next_token` is given the state that its token is for."""
        rows, defaults, rules = self.tables[:3]
        states, values, actions = self.states, self.values, self.actions
        state, climbs = states[-1], self._climbs
        token: Token | None = None
        while True:
            action = defaults[state]
            if not action:
                if token is None:
                    token = next_token(state)
                try:
                    action = rows[state][token[0]]
                except KeyError:
                    if token[0] == END and state == self._last:
                        result: Node = values[-1]
                        return result
                    raise UnexpectedTokenError(token) from None
                if action >= 0:
                    states.append(state := action)
                    values.append(token)
                    token = None
                    continue
            origin, length, name, children = rules[~action]
            if length == 1 and not name:
                if token is None:
                    state = rows[states[-2]][origin]
                else:
                    key = (states[-2], state, token[0])
                    state = climbs.get(key) or self._climb(key)
                states[-1] = state
                continue
            kept = len(values) - length
            parts = values[kept:]
            node = _join(name, parts, children) if name else parts[children[0][0]]
            if name in actions:
                node = (name, node[1], actions[name](node))
            values[kept:] = [node]
            states[kept + 1 :] = [state := rows[states[kept]][origin]]


def _join(name: str, parts: list[Any], children: tuple[tuple[int, bool], ...]) -> Node:
    node = [name, parts[0][1] if parts else 0]
    for position, splice in children:
        if not splice:
            node.append(None if position == _ABSENT else parts[position])
        elif position == 0 and len(node) == 2:  # a growing list is not copied
            node = parts[0]
            node[0] = name
        else:
            node += parts[position][2:]
    return node
