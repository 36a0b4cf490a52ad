"""One consistent set of pairs for a model whose own do not fit, offered only if it generates cleanly."""

from copy import copy
from itertools import combinations, permutations

import numpy as np

from miles_cli.algebra.system import System
from miles_cli.core.arrays import Floats
from miles_cli.core.messages import Message, error
from miles_cli.diagnosis.pairs.couplings import MOST_BLOCKS, block_signs, plausibility
from miles_cli.diagnosis.refusal.definitions import model_symbol
from miles_cli.diagnosis.subject import Subject
from miles_cli.generation.equations import Equations
from miles_cli.generation.generate import assemble
from miles_cli.generation.pairing import find_breaches
from miles_cli.generation.source import Generated
from miles_cli.generation.unknowns import ModelUnknowns
from miles_cli.generation.wording import listed
from miles_cli.language.symbols import ModelEntry
from miles_cli.language.syntax import Solve

_NEEDED, _KEPT, _IMPOSSIBLE = 1000.0, 100.0, -1e6
_LONGEST_STATEMENT = 300


def better_pairs(generated: Generated, kind: str) -> Message | None:
    model, symbol, workspace = generated.model, model_symbol(generated), generated.instances.workspace
    if max(len(model.rows.blocks), len(model.columns.blocks)) > MOST_BLOCKS or symbol.mpsge:
        return None
    changes = _changes(generated)
    mended = copy(symbol)
    mended.entries = [changes.get(entry, entry) for entry in symbol.entries]
    if not changes:
        return None
    with workspace.muted():
        solve = Solve(mended, model.type, 0, None, model.at)
        if find_breaches(
            assemble(workspace, solve, ModelUnknowns(generated.instances), Equations(workspace))
        ):
            return None
    wrong = [_spelt(entry) for entry in changes if entry.partners]
    lonely = [entry.equation.name for entry in changes if not entry.partners]
    named = {partner for entry in symbol.entries for partner in entry.partners}
    idle = [new.partners[0].name for new in changes.values() if new.partners[0] not in named]
    causes = [f"the pair{'s' * bool(wrong[1:])} {listed(wrong)} do{'es' * (not wrong[1:])} not fit"] * bool(
        wrong
    )
    causes += [f"{listed(lonely)} {'are' if lonely[1:] else 'is'} not paired"] * bool(lonely)
    causes += [f"{listed(idle)} {'are' if idle[1:] else 'is'} unmatched"] * bool(idle)
    statement = f"model {symbol.name} / {', '.join(map(_spelt, mended.entries))} /;"
    lines = [
        f"in model {symbol.name}, {', and '.join(causes)}",
        "Every inequality, and every variable with a bound that is not fixed, needs a partner with the same "
        "members. By the domains and by the signs of the slopes, these fit; check that you mean them:",
        f"    {statement}"
        if len(statement) <= _LONGEST_STATEMENT and not symbol.limits
        else f"    {', '.join(map(_spelt, changes.values()))}",
    ]
    return error("\n".join(lines), model.locate(next(iter(changes)).at), kind)


def _spelt(entry: ModelEntry) -> str:
    names = "|".join(partner.name for partner in entry.partners)
    partner = f":({names})" if entry.partners[1:] else f".{names}" * bool(names)
    return "-" * entry.flipped + entry.equation.name + partner


def _changes(generated: Generated) -> dict[ModelEntry, ModelEntry]:
    from scipy.optimize import linear_sum_assignment

    model, merits = generated.model, _merits(generated)
    signs = block_signs(Subject(model, System(model.body, len(model.lower)), None))
    rows, columns = linear_sum_assignment(np.maximum(merits + signs, 0), maximize=True)
    pairs = {
        row: column
        for row, column in zip(rows.tolist(), columns.tolist(), strict=True)
        if merits[row, column] >= 0
    }
    unsettled = [row for row, column in pairs.items() if merits[row, column] % _NEEDED == 0][:20]
    groups = [*combinations(unsettled, 2), *permutations(unsettled[:8], 3)]
    for group in 2 * groups:
        passed_on = pairs | {row: pairs[group[place - 1]] for place, row in enumerate(group)}
        fits = all(merits[row, passed_on[row]] >= 0 for row in group)
        if fits and plausibility(signs, passed_on) > plausibility(signs, pairs):
            pairs = passed_on
    changes = {}
    for row, column in pairs.items():
        entry, variable = generated.rows[row].entry, generated.columns[column][0]
        if entry and variable not in entry.partners and merits[row, column] >= _NEEDED:
            changes[entry] = entry._replace(partners=(variable,))
    return changes


def _merits(generated: Generated) -> Floats:
    """Of each block of rows as the partner of each block of columns."""
    model, instances = generated.model, generated.instances
    merits = np.full((len(generated.rows), len(generated.columns)), _IMPOSSIBLE)
    for column, (block, (variable, _)) in enumerate(
        zip(model.columns.blocks, generated.columns, strict=True)
    ):
        lower, upper = model.lower[block.span], model.upper[block.span]
        present = instances.numbers(variable, list(block.codes.T), len(block.codes))
        moves = lower < upper
        has_lower, has_upper = np.isfinite(lower[moves]), np.isfinite(upper[moves])
        wrong_way = "l" * bool((has_lower & ~has_upper).any()) + "g" * bool((has_upper & ~has_lower).any())
        for row, (rows, _, _, entry, _) in enumerate(generated.rows):
            if entry is None or len(rows.domain) != len(block.domain):
                continue
            numbers, is_given = (
                instances.numbers(variable, list(rows.codes.T), len(rows.codes)),
                variable in entry.partners,
            )
            if (numbers < 0).any() or not (is_given or (moves.any() and rows.subtype not in wrong_way)):
                continue
            strays = numbers[~np.isin(numbers, present)]
            if np.isin(present[moves], numbers).all() and instances.are_fixed(strays).all():
                needs = int(rows.subtype != "e" or bool(entry.partners)) + int((has_lower | has_upper).any())
                merits[row, column] = _NEEDED * needs + _KEPT * is_given
    return merits
