"""The commands, their flags and their help."""

import argparse
import re
from dataclasses import fields
from typing import Any, NoReturn

from karmarkar_sparse.io.formats import FORMATS
from karmarkar_sparse.io.limits import ReadLimits
from karmarkar_sparse.options import DEFAULT_ITERATION_LIMIT, DEFAULT_TOLERANCE, LINEAR_SOLVERS, METHODS
from karmarkar_sparse.version import __version__

SIZE_UNITS = {"": 1, "K": 2**10, "M": 2**20, "G": 2**30, "T": 2**40}
EXAMPLES = {
    "solve": """\
  karmarkar solve model.mps.gz
  karmarkar solve model.lp --solution answer.csv --plot steps.png
  karmarkar solve model.mps --time-limit 60 --json --quiet
  karmarkar solve monday.mps --write-basis monday.bas
  karmarkar solve tuesday.mps --warm-start monday.bas
  cat model.mps | karmarkar solve -
""",
    "explain": "  karmarkar explain model.lp\n  karmarkar explain model.lp --relax\n",
    "info": "  karmarkar info model.mps\n",
    "convert": "  karmarkar convert model.lp model.mps.gz\n  karmarkar convert model.mps - --to lp\n",
}
EXIT_STATUSES = """
exit status:
  0    optimal, infeasible or unbounded
  1    a limit was reached, or the solve failed
  2    bad input
  130  Ctrl-C
"""


class Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        """Raise, so that a mistake in the flags is reported like any other, in JSON too."""
        raise ValueError(f"{message}\nSee '{self.prog} --help'.")


def _parser_settings(description: str, examples: str) -> dict[str, Any]:
    return {
        "description": description,
        "epilog": f"examples:\n{examples}",
        "formatter_class": argparse.RawDescriptionHelpFormatter,
        "allow_abbrev": False,
    }


def flag(name: str) -> str:
    return "--" + name.replace("_", "-")


def build_parser() -> Parser:
    about = "Solve sparse linear programs by Karmarkar's interior-point method with crossover, or the simplex method."
    parser = Parser("karmarkar", **_parser_settings(about, "".join(EXAMPLES.values()) + EXIT_STATUSES))
    parser.add_argument("--version", action="version", version=f"karmarkar {__version__}")
    parser.set_defaults(json=False, quiet=False)
    commands = parser.add_subparsers(dest="command", required=True, metavar="COMMAND")
    for name, summary, add_flags in (
        ("solve", "solve a model and check the answer", _add_solve_flags),
        ("explain", "say which constraints make a model infeasible", _add_explain_flags),
        ("info", "show a model's sizes and coefficient ranges, and warn of bad scaling", _add_info_flags),
        ("convert", "write a model as MPS or LP", _add_convert_flags),
    ):
        epilog = EXAMPLES[name] + (EXIT_STATUSES if name == "solve" else "")
        command = commands.add_parser(name, help=summary, **_parser_settings(f"{summary.capitalize()}.", epilog))
        command.add_argument("file", metavar="FILE", help="an MPS or LP file, plain or compressed; - is standard input")
        add_flags(command)
        _add_reading_flags(command)
    return parser


def _add_solve_flags(command: Parser) -> None:
    command.usage = "%(prog)s FILE [options]"
    add = command.add_argument_group("solving").add_argument
    methods = "an interior-point step, or the simplex method (default: auto, which tries simplex, then primal-dual)"
    add("--method", choices=METHODS, default="auto", help=methods)
    add("--linear-solver", choices=LINEAR_SOLVERS, default="auto", help="for Newton systems (default: auto)")
    switch = argparse.BooleanOptionalAction
    add("--vertex", action=switch, default=True, help="run crossover to a vertex, or stop at an interior optimum")
    add("--presolve", action=switch, default=True, help="reduce the problem first, or take it as it is")
    add("--tolerance", type=float, default=DEFAULT_TOLERANCE, metavar="T", help="accuracy (default: %(default)g)")
    add("--time-limit", type=float, metavar="SECONDS", help="stop after this long, reading not counted")
    steps = "the most interior-point iterations (default: %(default)s)"
    add("--iteration-limit", type=int, default=DEFAULT_ITERATION_LIMIT, metavar="N", help=steps)
    add("--threads", type=int, metavar="N", help="the most threads (default: one per processor, up to 8)")
    add("--warm-start", "--read-basis", metavar="FILE", help="start from the basis in this MPS basis file")

    add = command.add_argument_group("output").add_argument
    add("--json", action="store_true", help="print one JSON object; the log goes to standard error")
    add("-q", "--quiet", action="store_true", help="show the result but no progress")
    add("-o", "--solution", type=_output, metavar="FILE", help="write values and duals by name; - is standard output")
    add("--solution-format", choices=("csv", "json"), help="(default: json for a .json file, otherwise csv)")
    add("--write-basis", type=_output, metavar="FILE", help="write the optimal basis as an MPS basis file")
    add("--log", metavar="FILE", help="append the progress and the result to this file, even with --quiet")
    add("--plot", metavar="FILE", help="draw the residuals and the potential, as .png, .svg or .pdf")


def _add_explain_flags(command: Parser) -> None:
    command.usage = "%(prog)s FILE [options]"
    add = command.add_argument
    add("--relax", action="store_true", help="show instead the least loosening of rows that makes it feasible")
    add("--time-limit", type=float, metavar="SECONDS", help="stop after this long, reading not counted")
    add("--threads", type=int, metavar="N", help="the most threads (default: one per processor, up to 8)")
    add("--json", action="store_true", help="print one JSON object; the text goes to standard error")
    add("-q", "--quiet", action="store_true", help="show the explanation but no progress")
    add("--log", metavar="FILE", help="append the progress and the explanation to this file")


def _add_info_flags(command: Parser) -> None:
    command.usage = "%(prog)s FILE [options]"
    command.add_argument("--json", action="store_true", help="print one JSON object")


def _add_convert_flags(command: Parser) -> None:
    command.usage = "%(prog)s FILE TARGET [options]"
    target = "the file to write, compressed if it ends in .gz, .bz2 or .xz; - is standard output"
    command.add_argument("target", type=_output, metavar="TARGET", help=target)
    command.add_argument("--to", choices=FORMATS, help="the format to write (default: by extension; mps for -)")
    command.add_argument("-q", "--quiet", action="store_true", help="show no progress")


def _add_reading_flags(command: Parser) -> None:
    add = command.add_argument_group("reading", "A SIZE is in bytes, or ends in K, M, G or T.").add_argument
    add("--format", choices=FORMATS, help="the format of FILE (default: by extension, or else by content)")
    add("--relax-integers", action="store_true", help="take integer columns as continuous, instead of refusing them")
    for field in fields(ReadLimits):
        default = getattr(ReadLimits(), field.name)
        unit = next(unit for unit, size in reversed(SIZE_UNITS.items()) if default % size == 0)
        text = f"refuse a greater {field.name.replace('_', ' ')} (default: {default // SIZE_UNITS[unit]}{unit})"
        add(flag(f"max_{field.name}"), dest=field.name, type=_size, default=default, metavar="SIZE", help=text)


def _output(path: str) -> str:
    """The log must keep out of standard output, whatever that is called."""
    return "-" if path in ("/dev/stdout", "/dev/fd/1") else path


def _size(text: str) -> int:
    found = re.fullmatch(r"([1-9][0-9]*)([KMGT]?)", text.upper())
    if found is None:
        raise argparse.ArgumentTypeError(f"expected a positive size such as 4096 or 64M, not {text!r}")
    return int(found[1]) * SIZE_UNITS[found[2]]
