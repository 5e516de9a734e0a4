"""From the text of JSON or JSON Lines to lists and dictionaries, within the limits."""

import json
import re
from itertools import islice
from typing import Any

from rca_core.errors import RcaError
from rca_core.io import limits
from rca_core.io.series.cells import Kind, kind_of
from rca_core.io.series.options import Log

_SPACE = re.compile(r"(?:\s+|(?://|#|```).*|/\*(?s:.*?)\*/)*+")
"""What may stand around a document: also comments, and the fence that it was copied with."""
START = re.compile(_SPACE.pattern + r'(\{\s*["}]|\[\s*([{\[]\s*["{\[\]}\d-]|\]\s*$|"[^"\n]*"\s*,))')
"""Unlike a header's "[Instrument]" or a log's "[2021-03-20 09:00]"."""
_NUMERIC_TIME = re.compile(r"(19|20)\d\d[01]\d[0-3]\d(\d\d){0,3}|-?\d{9,13}(\.\d+)?|1\d{15,18}")
_KEYS_TRIED = 20


def parse(text: str, source: str, log: Log) -> Any:
    """The document, or a list of them if there is one a line."""
    limits.check_json_values(sum(map(text.count, ",[{")), source)
    decoder = json.JSONDecoder(object_hook=_plain, parse_constant=lambda _: None, strict=False)
    documents: list[Any] = []
    end = 0
    while (space := _SPACE.match(text, end)) and (start := space.end()) < len(text):
        try:
            document, end = decoder.raw_decode(text, start)
        except RecursionError:
            raise too_deep(source) from None
        except ValueError as error:
            if len(documents) > 1 and "\n" not in text[start:].rstrip():
                log.note("The last line was cut short, and was left out.")
                break
            raise RcaError(
                f"{source} is not valid JSON ({str(error)[:100]}). If it was cut short, download "
                "it again; otherwise correct that place."
            ) from None
        documents.append(document)
        limits.check_json_values(len(documents), source)
    return documents[0] if len(documents) == 1 else documents


def too_deep(source: str) -> RcaError:
    """The refusal of lists and objects that are nested beyond the limit."""
    return RcaError(
        f"{source} is nested more deeply than the limit of {limits.MOST_JSON_DEPTH} levels. "
        "Export its readings as a list of records, or as CSV."
    )


def _plain(node: dict[str, Any]) -> Any:
    """An object, or what it stands for: a geometry is a label, and keys may be times or rows."""
    if "coordinates" in node and isinstance(node.get("type"), str) and len(node) <= 4:
        point = node["coordinates"] if node["type"] == "Point" else None
        return f"POINT ({' '.join(map(str, point))})" if isinstance(point, list) else node["type"]
    if not next(iter(node), "").lstrip("-")[:1].isdigit():
        return node
    if len(node) > 1 and all(key == str(row) for row, key in enumerate(node)):
        return node if any(type(v) is list for v in node.values()) else list(node.values())
    if not all(map(_is_time, islice(node, _KEYS_TRIED))):
        return node
    return [
        {"date" if "time" in value else "time": key, **value}
        if isinstance(value, dict)
        else {"time": key, "value": value}
        for key, value in node.items()
    ]


def _is_time(key: str) -> bool:
    return kind_of(key) is Kind.TIME or bool(_NUMERIC_TIME.fullmatch(key))
