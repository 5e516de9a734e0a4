"""DOT and DAGitty text, respelt so that pydot can parse it.

pydot has none of DAGitty's arrows, forgets whether an edge was `--` or `->`, and refuses negative
numbers, `a, b -> c`, many letters, and semicolons between attributes. So each name goes to it as a
number, and any arrow but `->` as a node in the middle of its edge.
"""

import re
import threading
import warnings
from collections.abc import Iterator
from typing import Any

from rca_core.errors import RcaError
from rca_core.io.graphs.sketch import check_size

COMMENT = r"/\*.*?(?:\*/|\Z)|//[^\n]*|\#[^\n]*"
_QUOTED = r'"(?:[^"\\]|\\.)*+"'
_TOKEN = re.compile(
    rf"""(?P<blank>\s+|{COMMENT})
    |(?P<quoted>{_QUOTED}(?:\s*\+\s*{_QUOTED})*)
    |(?P<arrow><->|<-@|@->|@-@|@--|--@|->|<-|--)
    |<(?P<html>(?:[^<>]|<[^<>]*>)*+)>
    |(?P<word>-?[\w.\xa1-\U0010ffff]+)(?P<hyphen>-[\w.]+)?
    |(?P<sign>.)""",
    re.X | re.S,
)
_ESCAPES = {'"': '"', "\\": "\\", "\n": ""}
# A node or one edge, with one list of attributes at most; and such statements in a row.
_SIMPLE = re.compile(r"(n\d+) (?:-> (n\d+) )?+(?:\[ ((?:n\d+ = n\d+ )*+)\] )?+(?:; |(?![-\[=]))")
_RUN = re.compile(rf"\[[^\]]*\]|(?<![>=h] )\b(?:{_SIMPLE.pattern})+")
MOST_WORDS = 600
"""pydot takes about a millisecond a word. Beyond this many, simple statements are kept from it."""
_PARSING = threading.Lock()  # pydot's parser is not thread-safe


class Source:
    """The first graph of a text, as pydot's dictionary `graph`, which ends at offset `end`.

    Its words are `n7` for `words[7]`, `a7` for the arrow `words[7]`, `r7` for the simple
    statements `runs[7]`, and `stop` after a block from which no edge leaves.
    """

    def __init__(self, text: str, start: int, keywords: set[str]) -> None:
        self.words: list[str] = []
        self.runs: list[list[dict[str, Any]]] = []
        self.end = start
        self._text, self._offsets = text, [start]
        body = " ".join(["{", *self._respelt(start, keywords), ""])
        check_size(edges=body.count(" -> n") - body.count(" -> a"))
        body = re.sub(r" : n\d+", "", body)  # ports
        body = re.sub(r"(?<!= )\bn\d+( , n\d+\b(?! =))+", r"{ \g<0> }", body).replace(", ", "")
        # pydot parses a block twice unless an edge leaves it, so nested ones for ever.
        body = re.sub(r"\} (?!->|$)", "} -> stop ", body)
        if len(self.words) > MOST_WORDS:
            body = _RUN.sub(self._run, body)
        self.graph = self._parsed(f"digraph {body}")

    def word(self, token: str) -> str:
        """What a respelt name or arrow stands for."""
        return self.words[int(token[1:])]

    def _run(self, run: re.Match[str]) -> str:
        if run[0].startswith("["):
            return run[0]
        self.runs.append(
            [
                {"points": (a, b or "stop"), "attributes": dict(re.findall(r"(\w+) = (\w+)", own))}
                for a, b, own in _SIMPLE.findall(run[0])
            ]
        )
        return f"r{len(self.runs) - 1} ; "

    def _respelt(self, start: int, keywords: set[str]) -> Iterator[str]:
        depth, listing, last = 1, False, "{"
        for match in _TOKEN.finditer(self._text, start):
            kind, text = match.lastgroup, match[0]
            wanted = last in ("=", ":") or last.endswith("->")  # a name must follow
            if kind == "blank" or (listing and text in ",;" and not wanted):
                continue
            if kind == "hyphen":
                raise RcaError(f'Put the name "{text}" in double quotes.')
            if kind in ("sign", "arrow"):
                allowed = "=]" if listing else "{}[=:;,"
                misplaced = text not in allowed if kind == "sign" else listing
                if misplaced or (wanted and text != "{"):
                    raise self._no_name(text, match.start())
                depth += (text == "{") - (text == "}")
                listing = text == "[" or (listing and text != "]")
                plain = kind == "sign" or text == "->"
                last = text if plain else f"-> a{self._number(text, match)} ->"
            elif not listing and text.lower() in (keywords if not wanted else ()):
                last = text.lower()
            elif not listing and last != "=" and text.lower() == "subgraph":
                last = "subgraph"
            else:
                last = f"n{self._number(_name(match), match)}"
            yield last
            if not depth:
                self.end = match.end()
                return
        raise self._no_name("the end", len(self._text))

    def _number(self, word: str, match: re.Match[str]) -> int:
        self.words.append(word)
        self._offsets.append(match.start())
        return len(self.words) - 1

    def _parsed(self, dot: str) -> dict[str, Any]:
        with _PARSING, warnings.catch_warnings(action="ignore"):  # of pydot's own use of pyparsing
            from pydot.dot_parser import GraphParser
        from pyparsing import ParseException

        try:
            with _PARSING:  # not pydot.graph_from_dot_data, which prints its errors
                return GraphParser.parser.parse_string(dot, parse_all=True)[0].obj_dict
        except ParseException as error:
            before = re.findall(r"\bn(\d+)", dot[: error.loc])
            found = dot[error.loc :].split()[0]
            offset = self._offsets[int(before[-1]) + 1 if before else 0]
            raise self._no_name(
                self.word(found) if found[1:].isdigit() else found, offset
            ) from None

    def _no_name(self, found: str, offset: int) -> RcaError:
        line = self._text.count("\n", 0, offset) + 1
        return RcaError(
            f"Line {line} has '{found}' where a name should be. "
            "Close every bracket, and put names with signs in double quotes."
        )


def _name(match: re.Match[str]) -> str:
    if match.lastgroup == "html":
        return re.sub(r"<[^<>]*>", "", match["html"])
    if match.lastgroup == "word":
        return match[0]
    text = "".join(part[1:-1] for part in re.findall(_QUOTED, match[0], re.S))
    return re.sub(r"\\(.)", lambda m: _ESCAPES.get(m[1], m[0]), text, flags=re.S)
