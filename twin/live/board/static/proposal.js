// The consequences of a change, before it is made.
import { apply, discard, propose } from "./actions.js";
import { button, byId, el, fill, named, percent, quiet, row, table } from "./dom.js";
import { lateness } from "./orders.js";
import { source } from "./source.js";
import { ASSUMPTION, chancesIn, latestOnly, state, update, watch } from "./state.js";

const MOST_LISTED = 200;
const MS_BETWEEN_POLLS = 1000;

let chances = new Map();
let promise = null; // what the closed loop says of a new order, as nodes

function totals({ before, after, orders }, clock) {
  const count = (effect) => orders.filter((it) => it.effect === effect).length;
  const change = (title, show, key) => row([title, show(before[key]), el("b", null, show(after[key]))]);
  return [
    el(
      "p",
      { id: "effects" },
      el("b", null, `Become late: ${count("becomes late")}. Recover: ${count("recovers")}.`),
      ` Others later: ${count("later")}, earlier: ${count("earlier")}.`,
    ),
    table(
      ["", "Now", "With the change"],
      [
        change("Late orders", String, "late"),
        change("Lateness in all", (it) => clock.length(it), "lateness"),
        change("All done", (it) => clock.moment(it), "end"),
      ],
    ),
  ];
}

async function askForPromise() {
  const { proposal } = state;
  const show = (...nodes) => {
    if (state.proposal === proposal) promise = nodes;
    draw();
  };
  show("Simulating futures with arrivals, breakdowns and replanning. This can take minutes…");
  try {
    let request = await source.askForPromises(proposal.quote);
    while (request.status === "running" && state.proposal === proposal) {
      await new Promise((resolve) => setTimeout(resolve, MS_BETWEEN_POLLS));
      request = await source.promises(request.number);
    }
    if (!request.promises) throw new Error(request.reason);
    const { jobs, confidence, made_late: late } = request.promises;
    const date = proposal.plan.clock.moment(jobs.find((it) => it.is_quoted).promise);
    const harm = late.length > 0 && [
      " It puts at risk: ",
      late.map((it, index) => [index > 0 && ", ", named(it)]),
      ".",
    ];
    show(
      `With arrivals and replanning, it is ${percent(confidence)} likely to end by `,
      el("b", null, date),
      ".",
      harm,
    );
  } catch (error) {
    show(`No date: ${error.message}`);
  }
}

function quote({ quote: { jobs }, plan }) {
  const [order, forecast] = [plan.orders.get(jobs[0].id), chances.get(jobs[0].id)];
  const safer = forecast && [
    " If the plan's order is kept, it is 95% likely to end by ",
    el("b", null, plan.clock.moment(forecast.promise)),
    ".",
  ];
  return [
    el(
      "p",
      { id: "quote" },
      "It is planned to end ",
      el("b", null, plan.clock.moment(order.end)),
      ".",
      safer,
    ),
    el(
      "p",
      { id: "promise" },
      promise ?? button("Get a date that allows for arrivals and replanning", "promise", askForPromise),
    ),
  ];
}

function orderRow({ id, effect, was, end, late_by: delay }, clock) {
  const chance = (it) => (typeof it?.on_time === "number" ? percent(it.on_time) : "–");
  const shift =
    was !== null && end !== null && `${end > was ? "+" : "−"}${clock.length(Math.abs(end - was))}`;
  const cells = [
    button(named(id), id, () => update({ order: id, step: null }), { className: "link" }),
    el("span", { className: effect === "becomes late" ? "figure is-late" : "figure" }, effect),
    shift ? el("span", { className: "figure" }, shift) : "–",
    delay ? lateness(delay, clock) : "–",
    el(
      "span",
      { className: "figure" },
      chances.size ? [...new Set([state.chances.get(id), chances.get(id)].map(chance))].join(" → ") : "…",
    ),
  ];
  return row(cells, { "aria-current": id === state.order ? "true" : undefined });
}

function draw() {
  const { proposal } = state;
  if (!proposal) return fill(byId("proposal"));
  const { clock } = proposal.plan;
  const rows = proposal.orders.slice(0, MOST_LISTED).map((it) => orderRow(it, clock));
  fill(
    byId("proposal"),
    quiet("Nothing has changed yet."),
    el("h2", null, proposal.summary),
    proposal.quote && quote(proposal),
    totals(proposal, clock),
    el(
      "div",
      { className: "buttons" },
      button("Apply", "apply", apply, { className: "primary" }),
      button("Discard", "discard", discard),
      !proposal.was_replanned &&
        button("Replan the rest around it", ["mend", proposal.number], () =>
          propose({ ...proposal.change, mends: true }),
        ),
    ),
    el(
      "div",
      { className: "scrolling" },
      rows.length
        ? table(["Order", "Effect", "End", "Late by", "On time"], rows)
        : el("p", null, "No order ends at another time."),
      proposal.orders.length > MOST_LISTED &&
        quiet(`These are the first ${MOST_LISTED} of ${proposal.orders.length}.`),
      quiet(ASSUMPTION),
    ),
  );
}

const askForChances = latestOnly(
  async () => state.proposal && source.forecast(state.proposal.number),
  (forecast) => {
    chances = chancesIn(forecast);
    draw();
  },
);

export function setUpProposal() {
  watch(["proposal"], () => {
    [chances, promise] = [new Map(), null];
    askForChances();
    if (state.proposal) byId("proposal").focus();
  });
  watch(["proposal", "order", "chances"], draw);
  addEventListener("keydown", (event) => {
    if (event.key === "Escape" && state.proposal && !byId("dialog").open) discard();
  });
}
