"""From a parsed MPSGE block to its checked statements."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any, NamedTuple, cast

from lark import Token

from miles_cli.core.messages import suggestion
from miles_cli.language import mpsge_syntax
from miles_cli.language.check.declarations import declare, domain_set
from miles_cli.language.check.indices import TAKES, USES
from miles_cli.language.check.statements import Checker
from miles_cli.language.parse.lalr import Node
from miles_cli.language.parse.scanner import parse_fragment
from miles_cli.language.source import Chunk, FatalFault, Fault
from miles_cli.language.symbols import File, Model, Set, Symbol, Variable
from miles_cli.language.syntax import Call, Domain, Expression, Index, Reference, SetIndex

Parsed = Any  # a Lark tree, whose children the grammar fixes

_KINDS = {"sec": "sector", "com": "commodity", "con": "consumer", "aux": "auxiliary"}
_OWNERS = {"prod": "sector", "demand": "consumer"}
_RECORDS = {"prod": ("o", "i"), "demand": ("d", "e")}
_FIELDS = {"o": "qpatnm", "i": "qpatnm", "d": "qp", "e": "qr"}
_NAMING_FIELDS = {"a": "consumer", "n": "auxiliary", "r": "auxiliary"}
_REPORTED_OWNER = {"i": "prod", "o": "prod", "d": "demand"}
_TRUTHS = {"true": 1.0, "t": 1.0, "yes": 1.0, "false": 0.0, "f": 0.0, "no": 0.0}


class Block(NamedTuple):
    chunk: Chunk
    tree: Parsed
    remarks: dict[int, str]  # the text after `!`, by line of the block


class _Written(NamedTuple):
    """`label(parent):value#spanned$conditions`."""

    label: str
    parent: str
    value: Parsed | None
    spanned: list[Parsed]
    conditions: Parsed
    at: int


class BlockChecker:
    def __init__(self, checker: Checker, block: Block) -> None:
        self.checker = checker
        self.context = checker.context
        self.expressions = checker.expressions
        self.block = block
        self.name: Token = block.tree.children[1]
        self.kinds: dict[Symbol, str] = {}

    # Pieces of text

    def _at(self, token: Token) -> int:
        return self.block.chunk.start + (token.start_pos or 0)

    def _parse(self, text: str, at: int, start: str) -> Node:
        whole = self.block.chunk
        return parse_fragment(self.context, [Chunk(text, at, whole.file, whole.line, whole.switches)], start)

    def _term(self, term: Parsed) -> Node:
        first, last = _edge(term, 0), _edge(term, -1)
        text = self.block.chunk.text[first.start_pos : last.end_pos].replace("\n+", "\n ")
        return self._parse(text, self._at(first), "lone_expression")

    def _condition(self, conditions: Parsed) -> Expression | None:
        return self.expressions.condition([self._term(term) for term in conditions.children])

    def _written(self, field: Parsed) -> _Written:
        token, value, spanned, conditions = field.children
        label, _, parent = token.lower().rstrip("): \t").partition("(")
        return _Written(label, parent, value, spanned.children, conditions, self._at(token))

    def _sections(self, rule: str) -> list[Parsed]:
        return [section for section in self.block.tree.children[2:] if section.data == rule]

    @contextmanager
    def _scope(self) -> Iterator[None]:
        """Releases the sets that come under control, and turns a fault into a reported error."""
        expressions = self.expressions
        outer = len(expressions.controlled)
        try:
            yield
        except FatalFault:
            raise
        except Fault as fault:
            self.context.report(fault)
        expressions.release(outer)

    def _declared(self) -> Iterator[tuple[str, Parsed, Parsed]]:
        """The kind, term and conditions of every variable of the model."""
        for section in self._sections("declarations"):
            keyword, *items = section.children
            for item in items:
                yield _KINDS[keyword[1:4].lower()], item.children[0], item.children[1]
        for section in self._sections("reports"):
            for record in section.children[1:]:
                lead = self._written(record.children[0])
                if lead.label != "v" or lead.value is None:
                    raise Fault("a report record begins with `v:name`", lead.at, "syntax")
                yield "report", lead.value, lead.conditions

    def _name(self, term: Parsed) -> tuple[str, Node, int]:
        node = self._term(term)
        if node[0] != "reference" or node[3]:
            raise Fault("expected the name of a variable", node[1], "syntax")
        return node[2][2], node[4][2:] if node[4] else (), node[1]

    # $sysInclude mpsgeset

    def set_defaults(self, at: int) -> mpsge_syntax.SetDefaults:
        context = self.context
        model = declare(context, Model, str(self.name), "", self._at(self.name), ())
        if model in context.initialized and not model.mpsge:
            raise Fault(f"{model.name} is already a model of equations", self._at(self.name), "redeclared")
        model.mpsge = True
        context.implied["mps"] = File("mps", "", at)  # programs set its .nw and .nd, for more digits
        context.initialized.add(model)
        declared = list(self._declared())
        lines = [_edge(term, 0).line or 0 for _, term, _ in declared]
        variables: dict[Variable, str] = {}
        for (kind, term, _), line, following in zip(declared, lines, [*lines[1:], 0], strict=False):
            with self._scope():
                name, arguments, where = self._name(term)
                old = context.symbols.get(name.lower())
                domain = tuple([each for node in arguments for each in self._declared_domain(node)])
                is_new = old is None or old in context.unsettled or len(old.domain) != len(domain)
                text = self.block.remarks.get(line, "") if line != following else ""
                variable = declare(context, Variable, name, text, where, domain if is_new else None)
                if variables.setdefault(variable, kind) != kind:
                    raise Fault(
                        f"{name} is already declared as {_a(variables[variable])}", where, "redeclared"
                    )
                if kind != "report" or old is None:
                    variable.type = "positive"
                context.assigned.add(variable)
        return mpsge_syntax.SetDefaults(model, tuple(variables.items()), at)

    def _declared_domain(self, node: Node) -> tuple[Set | None, ...]:
        if node[0] == "STRING":
            return (None,)
        if node[0] != "reference":
            raise Fault("a variable is declared over sets, without lags", node[1], "syntax")
        symbol = self.context.lookup_as(Set, node[2][2], node[1])
        if symbol.base.domain and (symbol.base.dynamic or symbol.singleton or len(symbol.domain) > 1):
            return symbol.base.domain
        return (domain_set(self.context, symbol.name, node[1]),)

    # $include NAME.gen

    def generate(self, at: int) -> mpsge_syntax.Generate:
        context = self.context
        model = context.lookup_as(Model, str(self.name), self._at(self.name))
        mentions = context.mentions[model] = {}
        declarations, functions, constraints, reports = [], [], [], []
        for kind, term, conditions in self._declared():
            with self._scope():
                name, _, where = self._name(term)
                self.kinds[context.lookup_as(Variable, name, where)] = kind
                if kind != "report":
                    variable, indices = self._leading(term, kind)
                    declarations.append(
                        mpsge_syntax.Declaration(kind, Domain(indices, self._condition(conditions)), variable)
                    )
        for section in self._sections("function"):
            with self._scope():
                functions.append(self._function(section))
        for section in self._sections("constraint"):
            with self._scope():
                constraints.append(constraint := self._constraint(section, mentions))
                # It covers its own domain, also members that the $auxiliary line leaves out.
                declarations.append(
                    mpsge_syntax.Declaration("auxiliary", constraint.definition.domain, constraint.variable)
                )
        for record in [record for section in self._sections("reports") for record in section.children[1:]]:
            with self._scope():
                reports.append(self._report([self._written(field) for field in record.children]))
        settings = [section.children for section in self._sections("switch")]
        switches = dict([self._switch(keyword, setting) for keyword, setting in settings if setting])
        return mpsge_syntax.Generate(
            model, tuple(declarations), tuple(functions), tuple(constraints), tuple(reports), switches, at
        )

    def _variable(self, term: Parsed, kind: str, role: int) -> Reference:
        name, arguments, at = self._name(term)
        symbol = self.context.symbols.get(name.lower())
        if not isinstance(symbol, Variable) or self.kinds.get(symbol) != kind:
            if symbol in self.kinds and symbol is not None:
                raise Fault(f"{name} is {_a(self.kinds[symbol])}, but {_a(kind)} is needed here", at, "mpsge")
            hint = suggestion(name, [each.name for each, its in self.kinds.items() if its == kind])
            raise Fault(
                f"{name} is not declared as {_a(kind)} of model {self.name}{hint}", at, "unknown-symbol", name
            )
        # MPSGE writes out labels, so it is those that are checked, when the block is generated.
        return Reference(
            symbol, "", self.expressions.indices(symbol, arguments, role, at, checks_fit=False), at
        )

    def _leading(self, term: Parsed, kind: str) -> tuple[Reference, tuple[Index, ...]]:
        """A variable that brings its sets under control, and those sets."""
        outer = list(self.expressions.controlled)
        variable = self._variable(term, kind, TAKES)
        return variable, _new_indices(variable.indices, outer)

    def _function(self, section: Parsed) -> mpsge_syntax.Function:
        keyword, term, conditions, stray, *rest = section.children
        if stray:
            text = "this has no label such as `s:` before it, and is ignored"
            self.context.warn(text, self._at(_edge(stray, 0)), "mpsge")
        kind = keyword.lower().strip("$: \t")
        owner, indices = self._leading(term, _OWNERS[kind])
        domain = Domain(indices, self._condition(conditions))
        nests, records = [], []
        written = [self._written(field) for field in rest if field.data == "field"]
        # With a `.tl` nest, the names are known only once the sets are.
        names = (
            None
            if any("." in each.label for each in written)
            else {"s", "t", *(each.label for each in written)}
        )
        for field in written:
            with self._scope():
                # A block that its condition switches off is never generated, and its faults never met.
                nests.append(self._nest(field, kind, None if conditions.children else names))
        _check_tree(nests)
        for record in rest[len(written) :]:
            with self._scope():
                records.append(self._record([self._written(field) for field in record.children], kind, names))
        return mpsge_syntax.Function(kind, domain, owner, tuple(nests), tuple(records), self._at(keyword))

    def _nest_name(self, label: str, role: int, names: set[str] | None, at: int) -> str | Set:
        if label.endswith(".tl"):
            index = self.expressions.index(["reference", at, ("NAME", at, label[:-3]), None, None], role)
            assert isinstance(index, SetIndex)
            if len(index.set.domain) != 1:
                raise Fault(f"{label} needs a set with one index", at, "dimension")
            return index.set
        if names is not None and label not in names:
            hint = suggestion(label, names) or f"; declare it on the block's first line, as in `{label}:1`"
            raise Fault(f"this block has no nest {label}{hint}", at, "mpsge")
        return label

    def _nest(self, field: _Written, kind: str, names: set[str] | None) -> mpsge_syntax.Nest:
        outer = list(self.expressions.controlled)
        name = self._nest_name(field.label, TAKES, names, field.at)
        is_top = name in ("s", "t")
        if field.value is None or field.spanned or (is_top and field.parent):
            raise Fault(f"a nest is declared with its elasticity, as in `{field.label}:1`", field.at, "mpsge")
        if kind == "demand" and "t" in (name, field.parent):
            raise Fault("a $demand block has no outputs, so no `t:` nest", field.at, "mpsge")
        parent = "" if is_top else self._nest_name(field.parent or "s", TAKES, names, field.at)
        indices = _new_indices(
            tuple([SetIndex(each, field.at) for each in (name, parent) if isinstance(each, Set)]), outer
        )
        domain = Domain(indices, self._condition(field.conditions))
        return mpsge_syntax.Nest(
            name, parent, domain, self.expressions.value(self._term(field.value)), field.at
        )

    def _record(self, written: list[_Written], block: str, names: set[str] | None) -> mpsge_syntax.Record:
        lead, *others = written
        if lead.label not in _RECORDS[block] or lead.value is None:
            first, second = _RECORDS[block]
            advice = "a line that continues another needs `+` in column 1"
            raise Fault(
                f"a record of ${block} begins with `{first}:` or `{second}:` and a commodity; {advice}",
                lead.at,
                "mpsge",
            )
        outer = list(self.expressions.controlled)
        commodity = self._variable(lead.value, "commodity", TAKES)
        spanned = [self._term(term) for term in lead.spanned]
        nodes = [part for node in spanned for part in (node[2:] if node[0] == "tuple" else [node])]
        indices = (*commodity.indices, *[self.expressions.index(node, TAKES) for node in nodes])
        domain = Domain(_new_indices(indices, outer), self._condition(lead.conditions))
        fields: list[mpsge_syntax.Field] = []
        tags: list[mpsge_syntax.Tag] = []
        for field in others:
            if field.label.endswith(".te") and field.value is None:
                member = self._parse(
                    f"card({field.label}{f'({field.parent})' * bool(field.parent)})",
                    field.at,
                    "lone_expression",
                )
                text_of = cast(Call, self.expressions.value(member)).arguments[0]
                tags.append(
                    mpsge_syntax.Tag(cast(Reference, text_of), self._condition(field.conditions), field.at)
                )
                continue
            if field.spanned or field.parent:
                raise Fault(
                    "`#` follows the commodity, and a nest's parent is given on the block's first line",
                    field.at,
                    "mpsge",
                )
            if field.value is None and lead.label == "e":
                raise Fault(
                    f"`{field.label}:` has no value, and an endowment is in no nest", field.at, "mpsge"
                )
            if field.value is None and names and "." not in field.label and field.label not in names:
                text = f"this block has no nest {field.label}, so the tag is ignored"
                self.context.warn(text + suggestion(field.label, names), field.at, "mpsge")
            elif field.value is None:
                name = self._nest_name(field.label, USES, names, field.at)
                tags.append(mpsge_syntax.Tag(name, self._condition(field.conditions), field.at))
            elif field.label == "s":
                self.context.warn(
                    "`s:` belongs on the block's first line, and is ignored here", field.at, "mpsge"
                )
            else:
                fields.append(self._field(field, field.value, lead.label, fields))
        return mpsge_syntax.Record(lead.label, domain, commodity, tuple(fields), tuple(tags), lead.at)

    def _field(
        self, field: _Written, term: Parsed, record: str, earlier: list[mpsge_syntax.Field]
    ) -> mpsge_syntax.Field:
        label = field.label
        if label not in tuple(_FIELDS[record]):
            allowed = " ".join(f"{each}:" for each in _FIELDS[record])
            why = "; final demand cannot be taxed" if record == "d" and label in ("a", "t", "n") else ""
            raise Fault(
                f"`{label}:` is no field of `{record}:`, which takes {allowed}{why}", field.at, "mpsge"
            )
        if label == "m" and not any(each.label == "n" for each in earlier):
            raise Fault("`m:` multiplies the `n:` before it, and there is none", field.at, "mpsge")
        if label in _NAMING_FIELDS:
            value: Expression = self._variable(term, _NAMING_FIELDS[label], USES)
        else:
            value = self.expressions.value(self._term(term))
        return mpsge_syntax.Field(label, value, self._condition(field.conditions), field.at)

    def _constraint(self, section: Parsed, mentions: dict[Symbol, int]) -> mpsge_syntax.Constraint:
        keyword, term, conditions, text = section.children
        own = self.expressions.mentions = {}
        variable = self._variable(term, "auxiliary", TAKES)
        domain = Domain(variable.indices, self._condition(conditions))
        relation = self._parse(str(text), self._at(text), "lone_relation")
        definition = self.checker.relation(domain, relation, self._at(keyword))
        for symbol, at in own.items():
            if isinstance(symbol, Variable) and self.kinds.get(symbol, "report") == "report":
                what = "a report variable" if symbol in self.kinds else f"no variable of model {self.name}"
                raise Fault(f"{symbol.name} is {what}, so a constraint cannot depend on it", at, "mpsge")
        mentions.update(own)
        return mpsge_syntax.Constraint(variable, definition)

    def _report(self, written: list[_Written]) -> mpsge_syntax.Report:
        lead, *others = written
        terms = {
            field.label: field.value for field in others if field.value and not field.conditions.children
        }
        kind = next((each for each in ("w", *_REPORTED_OWNER) if each in terms), "")
        block = _REPORTED_OWNER.get(kind, "w")
        if lead.value is None or terms.keys() != {kind, block} or len(terms) != len(others):
            forms = "`i:` or `o:` with `prod:`, `d:` with `demand:`, or `w:`"
            raise Fault(f"after `v:`, a report takes {forms}; only `v:` takes a condition", lead.at, "mpsge")
        variable, indices = self._leading(lead.value, "report")
        domain = Domain(indices, self._condition(lead.conditions))
        commodity = None if kind == "w" else self._variable(terms[kind], "commodity", USES)
        owner = self._variable(terms[block], _OWNERS.get(block, "consumer"), USES)
        return mpsge_syntax.Report(kind, domain, variable, commodity, owner, lead.at)

    def _switch(self, keyword: Token, setting: Token) -> tuple[str, float]:
        name, text = keyword.lower().strip("$: \t"), setting.lower()
        try:
            return name, _TRUTHS[text.strip(".")] if text.strip(".") in _TRUTHS else float(
                text.replace("d", "e")
            )
        except ValueError:
            wanted = "a number" if name == "peps" else ".true. or .false."
            raise Fault(f"${name}: takes {wanted}", self._at(setting), "mpsge") from None


def _edge(piece: Parsed, end: int) -> Token:
    """The first or the last token."""
    return piece if isinstance(piece, Token) else _edge(piece.children[end], end)


def _a(kind: str) -> str:
    return "an auxiliary variable" if kind == "auxiliary" else f"a {kind}"


def _new_indices(indices: tuple[Index, ...], controlled: list[Set]) -> tuple[Index, ...]:
    """Those that are not among the `controlled` sets, each once and without its lag."""
    seen = set(controlled)
    new: list[Index] = []
    for index in indices:
        if isinstance(index, SetIndex):
            sets = {index.set, *[part.set for part in index.parts if isinstance(part, SetIndex)]}
            if not sets <= seen:
                seen |= sets
                new.append(index._replace(shift=None, circular=False))
    return tuple(new)


def _check_tree(nests: list[mpsge_syntax.Nest]) -> None:
    parents = {nest.name: nest.parent for nest in nests}
    for nest in nests:
        ancestor = nest.parent
        for _ in nests:
            if ancestor == nest.name:
                raise Fault("this nest is inside itself", nest.at, "mpsge")
            ancestor = parents.get(ancestor, "")
