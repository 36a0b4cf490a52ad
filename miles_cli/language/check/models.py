"""The model statement, and what can be checked of a solve before anything runs."""

from miles_cli.core.messages import suggestion
from miles_cli.language.check.declarations import declare
from miles_cli.language.context import Context, count_indices, signature
from miles_cli.language.parse.lalr import Node
from miles_cli.language.source import Fault
from miles_cli.language.symbols import Equation, Model, ModelEntry, Set, Variable
from miles_cli.language.syntax import Solve
from miles_cli.language.words import MODEL_TYPES


def define_model(context: Context, node: Node) -> None:
    _, at, (_, _, name), (_, _, text), members = node
    model = declare(context, Model, name, text, at, ())
    if members is None:
        return
    if model in context.initialized and not (context.is_on("multi", at) or context.is_on("multir", at)):
        raise Fault(f"model {name} already has its list of equations", at, "redeclared")
    context.initialized.add(model)
    entries = {entry.equation: entry for entry in model.entries if context.is_on("multi", at)}
    separators = ""
    for member in members[2:]:
        if member[0] not in ("member", "limit"):
            separators += member[2]
            continue
        try:
            if member[0] == "limit":
                _limit(context, model, member)
            else:
                _member(context, model, entries, member, separators)
        except Fault as fault:
            context.report(fault)
        separators = ""
    model.entries = list(entries.values())


def _limit(context: Context, model: Model, node: Node) -> None:
    _, at, (_, _, name), (_, set_at, (_, _, set_name), _, _) = node
    if isinstance(context.lookup(name, at), Equation):
        raise Fault(f"a model lists {name} by its name alone, without indices", at, "syntax")
    variable, limit = context.lookup_as(Variable, name, at), context.lookup_as(Set, set_name, set_at)
    context.settle(variable, len(limit.domain), at)
    model.limits[variable] = limit


def _member(
    context: Context, model: Model, entries: dict[Equation, ModelEntry], node: Node, separators: str
) -> None:
    """`separators` are the signs and commas before it."""
    _, at, left, right = node
    has_minus = separators.endswith("-")
    if right and isinstance(context.symbols.get(left[2][2].lower()), Variable):
        raise Fault(f"a pair names its equation first: {right[2][2]}.{left[2][2]}", at, "pairing")
    partners = (
        tuple([context.lookup_as(Variable, name, where) for _, where, name in right[2:]]) if right else ()
    )
    for _, where, name in left[2:]:
        if name.lower() == "all" and "all" not in context.symbols and not partners:
            equations = [symbol for symbol in context.symbols.values() if isinstance(symbol, Equation)]
            listed = [ModelEntry(equation, (), False, at) for equation in equations]
        elif isinstance(other := context.lookup(name, where, ["all"]), Model) and not partners:
            if other.mpsge:
                raise Fault(f"MPSGE model {name} cannot be part of another model", where, "unsupported")
            listed = other.entries
            model.limits.update({} if has_minus else other.limits)
        elif isinstance(other, Variable) and right is None:
            raise Fault(f"{name} is a variable; a model lists equations, or pairs `equation.variable`", where)
        else:
            equation = context.lookup_as(Equation, name, where)
            is_listed = equation in entries and entries[equation].partners == partners
            is_flipped = has_minus and bool(partners) and ("," in separators or not is_listed)
            listed = [ModelEntry(equation, partners, is_flipped, at)]
        for entry in listed:
            old = entries.get(entry.equation)
            if has_minus and not (entry.flipped and entry.at == at):
                _remove(context, entries, entry, at)
            elif old is None or not old.partners:
                entries[entry.equation] = entry
            elif entry.partners == old.partners and entry.flipped != old.flipped:
                raise Fault(f"{entry.equation.name} is listed both with and without `-`", where, "pairing")
            elif entry.partners not in ((), old.partners):
                both = f"{old.partners[0].name} and {entry.partners[0].name}"
                raise Fault(f"equation {entry.equation.name} is paired twice, with {both}", where, "pairing")


def _remove(context: Context, entries: dict[Equation, ModelEntry], entry: ModelEntry, at: int) -> None:
    if entries.pop(entry.equation, None) is None and entry.at == at:
        context.warn(f"{entry.equation.name} is not in the model so far, so `-` removes nothing", at)


def check_solve(context: Context, node: Node) -> Solve:
    _, at, (_, name_at, name), *words = node
    model = context.lookup_as(Model, name, name_at)
    model_type, sense, objective = "", 0, None
    while words:
        _, where, word = words.pop(0)
        word = word.lower()
        if word in MODEL_TYPES and not model_type:
            model_type = word
        elif word.startswith(("min", "max")) and words and not sense:
            sense = 1 if word.startswith("min") else -1
            _, where, word = words.pop(0)
            objective = context.lookup_as(Variable, word, where)
            context.settle(objective, 0, where)
        elif word == "scenario":
            raise Fault(
                "`solve ... scenario` is not supported; write a loop over the scenarios", where, "unsupported"
            )
        elif not word.startswith("us"):
            hint = suggestion(word, [*MODEL_TYPES, "using", "minimizing", "maximizing"])
            raise Fault(f"unexpected `{word}` in a solve statement{hint}", where, "syntax")
    _mark_results(context, model)
    context.has_solve = True
    context.has_emp_solve |= model_type == "emp"
    if not model_type:
        raise Fault(f"this solve names no model type, as in `solve {name} using mcp`", at, "syntax")
    if objective is not None and model_type in ("mcp", "cns"):
        raise Fault(f"a model of type {model_type} has no objective", at, "syntax")
    if objective is None and model_type not in ("mcp", "cns", "emp"):
        raise Fault(
            f"a model of type {model_type} needs `minimizing` or `maximizing` a variable", at, "syntax"
        )
    if objective is not None:
        context.assigned.add(objective)
    if not context.errors:
        _check_model(context, model, model_type, at)
    return Solve(model, model_type, sense, objective, at)


def _mark_results(context: Context, model: Model) -> None:
    for entry in model.entries:
        context.assigned.add(entry.equation)
        context.assigned.update(entry.partners)
        context.assigned.update(
            [s for s in context.mentions.get(entry.equation, ()) if isinstance(s, Variable)]
        )


def _check_model(context: Context, model: Model, model_type: str, at: int) -> None:
    if model.mpsge and model_type != "mcp":
        raise Fault(f"{model.name} is an MPSGE model, and is solved `using mcp`", at)
    if model.mpsge and model not in context.mentions:
        raise Fault(
            f"MPSGE model {model.name} needs `$include {model.name}.gen` before its solve", at, "no-values"
        )
    if model not in context.initialized:
        raise Fault(f"model {model.name} has no list of equations", at, "no-values")
    mentioned = dict(context.mentions.get(model, ()))
    for entry in model.entries:
        if entry.equation.definition is None:
            text = f"equation {entry.equation.name} has no `..` definition when {model.name} is solved"
            context.report(Fault(text, entry.equation.at, "undefined-equation"))
        mentioned.update(context.mentions.get(entry.equation, ()))
    if context.errors:
        return
    if not context.is_on("implicitassign", at):
        for symbol in sorted(mentioned.keys() - context.assigned, key=mentioned.__getitem__):
            if not context.is_on("implicitassign", mentioned[symbol]):
                text = f"{symbol.name} has no values when {model.name} is solved at {context.place(at)}"
                context.report(Fault(text, mentioned[symbol], "no-values"))
    if model_type in ("mcp", "mpec", "rmpec"):
        for entry in model.entries:
            for partner in entry.partners:
                _check_pair(context, entry, partner, partner in mentioned or model_type != "mcp")
    elif model_type != "emp":
        _doubt_pairs(model, model_type, context, at)


def _doubt_pairs(model: Model, model_type: str, context: Context, at: int) -> None:
    """An equation holds whatever its partner does, so only the pair of an inequality says anything more."""
    for equation, partners, _, _ in model.entries:
        if partners and equation.definition and equation.definition.relation != "e":
            cure = "mcp" if model_type == "cns" else "mpec"
            text = (
                f"the pair {equation.name}.{partners[0].name} is ignored in a model of type {model_type}, "
                f"so both may be slack at once\nTo keep it complementary, solve using {cure}."
            )
            return context.warn(text, at, "pair-ignored")


def _check_pair(context: Context, entry: ModelEntry, partner: Variable, is_mentioned: bool) -> None:
    equation = entry.equation
    if partner in context.unsettled:
        context.settle(partner, len(equation.domain), entry.at)
    if len(partner.domain) != len(equation.domain):
        counts = [f"{signature(each)} has {count_indices(len(each.domain))}" for each in (equation, partner)]
        context.report(Fault(f"this pair does not match: {' and '.join(counts)}", entry.at, "dimension"))
    elif not is_mentioned:
        text = f"{partner.name} is paired with {equation.name}, but occurs in no equation of the model"
        context.report(Fault(text, entry.at, "pairing"))
