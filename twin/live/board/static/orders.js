// The list of orders, late ones first.
import { button, byId, counted, el, fill, named, percent, quiet, row, table } from "./dom.js";
import { ASSUMPTION, forecastOf, isAtRisk, state, update, watch } from "./state.js";

const ROWS_AT_A_TIME = 100;
export const STATUS = { held: "on hold", blocked: "behind a held order", cancelled: "cancelled" };
const FILTERS = {
  open: (order) => order.status !== "done",
  late: (order) => order.late_by > 0,
  risk: isAtRisk,
  held: (order) => ["held", "blocked"].includes(order.status),
  done: (order) => order.status === "done",
  all: () => true,
};

let rowsShown = ROWS_AT_A_TIME;

export const lateness = (delay, clock) =>
  el("span", { className: "figure is-late" }, `▲ ${clock.length(delay)}`);
const chanceOf = (order) => forecastOf(order)?.on_time ?? null;
const folded = (text) => text.normalize("NFKD").replace(/\p{M}/gu, "").toLowerCase();

function byUrgency(one, other) {
  const rank = (it) => [
    it.status === "done",
    -(it.late_by ?? 0),
    chanceOf(it) ?? 1,
    it.due ?? Infinity,
    it.end ?? Infinity,
  ];
  const [first, second] = [rank(one), rank(other)];
  const differing = first.findIndex((value, index) => value !== second[index]);
  return differing < 0 ? 0 : first[differing] - second[differing];
}

function chosenOrders() {
  const words = folded(byId("search").value).split(/\s+/).filter(Boolean);
  const machine = byId("through").value;
  const matches = (order) => {
    const text = words.length ? folded([order.id, order.product, order.family].join(" ")) : "";
    return (
      words.every((word) => text.includes(word)) &&
      (!machine || order.route.some((it) => it.machine === machine))
    );
  };
  return [...state.current.orders.values()]
    .filter(FILTERS[byId("filter").value])
    .filter(matches)
    .sort(byUrgency);
}

function chanceCell(order) {
  if (order.status === "done") return "done";
  if (chanceOf(order) === null) return "–";
  return el("span", { className: isAtRisk(order) ? "figure is-late" : "figure" }, percent(chanceOf(order)));
}

function rowOf(order) {
  const { clock } = state.current;
  const cells = [
    [
      button(named(order.id), order.id, null, { className: "link" }),
      order.product && el("div", { className: "quiet" }, named(order.product)),
    ],
    clock.moment(order.due),
    STATUS[order.status] ?? clock.moment(order.end),
    order.late_by ? lateness(order.late_by, clock) : "–",
    chanceCell(order),
  ];
  return row(cells, {
    "aria-current": order.id === state.order ? "true" : undefined,
    onclick: () => update({ order: order.id, step: null }),
  });
}

function draw() {
  if (state.view !== "plan") return;
  const machines = state.current.machines.map((it) => el("option", { value: it.id }, it.id));
  fill(byId("through"), el("option", { value: "" }, "Any machine"), machines);
  const orders = chosenOrders();
  const showMore = () => {
    rowsShown += 4 * ROWS_AT_A_TIME;
    draw();
  };
  fill(
    byId("order-list"),
    orders.length
      ? table(["Order", "Due", "Planned end", "Late by", "On time"], orders.slice(0, rowsShown).map(rowOf))
      : el("p", null, "No order matches."),
    orders.length > rowsShown && button(`Show more of ${counted(orders.length, "order")}`, "more", showMore),
    quiet(ASSUMPTION),
  );
}

export function setUpOrders() {
  watch(["current", "chances", "order", "view"], draw);
  for (const id of ["search", "filter", "through"]) {
    byId(id).oninput = () => {
      rowsShown = ROWS_AT_A_TIME;
      draw();
    };
  }
}
