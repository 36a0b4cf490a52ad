"""Checks `put` and its kin."""

from pathlib import Path

from miles_cli.language import syntax, words
from miles_cli.language.check.expressions import Expressions
from miles_cli.language.check.indices import USES
from miles_cli.language.context import Context
from miles_cli.language.parse.lalr import Node
from miles_cli.language.source import Fault
from miles_cli.language.symbols import Equation, File, Model, Set, Variable

_STATUS_TEXTS = ("tmodstat", "tsolstat")


def check_put(expressions: Expressions, node: Node) -> list[syntax.Statement]:
    _, at, (_, _, word), conditions, *parts = node
    word, condition = word.lower().replace("utilities", "utility"), expressions.condition(conditions[2:])
    statements: list[syntax.Statement] = []
    items: list[File | syntax.PutItem | syntax.PutMove] = []
    for part in parts:
        if part[0] == "put_move":
            items.append(syntax.PutMove(part[2][2], expressions.value(part[3]) if part[3:] else None))
            continue
        _, _, value, alignment, width, decimals = part
        guard = None
        if value[0] == "conditional" and _is_text(value[2]):
            if word == "put_utility":
                raise Fault(
                    "a condition on one item of put_utility is not supported", value[1], "unsupported"
                )
            guard, value = expressions.value(value[4]), value[2]
        *leading, value = _separate(expressions, value)
        new = [_item(expressions, each, "", None, None) for each in leading]
        layout = [each and expressions.value(each) for each in (width, decimals)]
        new.append(_item(expressions, value, alignment[2] if alignment else "", *layout))
        if guard is None:
            items += new
            continue
        # A text with its own condition is a statement to itself.
        guard = syntax.Conditional(guard, condition, at) if condition else guard
        statements += [
            syntax.Put("put", condition, tuple(items), at),
            syntax.Put("put", guard, tuple(new), at),
        ]
        items = []
    return [*statements, syntax.Put(word, condition, tuple(items), at)]


def _suffix(node: Node) -> str:
    return str(node[3][2].lower()) if node[0] == "reference" and node[3] else ""


def _is_text(node: Node) -> bool:
    return node[0] == "STRING" or _suffix(node) in words.TEXT_ATTRIBUTES


def _separate(expressions: Expressions, node: Node) -> list[Node]:
    """In `put i.tl (a+b)` the bracket is an item of its own, though it reads like a list of indices."""
    if node[0] == "reference" and node[4] and len(node[4]) == 3:
        context = expressions.context
        symbol = context.symbols.get(node[2][2].lower())
        if _suffix(node) in ("tl", "ts") or (
            symbol and not symbol.domain and symbol not in context.unsettled
        ):
            return [[*node[:4], None], node[4][2]]
    return [node]


def _item(
    expressions: Expressions,
    node: Node,
    alignment: str,
    width: syntax.Expression | None,
    decimals: syntax.Expression | None,
) -> File | syntax.PutItem:
    value = _value(expressions, node)
    return value if isinstance(value, File) else syntax.PutItem(value, alignment, width, decimals)


def _value(expressions: Expressions, node: Node) -> str | File | syntax.PutText | syntax.Expression:
    if node[0] == "STRING":
        return str(node[2][1:-1])
    if node[0] != "reference":
        return expressions.value(node)
    _, at, (_, _, name), _, bracket = node
    context, attribute = expressions.context, _suffix(node)
    symbol = context.symbols.get(name.lower())
    if symbol is None and name.lower() == "system" and attribute:
        return syntax.PutText(None, attribute, (), at)
    if isinstance(symbol, File) and not attribute:
        return symbol
    if isinstance(symbol, Variable | Equation) and not attribute and _stands_for_name(context, symbol, at):
        named = expressions.indices(symbol, bracket[2:], USES, at, True) if bracket else ()
        return syntax.PutText(symbol, "name", named, at)
    if isinstance(symbol, Model) and attribute in _STATUS_TEXTS:
        return syntax.PutText(symbol, attribute, (), at)
    if (
        symbol is None
        or attribute not in words.TEXT_ATTRIBUTES
        or (isinstance(symbol, File) and attribute == "tf")
    ):
        return expressions.value(node)
    if attribute == "ts":
        return syntax.PutText(symbol, attribute, (), at)
    if not isinstance(symbol, Set) and attribute != "tn":
        raise Fault(f".{attribute} is an attribute of sets, and {name} is none", at, "attribute")
    if bracket:
        own = bracket[2][0] == "reference" and bracket[2][2][2].lower() == name.lower() and len(bracket) == 3
        indices = (
            (expressions.index(bracket[2], USES),)
            if own
            else expressions.indices(symbol, bracket[2:], USES, at, True)
        )
        return syntax.PutText(symbol, attribute, indices, at)
    if not isinstance(symbol, Set):
        return syntax.PutText(symbol, attribute, expressions.indices(symbol, (), USES, at), at)
    expressions.index([*node[:3], None, None], USES)
    return syntax.PutText(symbol, attribute, () if attribute == "tl" else (syntax.SetIndex(symbol, at),), at)


def _stands_for_name(context: Context, symbol: Variable | Equation, at: int) -> bool:
    """It does in EMP annotations. In any other program, a variable that is put without .l is a slip."""
    paths = (Path(each.path) for each in context.symbols.values() if isinstance(each, File))
    if context.sandbox.annotations in paths:
        return True
    if isinstance(symbol, Variable) and context.is_on("dotl", at):
        return False
    kind, name = type(symbol).__name__.lower(), symbol.name
    text = f"{kind} {name} needs an attribute here, such as {name}.l for its level"
    context.faults_without_emp.append(Fault(text, at, "attribute"))
    return True
