"""One consistent set of pairs for a model whose own do not fit, offered only if it generates cleanly."""

from copy import copy

import numpy as np

from miles_cli.algebra.model import GeneratedModel, of_partners
from miles_cli.algebra.system import System
from miles_cli.core.arrays import Bools, Floats
from miles_cli.core.messages import Message, error
from miles_cli.diagnosis.pairs.couplings import MOST_BLOCKS, Couplings
from miles_cli.diagnosis.pairs.trials import can_be_tried, solution_of
from miles_cli.diagnosis.refusal.definitions import model_symbol
from miles_cli.diagnosis.subject import Subject
from miles_cli.generation.equations import Equations
from miles_cli.generation.generate import assemble
from miles_cli.generation.pairing import find_breaches
from miles_cli.generation.source import Generated
from miles_cli.generation.unknowns import ModelUnknowns
from miles_cli.generation.wording import listed
from miles_cli.language.symbols import Model, ModelEntry
from miles_cli.language.syntax import Solve

_NEEDED, _KEPT, _MOVES, _POSSIBLE = 1e7, 1e5, 2e3, 1e3
_LONGEST_STATEMENT = 300

Changes = dict[ModelEntry, ModelEntry]


def better_pairs(generated: Generated, kind: str) -> Message | None:
    model, symbol = generated.model, model_symbol(generated)
    if max(len(model.rows.blocks), len(model.columns.blocks)) > MOST_BLOCKS or symbol.mpsge:
        return None
    subject = Subject(model, System(model.body, len(model.lower)), None)
    sharing, taken = _shares(generated)
    changes = _changes(generated, subject, _merits(generated, np.zeros_like(sharing), np.zeros_like(taken)))
    if not changes and sharing.any():
        changes = _changes(generated, subject, _merits(generated, sharing, taken))
    if not changes:
        return None
    mended = _with_changes(symbol, changes)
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
        "members. By the domains, the slopes and the names, these fit; check that you mean them:",
        f"    {statement}"
        if len(statement) <= _LONGEST_STATEMENT and not symbol.limits
        else f"    {', '.join(map(_spelt, changes.values()))}",
    ]
    return error("\n".join(lines), model.locate(next(iter(changes)).at), kind)


def _spelt(entry: ModelEntry) -> str:
    names = "|".join(partner.name for partner in entry.partners)
    partner = f":({names})" if entry.partners[1:] else f".{names}" * bool(names)
    return "-" * entry.flipped + entry.equation.name + partner


def _with_changes(symbol: Model, changes: Changes) -> Model:
    mended = copy(symbol)
    mended.entries = [changes.get(entry, entry) for entry in symbol.entries]
    return mended


def _changes(generated: Generated, subject: Subject, merits: Floats) -> Changes:
    """The pairs that the rules ask for and, if need be, those that even the counts of fixed variables."""
    needed, evening = {}, {}
    for row, column in zip(*Couplings(subject, merits > 0).best_pairs(merits), strict=True):
        entry, variable = generated.rows[row].entry, generated.columns[column][0]
        if entry and variable not in entry.partners:
            if merits[row, column] >= _NEEDED:
                needed[entry] = entry._replace(partners=(variable,))
            elif not subject.movable[generated.model.columns.blocks[column].span].all():
                evening[entry] = entry._replace(partners=(variable,))
    if needed and _generated_with(generated, needed):
        return needed
    if evening and (model := _generated_with(generated, needed | evening)):
        return needed | evening if _loses_nothing(model, subject, evening) else needed
    return {}


def _generated_with(generated: Generated, changes: Changes) -> GeneratedModel | None:
    """None if it breaks a rule."""
    model, workspace = generated.model, generated.instances.workspace
    solve = Solve(_with_changes(model_symbol(generated), changes), model.type, 0, None, model.at)
    with workspace.muted():
        mended = assemble(workspace, solve, ModelUnknowns(generated.instances), Equations(workspace))
    return None if find_breaches(mended) else mended.model


def _loses_nothing(model: GeneratedModel, subject: Subject, changes: Changes) -> bool:
    """A partner that is fixed throughout drops an equation, which must then follow from the rest."""
    names = {entry.equation.name for entry in changes}
    moves = of_partners(model.partners, model.lower < model.upper)
    dropped = [block for block in model.rows.blocks if block.name in names and not moves[block.span].any()]
    if not dropped:
        return True
    if not can_be_tried(subject) or (levels := solution_of(model)) is None:
        return False
    system = System(model.body, len(levels))
    holds = np.abs(system.function(levels)) < 1e-5 * (1 + system.term_sizes(levels))
    return all(holds[block.span].all() for block in dropped)


def _shares(generated: Generated) -> tuple[Bools, Bools]:
    """The blocks of rows that are paired with a part of a variable, and the columns that they take."""
    model = generated.model
    sharing, taken = np.zeros(len(generated.rows), dtype=bool), np.zeros(len(model.lower), dtype=bool)
    counts = np.bincount(model.partners[model.partners >= 0], minlength=len(taken))
    for row, rows in enumerate(generated.rows):
        columns = model.partners[rows.block.span]
        if len(columns := columns[columns >= 0]) and (counts[columns] == 1).all():
            span = model.columns.block_of(columns.item(0)).span
            if (model.lower < model.upper)[np.setdiff1d(np.arange(span.start, span.stop), columns)].any():
                sharing[row] = taken[columns] = True
    return sharing, taken


def _merits(generated: Generated, sharing: Bools, taken: Bools) -> Floats:
    """Of each block of rows as the partner of each block of columns; 0 if they cannot be paired.

    The `sharing` blocks keep the columns that they have `taken`, and the rest are to be had.
    """
    model, instances = generated.model, generated.instances
    merits = np.zeros((len(generated.rows), len(generated.columns)))
    for column, (block, (variable, _)) in enumerate(
        zip(model.columns.blocks, generated.columns, strict=True)
    ):
        lower, upper = model.lower[block.span], model.upper[block.span]
        present = instances.numbers(variable, list(block.codes.T), len(block.codes))
        moves = (lower < upper) & ~taken[block.span]
        has_lower, has_upper = np.isfinite(lower[moves]), np.isfinite(upper[moves])
        wrong_way = "l" * bool((has_lower & ~has_upper).any()) + "g" * bool((has_upper & ~has_lower).any())
        for row, (rows, _, _, entry, _) in enumerate(generated.rows):
            if entry is None or sharing[row] or len(rows.domain) != len(block.domain):
                continue
            numbers, is_given = (
                instances.numbers(variable, list(rows.codes.T), len(rows.codes)),
                variable in entry.partners,
            )
            is_barred = (numbers < 0).any() or np.isin(numbers, present[taken[block.span]]).any()
            if is_barred or (rows.subtype in wrong_way and not is_given):
                continue
            strays = numbers[~np.isin(numbers, present)]
            if np.isin(present[moves], numbers).all() and instances.are_fixed(strays).all():
                needs = int(rows.subtype != "e" or bool(entry.partners)) + int((has_lower | has_upper).any())
                merits[row, column] = (
                    _NEEDED * needs + _KEPT * is_given + (_MOVES if moves.any() else _POSSIBLE)
                )
    return merits
