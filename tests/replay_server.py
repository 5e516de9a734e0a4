"""A stand-in on loopback for the Environment Agency, serving recorded or made-up responses."""

import json
import threading
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from urllib.parse import parse_qsl, unquote, urlsplit

import pandas as pd

DAILY_FLOW = "-flow-m-86400-m3s-qualified"
LEVEL = "-level-i-900-m-qualified"
PAPER = {
    "Hodder Place": "f3904234-3063-44ac-b93a-0f52861ddbb4",
    "Henthorn": "3d095df8-dd9d-4b1b-8cb3-39982654c9b4",
    "New Jumbles Rock": "1a707394-5443-4c2d-b903-8ad6e243a45e",
    "Whalley Weir": "b17f0895-5a5d-442c-bbad-fcf3280aae2f",
}


def reading(day, value=None, quality="Good", completeness="Complete"):
    item = {"date": day, "dateTime": f"{day}T09:00:00", "quality": quality}
    return item | {"completeness": completeness} | ({} if value is None else {"value": value})


def readings(flows):
    """A dated series as the service would list it."""
    return [
        reading(f"{day:%Y-%m-%d}", *((None, "Missing") if pd.isna(value) else (value,)))
        for day, value in flows.items()
    ]


class ReplayServer:
    """Use in a `with` block. `requests` logs each path and query.

    `cut_off` caps a page, `fault` is a (status, body) that answers everything, and `before`
    is called ahead of each answer.
    """

    def __init__(self):
        self.stations, self.measures, self.readings, self.recorded = [], {}, {}, {}
        self.requests, self.level_only = [], set()
        self.cut_off, self.fault, self.before = 100_000, None, lambda: None
        self._server = ThreadingHTTPServer(("127.0.0.1", 0), Handler)
        self._server.replay = self
        self.url = f"http://127.0.0.1:{self._server.server_port}/hydrology"

    def __enter__(self):
        threading.Thread(target=self._server.serve_forever, args=[0.01], daemon=True).start()
        return self

    def __exit__(self, *_):
        self.stop()

    def stop(self):
        self._server.shutdown()
        self._server.server_close()

    def add(self, notation, label, items=None, **fields):
        """A made-up station, which records only level unless it is given readings."""
        self.stations.append({"notation": notation, "label": label, **fields})
        if items is None:
            self.level_only.add(notation)
        kinds = [LEVEL] if items is None else [LEVEL, DAILY_FLOW]
        self.measures[notation] = [
            {"notation": f"series-{notation}{kind}", "station": {"label": label}} for kind in kinds
        ]
        self.readings[f"series-{notation}{DAILY_FLOW}"] = items

    def add_paper(self, frame):
        """The paper's stations, with flows from columns named like `hodder_place`."""
        for label, notation in PAPER.items():
            self.add(notation, label, readings(frame[label.lower().replace(" ", "_")]))

    def replay(self, folder):
        """Serve the recorded responses byte for byte. Returns their station's id and label."""
        measures = (folder / "uk_measures.json").read_bytes()
        station = json.loads(measures)["items"][0]["station"]
        notation = station["@id"].rsplit("/", 1)[1]
        self.stations.append({"notation": notation, "label": station["label"]})
        self.recorded[notation] = measures
        self.recorded[notation + DAILY_FLOW] = (folder / "uk_readings_discharge.json").read_bytes()
        return notation, station["label"]

    def answer(self, path, query):
        self.requests.append((path, query))
        self.before()
        if self.fault:
            return self.fault
        match [unquote(part) for part in path.split("/")[2:]]:
            case ["id", "stations"]:
                text = query["search"].lower()
                items = [s for s in self.stations if text in str(s["label"]).lower()]
                if query.get("observedProperty") == "waterFlow":
                    items = [s for s in items if s["notation"] not in self.level_only]
            case ["id", "measures"] if query["station"] in self.recorded:
                return 200, self.recorded[query["station"]]
            case ["id", "measures"]:
                items = self.measures.get(query["station"], [])
            case ["id", "measures", measure, "readings.json"] if measure in self.recorded:
                return 200, self.recorded[measure]
            case ["id", "measures", measure, "readings.json"] if measure in self.readings:
                first, last = query["mineq-date"], query["maxeq-date"]
                items = [item for item in self.readings[measure] if first <= item["date"] <= last]
            case _:
                return 404, b"Not found"
        limit = min(int(query.get("_limit", 100)), self.cut_off)
        page = items[int(query.get("_offset", 0)) :][:limit]
        return 200, json.dumps({"meta": {"limit": limit}, "items": page}).encode()


class Handler(BaseHTTPRequestHandler):
    def do_GET(self):
        url = urlsplit(self.path)
        status, body = self.server.replay.answer(url.path, dict(parse_qsl(url.query)))
        try:
            self.send_response(status)
            self.send_header("Content-Length", str(len(body)))
            self.end_headers()
            self.wfile.write(body)
        except ConnectionError:
            pass  # the client timed out

    def log_message(self, *_):
        pass
