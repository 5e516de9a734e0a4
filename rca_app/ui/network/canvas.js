// The picture, and what every network can do: hover, click, pan and zoom.

const DRAG_THRESHOLD = 5;
const GLIDE_MS = 220;
const MIN_GRAPH_HEIGHT = 240;
const TALL_GRAPH_HEIGHT = 680;
const HEIGHT_STEP = 40;
const READABLE_SCALE = 0.85;

class Canvas {
  constructor(root) {
    this.root = root;
    this.surface = root.querySelector(".surface");
    this.tooltip = root.querySelector(".tooltip");
    this.nodes = new vis.DataSet();
    this.edges = new vis.DataSet();
    this.boxes = new Map();
    this.network = new vis.Network(
      root.querySelector(".picture"),
      { nodes: this.nodes, edges: this.edges },
      {
        autoResize: false,
        physics: false,
        layout: { improvedLayout: false },
        nodes: { chosen: false, scaling: { label: { drawThreshold: 2 } } },
        edges: { chosen: false, smooth: false, arrowStrikethrough: false },
      },
    );
    this.listen();
    this.observer = new ResizeObserver(() => {
      if (this.data && this.surface.clientWidth !== this.width) this.draw();
    });
    this.observer.observe(this.surface);
  }

  destroy() {
    cancelAnimationFrame(this.frame);
    this.observer.disconnect();
    this.network.destroy();
  }

  update(data, send) {
    this.data = data;
    this.send = send;
    const summary = `Network of ${data.nodes.length} series and ${data.edges.length} edges`;
    this.surface.setAttribute("aria-label", summary);
    this.draw();
  }

  draw() {
    const resized = this.surface.clientWidth !== this.width;
    this.width = this.surface.clientWidth;
    if (!this.width) return; // In a closed tab or expander: the observer calls again.
    const style = getComputedStyle(this.root);
    const theme = (name) => style.getPropertyValue(`--st-${name}`).trim();
    this.theme = {
      text: theme("text-color"),
      page: theme("background-color"),
      tray: theme("secondary-background-color"),
      accent: theme("primary-color"),
      calm: theme("secondary-background-color"),
      font: theme("font"),
    };
    const before = this.network.getPositions();
    const shape = [this.scale, this.height, this.boxes.size].join();
    this.arrange(resized);
    this.surface.style.height = `${this.height}px`;
    this.network.setSize(`${this.width}px`, `${this.height}px`);
    this.paint();
    // A restyle keeps the user's zoom; a new arrangement shows everything again.
    const moved = [...this.boxes.values()].some(
      ({ id, x, y }) => !before[id] || Math.hypot(before[id].x - x, before[id].y - y) > 12,
    );
    const reshaped = shape !== [this.scale, this.height, this.boxes.size].join();
    if (resized || moved || reshaped || !this.zoomed) this.fit();
    this.glide(moved && !resized ? before : null);
  }

  /** Decide the canvas's height and scale, and each node's label and place. */
  arrange(resized) {
    const context = document.createElement("canvas").getContext("2d");
    context.font = `${FONT_SIZE}px ${this.theme.font}`;
    const measure = (text) => context.measureText(text).width;
    const placed = this.data.nodes.filter((node) => node.point);
    const parked = this.data.nodes.filter((node) => !node.point);
    const trayHeight = fitTray(parked, this.width, measure).height;
    const least = Math.min(this.data.height, MIN_GRAPH_HEIGHT + 4 * placed.length);
    const roomy = this.data.keepShape ? mapHeight(placed, this.width) : 0;
    let graphHeight =
      this.heldHeight(placed, resized) ?? Math.max(this.data.height - trayHeight, least, roomy);
    let graph = this.fitPlaced(placed, graphHeight, measure);
    // A picture grows as little as gives every label room. An editor stays still under the pointer.
    const isClear = ({ overlaps, scale }) => !overlaps && scale >= READABLE_SCALE;
    const grows = !this.data.editor && !this.data.keepShape && placed.length <= MOST_NUDGED;
    for (let tried = graphHeight; grows && !isClear(graph) && tried < TALL_GRAPH_HEIGHT; ) {
      const taller = this.fitPlaced(placed, (tried += HEIGHT_STEP), measure);
      if (isClear(taller) || taller.overlaps < graph.overlaps) [graph, graphHeight] = [taller, tried];
    }
    // Where labels are tiny, a tall canvas is taken if it makes them clearly larger.
    if (!this.data.keepShape && placed.length > 15 && placed.length <= 120 && graph.scale < 0.7) {
      const tall = this.fitPlaced(placed, TALL_GRAPH_HEIGHT, measure);
      if (tall.scale > 1.15 * graph.scale) [graph, graphHeight] = [tall, TALL_GRAPH_HEIGHT];
    }
    const tray = fitTray(parked, this.width / graph.scale, measure);
    this.scale = graph.scale;
    this.height = Math.round(graphHeight + tray.height * graph.scale);
    this.trayTop = graphHeight / graph.scale;
    const trayBoxes = tray.boxes.map((box) => ({ ...box, y: box.y + this.trayTop }));
    this.boxes = new Map([...graph.boxes, ...trayBoxes].map((box) => [box.id, box]));
    const measureSmall = (text) => (measure(text) * (FONT_SIZE - 2)) / FONT_SIZE;
    this.labelSides = edgeLabelSides(this.data.edges, this.boxes, measureSmall);
  }

  /** The height that the graph must keep, if any. */
  heldHeight() {}

  fitPlaced(nodes, height, measure) {
    return fitGraph(nodes, this.width, height, measure, this.data.keepShape);
  }

  /** Calm nodes take the theme's colour: on a dark page, pale ones would outshine the rest. */
  themed(fill) {
    return fill === this.data.calm ? this.theme.calm : fill;
  }

  /** Hand the nodes and edges to vis-network, in the page's colours. */
  paint() {
    const { text, page, accent, font } = this.theme;
    const boxes = [...this.boxes.values()];
    const faded = new Set(this.data.nodes.filter((node) => node.faded).map((node) => node.id));
    const lettering = { face: font, color: text, strokeColor: page, strokeWidth: 3 };
    const nodes = this.data.nodes.map(({ id, shape, size, borderWidth, color, emphasis, point }) => {
      const { x, y, label } = this.boxes.get(id);
      const selected = id === this.selected;
      const border = color.border ?? (emphasis ? text : "#808891");
      return {
        id, x, y, label, shape, size,
        borderWidth: selected ? 4 : borderWidth,
        color: { background: this.themed(color.background), border: selected ? accent : border },
        opacity: faded.has(id) ? 0.3 : 1,
        font: {
          ...lettering,
          size: FONT_SIZE,
          vadjust: -5,
          color: faded.has(id) ? "#808891" : text,
          strokeWidth: point ? 3 : 0,
        },
      };
    });
    const edges = this.data.edges.map((edge) => ({
      ...edge,
      // A travel time with no room is left out, but for the editor, where it may be the user's own.
      label: this.labelSides.has(edge.id) || this.data.editor ? edge.label : "",
      arrows: { to: { enabled: true, scaleFactor: 0.6 } },
      width: edge.id === this.selected ? 3.5 : 1.5,
      dashes: edge.suggestion ? [5, 4] : false,
      color: {
        color: edge.id === this.selected || edge.suggestion ? accent : "#808891",
        opacity: faded.has(edge.from) || faded.has(edge.to) ? 0.3 : 1,
      },
      font: { ...lettering, size: FONT_SIZE - 2, align: this.labelSides.get(edge.id) ?? "top" },
      smooth: {
        enabled: isBlocked(this.boxes.get(edge.from), this.boxes.get(edge.to), boxes),
        type: "curvedCW",
        roundness: 0.2,
      },
    }));
    this.edges.clear();
    this.nodes.remove(this.nodes.getIds().filter((id) => !this.boxes.has(id)));
    this.nodes.update(nodes);
    this.edges.add(edges);
  }

  /** Slide the nodes from where they were, so that the eye can follow a new layout. */
  glide(before) {
    cancelAnimationFrame(this.frame);
    const still = !before || matchMedia("(prefers-reduced-motion: reduce)").matches;
    const start = performance.now();
    const step = () => {
      const left = still ? 0 : Math.max(0, 1 - (performance.now() - start) / GLIDE_MS) ** 2;
      for (const { id, x, y } of this.boxes.values()) {
        const from = before?.[id] ?? { x, y };
        Object.assign(this.network.body.nodes[id], {
          x: x + (from.x - x) * left,
          y: y + (from.y - y) * left,
        });
      }
      this.network.redraw();
      // vis-network ends each line where its arrowhead was one frame before.
      if (!left) this.network.redraw();
      this.root.dataset.busy = Boolean(left > 0 || this.waiting);
      if (left > 0) this.frame = requestAnimationFrame(step);
    };
    step();
  }

  fit() {
    this.zoomed = false;
    const position = { x: this.width / 2 / this.scale, y: this.height / 2 / this.scale };
    this.network.moveTo({ position, scale: this.scale });
  }

  zoom(factor) {
    const scale = Math.min(this.network.getScale() * factor, 3);
    if (scale <= this.scale) return this.fit();
    this.zoomed = true;
    this.network.moveTo({ scale });
  }

  listen() {
    const on = (type, handler) =>
      this.surface.addEventListener(type, (event) => {
        const { left, top } = this.surface.getBoundingClientRect();
        handler({ x: event.clientX - left, y: event.clientY - top }, event);
      });
    on("pointerdown", (at, event) => {
      if (event.button !== 0) return;
      this.surface.setPointerCapture(event.pointerId);
      this.press = { at, node: this.nodeAt(at), view: this.network.getViewPosition() };
      this.tooltip.hidden = true;
    });
    on("pointermove", (at) => {
      const { press } = this;
      if (!press) return this.hover(at);
      press.dragged ||= Math.hypot(at.x - press.at.x, at.y - press.at.y) > DRAG_THRESHOLD;
      if (press.dragged) this.drag(press, at);
    });
    on("pointerup", (at) => {
      const { press } = this;
      this.press = null;
      if (press?.dragged) this.drop(press, at);
      else if (press) this.click(press.node, at);
    });
    on("pointercancel", () => this.cancel());
    on("pointerleave", () => (this.tooltip.hidden = true));
    for (const button of this.root.querySelectorAll("[data-zoom]")) {
      button.onclick = () => this.zoom({ in: 1.5, out: 1 / 1.5, fit: 0 }[button.dataset.zoom]);
    }
  }

  /** The nearest node whose dot or label is under a point of the surface. */
  nodeAt(at) {
    const { x, y } = this.network.DOMtoCanvas(at);
    const distance = (box) => Math.hypot(box.x - x, box.y - y);
    const onLabel = (box) =>
      Math.abs(box.x - x) < box.half && y > box.y + box.above && y < box.y + box.below;
    const [hit] = [...this.boxes.values()]
      .filter((box) => distance(box) < box.above + 4 || onLabel(box))
      .sort((a, b) => distance(a) - distance(b));
    return this.data.nodes.find((node) => node.id === hit?.id);
  }

  hover(at) {
    const node = this.nodeAt(at);
    this.surface.style.cursor = node ? "pointer" : this.zoomed ? "grab" : "";
    const text = node ? node.tooltip || node.name : this.edgeTooltip(at);
    this.tooltip.hidden = !text;
    if (!text) return;
    this.tooltip.textContent = text;
    const { offsetWidth, offsetHeight, style } = this.tooltip;
    style.left = `${clamp(at.x + 12, 0, this.width - offsetWidth)}px`;
    style.top = `${at.y > offsetHeight + 12 ? at.y - offsetHeight - 12 : at.y + 20}px`;
  }

  edgeTooltip() {}

  drag(press, at) {
    if (!this.zoomed) return;
    const scale = this.network.getScale();
    const pan = (axis) => press.view[axis] - (at[axis] - press.at[axis]) / scale;
    this.network.moveTo({ position: { x: pan("x"), y: pan("y") } });
  }

  drop() {}

  cancel() {
    this.press = null;
  }

  click(node) {
    if (node) this.send(node.name);
  }
}
