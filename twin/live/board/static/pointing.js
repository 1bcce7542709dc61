// The mouse, a finger and the keys on the timeline. Whatever can be dragged, Enter moves too.
import { propose } from "./actions.js";
import { byId, fill, named } from "./dom.js";
import { laneOf } from "./drawing.js";
import { askToMove } from "./forms.js";
import { isSameStep, isWaiting, labelOf } from "./plan.js";
import { source } from "./source.js";
import { state, update, watch } from "./state.js";
import { panBy, redraw, scene, zoom, zoomBy } from "./timeline.js";

// In pixels.
const [REACH, SNAP, LEAST_DRAG] = [2, 7, 5];
const HINT = "Drag to pan, Ctrl and the wheel to zoom. Click or use the arrow keys to choose.";
const HINT_TO_MOVE = " Drag a bar, or press Enter, to move it.";

const canvas = byId("bars");
const lanes = () => [...scene.lanes.values()];
const laneAt = (y) => lanes()[Math.floor((y + scene.top) / scene.laneHeight)];
const chosen = () =>
  state.plan.orders.get(state.step?.job)?.route.findLast((it) => isSameStep(it, state.step));
const choose = (operation) =>
  update({
    order: operation?.job ?? null,
    step: operation ? { job: operation.job, step: operation.step } : null,
  });
const canMove = (operation) =>
  source.isLive && operation && isWaiting(operation) && !state.proposal && !state.isBusy;

function operationAt(event) {
  const [x, y] = d3.pointer(event.touches?.[0] ?? event, canvas);
  const within = (reach) =>
    laneAt(y)?.bars.find((it) => scene.x(it.start) - reach <= x && x <= scene.x(it.end) + reach);
  return within(0) ?? within(REACH);
}

/** A finger pans, unless it is on the chosen bar. */
function draggableAt(event) {
  const operation = !(scene.byWorker || event.button) && operationAt(event);
  return canMove(operation) && (!event.touches || isSameStep(operation, state.step)) ? operation : null;
}

function describe(operation) {
  if (!operation) return fill(byId("pointed"), HINT, source.isLive && !state.proposal && HINT_TO_MOVE);
  const { clock } = state.plan;
  const { name, worker, tools, setup, setter, was, pin, status, order } = operation;
  const details = [
    status,
    order.late_by > 0 && `its order is ${clock.length(order.late_by)} late`,
    setup && ["setup from ", clock.moment(setup[0]), setter && [" by ", named(setter)]],
    tools && ["tools: ", named(tools.join(", "))],
    pin && (pin === "start" ? "pinned" : "pinned to the machine"),
    was && ["was on ", named(was.machine), " at ", clock.moment(was.start)],
  ];
  fill(
    byId("pointed"),
    [
      named(labelOf(operation)),
      name && [" ", named(name)],
      " on ",
      named(operation.machine),
      worker && [" with ", named(worker)],
    ],
    [", ", clock.moment(operation.start), " to ", clock.moment(operation.end)],
    details.filter(Boolean).map((it) => ["; ", it]),
  );
}

/** To its own start, to now, or to the end of other work; or else to a round time. */
function snapped(time, lane, operation) {
  const ends = [...lane.bars, ...operation.order.route]
    .filter((it) => !isSameStep(it, operation))
    .map((it) => it.end);
  const nearest = d3.least([operation.start, state.now, ...ends], (it) => Math.abs(it - time));
  if (Math.abs(scene.x(nearest) - scene.x(time)) <= SNAP) return nearest;
  const { clock } = state.plan;
  const pixel = scene.x.invert(1) - scene.x.invert(0);
  const step = d3.tickStep(0, pixel, 1);
  if (!clock.hasDates) return Math.max(Math.round(time / step) * step, 0);
  const minutes = [15, 5].find((it) => 60 * it <= 4 * pixel * clock.secondsInAUnit) ?? 1;
  return Math.max(clock.timeOf(d3.utcMinute.every(minutes).round(clock.wallDate(time))), 0);
}

function onDrag({ subject: { operation, ...from }, x, y }) {
  if (!scene.dragged && Math.hypot(x - from.x, y - from.y) < LEAST_DRAG) return;
  const lane = laneAt(y) ?? laneOf(scene, scene.dragged ?? operation);
  const start = snapped(operation.start + scene.x.invert(x) - scene.x.invert(from.x), lane, operation);
  scene.dragged = { operation, machine: lane.id, start, end: start + operation.end - operation.start };
  const remark = operation.machines.includes(lane.id) ? "" : ", which cannot do it";
  fill(
    byId("pointed"),
    named(labelOf(operation)),
    " at ",
    state.plan.clock.moment(start),
    " on ",
    named(lane.id),
    remark,
  );
  redraw();
}

function onDrop() {
  if (!scene.dragged) return;
  const { operation, machine, start } = scene.dragged;
  scene.dragged = null;
  redraw();
  if (machine === operation.machine && start === operation.start) return;
  propose({ kind: "move", job: operation.job, step: operation.step, machine, start });
}

function neighbour(key) {
  const operation = chosen();
  const lane = operation && laneOf(scene, operation);
  if (!lane)
    return lanes()
      .flatMap((it) => it.bars)
      .find((it) => it.end >= scene.x.domain()[0]);
  if (key === "ArrowLeft" || key === "ArrowRight")
    return lane.bars[lane.bars.indexOf(operation) + (key === "ArrowLeft" ? -1 : 1)];
  const others = key === "ArrowUp" ? lanes().slice(0, lane.index).reverse() : lanes().slice(lane.index + 1);
  return d3.least(others.find((it) => it.bars.length)?.bars ?? [], (it) =>
    Math.abs(it.start - operation.start),
  );
}

function onKey(event) {
  const { key } = event;
  if (event.ctrlKey || event.metaKey || event.altKey) return;
  if (event.shiftKey && (key === "ArrowLeft" || key === "ArrowRight"))
    panBy(((key === "ArrowLeft" ? -1 : 1) * scene.width) / 4);
  else if (key.startsWith("Arrow")) choose(neighbour(key) ?? chosen());
  else if (["+", "=", "-"].includes(key)) zoomBy(key === "-" ? 0.5 : 2);
  else if (key === "Enter" && canMove(chosen())) askToMove(chosen());
  else return;
  event.preventDefault();
}

function onWheel(event) {
  if (Math.abs(event.deltaX) <= Math.abs(event.deltaY)) return;
  event.preventDefault();
  panBy(event.deltaX);
}

/** The wheel alone scrolls the lanes, if they do not all fit. */
function startsZoom(event) {
  if (event.type !== "wheel") return !event.button && !draggableAt(event);
  const scrolls = byId("rows").scrollHeight > byId("rows").clientHeight;
  return Math.abs(event.deltaX) <= Math.abs(event.deltaY) && (event.ctrlKey || !scrolls);
}

export function setUpPointing() {
  const drag = d3
    .drag()
    .container(canvas)
    .filter(draggableAt)
    .clickDistance(LEAST_DRAG)
    .subject(({ sourceEvent, x, y }) => ({ operation: operationAt(sourceEvent), x, y }))
    .on("drag", onDrag)
    .on("end", onDrop);
  // Ctrl with a mouse's wheel would count as a pinch, which is ten times as strong.
  zoom.wheelDelta((event) => -Math.max(Math.min(event.deltaY * (event.ctrlKey ? 0.02 : 0.004), 0.4), -0.4));
  d3.select(canvas).call(drag).call(zoom.filter(startsZoom).clickDistance(LEAST_DRAG));
  canvas.addEventListener("wheel", onWheel, { passive: false });
  canvas.onkeydown = onKey;
  canvas.onclick = (event) => {
    canvas.focus({ preventScroll: true });
    choose(operationAt(event));
  };
  canvas.onmousemove = (event) => {
    if (event.buttons) return;
    describe(operationAt(event) ?? chosen());
    canvas.style.cursor = draggableAt(event) ? "grab" : "";
  };
  canvas.onmouseleave = () => describe(chosen());
  watch(["plan", "step"], () => scene.dragged || describe(chosen()));
}
