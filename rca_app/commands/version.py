"""Headwater's version. It is written in one place, pyproject.toml."""

import tomllib
from pathlib import Path


def _version() -> str:
    """A checkout's own number, since any installed metadata may be stale or another copy's."""
    beside = Path(__file__).resolve().parents[2] / "pyproject.toml"
    if beside.is_file():
        project = tomllib.loads(beside.read_text("utf-8")).get("project", {})
        if project.get("name") == "headwater":
            return project["version"]

    from importlib.metadata import version

    return version("headwater")


VERSION = _version()
