"""What `solve`, `info` and `convert` do."""

import sys
from argparse import Namespace
from collections.abc import Callable
from dataclasses import fields, replace

from karmarkar_sparse.cli import files, plot, solution, survey
from karmarkar_sparse.cli.display import Display
from karmarkar_sparse.cli.exits import Exit, exit_for
from karmarkar_sparse.cli.streams import print_json
from karmarkar_sparse.io.basis_files import read_basis, write_basis
from karmarkar_sparse.io.formats import stated_format
from karmarkar_sparse.io.target import write_lines
from karmarkar_sparse.io.writing import write
from karmarkar_sparse.options import Options
from karmarkar_sparse.pipeline.driver import solve_with
from karmarkar_sparse.problem import Problem
from karmarkar_sparse.result import Result
from karmarkar_sparse.status import Status


def solve(arguments: Namespace, display: Display) -> Exit:
    plain = (field.name for field in fields(Options) if field.name not in ("warm_start", "callback"))
    options = Options(**{name: getattr(arguments, name) for name in plain})
    _check_solve_files(arguments)
    problem, reading_seconds = files.read_model(arguments, display)
    display.log(f"Read in {reading_seconds:.2f} s: {survey.headline(problem)}")
    if arguments.warm_start is not None:
        display.begin("Reading the basis")
        basis = read_basis(files.source(arguments.warm_start), problem, limits=files.read_limits(arguments))
        options = replace(options, warm_start=basis)
    if arguments.plot is not None:  # with a callback, "auto" takes the steps that are to be drawn
        options = replace(options, callback=lambda step: None)
    display.begin("Setting up")
    result = solve_with(problem, options, display)
    _show_result(result, display, display.log if arguments.json else display.say)
    _write_outputs(arguments, problem, result, display)
    display.close()
    if arguments.json:
        names = solution.by_name(problem, result) if arguments.solution == "-" else {}
        print_json(solution.summary(problem, result) | {"reading_seconds": reading_seconds} | names)
    return exit_for(result.status)


def info(arguments: Namespace, display: Display) -> Exit:
    problem, _ = files.read_model(arguments, display)
    facts = survey.facts(problem)
    display.close()
    if arguments.json:
        print_json(facts)
        return Exit.DONE
    display.say(survey.headline(problem), "bold")
    display.say("\n".join(survey.lines(facts)))
    for warning in facts["warnings"]:
        display.say(f"warning: {warning}", "yellow")
    return Exit.DONE


def convert(arguments: Namespace, display: Display) -> Exit:
    target = arguments.target
    if target != "-" and stated_format(arguments.to, target) is None:
        raise ValueError(f"{target} ends in neither .mps nor .lp; choose with --to mps or --to lp")
    problem, _ = files.read_model(arguments, display)
    write(problem, files.begin_writing(target, display), arguments.to)
    _finish_writing(target, survey.headline(problem), display)
    return Exit.DONE


def _check_solve_files(arguments: Namespace) -> None:
    if arguments.file == arguments.warm_start == "-":
        raise ValueError("standard input cannot hold both the model and the basis")
    if arguments.json and (
        arguments.write_basis == "-" or (arguments.solution, arguments.solution_format) == ("-", "csv")
    ):
        raise ValueError("standard output is already in use for --json")
    if arguments.solution_format and arguments.solution is None:
        raise ValueError("--solution-format needs --solution FILE")
    if arguments.write_basis is not None and not arguments.vertex:
        raise ValueError("--write-basis needs a vertex, which --no-vertex leaves out")
    if arguments.plot is not None:
        plot.check(arguments.plot)


def _show_result(result: Result, display: Display, say: Callable[[str, str], None]) -> None:
    colour = "green" if result.status is Status.OPTIMAL else "yellow" if result.status.is_verdict else "red"
    verdict, _, details = str(result).partition("\n")
    display.log("")
    say(verdict, f"bold {colour}")
    say(details, "")


def _write_outputs(arguments: Namespace, problem: Problem, result: Result, display: Display) -> None:
    if (path := arguments.solution) is not None and not (arguments.json and path == "-"):
        target = files.begin_writing(path, display)
        write_lines(solution.lines(problem, result, path, arguments.solution_format), target)
        _finish_writing(path, "the solution", display)
    if (path := arguments.write_basis) is not None:
        if result.basis is None:
            display.warn(f"there is no optimal basis, so {path} was not written")
        else:
            write_basis(result.basis, problem, files.begin_writing(path, display))
            _finish_writing(path, "the basis", display)
    if (path := arguments.plot) is not None:
        files.begin_writing(path, display)
        plot.save(result, problem.name or arguments.file, path)
        _finish_writing(path, "the plot", display)


def _finish_writing(path: str, subject: str, display: Display) -> None:
    if path == "-":
        sys.stdout.flush()
    else:
        display.log(f"Wrote {path}: {subject}")
