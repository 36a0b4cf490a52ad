"""Short solves of a model with a cure applied."""

import numpy as np

from miles_cli.algebra.model import GeneratedModel, of_partners
from miles_cli.algebra.system import System
from miles_cli.core.arrays import Floats
from miles_cli.core.endings import Ending
from miles_cli.diagnosis.subject import Subject
from miles_cli.solvers.frame.outcome import Limits
from miles_cli.solvers.frame.settings import Settings
from miles_cli.transforms.square import as_square

_SECONDS, _MOST_VARIABLES, _MOST_ENTRIES = 2.0, 20_000, 250_000


def can_be_tried(subject: Subject) -> bool:
    """Each trial differentiates the model again."""
    return (
        len(subject.model.start) <= _MOST_VARIABLES and len(subject.system.pattern.columns) <= _MOST_ENTRIES
    )


def solution_of(model: GeneratedModel) -> Floats | None:
    from miles_cli.solvers.solve import solve_mcp

    settings = Settings(limits=Limits(200 + 5 * len(model.start), _SECONDS))
    outcome = solve_mcp(as_square(model).problem, settings, lambda _event: None)
    if outcome.ending is Ending.INTERRUPTED:
        raise KeyboardInterrupt
    return outcome.point if outcome.ending is Ending.SOLVED else None


def flawed_blocks(model: GeneratedModel, levels: Floats | None) -> float:
    """The variables that a solution leaves at zero throughout, and the equations that it leaves unequal."""
    if levels is None:
        return np.inf
    is_unequal = np.abs(System(model.body, len(levels)).function(levels)) > 1e-4
    is_unequal &= (model.relations == "e") & of_partners(model.partners, model.lower < model.upper)
    idle = sum(not (np.abs(levels[block.span]) > 1e-7).any() for block in model.columns.blocks)
    return idle + len(np.unique(model.rows.block_numbers()[is_unequal]))
