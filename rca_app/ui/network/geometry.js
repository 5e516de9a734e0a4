// Fitting a layout to the canvas. The layout is stretched and labels are wrapped before anything
// is shrunk, so that text stays readable. Stored positions keep their shape, as a map must.

const FONT_SIZE = 13;
const LINE_HEIGHT = 14;
const MAX_LINES = 3;
const MARGIN = 10;
const MAX_GAP = { x: 240, y: 100 };
const TRAY_HEADING = 26;
const MOST_NUDGED = 120;
const NUDGE_ROUNDS = 80;
const NUDGE_PER_OVERLAP = 100; // pixels of nudging that are as bad as one overlap
const LABEL_WIDTHS = [170, 110, 76, 44];
const SCALES = [1, 0.92, 0.85, 0.75, 0.65, 0.55, 0.45, 0.35, 0.25];

const clamp = (value, low, high) => Math.min(Math.max(value, low), high);
const largest = (values) => Math.max(0, ...values);

/** A node's label broken into lines of about `limit` pixels, and the room that the node needs. */
function labelBox(node, limit, measure) {
  let lines = [""];
  for (const word of node.name.match(/[^\s_./:-]{1,22}[\s_./:-]*|[\s_./:-]+/gu) ?? []) {
    const line = lines.at(-1);
    if (line && measure((line + word).trim()) > limit) lines.push(word);
    else lines[lines.length - 1] = line + word;
  }
  // Long names tend to differ at their ends, so it is the middle that goes.
  if (lines.length > MAX_LINES) lines = [lines[0], `${lines[1].trim()}…`, lines.at(-1)];
  lines = [...lines, node.note].map((line) => line.trim()).filter(Boolean);
  return {
    label: lines.join("\n"),
    half: Math.max(node.size, largest(lines.map(measure)) / 2) + 2,
    above: node.size + 2,
    below: node.size + 7 + lines.length * LINE_HEIGHT,
  };
}

/** Map `values` linearly into [low, high], centred, and no further apart than looks natural. */
function stretch(values, low, high, maxGap) {
  const least = Math.min(...values);
  const span = Math.max(...values) - least;
  const length = clamp(high - low, 0, (new Set(values).size - 1) * maxGap);
  return values.map((v) => (low + high - length) / 2 + (span ? ((v - least) / span) * length : 0));
}

/** A shape cannot be stretched across the canvas, so many nodes in a tall one need more height. */
function mapHeight(nodes, width) {
  if (nodes.length <= 14) return 0;
  const [across, down] = [0, 1].map((axis) => {
    const values = nodes.map((node) => node.point[axis]);
    return Math.max(...values) - Math.min(...values);
  });
  return Math.min(200 + 13 * nodes.length, 620, across ? (width * down) / across + 40 : Infinity);
}

/** Map points into the x and y `ranges`, centred, with one scale for both axes. */
function magnify(axes, ranges) {
  const ends = axes.map((values) => [Math.min(...values), Math.max(...values)]);
  const length = ([low, high]) => Math.max(high - low, 0);
  const middle = ([low, high]) => (low + high) / 2;
  const fits = ends.map((span, i) => (length(span) ? length(ranges[i]) / length(span) : Infinity));
  const factor = fits.some(Number.isFinite) ? Math.min(...fits) : 0;
  return axes.map((values, i) =>
    values.map((v) => middle(ranges[i]) + (v - middle(ends[i])) * factor),
  );
}

/** Push overlapping boxes apart, the shorter way. Returns how far they moved in all. */
function nudge(boxes, width, height) {
  const homes = boxes.map(({ x, y }) => ({ x, y }));
  for (let round = 0, crowded = true; crowded && round < NUDGE_ROUNDS; round++) {
    crowded = false;
    boxes.forEach((a, index) => {
      for (let other = 0; other < index; other++) {
        const b = boxes[other];
        const x = a.half + b.half - Math.abs(a.x - b.x);
        const y = (a.y < b.y ? a.below + b.above : b.below + a.above) - Math.abs(a.y - b.y);
        if (x <= 0 || y <= 0) continue;
        crowded = true;
        const axis = x < y ? "x" : "y";
        const push = (Math.min(x, y) / 2 + 1) * (a[axis] < b[axis] ? -1 : 1);
        a[axis] += push;
        b[axis] -= push;
      }
    });
    for (const box of boxes) {
      box.x = clamp(box.x, box.half, width - box.half);
      box.y = clamp(box.y, box.above + 2, height - box.below);
    }
  }
  return boxes.reduce((sum, { x, y }, i) => sum + Math.hypot(x - homes[i].x, y - homes[i].y), 0);
}

function countOverlaps(boxes) {
  let count = 0;
  boxes.forEach((a, index) => {
    for (let other = 0; other < index; other++) {
      const b = boxes[other];
      const level = a.y - a.above < b.y + b.below && b.y - b.above < a.y + a.below;
      if (level && Math.abs(a.x - b.x) < a.half + b.half) count++;
    }
  });
  return count;
}

/** The scale and the boxes that best trade overlapping labels against small ones. */
function fitGraph(nodes, width, height, measure, keepShape) {
  const wrappings = LABEL_WIDTHS.map((limit) => nodes.map((n) => labelBox(n, limit, measure)));
  let best = { cost: Infinity };
  for (const scale of SCALES) {
    const shrinkage = (1 - scale) * (nodes.length / 2 + 4);
    if (shrinkage >= best.cost) break;
    for (const labels of wrappings) {
      const room = (side) => MARGIN + largest(labels.map((label) => label[side]));
      const along = (axis) => nodes.map((node) => node.point[axis]);
      const [right, bottom] = [width / scale - room("half"), height / scale - room("below")];
      const [across, down] = [[room("half"), right], [room("above") + MARGIN, bottom]];
      const [xs, ys] = keepShape
        ? magnify([along(0), along(1)], [across, down])
        : [stretch(along(0), ...across, MAX_GAP.x / scale), stretch(along(1), ...down, MAX_GAP.y / scale)];
      const boxes = labels.map((label, i) => ({ ...label, id: nodes[i].id, x: xs[i], y: ys[i] }));
      const nudging = keepShape && nodes.length <= MOST_NUDGED;
      const moved = nudging ? nudge(boxes, width / scale, height / scale) : 0;
      const overlaps = countOverlaps(boxes);
      const cost = overlaps + shrinkage + moved / NUDGE_PER_OVERLAP;
      if (cost < best.cost) best = { cost, scale, boxes, overlaps };
    }
  }
  return best;
}

/** Points along the top and foot of an edge's label, which lies on one side of its middle. */
function edgeLabelPoints(from, to, width, side) {
  const angle = Math.atan((to.y - from.y) / (to.x - from.x));
  const [cos, sin] = [Math.cos(angle), Math.sin(angle)];
  const heights = { top: [-3, -12], bottom: [3, 12], middle: [-5, 5] }[side];
  return [-0.5, -0.25, 0, 0.25, 0.5].flatMap((along) =>
    heights.map((off) => ({
      x: (from.x + to.x) / 2 + along * width * cos - off * sin,
      y: (from.y + to.y) / 2 + along * width * sin + off * cos,
    })),
  );
}

/** For each labelled edge that has one, the side on which its label touches no node or label. */
function edgeLabelSides(edges, boxes, measure) {
  const [sides, taken] = [new Map(), []];
  const isFree = ({ x, y }) =>
    taken.every((other) => Math.hypot(other.x - x, other.y - y) > 6) &&
    [...boxes.values()].every((box) => {
      const onName = y > box.y + box.above && y < box.y + box.below - 4;
      return Math.hypot(box.x - x, box.y - y) > box.above && !(onName && Math.abs(box.x - x) < box.half);
    });
  for (const { id, from, to, label } of edges.filter((edge) => edge.label)) {
    const points = (side) => edgeLabelPoints(boxes.get(from), boxes.get(to), measure(label), side);
    const side = ["top", "bottom", "middle"].find((side) => points(side).every(isFree));
    if (!side) continue;
    sides.set(id, side);
    taken.push(...points(side));
  }
  return sides;
}

/** Rows of parked nodes, measured from the top of their tray. */
function fitTray(nodes, width, measure) {
  if (!nodes.length) return { boxes: [], height: 0 };
  const labels = nodes.map((node) => labelBox(node, LABEL_WIDTHS[1], measure));
  const cellWidth = 2 * largest(labels.map((label) => label.half)) + MARGIN;
  const cellHeight = largest(labels.map((label) => label.above + label.below)) + MARGIN;
  const columns = clamp(Math.floor((width - MARGIN) / cellWidth), 1, nodes.length);
  const boxes = labels.map((label, i) => ({
    ...label,
    id: nodes[i].id,
    x: MARGIN / 2 + (((i % columns) + 0.5) * (width - MARGIN)) / columns,
    y: TRAY_HEADING + label.above + Math.floor(i / columns) * cellHeight,
  }));
  return { boxes, height: TRAY_HEADING + Math.ceil(nodes.length / columns) * cellHeight };
}

/** Whether a straight edge between two boxes would run through a third node. */
function isBlocked(from, to, boxes) {
  const [dx, dy] = [to.x - from.x, to.y - from.y];
  return boxes.some((box) => {
    const t = ((box.x - from.x) * dx + (box.y - from.y) * dy) / (dx * dx + dy * dy);
    if (box === from || box === to || !(t > 0 && t < 1)) return false;
    return Math.hypot(from.x + t * dx - box.x, from.y + t * dy - box.y) < box.above;
  });
}
