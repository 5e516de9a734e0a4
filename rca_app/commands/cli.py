"""The `headwater` command."""

import argparse
from collections.abc import Sequence
from importlib import import_module
from pathlib import Path

from rca_app.commands import stopping
from rca_app.commands.reading_flags import add_reading_flags
from rca_app.commands.remarks import say

PIPE_CLOSED = 141
"""The exit status that a shell reports for any program whose reader left early."""


def main(arguments: Sequence[str] | None = None) -> int:
    """Run the command line, and return its exit status."""
    if arguments is None:  # this is the program, so it also listens while Python shuts down
        stopping.listen()
    with stopping.listening():
        return _run(_parser().parse_args(arguments))


def _run(options: argparse.Namespace) -> int:
    """The slow imports are here, where a stop is already listened for."""
    from rca_app.commands import destinations, launch
    from rca_core import RcaError

    if options.command is None:
        return launch.serve(options.port, not options.no_browser, options.host)
    try:
        destinations.check(options)
        return import_module(f"rca_app.commands.{options.command}").run(options) or 0
    except RcaError as error:
        say(f"headwater: {error}")
        return 2
    except BrokenPipeError:
        return PIPE_CLOSED


def _parser() -> argparse.ArgumentParser:
    from rca_app.commands.version import VERSION

    parser = argparse.ArgumentParser(
        "headwater", description="Root causes of outliers. With no command, opens the dashboard."
    )
    parser.add_argument("--version", action="version", version=f"headwater {VERSION}")
    parser.add_argument("--port", type=int, help="default: 8501, or the next one that is free")
    parser.add_argument("--host", default="127.0.0.1", help="address to listen on (%(default)s)")
    parser.add_argument("--no-browser", action="store_true", help="do not open a browser")
    commands = parser.add_subparsers(dest="command")

    analyze = commands.add_parser("analyze", help="write scores and contributions as CSV")
    _add_inputs(analyze)
    analyze.add_argument("--target", required=True, help="the node to explain")
    analyze.add_argument(
        "--tail", default="two-sided", choices=["two-sided", "upper", "lower", "observed", "rarity"]
    )
    analyze.add_argument(
        "--mechanism", choices=["ols", "smooth", "forest", "sum"], help="for all nodes"
    )
    analyze.add_argument("--noise", choices=["gaussian", "empirical"], help="for all nodes")
    analyze.add_argument("--shared-drivers", action="store_true", help="add any that are found")
    add_reading_flags(analyze)

    events = commands.add_parser("events", help="write each basin's events and faults as CSV")
    _add_inputs(events)
    events.add_argument("--faults", type=Path, metavar="OUT.csv", help="the sensor faults")
    events.add_argument(
        "--cleaned", type=Path, metavar="OUT.csv", help="raw and corrected readings, with flags"
    )
    where = events.add_mutually_exclusive_group()
    where.add_argument("--workers", type=_count, metavar="N", help="default: one for each core")
    where.add_argument("--scheduler", metavar="ADDRESS", help="run on this Dask cluster instead")
    add_reading_flags(events)

    _add_compare(commands.add_parser("compare", help="share out a change between two periods"))

    incident = commands.add_parser(
        "incident", help="name an incident's cause, and rank them as CSV"
    )
    incident.add_argument("normal", metavar="NORMAL", type=Path, help="series in normal times")
    incident.add_argument("incident", metavar="INCIDENT", type=Path, help="the incident's rows")
    incident.add_argument("--graph", required=True, type=Path, help="the causal graph")
    incident.add_argument("--target", help="where the trouble was noticed (default: found)")
    incident.add_argument("--start", metavar="TIME", help="its first row (default: found)")
    incident.add_argument("--metric", help="in which it shows, of series named 'node | metric'")
    incident.add_argument(
        "--series",
        default="{node} | *",
        metavar="PATTERN",
        help="the names of a node's further series (%(default)s)",
    )
    incident.add_argument("--output", type=Path, help="default: standard output")
    add_reading_flags(incident)

    report = commands.add_parser("report", help="write a project's report as one HTML file")
    report.add_argument("project", metavar="PROJECT", type=Path, help="a saved project file")
    report.add_argument("--output", required=True, type=Path, metavar="OUT.html")
    return parser


def _add_compare(command: argparse.ArgumentParser) -> None:
    _add_files(command)
    command.add_argument("--target", required=True, help="the node whose mean changed")
    for flag, which in (("--before", "earlier"), ("--after", "later")):
        text = f"the {which} period: one such as 2018-06, or its first and last date or row"
        command.add_argument(flag, required=True, nargs="+", metavar="DATE", help=text)
    command.add_argument(
        "--train-until", metavar="DATE", help="default: train on the earlier period"
    )
    command.add_argument("--method", default="auto", choices=["paper", "auto"])
    _add_nature(command)
    command.add_argument("--output", type=Path, help="default: standard output")
    add_reading_flags(command)


def _add_files(command: argparse.ArgumentParser) -> None:
    command.add_argument("files", metavar="FILE", nargs="+", type=Path, help="time series")
    command.add_argument("--graph", required=True, type=Path, help="the causal graph")


def _add_inputs(command: argparse.ArgumentParser) -> None:
    _add_files(command)
    command.add_argument(
        "--train-until",
        required=True,
        metavar="DATE",
        help="the end of the training period, inclusive: 2018, 2018-12-31, or a row number",
    )
    command.add_argument("--method", default="paper", choices=["paper", "auto"])
    _add_nature(command)
    command.add_argument("--start", metavar="DATE", help="the first row to write (default: all)")
    command.add_argument("--output", type=Path, help="default: standard output")


def _add_nature(command: argparse.ArgumentParser) -> None:
    command.add_argument(
        "--true-zero",
        action=argparse.BooleanOptionalAction,
        help="every series has a true zero, as flows do, or none has, as with levels and "
        "temperatures (default: judged from units and readings)",
    )
    command.add_argument(
        "--flows",
        action=argparse.BooleanOptionalAction,
        help="every series is a flow that adds up, so that causes rest on a water balance, or none "
        "is (default: judged from units and readings under --method auto, and else none)",
    )


def _count(text: str) -> int:
    if not text.isdecimal() or not int(text):
        raise argparse.ArgumentTypeError("give a whole number, 1 or more")
    return int(text)
