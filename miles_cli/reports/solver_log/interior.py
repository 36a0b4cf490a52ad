"""The log of the interior method."""

from miles_cli.reports.solver_log.page import Page
from miles_cli.solvers.interior.events import (
    DissectionMissed,
    InteriorRestarted,
    InteriorStarted,
    InteriorStep,
)

_HEADING = "iter    residual     barrier        step  phase       linear solver"
_NEXT = {
    "wide": "starting again further from the bounds",
    "cautious": "starting again with damped steps",
    "homotopy": "following a homotopy from the start",
    "written signs": "following it with the equations' signs as written",
    "written units": "starting again in the model's own units",
}


def _started(page: Page, event: InteriorStarted) -> None:
    page.echo_option_file()
    page.both(
        f"\nInterior method, {event.variables} variables\nInitial residual ......... {event.residual:9.3E}\n"
    )


def _step(page: Page, event: InteriorStep) -> None:
    figures = f"{event.iteration:4d}{event.residual:12.2E}{event.barrier:12.2E}{event.step:12.2E}"
    page.both(page.under(_HEADING, f"{figures}  {event.phase:10}  {event.linear_solver}"))


def _restarted(page: Page, event: InteriorRestarted) -> None:
    page.both(f"Stalled: {_NEXT[event.phase]}.")


def _missed(page: Page, _event: DissectionMissed) -> None:
    page.both(
        'These factors are large, and pymetis may shrink them severalfold: pip install "miles-cli[full]"'
    )


WRITERS = {
    DissectionMissed: _missed,
    InteriorStarted: _started,
    InteriorStep: _step,
    InteriorRestarted: _restarted,
}
