"""The solve statement: generate, check, solve, store and report."""

import gc
import time
from collections.abc import Callable, Sequence
from functools import partial

import numpy as np

from miles_cli.algebra.model import Catalog, GeneratedModel, Solution
from miles_cli.algebra.system import System
from miles_cli.core.arrays import Floats, Ints
from miles_cli.core.endings import Reason
from miles_cli.core.messages import ExecutionError, Message, error, warning
from miles_cli.core.results import REDEF, Displayed, Pattern, Sensitivity, SolveResult, SolveStart
from miles_cli.core.statuses import ModelStatus, SolverStatus
from miles_cli.core.values import NA
from miles_cli.diagnosis.findings import Findings
from miles_cli.generation.generate import Generator
from miles_cli.generation.pairing import DISCRETE_TYPES, find_breaches
from miles_cli.generation.source import KEPT_FOR_REUSE, Generated, Prepared
from miles_cli.language.symbols import Model
from miles_cli.language.syntax import Solve
from miles_cli.runtime.workspace import Workspace
from miles_cli.solve.choice import SQUARE_TYPES, Choice, SolverChoice
from miles_cli.solve.request import Request
from miles_cli.solve.square import row_terms, solve_square, within_fences
from miles_cli.solve.write_back import mark_rows, write_back
from miles_cli.solvers.frame.settings import limits, tolerance
from miles_cli.transforms.square import Square, as_square
from miles_cli.transforms.units import Units

_SKIPPED = int(SolverStatus.SOLVE_PROCESSING_SKIPPED), int(ModelStatus.NO_SOLUTION_RETURNED)
_WORTH_COLLECTING = 1_000_000


class Solves:
    """Runs the solve statements of one program and keeps their results."""

    def __init__(self, workspace: Workspace, request: Request) -> None:
        self.workspace, self.request = workspace, request
        self.generator = Generator(workspace)
        self.results: list[SolveResult] = []
        self._choice = SolverChoice(workspace, request)
        self._findings = Findings(workspace)
        self._earlier: dict[Model, Square] = {}
        self._subsolver_file = 0  # from the jams.opt of the EMP model that was generated last
        self._uncollected = 0  # nodes and terms of the models since the last collection of garbage
        self.analyse: Callable[[Solve, Prepared, Solution, float], Sequence[Sensitivity]] | None = None

    def generate(self, solve: Solve) -> tuple[Generated | None, Sequence[Message]]:
        """The model, unless there are execution errors, and the rules that it breaks."""
        workspace = self.workspace
        if workspace.error_count:
            text = f"the solve of {solve.model.name} is skipped because of the errors before it"
            workspace.warn(text, solve.at, "solve-skipped")
            return None, ()
        if solve.type == "emp":
            return self._generate_emp(solve)
        generated = self.generator.generate(solve)
        if workspace.error_count:
            return None, ()
        breaches = find_breaches(generated)
        if breaches and solve.type == "mcp" and workspace.setting(solve.model, "holdfixed", 0):
            # With its fixed variables as constants, a row may be left with none, and then not count.
            held = self.generator.generate(solve, holds_fixed=True)
            generated, breaches = (generated, breaches) if find_breaches(held) else (held, [])
        if breaches:
            return generated, self._findings.refusals(generated, breaches)
        return generated.source.before_solve(generated), ()

    def _generate_emp(self, solve: Solve) -> tuple[Generated | None, Sequence[Message]]:
        from miles_cli.emp.generate import generate_emp

        try:
            if self.request.examine:
                text = "a stored point of an EMP model cannot be examined: it lacks the agents' multipliers"
                raise ExecutionError(error(text, self.workspace.program.locate(solve.at), "unsupported"))
            options = self._choice.jams(solve)
            generated, breaches = generate_emp(self.generator, solve, options)
            self._subsolver_file = options.subsolver_file
        except ExecutionError as failure:
            self.workspace.tell(failure.messages[0])
            return None, ()
        if self.workspace.error_count:
            return None, ()
        return generated, self._findings.refusals(generated, list(breaches)) if breaches else ()

    def run(self, solve: Solve) -> SolveResult | None:
        workspace, request, began = self.workspace, self.request, time.perf_counter()
        self._set_attributes(solve, solvestat=_SKIPPED[0], modelstat=_SKIPPED[1], objval=NA)
        workspace.solve_count += 1
        if self._uncollected > _WORTH_COLLECTING:  # Python counts objects, and takes no heed of large arrays
            gc.collect()
            self._uncollected = 0
        choice = None if solve.type == "emp" else self._choice.choose(solve)
        generated, refusals = self.generate(solve)
        if generated is None or workspace.error_count:
            return None
        if choice is None:
            solve = solve._replace(type=generated.model.type)
            choice = self._choice.choose(solve, self._subsolver_file)
        prepared = self._prepare(solve, generated, solve.type in SQUARE_TYPES and not refusals)
        if not refusals and not request.examine:  # the Examiner reports undefined rows itself
            refusals = self._findings.undefined_start(prepared)
        result = self._unsolved(solve, prepared, choice)._replace(
            generate_seconds=time.perf_counter() - began
        )
        workspace.observer.solve_started(result.start)
        self._show_rows(solve, generated.model)
        if refusals:
            message = workspace.observer.wording(Reason.REFUSED)
            result = result._replace(message=message, failed=True, findings=refusals)
        else:
            generated.source.announce(generated)
            if not generated.source.can_be_scaled and workspace.setting(solve.model, "scaleopt", 0):
                result = self._not_scalable(solve, result)
            elif request.check_only:
                report, residual, failed = (
                    self._findings.examine(generated, request.start)
                    if request.examine
                    else self._findings.check(prepared, tolerance(choice.settings))
                )
                result = result._replace(failed=failed, residual=residual, findings=report)
            else:
                result = self._solve(solve, prepared, choice, result)
        for finding in result.findings:
            workspace.tell(finding)
        self.results.append(result)
        workspace.observer.solve_finished(result)
        if result.solver_status == SolverStatus.USER_INTERRUPT:
            raise KeyboardInterrupt
        return result

    def _prepare(self, solve: Solve, generated: Generated, is_square: bool) -> Prepared:
        model = generated.model
        weight = model.body.graph.size + len(model.body.nodes)
        self._uncollected += weight
        if not is_square:
            return Prepared(generated, System(model.body, len(model.start)), None)
        square = as_square(model, self._earlier.pop(solve.model, None))
        if weight < KEPT_FOR_REUSE:
            self._earlier[solve.model] = square
        elif not square.system.linear:
            from miles_cli.algebra.staged import staged

            system = staged(square.system)
            square = square._replace(problem=square.problem._replace(jacobian=system.jacobian), system=system)
        return Prepared(generated, square.system, square)

    def _show_rows(self, solve: Solve, model: GeneratedModel) -> None:
        workspace, limit = self.workspace, self.workspace.setting(solve.model, "limrow", 0)
        if limit >= 1 or self.request.show:
            from miles_cli.diagnosis.pairs.showing import first_rows, named_rows

            for name in self.request.show:
                workspace.tell(named_rows(model, name))
            if limit >= 1:
                text = first_rows(model, int(min(limit, len(model.body))))
                workspace.observer.display(Displayed(model.locate(solve.at).line, text))

    def _not_scalable(self, solve: Solve, result: SolveResult) -> SolveResult:
        text = f"an MPSGE model cannot be scaled, so it is not solved; set {solve.model.name}.scaleopt = 0"
        solver_status, model_status = int(SolverStatus.SETUP_FAILURE), int(ModelStatus.ERROR_NO_SOLUTION)
        self._set_attributes(solve, solvestat=solver_status, modelstat=model_status)
        return result._replace(
            solver_status=solver_status,
            model_status=model_status,
            message=self.workspace.observer.wording(Reason.NOT_SCALABLE),
            failed=True,
            findings=[warning(text, result.start.location, "mpsge-scaleopt")],
        )

    def _unsolved(self, solve: Solve, prepared: Prepared, choice: Choice) -> SolveResult:
        """The result as it stands before any solver has run."""
        workspace, (generated, system, square), model = self.workspace, prepared, prepared.generated.model

        if square is not None:
            system.prepare()
        left_out = square is not None and square.leaves_out_rows(len(model.body))
        entries = (System(model.body, len(model.start)) if left_out else system).pattern
        start = SolveStart(
            model.name,
            model.type,
            model.locate(solve.at),
            len(model.body),
            len(model.start),
            len(entries.columns),
            model.columns.name,
            partial(_row_name, model.rows, model.columns, None if square is None else square.row_of_column),
            str(choice.option_file or ""),
            choice.option_text,
        )
        self._set_attributes(
            solve,
            numequ=start.rows,
            numvar=start.columns,
            numnz=start.nonzeros,
            numvarproj=generated.projected,
            numdvar=sum(len(b.codes) for b in model.columns.blocks if b.subtype in DISCRETE_TYPES),
            number=workspace.solve_count,
        )
        pattern = None
        if self.request.keep_patterns:
            rows = entries.rows() if square is None or left_out else square.row_of_column[entries.rows()]
            pattern = Pattern(rows, entries.columns, *(_sizes(c) for c in (model.rows, model.columns)))
        return SolveResult(
            start,
            method="",
            solver_status=_SKIPPED[0],
            model_status=_SKIPPED[1],
            message=workspace.observer.wording(Reason.GENERATED),
            failed=False,
            major_iterations=0,
            pivots=0,
            residual=NA,
            objective=None,
            generate_seconds=0.0,
            solve_seconds=0.0,
            iteration_limit=limits(choice.settings).iterations,
            time_limit=limits(choice.settings).seconds,
            equations=(),
            variables=(),
            print_solution=workspace.setting(solve.model, "solprint", 1) == 1,
            print_status_file=bool(workspace.setting(solve.model, "sysout", 0)),
            pattern=pattern,
        )

    def _solve(self, solve: Solve, prepared: Prepared, choice: Choice, result: SolveResult) -> SolveResult:
        workspace, (generated, system, square), settings = self.workspace, prepared, choice.settings
        model, emit, began = generated.model, workspace.observer.solver_event, time.perf_counter()
        allowed, moved = tolerance(settings), settings.limits.iterations != 0
        units = None
        if workspace.setting(solve.model, "scaleopt", 0) and generated.columns:
            from miles_cli.solve.scales import given_units

            units = given_units(workspace, generated)
        if square is None:
            solution = self._optimize(solve, generated, choice, units)
        else:
            snap = workspace.setting(solve.model, "tolproj", 1e-8)
            solution = solve_square(generated, square, settings, snap, units, emit)
            wants_all = self.request.all_solutions and model.type == "mcp" and moved
            if wants_all and solution.solver_status is not SolverStatus.USER_INTERRUPT:
                from miles_cli.solve.other_solutions import with_other_solutions

                solution = with_other_solutions(model, square.problem, settings, solution, emit)
        seconds, levels = time.perf_counter() - began, solution.levels

        terms = system.tape.terms(levels) if square is None else row_terms(model, square, levels)
        values = terms + model.body.constant
        if square is not None:
            solution = within_fences(
                generated, solution, values / units.rows if units else values, allowed, emit
            )
        marks, errors = mark_rows(model, solution, values, allowed * units.rows if units else allowed)
        if stated := generated.source.as_stated(solution):
            solution = solution._replace(extra=stated[1].extra)
            own_terms = row_terms(stated[0].model, None, stated[1].levels)
            own_marks = mark_rows(
                stated[0].model, stated[1], own_terms + stated[0].model.body.constant, allowed
            )[0]
            equations, variables = write_back(workspace, solve.model, *stated, own_terms, own_marks)
        else:
            equations, variables = write_back(workspace, solve.model, generated, solution, terms, marks)
        variables += generated.source.after_solve(generated, solution)
        if solution.solved:
            found = self._findings.of_solution(prepared, solution, values, marks, allowed, moved)
        else:
            found = self._findings.of_failure(prepared, solution, values, allowed, moved)
        objective = levels.item(model.objective) if model.sense else None
        self._record(solve, solution, errors, objective, seconds, int(np.count_nonzero(marks == REDEF)))
        return result._replace(
            method=solution.method,
            solver_status=int(solution.solver_status),
            model_status=int(solution.model_status),
            message=workspace.observer.wording(*solution.account),
            failed=not solution.solved and moved,
            major_iterations=solution.major_iterations,
            pivots=solution.pivots,
            residual=solution.residual,
            objective=objective,
            solve_seconds=seconds,
            equations=equations,
            variables=variables,
            findings=found,
            extra=solution.extra,
            sensitivities=self.analyse(solve, prepared, solution, allowed)
            if self.analyse and solution.solved
            else (),
        )

    def _optimize(self, solve: Solve, generated: Generated, choice: Choice, units: Units | None) -> Solution:
        from miles_cli.optimization.solve import solve_optimization

        workspace = self.workspace
        attributes = {
            name: value
            for (model, name), value in workspace.model_attributes.items()
            if model is solve.model and value == value
        }
        return solve_optimization(
            generated.model,
            limits=choice.settings.limits,
            nlpec=choice.nlpec,
            units=units,
            options=workspace.options | attributes,
            tell=workspace.tell,
            emit=workspace.observer.solver_event,
        )

    def _record(
        self,
        solve: Solve,
        solution: Solution,
        errors: Floats,
        objective: float | None,
        seconds: float,
        redefs: int,
    ) -> None:
        bound = (solution.extra or {}).get("objective_bound", objective)
        total = float(errors.sum()) if len(errors) else 0.0
        self._set_attributes(
            solve,
            solvestat=solution.solver_status,
            modelstat=solution.model_status,
            objval=solution.residual if objective is None else objective,
            objest=bound if isinstance(bound, float) else NA,
            iterusd=solution.pivots or solution.major_iterations,
            resusd=seconds,
            etsolve=seconds,
            etsolver=seconds,
            numredef=redefs,
            numinfes=len(errors),
            suminfes=total,
            maxinfes=errors.max() if total else 0,
            meaninfes=total / max(len(errors), 1),
            numnopt=0,
            numdepnd=0,
            domusd=0,
        )

    def _set_attributes(self, solve: Solve, **values: float) -> None:
        for name, value in values.items():
            self.workspace.model_attributes[solve.model, name] = float(value)


def _row_name(rows: Catalog, columns: Catalog, row_of_column: Ints | None, position: int) -> str:
    """Apart from the model, since a result outlives its solve and must not keep the graph in memory."""
    row = position if row_of_column is None else row_of_column.item(position)
    return rows.name(row) if row >= 0 else columns.name(position)


def _sizes(catalog: Catalog) -> list[tuple[str, int]]:
    return [(block.name, len(block.codes)) for block in catalog.blocks]
