// Each machine's and worker's work against its open time. The most loaded come first.
import { byId, el, fill, named, percent, quiet, table } from "./dom.js";
import { source } from "./source.js";
import { latestOnly, state, watch } from "./state.js";

const FULL = 0.9;

function shareCell(share, title) {
  const cell = el("td", { className: share >= FULL ? "share full" : "share", title }, percent(share));
  cell.style.setProperty("--share", `${Math.round(100 * share)}%`);
  return cell;
}

function rowOf(resource, isBottleneck, clock) {
  const hours = (time) => clock.length(time, { hours: true });
  const periods = resource.open.map((open, index) =>
    open > 0
      ? shareCell(resource.work[index] / open, `${hours(resource.work[index])} of ${hours(open)}`)
      : el("td", { className: "share shut" }, "closed"),
  );
  const name = [
    named(resource.id),
    resource.kind === "worker" && el("span", { className: "quiet" }, " worker"),
    isBottleneck && [" ", el("span", { className: "figure is-late" }, "▲ bottleneck")],
  ];
  const total = `${hours(d3.sum(resource.work))} of work`;
  return el(
    "tr",
    null,
    el("td", null, name),
    shareCell(resource.share, total),
    el("td", null, resource.queue === null ? "" : hours(resource.queue)),
    periods,
  );
}

function draw({ edges, resources, is_cut_short: isCutShort }) {
  const { clock } = state.plan;
  const sorted = d3.sort(resources, (it) => -it.share);
  const [first] = sorted;
  const pattern = byId("period").value === "week" ? "Week %V, %-d %b" : "%a %-d %b";
  const titles = edges
    .slice(0, -1)
    .map((edge) => (clock.hasDates ? clock.format(edge, pattern) : `from ${clock.text(edge)}`));
  fill(
    byId("bottleneck"),
    first.share > 0
      ? [
          "The bottleneck is ",
          el("b", null, named(first.id)),
          `, busy for ${percent(first.share)} of its open time until all is done.`,
        ]
      : "No work is planned.",
  );
  fill(
    byId("load-table"),
    table(
      ["Machine or worker", "In all", "Waiting", ...titles],
      sorted.map((it) => rowOf(it, it === first && it.share > 0, clock)),
    ),
    isCutShort && quiet("The plan goes on beyond these periods."),
  );
}

const refresh = latestOnly(
  async () => state.view === "load" && source.load(byId("period").value, state.proposal?.number),
  draw,
);

export function setUpLoad() {
  watch(["plan", "view"], refresh);
  watch(["plan"], () => {
    const [fine, coarse] = byId("period").options;
    [fine.text, coarse.text] = state.plan.clock.hasDates
      ? ["By day", "By week"]
      : ["Short periods", "Long periods"];
  });
  byId("period").onchange = refresh;
}
