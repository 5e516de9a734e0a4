"""A class's name means one thing throughout the source."""

import ast
from collections import defaultdict
from pathlib import Path

ROOT = Path(__file__).parents[1]


def test_no_two_classes_have_one_name():
    places = defaultdict(list)
    for path in (*ROOT.glob("rca_core/**/*.py"), *ROOT.glob("rca_app/**/*.py")):
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            if isinstance(node, ast.ClassDef):
                places[node.name.lstrip("_")].append(f"{path.relative_to(ROOT)}:{node.lineno}")
    assert "Model" in places
    assert {name: found for name, found in places.items() if len(found) > 1} == {}
