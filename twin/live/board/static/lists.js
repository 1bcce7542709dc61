// What needs a person, and what has lately happened.
import { book, dealWith, undo } from "./actions.js";
import { button, byId, el, fill, quiet } from "./dom.js";
import { askToCorrect } from "./forms.js";
import { state, watch } from "./state.js";

const LETTERS_SHOWN = 300; // of a message

const entry = (when, text, ...rest) =>
  el("div", { className: "entry" }, quiet(when), el("p", null, text), rest);
const buttons = (...children) => el("div", { className: "buttons" }, children);
const list = (id, title, note, entries) =>
  el(
    "div",
    { id, className: "card" },
    el("h2", null, title),
    entries.length ? [note && quiet(note), entries] : el("p", null, "None."),
  );

function message(it) {
  return entry(
    `${new Date(it.received).toLocaleString("en-GB")}${it.awaits ? " · still waiting" : ""}`,
    it.reason,
    el("code", null, it.message.slice(0, LETTERS_SHOWN), it.message.length > LETTERS_SHOWN && "…"),
    buttons(
      !it.is_cut && button("Correct", ["correct", it.digest], () => askToCorrect(it)),
      button("Discard", ["discard", it.digest], () => dealWith(it.digest, "")),
    ),
  );
}

function assumption(it) {
  const answer = (label, event) => button(label, event, () => book(event));
  const about = { job: it.job, operation: it.operation };
  return entry(
    state.current.clock.moment(it.time),
    it.text,
    buttons(
      answer("It is done", { type: "operation.finished", ...about }),
      it.was_running && answer("It was put aside", { type: "operation.paused", ...about }),
      it.event &&
        answer("That report was wrong", {
          type: "event.retracted",
          event: it.event,
          event_source: it.event_source,
        }),
    ),
  );
}

function drawAttention() {
  const { set_aside: messages, set_aside_count: count, taken_as_done: assumed } = state.current;
  const cut = count > messages.length ? ` These are the latest ${messages.length} of ${count}.` : "";
  fill(
    byId("attention"),
    list(
      "set-aside",
      "Messages set aside",
      `The twin could not use these. A discarded one stays in the journal.${cut}`,
      messages.map(message),
    ),
    list("taken-as-done", "Work taken as done", "No finish was reported for these.", assumed.map(assumption)),
  );
}

function drawActivity() {
  const { changes, bookings, plans, events, clock } = state.current;
  const told = (it) => entry(clock.moment(it.time), it.text);
  const undoable = (it) =>
    entry(
      clock.moment(it.time),
      it.text,
      button("Undo", it.id, () => undo(it.id)),
    );
  fill(
    byId("activity"),
    list(
      "changes",
      "Changes and bookings",
      "",
      d3.sort([...changes, ...bookings], (it) => -it.time).map(undoable),
    ),
    list("plans", "Why the plan changed", "", plans.map(told)),
    list("events", "Recent events", "", events.map(told)),
  );
}

export function setUpLists() {
  watch(["current", "view"], () => {
    if (state.view === "attention") drawAttention();
    if (state.view === "activity") drawActivity();
  });
}
