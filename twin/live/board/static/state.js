// What the views share. Each says which parts it is drawn from, and is drawn again when one of them changes.

export const state = {
  view: "plan",
  machine: null, // whose page is open
  current: null, // the plan in force
  proposal: null,
  plan: null, // the one that is shown: a proposal's, or else the current one
  now: 0,
  chances: new Map(), // in the current plan, by order
  order: null, // the id of the chosen one
  step: null, // its chosen operation, as {job, step}
  isBusy: false,
};

const watchers = [];

export function watch(keys, draw) {
  watchers.push({ keys, draw });
}

export function update(changes) {
  const before = { ...state };
  Object.assign(state, changes);
  state.plan = state.proposal?.plan ?? state.current;
  const changed = Object.keys(state).filter((key) => state[key] !== before[key]);
  if (!state.plan) return;
  for (const { keys, draw } of watchers) if (keys.some((key) => changed.includes(key))) draw(changed);
}

/** Of requests that overlap, only the last one's answer is used. The link's own status tells of a failure. */
export function latestOnly(ask, use) {
  let count = 0;
  return async () => {
    const number = ++count;
    const answer = await ask().catch(() => null);
    if (answer && number === count) use(answer);
  };
}

/** None while it is of another plan, and would contradict the one that is shown. */
export function forecastOf(order) {
  const forecast = state.chances.get(order.id);
  return forecast?.is_late === order.late_by > 0 ? forecast : undefined;
}

const SAFE = 0.9;
export const isAtRisk = (order) =>
  order.status === "open" && !order.late_by && forecastOf(order)?.on_time < SAFE && order.due !== undefined;
export const RISK = `on time as planned, but less than ${100 * SAFE}% likely to be`;
export const ASSUMPTION =
  "Chances assume that the plan's order is kept, that no order arrives and that none is held up.";
export const chancesIn = (forecast) => new Map(forecast.map((it) => [it.job, it]));
