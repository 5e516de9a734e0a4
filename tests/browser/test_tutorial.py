"""The tutorial, word for word: what it has in bold is done, and what it quotes is then shown."""

import re

from docs.make_pictures import PICTURES, Reader, tutorial


def test_the_tutorial(page, server, tmp_path):
    text = " ".join((PICTURES.parent / "tutorial.md").read_text(encoding="utf-8").split())
    reader, pictures, shown = Reader(page), [], {}
    for picture in tutorial(reader, server, tmp_path):
        pictures += [picture] * bool(picture)
        shown[len(reader.used)] = page.locator("body").inner_text().replace("\u2060", "")
    assert reader.used == re.findall(r"\*\*(.+?)\*\*", text)
    assert pictures == re.findall(r"pictures/(\w+)\.png", text)
    quotes = list(re.finditer(r'"([^"]+)"', text))
    assert quotes
    for quote in quotes:
        done = text.count("**", 0, quote.start()) // 2
        assert quote[1] in shown[min(step for step in shown if step >= done)]
    report = (tmp_path / "report.html").read_text(encoding="utf-8")
    assert "Swanmere Dam" in report
    assert "m³/s" in report
