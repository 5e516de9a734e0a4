// The editing gestures. Each proposes an edit to Python, which answers with the graph to draw.

const HINT =
  "Drag from an upstream series to the one it feeds to connect them. " +
  "Drag to an empty spot to move it. Click an arrow to reverse or delete it.";

const SUGGESTED_HINT =
  "Dashed arrows are suggestions, with their confidence. " +
  "Point at one for its reason; click it to accept, reverse or dismiss it.";

class Editor extends Canvas {
  constructor(root) {
    super(root);
    root.classList.add("editable");
    this.hint = root.querySelector(".hint");
    this.hint.hidden = root.querySelector(".toolbar").hidden = false;
    this.buttons = root.querySelectorAll("[data-edit]");
    for (const button of this.buttons) button.onclick = () => this.command(button.dataset.edit);
    root.addEventListener("keydown", (event) => this.key(event));
    this.network.on("beforeDrawing", (context) => this.paintTray(context));
    this.network.on("afterDrawing", (context) => this.paintDrag(context));
  }

  update(data, send) {
    if (data.editor.revision !== this.data?.editor.revision) {
      this.waiting = false;
      this.selected = null;
      this.refusal = data.editor.refusal;
    }
    super.update(data, send);
    this.explain();
  }

  /** After a move the canvas keeps its size, until the nodes are arranged in some other way. */
  heldHeight(nodes, resized) {
    const unmoved = ({ name, point }) =>
      this.left?.points.some((left) => `${left}` === `${[name, ...point]}`);
    if (resized || !this.data.editor.pinned || !nodes.some(unmoved)) this.left = null;
    return this.left?.height;
  }

  /** And the nodes stay just where the user left them, for as long as they fit. */
  fitPlaced(nodes, height, measure) {
    const fitted = super.fitPlaced(nodes, height, measure);
    if (!this.left) return fitted;
    const { scale } = this.left;
    const inside = ({ point: [x, y] }) =>
      x > 0 && x < this.width / scale && y > 0 && y < height / scale - 2 * LINE_HEIGHT;
    if (!nodes.every(inside)) return fitted;
    const at = (i) => ({ x: nodes[i].point[0], y: nodes[i].point[1] });
    return { scale, boxes: fitted.boxes.map((box, i) => ({ ...box, ...at(i) })) };
  }

  propose(action) {
    this.waiting = true;
    this.root.dataset.busy = true;
    this.send(action);
  }

  /** The selected edge's ends and any suggestion behind it, or the selected node. */
  selection() {
    const node = this.data.nodes.find(({ id }) => id === this.selected);
    if (node) return { node: node.name };
    if (!this.selected) return {};
    const [source, target] = JSON.parse(this.selected);
    return { edge: { source, target }, suggestion: this.edges.get(this.selected)?.suggestion };
  }

  /** The edit that each button would make now; none where it has nothing to do. */
  commands() {
    const { node, edge, suggestion } = this.selection();
    const { editor } = this.data;
    const edges = this.data.edges.filter((drawn) => !drawn.suggestion);
    const ofSuggestion = suggestion && {
      accept: { kind: "connect", ...edge },
      reverse: { kind: "connect", source: edge.target, target: edge.source },
      delete: { kind: "dismiss", ...edge },
    };
    const connected = edges.some(({ from, to }) => [from, to].includes(this.selected));
    return {
      reverse: edge && { kind: "reverse", ...edge },
      delete: edge ? { kind: "remove", ...edge } : connected && { kind: "disconnect", node },
      undo: editor.canUndo && { kind: "undo" },
      layout: editor.pinned && { kind: "layout" },
      clear: edges.length > 0 && { kind: "clear" },
      ...ofSuggestion,
    };
  }

  command(name) {
    const action = this.commands()[name];
    if (!action) return;
    this.surface.focus({ preventScroll: true });
    this.propose(action);
  }

  key(event) {
    if (event.key === "Escape") return this.cancel();
    const plain = { Delete: "delete", Backspace: "delete", r: "reverse", a: "accept" };
    const name = (event.ctrlKey || event.metaKey ? { z: "undo" } : plain)[event.key];
    if (!name) return;
    event.preventDefault();
    event.stopPropagation(); // R is also Streamlit's key for a rerun.
    this.command(name);
  }

  /** Bring the hint line and the buttons up to date. */
  explain() {
    const { node, edge, suggestion } = this.selection();
    const suggesting = this.data.edges.some((drawn) => drawn.suggestion);
    let text = suggesting ? SUGGESTED_HINT : HINT;
    if (this.arrow?.target) {
      text = `Release to connect ${this.arrow.source.name} → ${this.arrow.target.name}.`;
    } else if (this.arrow) {
      text = `Release on another series to connect, or here to move ${this.arrow.source.name}.`;
    } else if (suggestion) {
      text = `${edge.source} → ${edge.target} is suggested. Accept, reverse or dismiss it.`;
    } else if (edge) {
      text = `${edge.source} → ${edge.target} is selected. Reverse or delete it.`;
    } else if (node) {
      text = `${node} is selected. Drag from it to connect it; Delete removes all its arrows.`;
    }
    this.hint.textContent = this.refusal || text;
    this.hint.classList.toggle("refused", Boolean(this.refusal));
    const commands = this.commands();
    for (const button of this.buttons) button.disabled = !commands[button.dataset.edit];
    this.root.querySelector("[data-edit=accept]").hidden = !suggesting;
    this.root.querySelector("[data-edit=delete]").textContent = suggestion ? "Dismiss" : "Delete";
  }

  edgeTooltip(at) {
    const id = this.network.getEdgeAt(at);
    return id && this.edges.get(id)?.suggestion;
  }

  hover(at) {
    super.hover(at);
    if (this.network.getEdgeAt(at)) this.surface.style.cursor = "pointer";
  }

  click(node, at) {
    this.selected = node?.id ?? this.network.getEdgeAt(at);
    this.refusal = "";
    this.paint();
    this.explain();
  }

  drag(press, at) {
    if (!press.node) return super.drag(press, at);
    const over = this.nodeAt(at);
    const target = over?.id === press.node.id ? null : over;
    this.arrow = { source: press.node, target, tip: this.network.DOMtoCanvas(at) };
    this.refusal = "";
    this.explain();
    this.network.redraw();
  }

  drop(press, at) {
    if (!this.arrow) return;
    const { source, target, tip } = this.arrow;
    this.cancel();
    const onCanvas = at.x > 0 && at.x < this.width && at.y > 0 && at.y < this.height;
    if (target) this.propose({ kind: "connect", source: source.name, target: target.name });
    else if (onCanvas && tip.y < this.trayTop) this.move(source, tip);
  }

  /** Moving one node pins them all, or the automatic layout would shift the rest. */
  move(moved, to) {
    const { half, above, below } = this.boxes.get(moved.id);
    const spot = {
      x: clamp(to.x, half, this.width / this.scale - half),
      y: clamp(to.y, above, this.trayTop - below - 2),
    };
    const points = this.data.nodes
      .filter((node) => node.point || node.id === moved.id)
      .map(({ id, name }) => {
        const { x, y } = id === moved.id ? spot : this.boxes.get(id);
        return [name, Math.round(x), Math.round(y)];
      });
    this.left = { scale: this.scale, height: this.trayTop * this.scale, points };
    this.propose({ kind: "move", node: moved.name, points });
  }

  cancel() {
    super.cancel();
    this.arrow = null;
    this.explain();
    this.network.redraw();
  }

  paintTray(context) {
    if (!this.theme || this.data.nodes.every((node) => node.point)) return;
    const width = this.width / this.scale;
    context.save();
    context.fillStyle = this.theme.tray;
    context.fillRect(0, this.trayTop, width, this.height / this.scale - this.trayTop);
    context.fillStyle = this.theme.text;
    context.globalAlpha = 0.7;
    context.font = `${FONT_SIZE}px ${this.theme.font}`;
    context.textAlign = "left";
    context.textBaseline = "top";
    context.fillText("Not connected", MARGIN, this.trayTop + 6);
    if (!this.data.nodes.some((node) => node.point)) {
      context.textAlign = "center";
      context.fillText("Drag one series below onto another to begin.", width / 2, this.trayTop / 2);
    }
    context.restore();
  }

  /** The dashed line that follows the pointer, ending in a ring where it would land. */
  paintDrag(context) {
    const from = this.boxes.get(this.arrow?.source.id);
    if (!from) return;
    const target = this.boxes.get(this.arrow.target?.id);
    const to = target ?? this.arrow.tip;
    context.save();
    context.strokeStyle = this.theme.accent;
    context.lineWidth = 2;
    context.setLineDash(target ? [] : [5, 4]);
    context.beginPath();
    context.moveTo(from.x, from.y);
    context.lineTo(to.x, to.y);
    context.stroke();
    context.beginPath();
    context.arc(to.x, to.y, from.above + (target ? 4 : -2), 0, 2 * Math.PI);
    context.stroke();
    context.restore();
  }
}
