"""Seeks a proof that a large model has no solution, while the solver still has methods to try."""

import numpy as np

from miles_cli.algebra.model import infeasibilities
from miles_cli.core.arrays import Floats
from miles_cli.core.messages import Message
from miles_cli.diagnosis.failure.contradiction import explained
from miles_cli.diagnosis.failure.relaxation import Relaxation
from miles_cli.diagnosis.residuals import worst_first
from miles_cli.diagnosis.subject import Subject

_NEAR_WORST = 20_000  # terms


class Prover:
    def __init__(self, subject: Subject, tolerance: float) -> None:
        self._subject, self._tolerance = subject, tolerance
        self._relaxation = Relaxation(subject, tolerance)

    def at_stall(self, best: Floats, last: Floats, seconds: float) -> list[Message]:
        """Where rows contradict each other, their partners run off along the weights that show it."""
        subject, model, relaxation = self._subject, self._subject.model, self._relaxation
        assert subject.square is not None
        distances = subject.square.row_marginals(np.abs(last - model.start), len(model.body))
        worst = worst_first(infeasibilities(model, best, subject.values(best)), self._tolerance)
        return explained(
            subject,
            relaxation,
            lambda: (
                relaxation.search(worst, _NEAR_WORST, seconds / 4)
                or relaxation.totals(model.rows.blocks)
                or relaxation.search_by_hints(distances, seconds)
            ),
        )
