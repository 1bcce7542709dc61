// The tabs, the main buttons, and the plan's figures.
import { propose, undo } from "./actions.js";
import { byId, counted, el, fill } from "./dom.js";
import { askForOrder, askToSave, askToTakeDown } from "./forms.js";
import { source } from "./source.js";
import { isAtRisk, RISK, state, update, watch } from "./state.js";

export function followAddress() {
  const [name, machine] = location.hash.slice(1).split("/");
  const tabs = [...document.querySelectorAll(source.isLive ? "nav a" : "nav a:not(.editing)")];
  const view = tabs.some((tab) => tab.hash === `#${name}`) ? name : "plan";
  for (const tab of tabs) tab.ariaCurrent = tab.hash === `#${view}` ? "page" : null;
  update({ view, machine: machine ? new URLSearchParams(`name=${machine}`).get("name") : null });
}

function showView() {
  const showsProposal = Boolean(state.proposal) && ["plan", "load"].includes(state.view);
  for (const part of document.querySelectorAll("[data-view]")) part.hidden = part.dataset.view !== state.view;
  byId("side").hidden ||= showsProposal;
  byId("proposal").hidden = !showsProposal;
  byId("actions").hidden = state.view === "machines";
}

function drawFigures() {
  const { current: plan, now } = state;
  const open = [...plan.orders.values()].filter((it) => it.status !== "done");
  const missing = (resources, word, noun) => {
    const count = resources.filter((it) => it.is_missing).length;
    return count > 0 && el("li", { className: "is-late" }, `${counted(count, noun)} ${word}`);
  };
  const figure = (count, text, title) => el("li", { title }, el("b", null, count), ` ${text}`);
  const standsStill = source.isLive && !plan.has_wall_clock;
  fill(
    byId("figures"),
    el(
      "li",
      { title: standsStill ? "The clock moves only with events." : undefined },
      source.isLive ? "Now " : "From ",
      el("b", { id: "now" }, plan.clock.moment(now)),
    ),
    figure(open.length, open.length === 1 ? "open order" : "open orders"),
    figure(open.filter((it) => it.late_by).length, "late"),
    state.chances.size > 0 && figure(open.filter(isAtRisk).length, "at risk", RISK),
    el("li", null, "All done ", el("b", null, plan.clock.moment(plan.end))),
    missing(plan.machines, "down", "machine"),
    missing(plan.workers, "away", "worker"),
  );
  byId("title").textContent = plan.title;
  document.title = [plan.title, "Shoptwin"].filter(Boolean).join(" · ");
}

function drawButtons() {
  const { changes, set_aside_count: messages, taken_as_done: assumed } = state.current;
  byId("attention-count").textContent = messages + assumed.length || "";
  for (const it of byId("actions").children) it.disabled = Boolean(state.proposal);
  byId("undo").disabled ||= !changes.length;
  byId("undo").title = changes[0]?.text ?? "";
}

export function setUpHeader() {
  watch(["view", "proposal", "current"], showView);
  watch(["current", "now", "chances"], drawFigures);
  addEventListener("hashchange", followAddress);
  if (!source.isLive) return;
  watch(["current", "proposal"], drawButtons);
  byId("new-order").onclick = askForOrder;
  byId("take-down").onclick = askToTakeDown;
  byId("replan").onclick = () => propose({ kind: "replan" });
  byId("undo").onclick = () => undo(state.current.changes[0].id);
  byId("save").onclick = askToSave;
}
