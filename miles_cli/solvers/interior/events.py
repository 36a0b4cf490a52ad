"""What the interior method reports while it runs."""

from typing import Literal, NamedTuple


class InteriorStarted(NamedTuple):
    variables: int  # those that are not fixed
    residual: float  # the largest natural residual at the start


class InteriorStep(NamedTuple):
    iteration: int  # counts from 1, across the phases
    phase: str  # "active set", "interior" or "homotopy"
    residual: float  # the largest natural residual after the step
    barrier: float  # mu, the mean product of a bound's slack and its multiplier; 0 on the active set
    step: float  # the share of the Newton step that was taken
    linear_solver: str  # for example "elimination + banded LU"


class InteriorRestarted(NamedTuple):
    phase: Literal["wide", "cautious", "homotopy", "written signs", "written units"]  # what is tried next


class DissectionMissed(NamedTuple):
    """Much time has gone on factors that nested dissection would probably make smaller."""
