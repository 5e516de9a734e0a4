"""The title is whole at any width, and text and controls meet WCAG's contrast in both themes."""

import pytest

from rca_app.ui.navigation import PAGES
from tests.browser.driver import goto, settle

TEXT, OUTLINE = 4.5, 3.0
CONTRASTS = """() => {
  const pen = document.createElement("canvas").getContext("2d", {willReadFrequently: true});
  const lineage = (element) => (element ? [...lineage(element.parentElement), element] : []);
  // The luminance of a colour, or else the background, as painted over all that lies behind it.
  const luminance = (element, colour) => {
    const paint = (fill, alpha) => {
      Object.assign(pen, {fillStyle: fill, globalAlpha: alpha}).fillRect(0, 0, 1, 1);
    };
    let alpha = 1;
    paint("white", 1);
    for (const each of lineage(element)) {
      const style = getComputedStyle(each);
      alpha *= style.opacity;
      if (each.clientWidth >= element.clientWidth) paint(style.backgroundColor, alpha);
    }
    if (colour) paint(colour, alpha);
    const [r, g, b] = [...pen.getImageData(0, 0, 1, 1).data].map((v) =>
      v <= 10 ? v / 3294.6 : ((v / 255 + 0.055) / 1.055) ** 2.4);
    return 0.2126 * r + 0.7152 * g + 0.0722 * b + 0.05;
  };
  const ratio = (a, b) => Math.max(a / b, b / a);
  const shown = (selector) => [...document.querySelectorAll(selector)].filter((element) =>
    element.checkVisibility({opacityProperty: true, visibilityProperty: true}) &&
    element.getBoundingClientRect().width > 1 &&
    !element.closest("svg, [disabled], [aria-disabled=true], [data-disabled=true]"));
  const text = shown(".stApp :not([data-testid=stIconMaterial])")
    .filter((e) => [...e.childNodes].some((n) => n.nodeType === 3 && /\\w/.test(n.data)))
    .map((e) => [e.textContent, ratio(luminance(e, getComputedStyle(e).color), luminance(e))]);
  const outlines = shown("button")
    .filter((e) => parseFloat(getComputedStyle(e).borderTopWidth))
    .map((e) => [e.textContent, ratio(
      luminance(e, getComputedStyle(e).borderTopColor), luminance(e.parentElement))]);
  return {text, outlines};
}"""


@pytest.mark.parametrize("theme", ["dark", "light"])
def test_text_and_controls_stand_out(page, server, theme):
    page.emulate_media(color_scheme=theme)
    page.goto(server)
    settle(page)
    dim = {}
    for title, _ in PAGES.values():
        goto(page, title)
        found = page.evaluate(CONTRASTS)
        assert len(found["text"]) > 20
        dim |= {text: ratio for text, ratio in found["text"] if ratio < TEXT}
        if theme == "dark":  # where a control's fill hardly differs from the page
            dim |= {f"[{text}]": ratio for text, ratio in found["outlines"] if ratio < OUTLINE}
    assert dim == {}


@pytest.mark.parametrize("width", [390, 1280])
def test_the_title_is_clear_of_the_header_when_the_sidebar_is_closed(page, server, width):
    page.set_viewport_size({"width": width, "height": 720})
    page.goto(server)
    settle(page)
    if width > 390:
        page.get_by_test_id("stSidebar").hover()
        page.get_by_test_id("stSidebarCollapseButton").get_by_role("button").click()
    page.get_by_test_id("stExpandSidebarButton").wait_for()
    header = page.get_by_test_id("stHeader").bounding_box()
    assert page.get_by_role("heading", level=1).bounding_box()["y"] >= header["height"]
