"""The tutorial's steps work, and the pages say what it quotes."""

import re

from docs.make_pictures import PICTURES, tutorial


def test_the_tutorial(page, server, tmp_path):
    text = (PICTURES.parent / "tutorial.md").read_text(encoding="utf-8")
    seen = {
        step: page.get_by_test_id("stMain").inner_text()
        for step in tutorial(page, server, tmp_path)
    }
    assert list(seen) == re.findall(r"pictures/(\w+)\.png", text)
    quotes = [" ".join(quote.split()) for quote in re.findall(r'"([^"]+)"', text)]
    assert len(quotes) == 3
    shown = " ".join(seen.values()).replace("\u2060", "")
    assert [quote for quote in quotes if quote not in shown] == []
    assert "Swanmere Dam" in (tmp_path / "report.html").read_text(encoding="utf-8")
