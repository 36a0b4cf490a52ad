"""From a model file to a checked program."""

import gc
import sys
from collections.abc import Callable, Collection, Mapping, Sequence
from pathlib import Path
from types import MappingProxyType
from typing import Any

from miles_cli.core.messages import InputError, Location, Tell, suggestion, warning
from miles_cli.files.decoding import read_text, tidy
from miles_cli.files.sandbox import Sandbox
from miles_cli.language import limits
from miles_cli.language.check.declarations import Declarations
from miles_cli.language.check.models import define_model
from miles_cli.language.check.statements import Checker
from miles_cli.language.context import Context
from miles_cli.language.parse.lalr import Node, UnexpectedTokenError, words_in
from miles_cli.language.parse.scanner import Scanner
from miles_cli.language.preprocess.preprocessor import Preprocessor
from miles_cli.language.source import FatalFault, Fault
from miles_cli.language.symbols import Set
from miles_cli.language.syntax import Program, Statement

# These have done their work by the time that their sentence ends.
_DECLARATIONS = ("declaration", "table", "aliases", "models")


def compile_file(
    path: Path,
    *,
    sandbox: Sandbox,
    settings: Mapping[str, str] = MappingProxyType({}),
    tentative: Collection[str] = (),
    tell: Tell,
    text: str | None = None,
    begin: Callable[[Preprocessor], Sequence[Statement]] | None = None,
) -> Program:
    """`settings` are compile-time variables, and those that are `tentative` may go unread.
    `text` stands in for the file's content. `begin` prepares the compiler, and gives the first statements.

    Raises InputError with all the errors that were found. Warnings go to `tell`.
    """
    text = read_text(path, tell) if text is None else tidy(text)
    context = Context(sandbox, tell)
    reader = Preprocessor(context, path, text, settings)
    reader.allowed_settings.update(name.lower() for name in tentative)
    statements: list[Statement] = []
    sys.setrecursionlimit(max(sys.getrecursionlimit(), limits.RECURSION))
    # The collector would walk the growing tree again and again, and find nothing to free.
    was_collecting = gc.isenabled()
    gc.disable()
    try:
        statements += begin(reader) if begin else ()
        _parse(context, reader, statements)
        _finish(context, reader)
    except FatalFault as fault:
        context.report(fault)
    except InputError as failure:
        context.errors += failure.messages
    finally:
        if was_collecting:
            gc.enable()
    if context.errors:
        raise InputError(*context.errors)
    body = () if reader.terminated else tuple(statements)
    return Program(
        body,
        context.symbols,
        context.labels,
        context.source.locate,
        reader.title,
        tuple(reader.inputs),
        tuple(reader.probed),
        frozenset(reader.unread_settings),
    )


def _parse(context: Context, reader: Preprocessor, statements: list[Statement]) -> None:
    checker, declarations = Checker(context), Declarations(context)

    def sentence(node: Node) -> None:
        if node[2:] and node[2][0] not in _DECLARATIONS:
            statements.extend(checker.body(node[2:]))

    def reporting(action: Callable[[Node], Any]) -> Callable[[Node], Any]:
        def act(node: Node) -> Any:
            try:
                return action(node)
            except FatalFault:
                raise
            except Fault as fault:
                context.report(fault)
                context.explained.update(words_in(node))
                return None

        return act

    rules = ("kind", "head", "names", "data", "table_head", "table", "alias")
    actions = {rule: reporting(getattr(declarations, rule)) for rule in rules}
    actions["model"] = reporting(lambda node: define_model(context, node))
    actions["sentence"] = sentence
    actions["program"] = lambda node: None
    scanner = Scanner(context, reader.chunks(), "program", actions)
    while True:
        try:
            scanner.parser.run(scanner.next_token)
            return
        except FatalFault:
            raise
        except (Fault, UnexpectedTokenError) as failure:
            from miles_cli.language.parse.syntax_errors import explain, skip_statement

            token = None if isinstance(failure, Fault) else failure.token
            context.report(failure if isinstance(failure, Fault) else explain(scanner, failure.token))
            if not skip_statement(scanner, token):
                return


def _finish(context: Context, reader: Preprocessor) -> None:
    for symbol in context.unsettled:
        if isinstance(symbol, Set):
            symbol.domain = (None,)
    for symbol in context.symbols.values():
        if isinstance(symbol, Set):
            symbol.dynamic = symbol.base.dynamic
    for text, owner, at in context.foreign_texts:
        if context.labels.find(text) in context.members[owner]:
            context.report(
                Fault(f"'{text}' joins set {owner.name} only later; give the set its data first", at)
            )
    for fault in () if context.has_emp_solve else context.faults_without_emp:
        context.report(fault)
    for name in sorted(reader.unread_settings - reader.allowed_settings):
        text = f"--set {name} has no effect: the program never reads %{name}%{suggestion(name, reader.asked)}"
        context.tell(warning(text, Location(str(reader.path)), "unread-setting"))
    if reader.gdx is not None:
        reader.gdx.close_output(context)
