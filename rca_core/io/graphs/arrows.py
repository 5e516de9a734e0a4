"""Typed lines such as `a -> b <- c` or `a → b (lag 2)`."""

import re

from rca_core.errors import RcaError
from rca_core.io.graphs.sketch import Sketch, parse_lags, tidy

ARROW = re.compile(r"(<-{1,3}>|<=>|↔|[-–—=]{1,3}>|<[-–—]{1,3}|[→⟶➔➜⇒←⟵]|(?<=\s)--(?=\s))")
_QUOTED = re.compile(r'"[^"\n]*"|“[^”\n]*”')
_LAGS = re.compile(r"[(\[]\s*(?:time_)?lags?[ =:]*([^()\[\]]*)[)\]]\s*$", re.I)


def _masked(line: str) -> str:
    """The line with quoted names and any comment hidden, everything else in place."""
    hidden = _QUOTED.sub(lambda match: "_" * len(match[0]), line)
    return re.split(r"^\s*(?:#|//|%)|\s(?:#\s|//)", hidden)[0]


def is_arrows(text: str) -> bool:
    """Whether the text is arrows, as against a table with an arrow in a title or a remark."""
    text = re.sub(
        r'(?<=[,;\t])"[^"]*"(?=[,;\t\n]|$)', "_", text[:200_000]
    )  # cells of several lines
    lines = [line for line in map(_masked, text.split("\n")[:500]) if line.strip()]
    tabular = sum(bool(re.search(r"[,;\t]", line)) for line in lines if not ARROW.search(line))
    arrows = [line.rstrip(",; \t") for line in lines if ARROW.search(line)]
    return bool(arrows) and sum(not re.search(r"[,;\t]", line) for line in arrows) >= tabular


def read(text: str, sketch: Sketch) -> None:
    """Read chains of arrows, one to a line or between semicolons."""
    for number, line in enumerate(text.split("\n"), 1):
        for statement in re.finditer(r"[^;]+", _masked(line)):
            chain = line[statement.start() : statement.end()].strip()
            try:
                if chain:
                    _chain(
                        re.sub(r"^([-*•]|\d+[.)](?!\s+[-–—=<→⟶➔➜⇒←⟵↔]))\s+", "", chain).rstrip(","),
                        sketch,
                    )
            except RcaError as error:
                raise RcaError(f"Line {number}: {error}") from None


def _chain(chain: str, sketch: Sketch) -> None:
    lags: tuple[int, ...] = ()
    if stated := _LAGS.search(chain):
        chain, lags = chain[: stated.start()], parse_lags(stated[1])
    found = list(ARROW.finditer(_masked(chain)))
    if not found:
        sketch.note("Lines with no arrow were left out", chain[:60])
        return
    cuts = [0, *(cut for arrow in found for cut in arrow.span()), len(chain)]
    names = [_name(chain[start:end]) for start, end in zip(cuts[::2], cuts[1::2], strict=True)]
    for left, arrow, right in zip(names, (match[0] for match in found), names[1:], strict=False):
        if arrow == "--":
            sketch.skip("undirected", left, right)
        elif arrow == "↔" or (arrow[0], arrow[-1]) == ("<", ">"):
            sketch.skip("bidirected", left, right)
        elif arrow[0] in "<←⟵":
            sketch.edge(right, left, lags)
        else:
            sketch.edge(left, right, lags)


def _name(text: str) -> str:
    name = tidy(text)
    if _QUOTED.fullmatch(name):
        return name[1:-1]
    if re.search(r"[,{}\t]", name):
        raise RcaError(
            f"'{name[:60]}' may be one name or several. "
            "Write one edge a line, or put the name in double quotes."
        )
    return name
