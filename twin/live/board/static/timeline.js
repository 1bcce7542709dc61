// The timeline's viewport: its size, the span that is in view, and when it is painted.
import { drawAxis, ticksOf } from "./axis.js";
import { button, byId, el, fill, named } from "./dom.js";
import { laneOf, paint } from "./drawing.js";
import { isSameStep } from "./plan.js";
import { state, watch } from "./state.js";

const [LEAST_LANE, MOST_LANE] = [22, 40]; // pixels
const DAY = 86400;
const SPANS = { Hour: 3600, Day: DAY, Week: 7 * DAY, Month: 31 * DAY, Quarter: 92 * DAY };
const OPERATIONS_IN_THE_FIRST_VIEW = 30; // of a lane

const [canvas, rows] = [byId("bars"), byId("rows")];
export const zoom = d3.zoom();
export const scene = {
  x: d3.scaleLinear(),
  laneHeight: LEAST_LANE,
  width: 0,
  height: 0,
  top: 0,
  dragged: null,
};
let isScheduled = false;

export function redraw() {
  if (isScheduled) return;
  isScheduled = true;
  requestAnimationFrame(() => {
    isScheduled = false;
    if (!canvas.clientWidth) return;
    const ticks = ticksOf(state.plan.clock, scene.x);
    Object.assign(scene, {
      top: rows.scrollTop,
      ticks: ticks.lower,
      now: state.now,
      step: state.step,
      order: state.plan.orders.get(state.order),
    });
    drawAxis(byId("axis"), ticks, canvas.offsetLeft, scene.width);
    paint(canvas.getContext("2d"), scene);
  });
}

function show(from, until) {
  const [least, most] = zoom.scaleExtent();
  const k = Math.min(Math.max(scene.width / (until - from), least), most);
  d3.select(canvas).call(
    zoom.transform,
    d3.zoomIdentity.translate(scene.width / 2 - (k * (from + until)) / 2, 0).scale(k),
  );
}

const showWithMargin = (from, until) => show(from - (until - from) / 25, until + (until - from) / 25);
const lengthInView = () => scene.x.domain()[1] - scene.x.domain()[0];
export const zoomBy = (factor) => d3.select(canvas).call(zoom.scaleBy, factor);
export const panBy = (pixels) =>
  d3.select(canvas).call(zoom.translateBy, -pixels / d3.zoomTransform(canvas).k, 0);

/** Around now if that is in view, or else around the middle. */
function showSpan(length) {
  const [from, until] = scene.x.domain();
  const start =
    from <= state.now && state.now <= until ? state.now - length / 12 : (from + until - length) / 2;
  show(start, start + length);
}

function reveal(operation) {
  const [[from, until], lane] = [scene.x.domain(), laneOf(scene, operation)];
  if (operation.end < from || operation.start > until) panBy(scene.x(operation.start) - scene.width / 3);
  if (!lane) return;
  const top = lane.index * scene.laneHeight;
  rows.scrollTop = Math.min(Math.max(rows.scrollTop, top + scene.laneHeight - rows.clientHeight), top);
}

function revealChoice(changed) {
  const order = state.plan.orders.get(state.order);
  if (!(order?.route.length && scene.width)) return;
  const operation = order.route.findLast((it) => isSameStep(it, state.step));
  if (operation) return reveal(operation);
  const times = [order.route[0].start, order.route.at(-1).end, order.due ?? order.route[0].start];
  const [[from, until], [first, last]] = [scene.x.domain(), d3.extent(times)];
  const isNew = changed.includes("order") || (changed.includes("proposal") && state.proposal);
  const isHardToSee = first < from || last > until || last - first < lengthInView() / 8;
  if (isNew && isHardToSee && last > first) showWithMargin(first, last);
}

function layOut() {
  const { plan } = state;
  byId("lanes").hidden = !plan.workers.length;
  scene.byWorker = plan.workers.length > 0 && byId("lanes").value === "workers";
  Object.assign(scene, { plan, lanes: plan.lanes[scene.byWorker ? "workers" : "machines"] });
  const note = scene.byWorker ? " (away)" : " (down)";
  const names = [...scene.lanes.values()].map((it) =>
    el(
      "li",
      { title: it.id, className: it.is_missing ? "is-late" : "" },
      named(it.id),
      it.is_missing && note,
    ),
  );
  fill(byId("lane-names"), names);
  if (rows.clientHeight) resize();
}

function resize() {
  const { plan, lanes } = scene;
  const [domain, isFirst] = [scene.x.domain(), !scene.width];
  scene.laneHeight = Math.min(Math.max(Math.floor(rows.clientHeight / lanes.size), LEAST_LANE), MOST_LANE);
  rows.style.setProperty("--lane", `${scene.laneHeight}px`);
  scene.height = Math.min(rows.clientHeight, lanes.size * scene.laneHeight);
  canvas.style.height = `${scene.height}px`;
  scene.width = canvas.clientWidth;
  const [width, height] = [scene.width, scene.height].map((size) => Math.round(size * devicePixelRatio));
  if (canvas.width !== width || canvas.height !== height) Object.assign(canvas, { width, height });
  canvas.getContext("2d").setTransform(devicePixelRatio, 0, 0, devicePixelRatio, 0, 0);
  const whole = plan.end - plan.begin || 1;
  const unit = plan.clock.hasDates && plan.clock.secondsInAUnit;
  const [shortest, longest] = unit
    ? [SPANS.Hour / 4 / unit, Math.max(SPANS.Quarter / unit, 2 * whole)]
    : [whole / 5000, 2 * whole];
  zoom.scaleExtent([scene.width / longest, scene.width / shortest]);
  if (!isFirst) return show(...domain);
  const share = (OPERATIONS_IN_THE_FIRST_VIEW * plan.machines.length) / plan.operations.length;
  const length = (plan.end - state.now || whole) * Math.min(share, 1);
  showWithMargin(Math.max(plan.begin, state.now - length / 5), state.now + length);
}

function drawTools() {
  const { plan, proposal } = state;
  const dated = plan.clock.hasDates ? Object.entries(SPANS) : [];
  fill(
    byId("spans"),
    button("−", "out", () => zoomBy(0.5), { ariaLabel: "Zoom out" }),
    button("+", "in", () => zoomBy(2), { ariaLabel: "Zoom in" }),
    dated.map(([name, seconds]) =>
      button(name, name, () => showSpan(seconds / state.plan.clock.secondsInAUnit)),
    ),
    button("All", "all", () => showWithMargin(state.plan.begin, state.plan.end || 1)),
    button("Now", "now", () => panBy(scene.x(state.now) - scene.width / 12)),
  );
  const count = (kind) => plan.operations.filter((it) => it.change === kind).length;
  const counts = ["moved", "new", "shifted"].filter(count).map((kind) => `${count(kind)} ${kind}`);
  byId("changes-label").hidden = !plan.has_earlier_plan;
  byId("changes-text").textContent =
    `${proposal ? "This change" : "Last replan"}: ${counts.join(", ") || "nothing moved"}`;
  scene.showsChanges = plan.has_earlier_plan && byId("show-changes").checked;
  redraw();
}

/** A view that has the present in it keeps it there. */
function followNow() {
  const [, until] = scene.x.domain();
  if (scene.now <= until && state.now > until && !scene.dragged) panBy(scene.x(state.now) - scene.width / 4);
  redraw();
}

export function setUpTimeline() {
  zoom.on("zoom", ({ transform }) => {
    scene.x.domain([transform.invertX(0), transform.invertX(scene.width)]).range([0, scene.width]);
    redraw();
  });
  watch(["proposal"], () => {
    byId("show-changes").checked = Boolean(state.proposal);
  });
  watch(["plan", "view"], layOut);
  watch(["plan"], drawTools);
  watch(["order", "step", "proposal"], revealChoice);
  watch(["now", "order", "step"], followNow);
  new ResizeObserver(() => state.plan && layOut()).observe(rows);
  rows.onscroll = redraw;
  byId("lanes").onchange = layOut;
  byId("show-changes").onchange = drawTools;
}
