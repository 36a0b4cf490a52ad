"""What the compiler knows of the program so far."""

from collections.abc import Iterable
from typing import TYPE_CHECKING, TypeVar

from miles_cli.core.messages import Message, Tell, error, suggestion, warning
from miles_cli.files.sandbox import Sandbox
from miles_cli.language import limits, words
from miles_cli.language.source import FatalFault, Fault, SourceMap
from miles_cli.language.symbols import Equation, Labels, Set, Symbol, Variable

if TYPE_CHECKING:
    from miles_cli.language.macros import Macro

SymbolType = TypeVar("SymbolType", bound=Symbol)


class Context:
    def __init__(self, sandbox: Sandbox, tell: Tell) -> None:
        self.sandbox = sandbox
        self.tell = tell
        self.source = SourceMap()
        self.errors: list[Message] = []
        self.explained: set[str] = set()  # names whose absence follows from an error that is reported
        self.symbols: dict[str, Symbol] = {}
        self.variables: dict[str, Variable] = {}  # those declared without a domain
        self.implied: dict[str, Symbol] = {}  # declared by a utility, unless the program takes the name
        self.macros: dict[str, Macro] = {}
        self.acronyms: dict[Symbol, float] = {}
        self.labels = Labels()
        self.unsettled: set[Symbol] = set()  # declared without a domain: the first use gives the dimension
        self.initialized: set[Symbol] = set()  # by data
        self.assigned: set[Symbol] = set()  # by data, an assignment or a solve
        self.members: dict[Set, set[int]] = {}  # of the one-dimensional sets that have data
        self.unordered: set[Set] = set()
        self.static_uses: dict[Set, str] = {}  # the sets that may no longer change, and why
        self.defining: dict[Symbol, list[int]] = {}  # positions marked `<`, whose data fills the domain
        self.mentions: dict[Symbol, dict[Symbol, int]] = {}  # what a definition or an MPSGE model names
        self.foreign_texts: list[tuple[str, Set, int]] = []  # what `sameas` took for no member of a set
        self.phantoms: set[str] = set()  # labels that data may name, and that are never members
        self.faults_without_emp: list[Fault] = []  # none is one if the program solves `using emp`
        self.has_solve = self.has_emp_solve = self.has_hash_comments = False
        self.idle_settings: set[str] = set()  # those of which the user has been told
        self._warned: set[str] = set()

    def report(self, fault: Fault) -> None:
        message = error(fault.text, self.source.locate(fault.at), fault.kind)
        is_consequence = fault.subject != "" and fault.subject.lower() in self.explained
        if fault.kind == "unknown-symbol" and fault.subject:
            self.explained.add(fault.subject.lower())
        is_repeat = fault.is_habit and any(each.text == fault.text for each in self.errors)
        if is_consequence or is_repeat or message in self.errors:
            return
        self.errors.append(message)
        if len(self.errors) == limits.ERRORS and not isinstance(fault, FatalFault):
            raise FatalFault(f"compilation stops after {limits.ERRORS} errors", fault.at, "limit")

    def warn(self, text: str, at: int, kind: str = "") -> None:
        message = warning(text, self.source.locate(at), kind)
        if str(message) not in self._warned:
            self._warned.add(str(message))
            self.tell(message)

    def warn_if_idle(self, name: str, written: str, at: int) -> None:
        """Once for each option or model attribute that could change a result in GAMS, and does not here."""
        if name in words.WITHOUT_EFFECT and name not in self.idle_settings:
            self.idle_settings.add(name)
            self.warn(f"{written} has no effect in miles", at, "no-effect")

    def is_on(self, switch: str, at: int) -> bool:
        return switch in self.source.chunk(at).switches

    def place(self, at: int) -> str:
        location = self.source.locate(at)
        return f"{location.file}:{location.line}"

    def lookup(self, name: str, at: int, others: Iterable[str] = ()) -> Symbol:
        """`others` are further names to suggest if this one is not declared."""
        symbol = self.symbols.get(name.lower())
        if symbol is None and name.lower() in self.implied:
            symbol = self.symbols[name.lower()] = self.implied[name.lower()]
        if symbol is None:
            known = [*(symbol.name for symbol in self.symbols.values()), *others]
            raise Fault(f"{name} is not declared{suggestion(name, known)}", at, "unknown-symbol", name)
        return symbol

    def lookup_as(self, kind: type[SymbolType], name: str, at: int) -> SymbolType:
        symbol = self.lookup(name, at)
        if not isinstance(symbol, kind):
            raise Fault(f"{name} is {describe(type(symbol))}, but {describe(kind)} is needed here", at)
        return symbol

    def settle(self, symbol: Symbol, dimension: int, at: int) -> None:
        """Check the number of indices of a use of `symbol`."""
        if symbol in self.unsettled:
            if dimension > limits.DIMENSIONS:
                raise Fault(f"{dimension} indices are over the limit of {limits.DIMENSIONS}", at, "limit")
            self.unsettled.remove(symbol)
            symbol.domain = (None,) * dimension
            if dimension:
                self.variables.pop(symbol.name.lower(), None)
        elif dimension != len(symbol.domain):
            has = count_indices(len(symbol.domain))
            raise Fault(f"{signature(symbol)} has {has}, but is used with {dimension}", at, "dimension")

    def add_label(self, text: str, at: int) -> int:
        if len(self.labels.texts) >= limits.LABELS:
            raise FatalFault(f"the program has more labels than the limit of {limits.LABELS:,}", at, "limit")
        return self.labels.add(text)

    def outside_domain(self, text: str, domain: Set, at: int) -> Fault:
        members = self.members.get(domain.base, ())
        hint = suggestion(text, [self.labels.texts[code] for code in members], "'")
        if not members:
            hint = ", which has no members yet"
        return Fault(f"'{text}' is not a member of set {domain.name}{hint}", at, "domain-violation")

    def require_values(self, symbol: Symbol, at: int) -> None:
        # After an error, the statement that gives the values may be the one that was lost.
        if symbol not in self.assigned and not self.errors and not self.is_on("implicitassign", at):
            if self.has_solve and isinstance(symbol, Variable | Equation):
                return self.warn(
                    f"{symbol.name} is in no model solved so far, so this reads 0", at, "no-values"
                )
            text = (
                f"{symbol.name} is used before it has any values\n"
                "Give it data or assign to it first, or write $onImplicitAssign to read it as empty."
            )
            raise Fault(text, at, "no-values", symbol.name)


def describe(kind: type[Symbol]) -> str:
    word = kind.__name__.lower()
    return f"an {word}" if word[0] in "ae" else f"a {word}"


def signature(symbol: Symbol) -> str:
    domain = ",".join("*" if each is None else each.name for each in symbol.domain)
    return f"{symbol.name}({domain})" if domain else symbol.name


def count_indices(count: int) -> str:
    return "1 index" if count == 1 else f"{count or 'no'} indices"
