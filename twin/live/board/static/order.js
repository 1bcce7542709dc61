// The chosen order: why it ends when it does, its route, and what can be done about it.
import { propose } from "./actions.js";
import { button, byId, el, fill, named, percent, quiet, row, table } from "./dom.js";
import { askForDueDate, askToMove } from "./forms.js";
import { lateness, STATUS } from "./orders.js";
import { isSameStep, isWaiting, labelOf } from "./plan.js";
import { source } from "./source.js";
import { ASSUMPTION, forecastOf, latestOnly, state, update, watch } from "./state.js";

let reasons = null;

const chosen = () => state.current.orders.get(state.order);

function verdict(order, clock) {
  const due = order.due === undefined ? "It has no due date" : ["Due ", clock.moment(order.due)];
  if (order.end === undefined) return [due, `. It is ${STATUS[order.status]}.`];
  const end = [order.status === "done" ? ", and ended " : ", and ends ", clock.moment(order.end)];
  if (order.due === undefined) return [due, end, "."];
  return [due, end, order.late_by ? [": ", lateness(order.late_by, clock), " late."] : ": on time."];
}

function risk(order, clock) {
  const forecast = forecastOf(order);
  if (!forecast) return null;
  const chance = forecast.on_time === null ? "" : `${percent(forecast.on_time)} likely to be on time, and `;
  const text = `If the plan's order is kept: ${chance}95% likely to end by `;
  return el("p", { title: ASSUMPTION }, text, clock.moment(forecast.promise), ".");
}

function why(order, clock) {
  const totals = Object.entries(reasons.totals).map(([kind, time]) =>
    el("li", null, el("b", null, clock.length(time)), ` ${kind}`),
  );
  return el(
    "div",
    { id: "why" },
    el("h3", null, order.late_by ? "Why it is late" : "Where its time goes"),
    el("p", null, reasons.causes.join(" ")),
    el("ul", { className: "totals" }, totals),
  );
}

function stepByStep(clock) {
  const line = ([kind, , start, end, remark]) =>
    row([
      clock.moment(start),
      el("span", { className: "figure" }, clock.length(end - start)),
      `${kind} ${remark}`,
    ]);
  return [el("h3", null, "Step by step"), table(["From", "For", "What"], reasons.parts.map(line))];
}

function orderButtons(order) {
  const ask = (label, kind) => button(label, [kind, order.id], () => propose({ kind, job: order.id }));
  return el(
    "div",
    { className: "buttons editing" },
    order.route.some(isWaiting) && [ask("Rush", "rush"), ask("Hold", "hold")],
    order.status === "held" && ask("Release", "release"),
    order.status !== "done" && button("Change due date", ["due", order.id], () => askForDueDate(chosen())),
  );
}

function stepRow(operation, clock) {
  const { job, step, pin } = operation;
  const small = (label, action) =>
    button(label, [label, job, step], action, {
      className: "small",
      ariaLabel: `${label} ${labelOf(operation)}`,
    });
  const move = () => askToMove(chosen().route.findLast((it) => it.step === step));
  const buttons = source.isLive && [
    small("Move", move),
    " ",
    small(pin ? "Unpin" : "Pin", () => propose({ kind: pin ? "unpin" : "pin", job, step })),
  ];
  const name = [operation.code ?? step, operation.name].filter(Boolean).join(" ");
  const cells = [
    button(named(name), ["step", job, step], () => update({ step: { job, step } }), { className: "link" }),
    [named(operation.machine), operation.worker && [", ", named(operation.worker)]],
    [clock.moment(operation.start), pin && " ▼"],
    el("span", { className: "figure" }, operation.status ?? buttons),
  ];
  return row(cells, { "aria-current": isSameStep(operation, state.step) ? "true" : undefined });
}

function draw() {
  const [order, { clock }] = [chosen(), state.current];
  byId("order").hidden = !order;
  if (!order) return;
  const hasReasons = reasons?.job === order.id && reasons.parts.length > 0;
  const facts = [
    order.product,
    order.family && `family ${order.family}`,
    order.quantity !== 1 && `${order.quantity} pieces`,
    `weight ${order.weight}`,
  ];
  fill(
    byId("order"),
    el(
      "div",
      { className: "spread" },
      el("h2", null, named(order.id)),
      button("Close", "close", () => update({ order: null, step: null }), { className: "small" }),
    ),
    quiet(facts.filter(Boolean).map((fact, index) => [index > 0 && " · ", named(fact)])),
    el("p", null, verdict(order, clock)),
    risk(order, clock),
    orderButtons(order),
    hasReasons && why(order, clock),
    order.route.length > 0 && [
      el("h3", null, "Route"),
      table(
        ["Step", "Where", "Start", ""],
        order.route.map((it) => stepRow(it, clock)),
      ),
    ],
    hasReasons && stepByStep(clock),
  );
}

const askWhy = latestOnly(
  async () => chosen() && { job: state.order, ...(await source.reasons(state.order)) },
  (answer) => {
    reasons = answer;
    draw();
  },
);

export function setUpOrder() {
  watch(["current", "chances", "order", "step"], draw);
  watch(["current", "order"], askWhy);
  watch(["order"], () => byId("order").scrollTo(0, 0));
}
