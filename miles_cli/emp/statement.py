"""What the clauses say, before any of the model is generated: the agents, and the pairs."""

from collections.abc import Iterator
from itertools import groupby
from typing import NamedTuple

from miles_cli.core.messages import Location
from miles_cli.emp.annotations import Clause, Item, fault
from miles_cli.language.symbols import Equation, Variable
from miles_cli.language.syntax import Solve

_PLAIN_TYPES = ("lp", "mip", "rmip", "nlp", "dnlp", "minlp", "rminlp", "qcp", "miqcp", "rmiqcp", "mpec")


class Agent(NamedTuple):
    sense: int  # 1 to minimise, -1 to maximise, 0 for a variational inequality
    objective: Item | None
    variables: list[Item]  # with `*`
    constraints: list[Item]
    place: Location
    takes_rest: bool = False  # it owns what nobody else does
    is_leader: bool = False


class Pair(NamedTuple):
    role: str  # vi, dualvar, dualequ or implicit
    equation: Item
    variable: Item


class Statement(NamedTuple):
    agents: list[Agent]
    pairs: list[Pair]
    copies: list[tuple[Item, Item]]  # of a QVI: a variable, and the parameter that equals it in the end
    common: list[Item]  # constraints whose owners share one multiplier
    plain_type: str = ""  # if the annotations only choose one


def statement_of(clauses: list[Clause], solve: Solve, place: Location) -> Statement:
    found = Statement([], [], [], [])
    words = {clause.word: clause for clause in clauses}
    for clause in clauses:
        _add(found, clause, solve)
    types = [str(item.symbol) for clause in clauses if clause.word == "modeltype" for item in clause.items]
    if wrong := [name for name in types if name not in ("mcp", *_PLAIN_TYPES)]:
        raise fault(f"there is no model type {wrong[0]}", words["modeltype"].place)
    if "bilevel" in words and "equilibrium" in words:
        raise fault("`bilevel` and `equilibrium` cannot be used together", words["bilevel"].place)
    if solve.objective is None:
        if "bilevel" in words or not (found.agents or found.pairs):
            raise fault("these annotations need a solve that is `minimizing` or `maximizing`", place)
        if len(found.agents) == 1 and not found.agents[0].sense and "equilibrium" not in words:
            found.agents[0] = found.agents[0]._replace(takes_rest=True)
    elif "bilevel" not in words:
        if found.agents:
            text = (
                "the solve statement has an objective, but so have the agents; leave it out, or say `bilevel`"
            )
            raise fault(text, found.agents[0].place)
        if not found.pairs and "mcp" not in types:
            return found._replace(plain_type=[*types, "emp"][0])
        found.agents.append(
            Agent(solve.sense, Item(solve.objective, None, False, place), [], [], place, True)
        )
    return found


def _add(found: Statement, clause: Clause, solve: Solve) -> None:
    word, items, place = clause
    variables = [item for item in items if isinstance(item.symbol, Variable) or item.symbol == "*"]
    equations = [item for item in items if isinstance(item.symbol, Equation)]
    if word not in ("qvi", "modeltype") and len(variables) + len(equations) < len(items):
        raise fault("a zero function can be written 0 only after `qvi`", place)
    if word in ("min", "max"):
        if not items or not isinstance(items[0].symbol, Variable):
            raise fault(f"`{word}` must be followed by the agent's objective variable", place)
        found.agents.append(Agent(1 if word == "min" else -1, items[0], variables[1:], equations, place))
    elif word == "bilevel":
        objective = Item(solve.objective, None, False, place) if solve.objective else None
        named = [item for item in variables if item.symbol != "*"]
        found.agents.append(Agent(solve.sense, objective, named, equations, place, True, True))
    elif word in ("vi", "vifunc", "qvi"):
        _add_inequality(found, clause)
    elif word in ("dualvar", "dualequ", "implicit"):
        if not items or len(variables) != len(equations) or any(item.symbol == "*" for item in items):
            order = "an equation and its variable" if word == "dualequ" else "a variable and its equation"
            raise fault(f"`{word}` must be followed by {order}", place)
        found.pairs.extend(Pair(word, *pair) for pair in zip(equations, variables, strict=True))
    elif word == "visol" and not variables:
        found.common.extend(equations)
    elif word != "modeltype" and items:
        raise fault(f"`{word}` takes {'equations only' if word == 'visol' else 'no names'}", items[0].place)


def _add_inequality(found: Statement, clause: Clause) -> None:
    """Variables without a function, then functions each with its variable, then constraints."""
    if clause.word != "vifunc" or not found.agents or found.agents[-1].sense:
        star = [Item("*", None, False, clause.place)] * (clause.word == "vifunc")
        found.agents.append(Agent(0, None, star, [], clause.place))
    agent, functions = found.agents[-1], list[Item]()
    for is_function, run in _runs(clause.items):
        if is_function:
            functions = run
            continue
        owned = run
        if clause.word == "qvi":
            if not functions or len(run) > 2:
                raise fault(
                    "after `qvi`, a function or 0 has one variable and at most one parameter", run[0].place
                )
            owned = run[:1]
            found.copies.extend([(run[0], run[1])] if run[1:] else [])
        if functions and (len(owned) > len(functions) or any(item.symbol == "*" for item in run)):
            raise fault("this variable has no function of its own; such ones come first", run[-1].place)
        agent.variables.extend(owned)
        agent.constraints.extend(functions[: max(len(functions) - len(owned), 0)])
        for function, variable in zip(functions[::-1], owned[::-1], strict=False):
            if function.symbol != "0":
                found.pairs.append(Pair("vi", function, variable))
        functions = []
    agent.constraints.extend(functions)
    if any(item.symbol == "0" for item in agent.constraints):
        raise fault("a zero function needs a variable after it", clause.place)


def _runs(items: list[Item]) -> Iterator[tuple[bool, list[Item]]]:
    runs = groupby(items, lambda item: isinstance(item.symbol, Equation) or item.symbol == "0")
    return ((is_function, list(run)) for is_function, run in runs)
