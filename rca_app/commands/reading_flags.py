"""The flags that say how to read files. They are the options of `read_series`."""

import argparse
import shlex

_SWITCHES = {
    ("dayfirst", True): "--dayfirst",
    ("dayfirst", False): "--monthfirst",
    ("yearfirst", True): "--yearfirst",
    ("yearfirst", False): "--yearlast",
    ("directed", True): "--directed",
    ("hold", True): "--hold",
    ("align", True): "--align",
    ("align", False): "--no-align",
}


def flag_for(option: str, value: object) -> str:
    """What to type to give a reader's option this value."""
    if isinstance(value, bool):
        return _SWITCHES[option, value]
    words = value if isinstance(value, list) else [value]
    return " ".join([f"--{option.replace('_', '-')}", *(_quoted(str(word)) for word in words)])


def _quoted(word: str) -> str:
    """In double quotes, which Windows needs, unless a shell would look inside those."""
    quoted = shlex.quote(word)
    return quoted if quoted == word or set(word) & set('"$`\\!') else f'"{word}"'


def add_reading_flags(command: argparse.ArgumentParser) -> None:
    """Add them to a command that reads series."""
    flags = command.add_argument_group("how to read the files (default: worked out from them)")
    flags.add_argument("--dayfirst", action="store_true", default=None, help="01/02 is 1 February")
    flags.add_argument(
        "--monthfirst", action="store_false", dest="dayfirst", help="01/02 is 2 January"
    )
    flags.add_argument(
        "--yearfirst", action="store_true", default=None, help="17/07/26 is 26 July 2017"
    )
    flags.add_argument(
        "--yearlast", action="store_false", dest="yearfirst", help="17/07/26 is in 2026"
    )
    flags.add_argument(
        "--timezone", metavar="ZONE", help="of files that state none: UTC+1, Europe/London"
    )
    flags.add_argument("--decimal", choices=[".", ","], metavar="MARK")
    flags.add_argument("--separator", metavar="CHARACTER")
    flags.add_argument("--encoding")
    flags.add_argument("--header-rows", nargs="*", type=int, metavar="N")
    flags.add_argument("--time-column", metavar="NAME")
    for flag in ("--sheets", "--name-columns", "--value-columns"):
        flags.add_argument(flag, nargs="*", metavar="NAME")
    flags.add_argument("--sentinels", nargs="*", type=float, metavar="VALUE")
    flags.add_argument("--exclude-flags", nargs="+", default=(), metavar="FLAG")
    flags.add_argument("--repeats", choices=["mean", "first", "last"])
    flags.add_argument("--join", choices=["side by side", "end to end"])
    flags.add_argument(
        "--hold", action="store_true", help="hold each value until the next, in a log of changes"
    )
    flags.add_argument(
        "--align",
        action=argparse.BooleanOptionalAction,
        help="line up clocks that are part of a step apart, also within a file; or never",
    )
    flags.add_argument("--step", help="keep one reading in each step, such as 30min")
    flags.add_argument(
        "--rates",
        nargs="+",
        default=(),
        metavar="NAME",
        help="counters to read as their rise in each step; * stands for any text",
    )
    flags.add_argument("--resample", metavar="STEP", help="average over steps such as 1h or 1D")
    flags.add_argument(
        "--keep", metavar="TEXT", help="keep the series with this in their names, and cut it out"
    )
    flags.add_argument("--reverse", action="store_true", help="turn every edge round")
    flags.add_argument(
        "--directed",
        action="store_true",
        help="read edges with no direction from first name to second",
    )
