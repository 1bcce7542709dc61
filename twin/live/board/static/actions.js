// What the buttons do to the twin, and how the result is told.
import { button, byId, el, fill } from "./dom.js";
import { refresh } from "./link.js";
import { indexed } from "./plan.js";
import { source } from "./source.js";
import { state, update } from "./state.js";

const NOT_RESTORED =
  " The plan from before that change was not restored: the twin goes on from the present one.";

function tell(text, ...buttons) {
  fill(byId("notice"), text && [el("p", null, text), buttons, button("Close", "close", () => tell(""))]);
}

/** One at a time, so that a double tap does not book twice. */
async function act(work, waiting = "") {
  if (state.isBusy) return;
  update({ isBusy: true });
  if (waiting) tell(waiting);
  try {
    await work();
  } catch (error) {
    tell(
      error.status
        ? `Refused: ${error.message}`
        : "The twin did not answer. See under History whether this was done.",
    );
  }
  update({ isBusy: false });
}

export function propose(change) {
  return act(async () => {
    const { refusal, earliest, board, ...answer } = await source.propose(change);
    if (refusal) {
      const instead = () => propose({ ...change, start: earliest });
      const label = earliest !== null && `Start at ${state.plan.clock.text(earliest)}`;
      return tell(`Refused: ${refusal}`, label && button(label, [change, earliest], instead));
    }
    tell("");
    if (!["plan", "load"].includes(state.view)) location.hash = "plan";
    const step = change.step ? { job: change.job, step: change.step } : null;
    update({ proposal: { ...answer, change, plan: indexed(board) }, order: change.job ?? null, step });
  }, "Working out the consequences…");
}

export function discard() {
  update({ proposal: null });
  byId("bars").focus();
}

export function apply() {
  return act(async () => {
    const { number, summary } = state.proposal;
    try {
      const { id } = await source.apply(number);
      await refresh();
      tell(
        `Applied: ${summary}.`,
        button("Undo", id, () => undo(id)),
      );
    } finally {
      discard();
    }
  });
}

export function undo(id) {
  return act(async () => {
    const { changes, bookings } = state.current;
    const entry = [...changes, ...bookings].find((it) => it.id === id);
    const { is_plan_restored: isRestored } = await source.undo(id);
    await refresh();
    tell(`Undone: ${entry?.text ?? id}.${isRestored || bookings.includes(entry) ? "" : NOT_RESTORED}`);
  });
}

export function book(event) {
  return act(async () => {
    await source.book(event);
    await refresh();
    tell("");
  });
}

export function dealWith(digest, corrected) {
  return act(async () => {
    const receipts = await source.dealWith(digest, corrected);
    await refresh();
    const reason = receipts.find((it) => it.reason)?.reason;
    tell(reason ? `Set aside again: ${reason}` : `The message was ${corrected ? "taken" : "discarded"}.`);
  });
}

export function save(name) {
  return act(async () => {
    const href = URL.createObjectURL(await source.file(name));
    el("a", { href, download: name }).click();
    setTimeout(() => URL.revokeObjectURL(href), 60000);
    tell(`Saved as ${name}.`);
  }, `Writing ${name}…`);
}
