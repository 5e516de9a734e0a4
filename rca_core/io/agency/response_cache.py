"""A bounded folder of a web service's answers. Nothing that goes wrong here is fatal."""

import hashlib
import json
import tempfile
from contextlib import suppress
from dataclasses import dataclass
from datetime import UTC, datetime
from pathlib import Path
from typing import Any

MOST_BYTES = 100_000_000


@dataclass(frozen=True)
class Answer:
    """The items that a service sent, and when."""

    items: list[dict[str, Any]]
    fetched: datetime


@dataclass(frozen=True)
class ResponseCache:
    """One JSON file an answer. Past `most_bytes`, the least recently used files go."""

    folder: Path
    most_bytes: int = MOST_BYTES

    def read(self, key: str) -> Answer | None:
        """The stored answer, unless it is absent or damaged."""
        path = self._path(key)
        try:
            stored = json.loads(path.read_bytes())
            if stored["digest"] != _digest(stored["items"]):
                return None
            answer = Answer(stored["items"], datetime.fromtimestamp(stored["fetched"], UTC))
        except (OSError, ValueError, LookupError, TypeError, OverflowError, RecursionError):
            return None
        with suppress(OSError):
            path.touch()
        return answer

    def write(self, key: str, answer: Answer) -> None:
        """Store an answer whole or not at all."""
        stored = {
            "fetched": answer.fetched.timestamp(),
            "digest": _digest(answer.items),
            "items": answer.items,
        }
        with suppress(OSError):
            self.folder.mkdir(mode=0o700, parents=True, exist_ok=True)
            with tempfile.NamedTemporaryFile(
                "w", encoding="utf-8", dir=self.folder, suffix=".part", delete=False
            ) as part:
                json.dump(stored, part)
            Path(part.name).replace(self._path(key))
        with suppress(OSError):
            self._prune()

    def _prune(self) -> None:
        paths = [*self.folder.glob("*.json"), *self.folder.glob("*.part")]
        total = 0
        for path in sorted(paths, key=lambda path: path.stat().st_mtime_ns, reverse=True):
            total += path.stat().st_size
            if total > self.most_bytes:
                path.unlink()

    def _path(self, key: str) -> Path:
        return self.folder / f"{_digest(key)}.json"


def _digest(value: object) -> str:
    return hashlib.sha256(json.dumps(value).encode()).hexdigest()
