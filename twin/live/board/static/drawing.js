// Paints the timeline's lanes. It is a canvas, because an element for each of 10,000 bars cannot be panned.
import { isPast, isSameStep, labelOf } from "./plan.js";

const MARGIN = 3; // above and below a bar
const FADED = 0.4;
const MOST_EARLIER_PLACES = 30; // with more, only those of the chosen order are drawn
const NARROW = 4; // pixels, below which a bar has no pattern and no gap

const style = getComputedStyle(document.documentElement);
const colour = (name) => style.getPropertyValue(`--${name}`);
const [INK, ACCENT, LATE] = ["ink", "accent", "late"].map(colour);
const [ON_TIME, SETUP, CLOSED] = ["on-time", "setup", "closed"].map(colour);

function hatching(ground, line, size, isRising) {
  const tile = new OffscreenCanvas(size, size).getContext("2d");
  tile.fillStyle = ground;
  tile.fillRect(0, 0, size, size);
  tile.fillStyle = line;
  for (let x = 0; x < size; x++) tile.fillRect(x, isRising ? size - 1 - x : x, 1, 1);
  return tile.createPattern(tile.canvas, "repeat");
}

const LATE_HATCH = hatching(colour("pale-late"), "#e8793f", 6, true);
const DOWN_HATCH = hatching("rgb(255 255 255 / 55%)", INK, 4, false);
const widths = new Map();

export const laneOf = (scene, place) => scene.lanes.get(scene.byWorker ? place.worker : place.machine);

/** `scene` has the plan, its lanes, the scale, what is chosen, and any bar that is being dragged. */
export function paint(context, scene) {
  const { lanes, laneHeight, top, width, height } = scene;
  context.clearRect(0, 0, width, height);
  context.font = "11.5px system-ui, sans-serif";
  context.textBaseline = "middle";
  context.fillStyle = "#e7eaef";
  for (const tick of scene.ticks) context.fillRect(Math.round(tick.x), 0, 1, height);
  for (const lane of lanes.values()) {
    const y = lane.index * laneHeight - top;
    if (y + laneHeight > 0 && y < height) paintLane(context, scene, lane, y);
  }
  if (scene.showsChanges) paintEarlierPlaces(context, scene);
  if (scene.order) paintRoute(context, scene);
  paintMark(context, scene, scene.now, ACCENT, "now", []);
  if (scene.dragged) paintDragged(context, scene);
}

function paintLane(context, scene, lane, y) {
  const { x, laneHeight, width } = scene;
  const [from, until] = x.domain();
  const band = (start, end, inset, least = 1) => {
    const left = Math.max(x(start), -10);
    context.fillRect(
      Math.round(left),
      y + inset,
      Math.max(Math.round(Math.min(x(end), width + 10) - Math.round(left)), least),
      laneHeight - 2 * inset,
    );
  };
  const inView = ([start, end]) => end >= from && start <= until;
  const closed = lane.closed.filter(inView);
  context.fillStyle = "#eef0f4";
  context.fillRect(0, y + laneHeight - 1, width, 1);
  context.fillStyle = SETUP;
  context.globalAlpha = scene.order || scene.showsChanges ? FADED : 1;
  for (const { setup } of lane.setups)
    if (inView(setup) && x(setup[1]) - x(setup[0]) > 0.5) band(...setup, Math.round(laneHeight * 0.38));
  const bars = lane.bars.filter((it) => it.end >= from && it.start <= until);
  paintBars(context, scene, bars, y);
  // Over the bars, because work pauses then.
  context.globalAlpha = 0.8;
  context.fillStyle = CLOSED;
  for (const window of closed) band(...window, 0, 0);
  context.globalAlpha = 1;
  context.fillStyle = DOWN_HATCH;
  for (const stop of lane.stops.filter(inView)) band(...stop, 1, 2);
  for (const bar of bars) paintLabel(context, scene, bar, y);
  if (scene.dragged && !scene.dragged.operation.machines.includes(lane.id)) {
    context.fillStyle = "rgb(255 255 255 / 75%)";
    context.fillRect(0, y, width, laneHeight);
  }
}

const isFaded = (scene, bar) =>
  bar.order !== scene.order && (scene.showsChanges ? !bar.change : Boolean(scene.order));

function span(scene, { start, end }) {
  const left = Math.round(Math.max(scene.x(start), -10));
  const width = Math.round(Math.min(scene.x(end), scene.width + 10)) - left;
  return [left, width < NARROW ? Math.max(width, 1) : width - 1];
}

function paintBars(context, scene, bars, y) {
  const [top, height] = [y + MARGIN, scene.laneHeight - 2 * MARGIN - 1];
  for (const bar of bars) {
    const [left, width] = span(scene, bar);
    const isLate = bar.order.late_by > 0;
    context.globalAlpha = isFaded(scene, bar) ? FADED : 1;
    if (isPast(bar)) {
      context.fillStyle = "#98a3b0";
      context.fillRect(left, top, width, height);
      if (width > 2) context.clearRect(left + 1, top + 1, width - 2, height - 2);
      continue;
    }
    context.fillStyle = !isLate ? ON_TIME : width < NARROW ? LATE : LATE_HATCH;
    context.fillRect(left, top, width, height);
    if (isLate && width >= NARROW) {
      context.fillStyle = LATE;
      context.fillRect(left, top, width, 3);
    }
    if (bar.status === "running") {
      context.fillStyle = INK;
      context.fillRect(left, top + height - 3, width, 3);
    }
  }
}

function textWidth(context, text) {
  if (!widths.has(text)) widths.set(text, context.measureText(text).width);
  return widths.get(text);
}

// The marks isolate a name, so that right-to-left text does not reorder its step.
const isolated = (text) => `\u2068${text}\u2069`;

function paintLabel(context, scene, bar, y) {
  const [start, whole] = span(scene, bar);
  const [left, width] = [Math.max(start, 0), whole + Math.min(start, 0)];
  context.fillStyle = INK;
  if (bar.pin) context.fill(new Path2D(`M${start - 5} ${y}h10l-5 8z`));
  if (width < 16) return;
  const texts = [
    `${isolated(bar.job)}/${isolated(bar.code ?? bar.step)}`,
    isolated(bar.job),
    isolated(bar.job.split(" ")[0]),
  ];
  const text = texts.find((it) => textWidth(context, it) + 4 <= width);
  context.globalAlpha = isFaded(scene, bar) ? 0.5 : 1;
  if (text) context.fillText(text, left + 2, y + scene.laneHeight / 2 + 1);
  context.globalAlpha = 1;
}

function box(scene, place) {
  const lane = laneOf(scene, place);
  if (!lane) return null;
  const [left, width] = span(scene, place);
  return {
    left,
    width,
    top: lane.index * scene.laneHeight - scene.top + MARGIN,
    height: scene.laneHeight - 2 * MARGIN - 1,
  };
}

function outline(context, { left, top, width, height }, lineWidth, dashes = []) {
  context.lineWidth = lineWidth;
  context.setLineDash(dashes);
  context.strokeRect(left, top, width, height);
  context.setLineDash([]);
}

function connect(context, from, fromX, to, toX) {
  context.lineWidth = 1;
  context.beginPath();
  context.moveTo(fromX, from.top + from.height / 2);
  context.lineTo(toX, to.top + to.height / 2);
  context.stroke();
}

function paintEarlierPlaces(context, scene) {
  const [from, until] = scene.x.domain();
  const inView = (place) => place && place.end >= from && place.start <= until;
  const isMarked = (bar) => bar.change && (bar.change !== "shifted" || bar.order === scene.order);
  const marked = scene.plan.operations.filter(isMarked);
  context.strokeStyle = INK;
  for (const bar of marked) {
    const [here, was] = [bar, bar.was].map((place) => inView(place) && box(scene, place));
    if (here?.width >= 2) outline(context, here, 1);
    if (was?.width >= 2 && (marked.length <= MOST_EARLIER_PLACES || bar.order === scene.order))
      outline(context, was, 1, [3, 2]);
  }
}

function paintRoute(context, scene) {
  const { order, x } = scene;
  context.strokeStyle = INK;
  let last = null;
  for (const bar of order.route) {
    const here = box(scene, bar);
    if (!here) continue;
    if (last) connect(context, last.box, x(last.end), here, x(bar.start));
    if (x(bar.end) >= 0 && x(bar.start) <= scene.width)
      outline(context, here, isSameStep(bar, scene.step) ? 4 : 2);
    last = { box: here, end: bar.end };
  }
  if (order.due !== undefined) paintMark(context, scene, order.due, LATE, "due", [5, 3]);
}

function paintMark(context, scene, time, ink, text, dashes) {
  const x = Math.round(scene.x(time));
  const y = dashes.length ? scene.height - 15 : 0;
  context.strokeStyle = ink;
  context.lineWidth = 2;
  context.setLineDash(dashes);
  context.stroke(new Path2D(`M${x} 0V${scene.height}`));
  context.setLineDash([]);
  const width = textWidth(context, text) + 6;
  const left = x >= width ? x - width : x;
  context.fillStyle = ink;
  context.fillRect(left, y, width, 14);
  context.fillStyle = "white";
  context.fillText(text, left + 3, y + 7);
}

function paintDragged(context, scene) {
  const { operation, ...place } = scene.dragged;
  const here = box(scene, place);
  context.fillStyle = ACCENT;
  context.fillRect(here.left, here.top, here.width, here.height);
  context.fillStyle = "white";
  if (textWidth(context, labelOf(operation)) < here.width)
    context.fillText(labelOf(operation), here.left + 2, here.top + here.height / 2 + 1);
}
