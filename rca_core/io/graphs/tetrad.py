"""The text that Tetrad, causal-cmd and causal-learn print: nodes, then numbered edges."""

import re

from rca_core.io.graphs.sketch import Sketch, tidy

START = re.compile(r"(?im)^\s*Graph (Nodes|Edges):|^\s*\d+\.\s+\S+ (o-[o>-]|[<-]-o|---) \S")
_EDGE = re.compile(r"(?:\d+\.\s+)?(.+?)\s+([<o-]-[o>-])\s+(.+)")
_HEADING = re.compile(r"(?im)^[ \t]*(Graph [\w ]+|\w+ triples\b.*?):")


def read(text: str, sketch: Sketch) -> None:
    """Read the first graph. Only `-->` and `<--` say that one node causes another."""
    parts = _HEADING.split(text)
    sections: dict[str, str] = {}
    for heading, body in zip(map(str.lower, parts[1::2]), parts[2::2], strict=True):
        if heading == "graph edges" and heading in sections:
            sketch.note("The file holds several graphs, and only the first was read.")
        sections.setdefault(heading, body)
    listing = sections.get("graph nodes", "").strip().split("\n\n")[0]
    written = [tidy(name) for name in re.split(r"[;\n]" if ";" in listing else r"[,\n]", listing)]
    latent = {name[1:-1] for name in written if name.startswith("(") and name.endswith(")")}
    names = dict.fromkeys(n[1:-1] if n[1:-1] in latent else n for n in written if n)

    def at_time(name: str) -> tuple[str, int]:
        """In a graph over time, `rain:2` is the rain two steps ago."""
        base, _, steps = name.rpartition(":")
        return (
            (base, int(steps)) if base in names and re.fullmatch(r"\d{1,6}", steps) else (name, 0)
        )

    for name in names:
        sketch.node(at_time(name)[0], latent=name in latent)
    for line in map(tidy, sections.get("graph edges", parts[0]).split("\n")):
        if not (edge := _EDGE.fullmatch(line)):
            if line:
                sketch.note("Lines that are not edges were left out", line[:60])
            continue
        # Marks such as "dd nl" and bootstrap shares follow the second name.
        words = edge[3].split()
        starts = (" ".join(words[:count]) for count in range(min(len(words), 20), 0, -1))
        ends = [edge[1], next((start for start in starts if start in names), words[0])]
        (source, earlier), (target, later) = map(at_time, ends[:: -1 if edge[2] == "<--" else 1])
        if edge[2] in ("-->", "<--") and earlier >= later:
            sketch.edge(source, target, (earlier - later,) if earlier > later else ())
        else:
            sketch.skip("bidirected" if edge[2] == "<->" else "undirected", source, target)
