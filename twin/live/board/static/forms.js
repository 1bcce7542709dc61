// The dialogs. Each asks for a few values, and then proposes a change or books an event.
import { book, dealWith, propose, save } from "./actions.js";
import { button, byId, el, named, quiet } from "./dom.js";
import { labelOf } from "./plan.js";
import { state } from "./state.js";

const FILES = {
  "dispatch-lists.xlsx": "Dispatch lists, as a workbook",
  "dispatch-lists.csv": "Dispatch lists, as CSV",
  "board.html": "This board, as one file to pass on",
  "plan.json": "The plan of the work that is left",
  "shop.json": "The shop, with its changed and new orders",
};

function ask(title, fields, verb, onSubmit) {
  const dialog = byId("dialog");
  const onsubmit = (event) => {
    event.preventDefault();
    dialog.close();
    onSubmit();
  };
  const buttons = el(
    "div",
    { className: "buttons" },
    el("button", { type: "submit", className: "primary" }, verb),
    button("Cancel", "cancel", () => dialog.close()),
  );
  dialog.replaceChildren(el("form", { onsubmit }, el("h2", { id: "dialog-title" }, title), fields, buttons));
  dialog.showModal();
}

const field = (label, input) => el("label", null, label, input);
const number = (value, properties) =>
  el("input", { type: "number", min: 0, step: "any", value: value ?? "", ...properties });
const numberIn = (input) => (input.value === "" ? undefined : Number(input.value));
const choice = (options, chosen) =>
  el(
    "select",
    null,
    options.map(([value, text]) => el("option", { value, selected: value === chosen }, text)),
  );

/** A date goes to the twin as it is typed, and is read there in the shop's zone. One that is untouched stays exact. */
function momentInput(time, properties) {
  const { clock } = state.plan;
  const value = clock.value(time);
  const input = clock.hasDates
    ? el("input", { type: "datetime-local", value, ...properties })
    : number(value, properties);
  const read = () =>
    input.value === value ? time : clock.hasDates ? input.value || undefined : numberIn(input);
  return [input, read];
}

function lengthField(label, required) {
  const { secondsInAUnit } = state.plan.clock;
  const input = number(required ? 4 : "", { required, min: 0.001 });
  const read = () => numberIn(input) && numberIn(input) * (secondsInAUnit ? 3600 / secondsInAUnit : 1);
  return [field(secondsInAUnit ? `${label}, in hours` : label, input), read];
}

export function askToMove(operation) {
  const machine = choice(
    operation.machines.map((name) => [name, name]),
    operation.machine,
  );
  const [start, startIn] = momentInput(operation.start);
  const fields = [
    field("Machine", machine),
    field("Start", start),
    quiet("It is pinned there. Without a start, only the machine is pinned."),
  ];
  ask(["Move ", named(labelOf(operation))], fields, "Show consequences", () =>
    propose({
      kind: "move",
      job: operation.job,
      step: operation.step,
      machine: machine.value,
      start: startIn(),
    }),
  );
}

export function askForDueDate(order) {
  const [due, dueIn] = momentInput(order.due, { required: true });
  ask(["Due date of ", named(order.id)], field("Due", due), "Show consequences", () =>
    propose({ kind: "due", job: order.id, due: dueIn() }),
  );
}

export function askForOrder() {
  const { products, orders } = state.plan;
  const name = el("input", { required: true, autocomplete: "off" });
  const product = el("input", { required: true, autocomplete: "off", list: "routes" });
  const routes = el(
    "datalist",
    { id: "routes" },
    [...products, ...orders.keys()].map((value) => el("option", { value })),
  );
  const [quantity, weight] = [number("", { min: 0.000001 }), number("")];
  const [due, dueIn] = momentInput(undefined);
  const fields = [
    field("Name of the order", name),
    field("Product, or an order with the same route", product),
    routes,
    field("Quantity (optional)", quantity),
    field("Due (optional)", due),
    field("Weight (optional)", weight),
  ];
  ask("New order", fields, "Get a date", () => {
    const numbers = { quantity: numberIn(quantity), due: dueIn(), weight: numberIn(weight) };
    propose({ kind: "order", job: name.value.trim(), product: product.value, ...numbers });
  });
}

export function askToTakeDown() {
  const { machines, workers } = state.plan;
  const everyone = [
    ...machines.map((it) => ({
      ...it,
      kind: "machine",
      note: it.is_missing ? " (down: bring it back)" : "",
    })),
    ...workers.map((it) => ({
      ...it,
      kind: "worker",
      note: it.is_missing ? " (away: bring back)" : " (worker)",
    })),
  ];
  const which = choice(everyone.map((it, index) => [index, it.id + it.note]));
  const [length, lengthIn] = lengthField("From now, for", true);
  which.onchange = () => {
    length.control.disabled = everyone[which.value].is_missing;
  };
  which.onchange();
  const fields = [field(workers.length ? "Machine or worker" : "Machine", which), length];
  ask("Take down", fields, "Show consequences", () => {
    const { kind, id, is_missing: isMissing } = everyone[which.value];
    propose({ kind, name: id, length: isMissing ? undefined : lengthIn() });
  });
}

export function askToSave() {
  const file = choice(Object.entries(FILES));
  ask("Save", field("What", file), "Save", () => save(file.value));
}

export function askForPieces(operation) {
  const [good, scrap] = [number(operation.pieces, { required: true }), number(operation.scrap)];
  const fields = [
    field(`Good pieces so far, of ${operation.order.quantity}`, good),
    field("Scrap so far", scrap),
  ];
  ask(["Pieces of ", named(labelOf(operation))], fields, "Book", () => {
    const counts = { quantity: numberIn(good), scrap: numberIn(scrap) };
    book({ type: "operation.progressed", job: operation.job, operation: operation.step, ...counts });
  });
  good.select();
}

export function askForRepairTime(machine) {
  const [length, lengthIn] = lengthField("Expected repair, if known", false);
  ask([named(machine), " is down"], length, "Book", () =>
    book({ type: "machine.failed", machine, until: lengthIn() && state.now + lengthIn() }),
  );
}

export function askToConfirm(title, text, verb, action) {
  ask(title, el("p", null, text), verb, action);
}

export function askToCorrect(message) {
  const text = el("textarea", { value: message.message, required: true, spellcheck: false });
  const fields = [el("p", { className: "alert" }, message.reason), field("Message", text)];
  ask("Correct the message", fields, "Send", () => dealWith(message.digest, text.value));
}
