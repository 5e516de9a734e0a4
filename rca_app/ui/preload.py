"""Have the browser prepare its charts and tables while the visitor reads the first page.

Streamlit fetches each when a page first shows one, which adds a second to that page change.
"""

import json
from functools import cache
from importlib.resources import files

import streamlit as st

PARTS = ("PlotlyChart.", "DataFrame.")
SCRIPT = """<span class="headwater-head"></span><script>
  window.headwaterPreload ??= setTimeout(async () => {
    const entry = document.querySelector('script[type="module"][src]');
    const idle = window.requestIdleCallback ?? setTimeout;
    for (const name of entry ? %s : []) {
      await new Promise((resolve) => idle(resolve));
      await import(new URL(name, entry.src)).catch(() => {});
    }
  }, 600);
</script>"""


def charts_and_tables() -> None:
    """Call at the end of a page. It does nothing if Streamlit names its scripts otherwise."""
    st.html(SCRIPT % json.dumps(_scripts()), unsafe_allow_javascript=True)


@cache
def _scripts() -> list[str]:
    folder = files("streamlit") / "static/static/js"
    names = [file.name for file in folder.iterdir()] if folder.is_dir() else []
    return [name for part in PARTS for name in names if name.startswith(part)]
