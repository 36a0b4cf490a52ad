"""What a solve has to say about the model, in the user's names.

This module decides when there is reason to look. The analyses are imported only then.
"""

from collections import Counter
from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np

from miles_cli.algebra.model import DROPPED, GeneratedModel, Solution, infeasibilities
from miles_cli.algebra.system import System
from miles_cli.core.arrays import Floats, Ints
from miles_cli.core.messages import Message
from miles_cli.core.records import SymbolData
from miles_cli.core.statuses import SolverStatus
from miles_cli.diagnosis.screens import MOST_DENSE, doubts, may_scale
from miles_cli.generation.pairing import Breach
from miles_cli.generation.source import Generated, Prepared
from miles_cli.runtime.workspace import Workspace
from miles_cli.transforms.square import Square

if TYPE_CHECKING:
    from miles_cli.diagnosis.subject import Subject

_MOST_FAILURES = 3  # of one solve statement that are analysed


class Findings:
    """Remembers what it has examined and said, so that a loop of solves pays for it, and hears it, once."""

    def __init__(self, workspace: Workspace) -> None:
        self._workspace = workspace
        self._failures: Counter[int] = Counter()
        self._numeraires: dict[tuple[object, ...], dict[int, Floats]] = {}
        self._leaking: set[tuple[int, int]] = set()  # solve statements, and numeraires found unbalanced

    def refusals(self, generated: Generated, breaches: list[Breach]) -> list[Message]:
        """Errors for a model that breaks the rules of its type."""
        from miles_cli.diagnosis.refusal.breaches import explain_refusal

        return explain_refusal(generated, breaches)

    def undefined_start(self, prepared: Prepared) -> list[Message]:
        """Errors for rows that have no value at the start point."""
        model, (_, system, square) = prepared.generated.model, prepared
        undefined = ~np.isfinite(system.tape.terms(model.start))
        if not undefined.any():
            return []
        if square is None:
            rows = (undefined & (model.partners != DROPPED)).nonzero()[0]
        else:
            rows = np.sort(square.row_of_column[undefined & (square.problem.lower < square.problem.upper)])
        from miles_cli.diagnosis.undefined import undefined_rows

        return undefined_rows(_subject(model, system, square), rows) if len(rows) else []

    def of_solution(
        self,
        prepared: Prepared,
        solution: Solution,
        values: Floats,
        marks: Ints,
        tolerance: float,
        moved: bool,
    ) -> list[Message]:
        """`values` and `marks` are the rows'. The solver has not `moved` under `iterlim = 0`."""
        generated, _, square = prepared
        if (own := generated.source.suspicions(generated, solution)) is not None:
            return self._doubts(prepared, solution) + own
        model = generated.model
        found = self._redefined(model, values, marks) if marks.any() else []
        if square is not None:
            if generated.source.is_by_hand and any(message.kind == "redefined" for message in found):
                from miles_cli.diagnosis.pairs.slips import slips_in_solution

                found = slips_in_solution(_subject(model, square.system, square), solution.levels) + found
            found = self._suspicions(model, square, solution, tolerance, moved) + found
            if any(message.kind == "walras-law" for message in found):
                found = [message for message in found if message.kind != "redefined-fixed"]
        return self._doubts(prepared, solution) + self._fresh(model, found)

    def of_failure(
        self, prepared: Prepared, solution: Solution, values: Floats, tolerance: float, moved: bool
    ) -> list[Message]:
        generated, model = prepared.generated, prepared.generated.model
        if not moved and (own := generated.source.imbalances(generated, tolerance)) is not None:
            return own
        if (
            solution.solver_status is SolverStatus.USER_INTERRUPT
            or self._failures[model.at] == _MOST_FAILURES
        ):
            return []
        self._failures[model.at] += 1
        subject, errors = _subject(model, *prepared[1:]), infeasibilities(model, solution.levels, values)
        if not moved:
            from miles_cli.diagnosis.check import start_residuals

            return self._fresh(model, [start_residuals(subject, errors, tolerance)])
        from miles_cli.diagnosis.failure.unsolved import explain_failure

        ending = self._workspace.observer.wording(*solution.account)
        found = explain_failure(subject, solution, ending, errors, tolerance, generated.source.is_by_hand)
        return self._fresh(model, found) + self._doubts(prepared, solution)

    def _doubts(self, prepared: Prepared, solution: Solution) -> list[Message]:
        if solution.doubt is None or prepared.square is None:
            return []
        from miles_cli.diagnosis.doubts import explain_doubt

        model = prepared.generated.model
        return self._fresh(model, [explain_doubt(model, prepared.square, solution.levels, solution.doubt)])

    def _fresh(self, model: GeneratedModel, found: list[Message]) -> list[Message]:
        return [m for m in found if self._workspace.first_time((model.at, m.kind, m.location))]

    def check(self, prepared: Prepared, tolerance: float) -> tuple[list[Message], float, bool]:
        """For `miles check`: the report, the point's residual, and that nothing has failed."""
        from miles_cli.diagnosis import check

        generated, model = prepared.generated, prepared.generated.model
        subject = _subject(model, *prepared[1:])
        errors = infeasibilities(model, model.start, subject.values(model.start))
        own, report = generated.source.imbalances(generated, tolerance), [check.statistics(subject)]
        report += [check.start_residuals(subject, errors, tolerance)] if own is None else []
        if prepared.square is not None:
            from miles_cli.diagnosis.pairs.slips import slips_before_solve

            report += slips_before_solve(subject) if generated.source.is_by_hand else []
            report += check.faults(subject, errors, tolerance)
        return report + (own or []), float(errors.max(initial=0.0)), False

    def examine(self, generated: Generated, point: Sequence[SymbolData]) -> tuple[list[Message], float, bool]:
        """With the levels as they were stored, and without the numeraire that MPSGE fixes for one solve."""
        from miles_cli.core.values import without_eps
        from miles_cli.diagnosis.examination import examine_point

        def stored(attribute: str) -> Floats:
            parts = [self._workspace.store(v, attribute).get(keys) for v, keys in generated.columns]
            return without_eps(np.concatenate([np.zeros(0), *parts]))

        model = generated.model._replace(lower=stored("lo"), upper=stored("up"))
        levels = stored("l")
        given = {data.name.lower() for data in point}
        absent = [block.name for block in model.columns.blocks if block.name.lower() not in given]
        return examine_point(_subject(model, System(model.body, len(levels)), None), levels, absent)

    def _redefined(self, model: GeneratedModel, values: Floats, marks: Ints) -> list[Message]:
        rows = marks.nonzero()[0]
        if not self._workspace.first_time((model.at, "REDEF", rows.tobytes())):
            return []
        from miles_cli.diagnosis import redefined

        columns = model.partners[rows]
        moves = (columns >= 0) & (model.lower < model.upper)[np.maximum(columns, 0)]
        found = []
        if moves.any():
            found += redefined.at_bounds(model, values, rows[moves])
        dropped = rows[~moves]
        if len(dropped) and self._workspace.first_time((model.name, "REDEF", dropped.tobytes())):
            found.append(redefined.of_fixed(model, dropped))
        return found

    def _suspicions(
        self, model: GeneratedModel, square: Square, solution: Solution, tolerance: float, moved: bool
    ) -> list[Message]:
        levels, body = solution.levels, model.body
        fixed, f = model.lower == model.upper, solution.function
        # Solves of one shape are homogeneous in the same way, whatever their numbers.
        shape = (model.name, len(body.nodes), np.count_nonzero(body.constant), fixed.tobytes())
        found = []
        if moved and self._workspace.first_time(shape):
            found = self._undetermined(model, square, levels, f, tolerance)
        if not found and np.count_nonzero(fixed):
            unbalanced = (fixed & (levels != 0) & (np.abs(f) > 10 * tolerance)).nonzero()[0]
            if len(unbalanced):
                found = self._leaks(model, square, levels, unbalanced, shape, tolerance)
        return found

    def _undetermined(
        self, model: GeneratedModel, square: Square, levels: Floats, f: Floats, tolerance: float
    ) -> list[Message]:
        if (idle := square.system.identities(levels) & (model.lower < model.upper)).any():
            from miles_cli.diagnosis.dependence import identities

            return [identities(_subject(model, square.system, square), np.sort(square.row_of_column[idle]))]
        possible, may_repeat = doubts(model, square, levels, f, tolerance)
        if possible is not None:
            from miles_cli.diagnosis import numeraire

            subject = _subject(model, square.system, square)
            degrees = numeraire.free_scaling(
                subject, levels, possible, MOST_DENSE * (len(levels) <= MOST_DENSE)
            )
            if degrees is not None and not numeraire.is_held_by_bound(subject, levels, degrees, tolerance):
                return [numeraire.no_numeraire(subject, levels, degrees, solved=True)]
        if may_repeat:
            from miles_cli.diagnosis.dependence import repeated_rows

            return repeated_rows(_subject(model, square.system, square), levels, solved=True)
        return []

    def _leaks(
        self,
        model: GeneratedModel,
        square: Square,
        levels: Floats,
        unbalanced: Ints,
        shape: tuple[object, ...],
        tolerance: float,
    ) -> list[Message]:
        """`unbalanced` are the fixed variables whose dropped rows do not hold."""
        key = (*shape, unbalanced.tobytes())
        if key not in self._numeraires:
            possible = may_scale(square)
            self._numeraires[key] = {}
            if len(candidates := unbalanced[possible[unbalanced]]):
                from miles_cli.diagnosis.numeraire import true_numeraires

                subject = _subject(model, square.system, square)
                self._numeraires[key] = true_numeraires(subject, levels, possible, candidates)
        found = []
        for column, degrees in self._numeraires[key].items():
            if (model.at, column) not in self._leaking:
                from miles_cli.diagnosis.numeraire import walras

                if message := walras(
                    _subject(model, square.system, square), levels, column, degrees, tolerance
                ):
                    self._leaking.add((model.at, column))
                    found.append(message)
        return found


def _subject(model: GeneratedModel, system: System, square: Square | None) -> "Subject":
    from miles_cli.diagnosis.subject import Subject

    return Subject(model, system, square)
