"""Checks indices: each fits its domain, and is controlled by a left side, a sum or a loop."""

from abc import ABC, abstractmethod
from itertools import pairwise

from miles_cli.language import limits
from miles_cli.language.context import Context, signature
from miles_cli.language.parse.lalr import Node
from miles_cli.language.source import Fault
from miles_cli.language.symbols import Set, Symbol
from miles_cli.language.syntax import Add, Conditional, Domain, Expression, Index, Label, Number, SetIndex

# How an index stands to its set.
USES = 0  # it must be under control already
TAKES = 1  # it comes under control, unless it is: the left of an assignment, or the parts of `arc(i,j)`
RUNS = 2  # it comes under control, and must not be yet: the index of a sum or a loop


class Indices(ABC):
    def __init__(self, context: Context) -> None:
        self.context = context
        self.controlled: list[Set] = []
        self.mentions: dict[Symbol, int] | None = None  # collected inside a definition
        self.constant_place = ""  # inside a definition, the part of it that takes no variables
        self.depth = 0
        self._hidden: dict[Set, Set] = {}  # `i.local` -> the set whose name it takes while under control

    @abstractmethod
    def constant(self, node: Node, place: str) -> Expression:
        """A condition or a lag: an expression in which no variable is an unknown."""

    def release(self, controlled: int) -> None:
        """End a statement, even a faulty one, with this many sets left under control."""
        self.end_control(controlled)
        self.mentions, self.constant_place, self.depth = None, "", 0

    def end_control(self, kept: int) -> None:
        while len(self.controlled) > kept:
            if hidden := self._hidden.pop(self.controlled.pop(), None):
                self.context.symbols[hidden.name.lower()] = hidden

    def _local(self, node: Node) -> Index:
        """`sum(i.local, ...)` runs over a new alias named i, so a macro can be used where i is controlled."""
        hidden = self.context.lookup_as(Set, node[2][2], node[1])
        alias = Set(hidden.name, hidden.text, node[1])
        alias.base, alias.domain, alias.universal = hidden.base, hidden.domain, hidden.universal
        self._control(alias, RUNS, node[1])
        self._hidden[alias] = hidden
        self.context.symbols[hidden.name.lower()] = alias
        return SetIndex(alias, node[1])

    def descend(self, at: int) -> None:
        self.depth += 1
        if self.depth > limits.EXPRESSION_DEPTH:
            raise Fault(f"this expression nests past the limit of {limits.EXPRESSION_DEPTH:,}", at, "limit")

    def need_values(self, symbol: Symbol, at: int) -> None:
        """Now or, inside a definition, at the solve."""
        symbol = symbol.base if isinstance(symbol, Set) else symbol
        if self.mentions is not None:
            self.mentions.setdefault(symbol, at)
        elif symbol not in self.context.assigned:
            self.context.require_values(symbol, at)

    def condition(self, nodes: Node) -> Expression | None:
        """`$a$b` tests b only where a holds."""
        result = None
        if len(nodes) > limits.STATEMENT_DEPTH:
            raise Fault(
                f"more conditions in a row than the limit of {limits.STATEMENT_DEPTH}", nodes[0][1], "limit"
            )
        for node in nodes:
            checked = self.constant(node, "a `$` condition")
            result = checked if result is None else Conditional(checked, result, node[1])
        return result

    def domain(self, node: Node) -> Domain:
        """What a sum or a loop runs over. The caller releases the sets that this brings under control."""
        conditions = []
        while node[0] == "conditional":
            conditions.append(node[4])
            node = node[2]
        indices: list[Index] = []
        conditions.reverse()
        for part in node[2:] if node[0] == "tuple" else [node]:
            while part[0] == "conditional":
                conditions.insert(0, part[4])
                part = part[2]
            if part[0] == "binary":
                raise Fault(
                    "a condition with an operator needs brackets, as in `i$(p(i) > 0)`", part[3][1], "syntax"
                )
            if part[0] == "STRING":
                raise Fault("a sum or a loop runs over sets, not over a quoted label", part[1], "syntax")
            if (
                part[0] == "reference"
                and part[4]
                and part[2][2].lower() in {"sameas", "diag"} - self.context.symbols.keys()
            ):
                outer = set(self.controlled)  # it is a set of pairs, and controls those that are not yet
                sides = [self.index(side, TAKES) for side in part[4][2:]]
                indices += [side for side in sides if isinstance(side, SetIndex) and side.set not in outer]
                conditions.insert(0, part)
            else:
                indices.append(self.index(part, RUNS))
        return Domain(tuple(indices), self.condition(conditions))

    def indices(
        self,
        symbol: Symbol,
        arguments: Node,
        role: int,
        at: int,
        is_filter: bool = False,
        checks_fit: bool = True,
    ) -> tuple[Index, ...]:
        context = self.context
        if not arguments:
            if isinstance(symbol, Set):
                hint = f"ord({symbol.name}) is its position, and {symbol.name}.val its label as a number"
                raise Fault(
                    f"set {symbol.name} needs an index here" + f"; {hint}" * (role == USES), at, "dimension"
                )
            context.settle(symbol, 0, at)
            return ()
        # The lag in `w(m+ord(n), n)` uses an index that comes under control only after it.
        order = (
            range(len(arguments))
            if role == USES
            else sorted(range(len(arguments)), key=lambda n: arguments[n][0] == "sum")
        )
        checked = {n: self.index(arguments[n], role) for n in order}
        indices = tuple([checked[n] for n in range(len(arguments))])
        owner = symbol.base if isinstance(symbol, Set) else symbol
        context.settle(owner, sum(map(width, indices)), at)
        position = 0
        for index in indices if checks_fit else ():
            for candidates in _positions(index):
                self._check_fit(owner, owner.domain[position], candidates, index.at, is_filter)
                position += 1
        return indices

    def _check_fit(
        self,
        owner: Symbol,
        wanted: Set | None,
        candidates: list[Set | Label | None],
        at: int,
        either_way: bool,
    ) -> None:
        if wanted is None:
            return
        context, first = self.context, candidates[0]
        if isinstance(first, Label):
            members = context.members.get(wanted.base, ())
            if first.code not in members and not (context.errors and not members):
                context.report(context.outside_domain(context.labels.texts[first.code], wanted, first.at))
            return
        sets = [each for each in candidates if isinstance(each, Set)]
        if any(_within(each, wanted) or (either_way and _within(wanted, each)) for each in sets):
            return
        if not context.is_on("uni", at) and not context.is_on("warning", at):
            given = sets[0].name if sets else "*"
            text = f"{signature(owner)} needs {wanted.name} here, or an alias or a subset of it, not {given}"
            context.report(Fault(text, at, "domain-violation"))

    def index(self, node: Node, role: int) -> Index:
        kind, at = node[0], node[1]
        if kind == "STRING":
            return Label(self.context.add_label(node[2][1:-1].rstrip(), at), at)
        if kind == "sum" and node[2][0] == "reference" and node[3][0] != "LINEAR":
            return self._lagged(node, role)
        if kind == "conditional":
            raise Fault("a condition goes after the closing bracket, not on an index", node[3][1], "syntax")
        if role != USES and kind == "reference" and node[3] and node[3][2].lower() == "local" and not node[4]:
            return self._local(node)
        if kind != "reference" or node[3]:
            hint = f"; a label needs quotes, as in '{node[2]}'" if kind == "NUMBER" else ""
            raise Fault(f"an index is a set or a quoted label{hint}", at, "syntax")
        _, _, (_, _, name), _, bracket = node
        context = self.context
        if name.lower() not in context.symbols and context.labels.find(name) is not None:
            raise Fault(
                f"{name} is not declared; the label needs quotes, as in '{name}'", at, "unknown-symbol", name
            )
        symbol = context.lookup_as(Set, name, at)
        parts: tuple[Index, ...] = ()
        if bracket and not repeats_name(bracket, name):
            self.descend(at)
            parts = self.indices(symbol, bracket[2:], role and TAKES, at, is_filter=True)
            self.depth -= 1
        elif symbol in context.unsettled:
            context.settle(symbol, 1, at)
        self._control(symbol, role, at)
        return SetIndex(symbol, at, parts)

    def _lagged(self, node: Node, role: int) -> Index:
        _, at, first, (_, sign_at, sign), *rest = node
        index = self.index(first, role)
        assert isinstance(index, SetIndex)
        self._require_order(index.set, "a lag or lead", at)
        shift = self.constant(["signed_sum", sign_at, ("sign", sign_at, sign[0]), *rest], "a lag or lead")
        if isinstance(shift, Add) and len(shift.terms) == 1 and isinstance(shift.terms[0], Number):
            shift = Number(shift.signs[0] * shift.terms[0].value, sign_at)
        return index._replace(shift=shift, circular=len(sign) == 2)

    def _control(self, symbol: Set, role: int, at: int) -> None:
        name = symbol.name
        if symbol in self.controlled:
            if role == RUNS:
                text = (
                    f"{name} is under control already; use an alias, as from `alias({name}, {name}{name});`"
                )
                raise Fault(text, at, "controlled-twice")
            return
        if role == USES and not symbol.singleton:
            text = f"index {name} is not controlled: no left side, sum or loop runs over it"
            self.context.report(Fault(text, at, "uncontrolled"))
        self.need_values(symbol, at)
        if role != USES or not symbol.singleton:
            self.controlled.append(symbol)

    def _require_order(self, symbol: Set, use: str, at: int) -> None:
        context, base = self.context, symbol.base
        if len(base.domain) != 1:
            raise Fault(f"{use} needs a set with one index, not {signature(symbol)}", at, "dimension")
        if not context.is_on("order", at):
            return
        if base.dynamic:
            raise Fault(
                f"{use} needs a constant set, but {symbol.name} is assigned to; see $offOrder",
                at,
                "unordered",
            )
        if base in context.unordered and base.data:
            pairs = pairwise(base.data.codes[:, 0].tolist())
            late, early = next(
                [context.labels.texts[code] for code in each] for each in pairs if each[1] < each[0]
            )
            text = (
                f"{use} needs an ordered set, but {symbol.name} lists {late} before {early}, "
                "which the program names first\nLabels keep the order of their first appearance: "
                f"declare {symbol.name} earlier, or see $offOrder."
            )
            raise Fault(text, at, "unordered")
        context.static_uses.setdefault(base, f"it is used in {use}")


def repeats_name(bracket: Node, name: str) -> bool:
    """Whether this is the bracket of `i(i)`, which says no more than `i`."""
    return (
        len(bracket) == 3
        and bracket[2][0] == "reference"
        and bracket[2][2][2].lower() == name.lower()
        and not any(bracket[2][3:])
    )


def width(index: Index) -> int:
    return 1 if isinstance(index, Label) else len(index.set.base.domain)


def _positions(index: Index) -> list[list[Set | Label | None]]:
    """For each position that an index fills, what its labels are known to be among."""
    if isinstance(index, Label):
        return [[index]]
    domain = index.set.base.domain
    own: list[list[Set | Label | None]] = [[index.set]] if len(domain) == 1 else [[each] for each in domain]
    parts = [candidates for part in index.parts for candidates in _positions(part)]
    return [inner + outer for inner, outer in zip(parts, own, strict=True)] if parts else own


def _within(inner: Set | None, outer: Set) -> bool:
    while inner is not None and inner.base is not outer.base:
        inner = inner.base.domain[0] if inner.base.domain else None
    return inner is not None
