"""The `headwater` command."""

import argparse
import sys
from collections.abc import Sequence
from importlib import import_module
from importlib.metadata import version
from pathlib import Path

from rca_app.commands import launch
from rca_app.commands.reading_flags import add_reading_flags


def main(arguments: Sequence[str] | None = None) -> int:
    """Run the command line, and return its exit status."""
    options = _parser().parse_args(arguments)
    if options.command is None:
        return launch.serve(options.port, not options.no_browser, options.host)

    from rca_core import RcaError

    try:
        import_module(f"rca_app.commands.{options.command}").run(options)
    except RcaError as error:
        print(f"headwater: {error}", file=sys.stderr)
        return 2
    return 0


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        "headwater", description="Root causes of outliers. With no command, opens the dashboard."
    )
    parser.add_argument("--version", action="version", version=f"headwater {version('headwater')}")
    parser.add_argument("--port", type=int, help="default: 8501, or the next one that is free")
    parser.add_argument("--host", default="127.0.0.1", help="address to listen on (%(default)s)")
    parser.add_argument("--no-browser", action="store_true", help="do not open a browser")
    commands = parser.add_subparsers(dest="command")

    analyze = commands.add_parser("analyze", help="write scores and contributions as CSV")
    analyze.add_argument("files", metavar="FILE", nargs="+", type=Path, help="time series")
    analyze.add_argument("--graph", required=True, type=Path, help="the causal graph")
    analyze.add_argument("--target", required=True, help="the node to explain")
    analyze.add_argument(
        "--train-until",
        required=True,
        metavar="DATE",
        help="the end of the training period, inclusive: 2018, 2018-12-31, or a row number",
    )
    analyze.add_argument("--method", default="paper", choices=["paper", "auto"])
    analyze.add_argument(
        "--tail", default="two-sided", choices=["two-sided", "upper", "lower", "observed", "rarity"]
    )
    analyze.add_argument(
        "--mechanism", choices=["ols", "smooth", "forest", "sum"], help="for all nodes"
    )
    analyze.add_argument("--noise", choices=["gaussian", "empirical"], help="for all nodes")
    analyze.add_argument("--shared-drivers", action="store_true", help="add any that are found")
    analyze.add_argument("--start", metavar="DATE", help="the first row to write (default: all)")
    analyze.add_argument("--output", type=Path, help="default: standard output")
    add_reading_flags(analyze)

    report = commands.add_parser("report", help="write a project's report as one HTML file")
    report.add_argument("project", metavar="PROJECT", type=Path, help="a saved project file")
    report.add_argument("--output", required=True, type=Path, metavar="OUT.html")
    return parser
