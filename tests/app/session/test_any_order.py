"""Two tabs make every kind of edit in any order, and the saved work is held against a ledger.

The ledger has the facts that each acknowledged edit set, with series known by their readings and
not by name. The saved work must be those facts, in order, less the edits that were undone.
"""

import random
from collections import Counter
from itertools import count

import rca_core as rca
from rca_app.session import state, switching
from rca_app.ui import controls
from rca_app.ui.network.editor import Suggestion
from rca_app.views import compare
from rca_app.views.data import page as data_page
from rca_app.views.data import saved_work, tidying
from rca_app.views.graph import graph_import, suggestions
from rca_app.views.graph import page as graph_page
from rca_app.views.model import node_choices
from rca_app.views.root_causes import incident_series
from rca_app.work import autosave
from rca_app.work.comparisons import ComparedPeriods
from rca_app.work.drawing import Edge
from rca_core.io.sources import File
from tests.app.session.tabs import DAYS, Tab, readings, river, saved_river

SEEDS, STEPS = range(12), 80


def numbers(work):
    return {name: int(column.max()) for name, column in work.data.frame.items()}


def facts(work):
    """{(kind, the numbers of the series concerned, ...): value}. Fails on a name that is absent."""
    n, frame = numbers(work), work.data.frame
    found = {("name", (n[name],)): name for name in frame}
    found |= {("unit", (n[name],)): unit for name, unit in work.data.units.items()}
    found |= {("edge", (n[e.source], n[e.target])): e.lags for e in work.drawing.edges}
    found |= {("place", (n[name],)): x for name, x, _ in work.drawing.positions}
    found |= {("memory", (n[name],)): own.memory for name, own in work.settings.nodes}
    found |= {("pick", (n[c], n[o])): True for o, its in work.settings.series_picks for c in its}
    found |= {("verdict", (), r.note): n[r.node] for r in work.reviews if r.note[0] == "#"}
    found |= {("verdict", (), d.note): n[d.fault.node] for d in work.decisions}
    found |= {("compared", (n[c.target],), c.after): True for c in work.comparisons}
    assert all(node in n for review in work.reviews for node in review.nodes)
    found |= {(part, ()): getattr(work, part) for part in ("title", "threshold")}
    found |= {("method", ()): work.settings.method, ("files", ()): len(work.additions)}
    if any(note.startswith("Resampled") for note in work.data.notes):
        return found | {("weekly", ()): True}
    found |= {("training", (), end): time for end, time in enumerate(work.training)}
    return found | {("day", (n[c],), day): True for c in frame for day in frame[c].dropna().index}


def expected(ledger):
    """An entry's key of one word clears the facts of a kind, and a number those of a series."""
    known = {}
    for entry in ledger:
        for key, value in entry.items():
            if isinstance(key, tuple):
                known[key] = value(known) if callable(value) else value
            else:
                known = {k: v for k, v in known.items() if key != k[0] and key not in k[1]}
    hidden = ("day", "training") if known.get(("weekly", ())) else ()
    return {k: v for k, v in known.items() if v is not None and k[0] not in hidden}


class User:
    """Each `do_` makes one edit of what its tab shows, and returns any refusal and the facts."""

    def __init__(self, tab, chance, serial):
        self.tab, self.chance, self.serial = tab, chance, serial
        self.last_of_data, self.of_graph = None, []

    def look(self):
        self.n, self.index = numbers(self.tab.shown), self.tab.shown.data.frame.index
        self.one, self.other = self.chance.sample(list(self.n), 2)
        self.series, self.pair = (self.n[self.one],), (self.n[self.one], self.n[self.other])
        self.fresh = next(self.serial)
        self.day = self.index[-self.chance.choice([1, 2, 12])]
        self.edge = self.chance.choice(self.tab.shown.drawing.edges or [Edge(self.one, self.other)])
        self.ends = self.n[self.edge.source], self.n[self.edge.target]

    def do_data_rename(self):
        name = self.chance.choice([f"s{self.fresh}", *"abxy"])
        same = name == self.one
        return self.tab.rename(**{self.one: name}), {} if same else {("name", self.series): name}

    def do_data_swap_names(self):
        names = {self.one: self.other, self.other: self.one}
        return self.tab.rename(**names), {("name", (self.n[a],)): b for a, b in names.items()}

    def do_data_drop(self):
        if len(self.n) < 4:
            return self.do_data_new_series()
        return self.tab.edit_series(**{self.one: {"Keep": False}}), {self.series[0]: None}

    def do_data_keep_matching(self):
        if sum("_" in name for name in self.n) < 3:
            return self.do_data_prefix_names()
        kept = {("name", (n,)): name.replace("_", "") for name, n in self.n.items() if "_" in name}
        dropped = {n: None for name, n in self.n.items() if "_" not in name}
        return self.tab.click(tidying._keep, self.tab.shown.data, tidy_text="_"), dropped | kept

    def do_data_prefix_names(self):
        names = {name: f"_{name}" for name in self.n}
        return self.tab.rename(**names), {("name", (self.n[a],)): b for a, b in names.items()}

    def do_data_unit(self):
        unit = f"u{self.fresh}"
        return self.tab.edit_series(**{self.one: {"Unit": unit}}), {("unit", self.series): unit}

    def do_data_resample(self):
        return self.tab.resample(), {("weekly", ()): True}

    def do_data_add(self, new=()):
        last = DAYS.get_loc(self.index[-1])
        step = (self.index[1] - self.index[0]).days
        days = range(last + step * self.chance.choice([0, 1, 4]), last + step * 7, step)
        file = {self.one: self.n[self.one], **dict(new)}
        added = {("day", (n,), DAYS[day]): True for n in file.values() for day in days}
        added["files", ()] = lambda known: known["files", ()] + 1
        names = {("name", (n,)): name for name, n in new}
        return self.tab.add(readings(file, days)), added | names

    def do_data_new_series(self):
        return self.do_data_add([(f"s{self.fresh}", self.fresh)])

    def do_graph_connect(self):
        refusal = self.tab.canvas("connect", source=self.one, target=self.other)
        key = "edge", self.pair
        return refusal, {key: lambda known: known.get(key) or ()}

    def do_graph_accept(self):
        offered, key = [Suggestion(Edge(self.one, self.other), 1, "")], ("edge", self.pair)
        return self.tab.click(suggestions._accept, offered), {key: lambda k: k.get(key) or ()}

    def do_graph_remove(self):
        refusal = self.tab.canvas("remove", source=self.edge.source, target=self.edge.target)
        return refusal, {("edge", self.ends): None}

    def do_graph_reverse(self):
        refusal = self.tab.canvas("reverse", source=self.edge.source, target=self.edge.target)
        key = "edge", self.ends
        return refusal, {("edge", self.ends[::-1]): lambda known: known[key], key: None}

    def do_graph_lags(self):
        lag = self.fresh % 50
        return self.tab.click(graph_page._set_lags, self.edge, str(lag)), {
            ("edge", self.ends): (lag,)
        }

    def do_graph_drag(self):
        pinned = {
            ("place", (self.n[name],)): lambda known, name=name, x=x, n=self.n: (
                known.get(("place", (n[name],))) or x
            )
            for name, x, _ in self.tab.shown.drawing.positions
        }
        return self.tab.drag(self.one, self.fresh), pinned | {("place", self.series): self.fresh}

    def do_graph_import(self):
        file = File("edges.csv", f"source,target\n{self.one},{self.other}\n".encode())
        refusal = self.tab.click(graph_import._load, file, list(self.n))
        return refusal, {"edge": None, "place": None, ("edge", self.pair): ()}

    def do_verdict(self):
        note = f"#{self.fresh}"
        refusal = self.tab.judge(self.one, self.day, note, [self.other])
        return refusal, {("verdict", (), note): self.series[0]}

    def do_decision(self):
        note = f"#{self.fresh}"
        return self.tab.accept(self.one, self.day, note), {("verdict", (), note): self.series[0]}

    def do_training(self):
        period, end = list(self.tab.shown.training), self.chance.randrange(2)
        times = self.index[:5] if end == 0 else self.index[-8:]
        period[end] = self.chance.choice([time for time in times if time != period[end]])
        refusal = self.tab.click(data_page._train_on, tuple(period))
        return refusal, {("training", (), end): period[end]}

    def do_title(self):
        title = f"t{self.fresh}"
        return self.tab.click(lambda: state.update(title=title)), {("title", ()): title}

    def do_threshold(self):
        z = self.chance.randint(2, 9)
        return self.tab.click(controls._set_threshold, z), {("threshold", ()): z}

    def do_method(self):
        method = self.chance.choice(["paper", "auto"])
        return self.tab.click(lambda: state.configure(method=method)), {("method", ()): method}

    def do_node_choice(self):
        steps = self.chance.choice([2, 3, 5])
        refusal = self.tab.click(node_choices._choose, self.one, [], "memory", f"{steps} steps")
        return refusal, {("memory", self.series): steps}

    def do_pick(self):
        refusal = self.tab.click(incident_series._pick, self.one, [self.other])
        owner, owned = self.pair
        cleared = {
            ("pick", key): None for n in range(self.fresh) for key in ((owned, n), (n, owner))
        }
        return refusal, cleared | {("pick", (owned, owner)): True}

    def do_comparison(self):
        asked, kept = ComparedPeriods(self.one, None, (self.day, self.day)), self.fresh % 4 > 0
        refusal = self.tab.click(compare._keep, asked, kept)
        return refusal, {("compared", self.series, asked.after): kept or None}

    def do_upload(self):
        return self.tab.click(switching.adopt, rca.Dataset(river().data.frame), "Upload"), {}

    def do_open_project(self):
        return self.tab.open_project(river()), {}

    def do_delete(self):
        refusal = self.tab.click(saved_work._delete)
        return refusal or self.tab.click(switching.replace, river()), {}


EDITS = [name for name in vars(User) if name.startswith("do_")]
RARE = ("do_delete", "do_upload", "do_open_project", "do_data_resample")
WEIGHTS = {name: 1 if name in RARE else 4 for name in EDITS} | {"undo": 16, "undo_graph": 10}


class Trial:
    """Two users, and a ledger for each piece of saved work."""

    def __init__(self, seed, monkeypatch):
        self.chance, token, serial = random.Random(seed), saved_river(), count(10)
        self.users = [User(Tab(token, monkeypatch), self.chance, serial) for _ in range(2)]
        self.ledgers = {token: [facts(river())]}
        self.done, self.story = Counter(), []

    def step(self):
        user, other = self.chance.sample(self.users, 2)
        self.story.append(kind := self.chance.choices(list(WEIGHTS), list(WEIGHTS.values()))[0])
        token = user.tab.token
        if token != other.tab.token and self.chance.random() < 0.3:
            assert not user.tab.click(state.resume, other.tab.token)
            user.last_of_data, user.of_graph = None, []
        elif kind == "undo":
            self._undo(user)
        elif kind == "undo_graph":
            self._undo_graph(user)
        else:
            self._edit(user, kind)
        if other.tab.token not in self.ledgers:  # deleted, so that it has to leave
            assert not other.tab.click(state.resume, user.tab.token)
            other.last_of_data, other.of_graph = None, []
        self.check({token, user.tab.token})

    def _edit(self, user, kind):
        token, ledger = user.tab.token, self.ledgers[user.tab.token]
        drawing, stale = user.tab.shown.drawing, user.tab.is_stale()
        user.look()
        refusal, entry = getattr(user, kind)()
        if refusal:
            assert stale or "has changed" not in refusal, self.story
            return
        self.done[kind] += 1
        if user.tab.token != token:  # new work, which leaves the old as it was
            self.ledgers[user.tab.token] = [facts(user.tab.shown)]
            user.last_of_data, user.of_graph = token, []
            if kind == "do_delete":
                del self.ledgers[token]
                user.last_of_data = "nothing"
            return
        if kind.startswith("do_graph") and not stale and user.tab.shown.drawing == drawing:
            return  # it was so already, which leaves nothing to undo
        ledger.append(entry)
        if kind.startswith("do_data"):
            user.last_of_data = entry
        elif kind.startswith("do_graph"):
            user.of_graph.append(entry)

    def _undo(self, user):
        last = user.last_of_data
        if last in (None, "nothing") or user.tab.undo():
            return
        user.last_of_data = None
        if isinstance(last, str):
            assert user.tab.token == last
            user.of_graph = []
        else:
            self._strike(user, last, "undo")

    def _undo_graph(self, user):
        if user.of_graph and not user.tab.canvas("undo"):
            self._strike(user, user.of_graph.pop(), "undo_graph")

    def _strike(self, user, entry, kind):
        ledger = self.ledgers[user.tab.token]
        self.done[kind] += ledger[-1] is not entry  # only those with later work to keep
        ledger[:] = [other for other in ledger if other is not entry]

    def check(self, tokens):
        for token in tokens & self.ledgers.keys():
            assert facts(autosave.load(token)) == expected(self.ledgers[token]), self.story


def test_nothing_acknowledged_is_lost_unless_its_own_tab_undid_it(monkeypatch):
    monkeypatch.setattr("os.fsync", lambda _: None)
    done = Counter()
    for seed in SEEDS:
        trial = Trial(seed, monkeypatch)
        for _ in range(STEPS):
            trial.step()
        trial.check(trial.ledgers.keys())
        done += trial.done
    assert done.keys() == WEIGHTS.keys()
    assert min(done["undo"], done["undo_graph"]) > 20
