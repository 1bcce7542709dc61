// The page at a machine: its next jobs, and large buttons to book what happens.
import { book, undo } from "./actions.js";
import { button, byId, el, fill, named, quiet } from "./dom.js";
import { askForPieces, askForRepairTime, askToConfirm } from "./forms.js";
import { lateness } from "./orders.js";
import { isPast, isWaiting, labelOf } from "./plan.js";
import { state, watch } from "./state.js";

const [JOBS_SHOWN, BOOKINGS_SHOWN] = [5, 3];

const card = (...children) => el("div", { className: "card" }, children);
const runningOn = (lane) => lane.bars.find((it) => it.status === "running");
const statusOf = (lane) => (lane.is_missing ? "down" : runningOn(lane) ? "running" : "free");
const about = ({ job, step }, type) => ({ type, job, operation: step });
const bookingButton = (label, event, properties) => button(label, event, () => book(event), properties);

function tile(lane) {
  const next = runningOn(lane) ?? lane.bars.find(isWaiting);
  const text = [
    statusOf(lane),
    next && [isWaiting(next) ? "; next " : lane.is_missing ? ", with " : " ", named(labelOf(next))],
  ];
  const href = `#machines/${encodeURIComponent(lane.id)}`;
  return el(
    "li",
    null,
    el(
      "a",
      { href },
      el("h3", null, named(lane.id)),
      el("p", { className: lane.is_missing ? "quiet is-late" : "quiet" }, text),
    ),
  );
}

function described(operation, when) {
  const { order, name, worker, tools, pieces } = operation;
  const { clock } = state.current;
  const count =
    pieces === undefined
      ? order.quantity !== 1 && `${order.quantity} pieces`
      : `${Number(pieces.toFixed(1))} of ${order.quantity} pieces done`;
  const facts = [
    order.product && named(order.product),
    count,
    worker && named(worker),
    tools && named(tools.join(", ")),
    operation.setup && isWaiting(operation) && "needs a setup",
  ];
  return el(
    "div",
    null,
    el("h3", null, named(labelOf(operation)), name && [" ", named(name)]),
    el(
      "p",
      null,
      facts.filter(Boolean).map((it, index) => [index > 0 && " · ", it]),
    ),
    quiet(
      when,
      order.due !== undefined && [" · due ", clock.moment(order.due)],
      order.late_by > 0 && [" · ", lateness(order.late_by, clock), " late"],
    ),
  );
}

function runningJob(operation) {
  const latest = () => runningOn(state.current.lanes.machines.get(state.machine));
  const buttons = [
    bookingButton("Pause", about(operation, "operation.paused")),
    button("Pieces done", "pieces", () => askForPieces(latest())),
    bookingButton("Finish", about(operation, "operation.finished"), { className: "primary" }),
  ];
  const when = ["Running until about ", state.current.clock.moment(operation.end)];
  return card(described(operation, when), el("div", { className: "buttons" }, buttons));
}

function nextJob(operation, lane, isFirst) {
  const event = { ...about(operation, "operation.started"), machine: lane.id };
  const { route } = operation.order;
  const before = route.slice(0, route.indexOf(operation)).findLast((it) => !isPast(it));
  const warning = before && `${labelOf(before)} on ${before.machine} is not finished.`;
  const start = () =>
    warning
      ? askToConfirm(
          "Start it anyway?",
          `${warning} Unless its lot is passed on in parts, it will be taken as done.`,
          "Start anyway",
          () => book(event),
        )
      : book(event);
  const when = [
    "Planned for ",
    state.current.clock.moment(operation.start),
    before && [" · waits for ", named(before.machine)],
  ];
  const properties = {
    disabled: statusOf(lane) !== "free",
    className: isFirst && !before ? "primary" : "",
    ariaLabel: `Start ${labelOf(operation)}`,
  };
  return el(
    "div",
    { className: "entry spread" },
    described(operation, when),
    button("Start", [event, warning], start, properties),
  );
}

/** The latest first. A finish names no machine, so it counts where its operation ran. */
function bookingsAt(lane) {
  const ranHere = ({ job, operation }) =>
    lane.bars.some((it) => it.job === job && it.step === operation && !isWaiting(it));
  const own = state.current.bookings
    .filter((it) => (it.machine ? it.machine === lane.id : ranHere(it)))
    .slice(0, BOOKINGS_SHOWN);
  const entry = (it, index) =>
    el(
      "div",
      { className: "entry spread" },
      el("p", null, state.current.clock.moment(it.time), ` ${it.text}`),
      index === 0 && button("Take back", it.id, () => undo(it.id)),
    );
  return own.length > 0 && card(el("h3", null, "Booked here"), own.map(entry));
}

function page(lane) {
  const [running, queue] = [runningOn(lane), lane.bars.filter(isWaiting).slice(0, JOBS_SHOWN)];
  const repair = lane.is_missing
    ? bookingButton(
        "Machine runs again",
        { type: "machine.restored", machine: lane.id },
        { className: "primary" },
      )
    : button("Machine down", ["down", lane.id], () => askForRepairTime(lane.id));
  const title = el(
    "h2",
    { className: lane.is_missing ? "is-late" : "" },
    named(lane.id),
    `: ${statusOf(lane)}`,
  );
  return [
    card(
      el("div", { className: "spread" }, title, repair),
      !state.current.has_wall_clock &&
        quiet("The twin does not follow the wall clock, so bookings get its present time."),
    ),
    running && runningJob(running),
    bookingsAt(lane),
    card(
      el("h3", null, "Next"),
      queue.length
        ? queue.map((it, index) => nextJob(it, lane, index === 0))
        : el("p", null, "Nothing is planned here."),
    ),
  ];
}

function draw() {
  if (state.view !== "machines") return;
  const { machines } = state.current.lanes;
  const lane = machines.get(state.machine);
  fill(
    byId("machines"),
    lane ? page(lane) : el("ul", { className: "tiles" }, [...machines.values()].map(tile)),
  );
}

export function setUpMachine() {
  watch(["current", "view", "machine"], draw);
}
