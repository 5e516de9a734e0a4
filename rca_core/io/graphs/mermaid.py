"""Mermaid flowcharts, alone or in a Markdown page."""

import html
import itertools
import re

from rca_core.errors import RcaError
from rca_core.io.graphs.sketch import Heads, Sketch, check_size, display_names, tidy

_PREAMBLE = r"(?:\s*---\n.*?\n\s*---\n)?(?:\s|%%\{.*?\}%%|%%[^\n]*)*+"
_KINDS = (
    r"(?P<flow>(?:flowchart(?:-elk)?|graph)"
    r"(?:[ \t]+(?:TB|TD|BT|RL|LR)\b|(?=[ \t]*[;\n])(?!\s*[\[{/#])))"
    r"|(?:\w+Diagram|sankey|mindmap|gantt|gitGraph|architecture-beta|C4\w+)[\w-]*[ \t]*\n"
)
_START = re.compile(rf"(?:\A|(?:```|~~~)[ \t]*\{{?mermaid\}}?){_PREAMBLE}(?:{_KINDS})", re.S)
_IGNORED = re.compile(
    r"[\s;]+|%%\{.*?\}%%|%%[^\n]*|accDescr\s*\{[^}]*\}|acc(?:Title|Descr)\s*:[^\n]*|end(?=\s|;|$)"
    r"""|(?:classDef|class|style|linkStyle|click|direction)[ \t]+\w(?:"[^"]*"|[^\n;])*""",
    re.S,
)
_GROUP = re.compile(r"""subgraph\b[ \t]*((?:"[^"]*"|[^\n;\[])*)(?:\[(?:"[^"]*"|[^\]])*\])?""")
_NODE = re.compile(
    r"""[ \t]*(?P<id>\w+(?:[-./]\w+)*)
    (?:[ \t]*(?:(?:\[[\[(/\\]?|>)(?P<square>(?:"[^"]*"|[^\]"])*?)[/\\]?\]\]?
               |\([(\[]{0,2}(?P<round>(?:"[^"]*"|[^)\]"])*)\]?\)+
               |\{\{?(?P<curly>(?:"[^"]*"|[^}"])*)\}\}?)
      |@\{(?P<options>(?:"[^"]*"|[^}"])*)\})?
    (?::::\w+(?:-\w+)*)?""",
    re.X,
)
_LINK = re.compile(
    r"""\s*(?:\w+@)?(?P<start>[<ox]?)
    (?:-{2,}(?=[>ox])|-{3,}|={2,}(?=[>ox])|={3,}|-\.+-|(?P<hidden>~{3,})
      |(?:--|==|-\.)(?P<inner>(?:"[^"]*"|[^\n"])+?)(?:-{2,}|={2,}|\.+-))
    (?P<end>[>ox]?)[ \t]*(?:\|(?P<label>(?:"[^"]*"|[^|"])*)\|)?\s*""",
    re.X,
)
_AND = re.compile(r"[ \t]*&")


def start(text: str) -> re.Match[str] | None:
    """The opening of a Mermaid diagram of any kind."""
    return _START.search(text)


class _Chart:
    """The labels by id, the ids of subgraphs, and the links of a flowchart."""

    def __init__(self, text: str, offset: int) -> None:
        self.labels: dict[str, str] = {}
        self.groups: set[str] = set()
        self.links: list[tuple[str, str, re.Match[str]]] = []
        self._text, self._offset = text, offset
        while self._offset < len(text):
            if group := self._take(_GROUP):
                self.groups.add(group[1].strip())
            elif not self._take(_IGNORED):
                self._statement()

    def _take(self, pattern: re.Pattern[str]) -> re.Match[str] | None:
        if found := pattern.match(self._text, self._offset):
            self._offset = found.end()
        return found

    def _statement(self) -> None:
        lefts = self._nodes()
        while link := self._take(_LINK):
            rights = self._nodes()
            check_size(edges=len(self.links) + len(lefts) * len(rights))
            self.links += [(a, b, link) for a, b in itertools.product(lefts, rights)]
            lefts = rights
        if not self._take(re.compile(r"[ \t]*(?:[;\n]|$|(?=%%))")):
            raise self._unreadable()

    def _nodes(self) -> list[str]:
        ids: list[str] = []
        while not ids or self._take(_AND):
            if not (node := self._take(_NODE)):
                raise self._unreadable()
            label = node["square"] or node["round"] or node["curly"] or ""
            if "[(" in node[0]:
                label = label.removesuffix(")")
            if stated := re.search(r'label:\s*("[^"]*"|[^,]*)', node["options"] or ""):
                label = stated[1]
            if not re.search(r"\b(animat\w+|curve):", node["options"] or ""):  # an edge's options
                self.labels[node["id"]] = _plain(label) or self.labels.get(node["id"], "")
            ids.append(node["id"])
        return ids

    def _unreadable(self) -> RcaError:
        line = self._text.count("\n", 0, self._offset)
        shown = self._text.split("\n")[line].strip()[:60]
        return RcaError(
            f"Line {line + 1} ('{shown}') is not Mermaid that can be read. "
            'Write edges as a --> b, and names with spaces or signs as a["Old Mill"].'
        )


def _plain(label: str) -> str:
    """A label without quotes, markup, icons or line breaks."""
    text = re.sub(r"</?[a-zA-Z][^<>]*>|\bfa[bsr]?:fa-[\w-]+|\\n|\*\*", " ", label.strip(' "`'))
    return tidy(" ".join(html.unescape(re.sub(r"(?<!&)#(?=\w+;)", _entity, text)).split()))


def _entity(mark: re.Match[str]) -> str:
    return "&#" if mark.string[mark.end()].isdigit() else "&"


def read(text: str, opening: re.Match[str], sketch: Sketch) -> None:
    """Read a flowchart. A node's name is its label, or else its id."""
    if not opening["flow"]:
        raise RcaError("It is a Mermaid diagram, but no flowchart. Draw it as a flowchart.")
    fence = re.compile(r"(?m)^[ \t]*(```|~~~[ \t]*$)").search(text, opening.end())
    if fence and _START.search(text, fence.end()):
        sketch.note("The file holds several graphs, and only the first was read.")
    chart = _Chart(text[: fence.start()] if fence else text, opening.end())
    names = display_names({i: n for i, n in chart.labels.items() if i not in chart.groups}, sketch)
    for name in names.values():
        sketch.node(name)
    for left, right, link in chart.links:
        if left not in names or right not in names:
            sketch.skip_group(names.get(left, left), names.get(right, right))
        elif link["hidden"]:
            sketch.note("Invisible edges were left out", f"{names[left]} → {names[right]}")
        else:
            heads: Heads = bool(link["start"]), bool(link["end"])
            label = _plain(link["label"] or link["inner"] or "")
            sketch.described_edge(names[left], names[right], {"label": label}, heads)
