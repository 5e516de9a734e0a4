"""Working a network canvas with real mouse events."""

from playwright.sync_api import expect

NODE_ON_SCREEN = """(root, name) => {
  const { network, surface } = root.canvas;
  const { x, y } = network.canvasToDOM(network.getPosition(`node:${name}`));
  const { left, top } = surface.getBoundingClientRect();
  return [left + x, top + y];
}"""


def canvas(page):
    """The page's first network, once it has drawn the answer to the last edit."""
    root = page.locator(".network").first
    expect(root).to_have_attribute("data-busy", "false")
    return root


def node_point(page, name):
    """Where a node's centre is in the window."""
    root = canvas(page)
    root.locator(".surface").scroll_into_view_if_needed()
    return tuple(root.evaluate(NODE_ON_SCREEN, name))


def drawn_edges(page):
    """The (source, target) pairs on the canvas."""
    ids = canvas(page).evaluate("root => root.canvas.edges.getIds().map(id => JSON.parse(id))")
    return {tuple(pair) for pair in ids}


def drag(page, start, end):
    page.mouse.move(*start)
    page.mouse.down()
    page.mouse.move(*end, steps=5)
    page.mouse.up()
    canvas(page)


def drag_edge(page, source, target):
    """Drag from one node to another, and wait until the edge is accepted or refused."""
    drag(page, node_point(page, source), node_point(page, target))


def click_node(page, name):
    page.mouse.click(*node_point(page, name))


def click_edge(page, source, target):
    (x0, y0), (x1, y1) = node_point(page, source), node_point(page, target)
    page.mouse.click((x0 + x1) / 2, (y0 + y1) / 2)
