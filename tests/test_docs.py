"""The manual's links lead somewhere, its example runs, and the layers import one way."""

import re
import subprocess
import sys
from pathlib import Path

ROOT = Path(__file__).parents[1]


def test_links_resolve_and_the_readme_lists_every_page():
    pages = list((ROOT / "docs").glob("*.md"))
    for page in (ROOT / "README.md", *pages):
        for link in re.findall(r"\]\((?!http|#)([^)#]+)", page.read_text(encoding="utf-8")):
            assert (page.parent / link).exists(), f"{page.name} links to {link}"
    readme = (ROOT / "README.md").read_text(encoding="utf-8")
    assert [page.name for page in pages if f"docs/{page.name}" not in readme] == []


def test_the_library_example_runs_without_the_dashboard():
    example = re.search(
        r"```python\n(.*?)```", (ROOT / "docs/library.md").read_text("utf-8"), re.S
    )[1]
    check = "import sys; print({'streamlit', 'plotly', 'rca_app'} & set(sys.modules))"
    printed = subprocess.check_output([sys.executable, "-c", example + check], cwd=ROOT, text=True)
    assert "Three Waters" in printed
    assert printed.endswith("set()\n")
