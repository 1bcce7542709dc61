// Names come from the floor, so they reach the page only as text, and the chart only as data.
const POLL_MS = 500, FORECAST_MS = 2000, SAFE = 0.9, MOST_CHANGES = 30, MOST_LATE = 200, NEXT = ["next", "second", "third"];
const $ = id => document.getElementById(id);
const shown = number => String(Math.round(number * 10) / 10);
const percent = share => share > 0.995 && share < 1 ? ">99%" : share > 0 && share < 0.005 ? "<1%" : `${Math.round(100 * share)}%`;
const label = row => `${row.job}/${row.code ?? row.operation}`;

let view, palette, lastState, lastLanes, forecastDue = 0, forecastIsStale = true, models = [];
const colours = new Map();

const SECONDS_IN = {seconds: 1, minutes: 60, hours: 3600, days: 86400};
let when = shown;

// A shop with a start shows dates, in its own zone or else at its own offset.
function datesOf({date, now, time_unit, time_zone}) {
  if (!date) return shown;
  const offset = time_zone ? 0 : Date.parse(`${date.slice(0, 19)}Z`) - Date.parse(date);
  const parts = {weekday: "short", day: "numeric", month: "short", hour: "2-digit", minute: "2-digit"};
  const format = new Intl.DateTimeFormat("en-GB", {...parts, timeZone: time_zone ?? "UTC"});
  return time => {
    const moment = new Date(Date.parse(date) + offset + Math.round((time - now) * SECONDS_IN[time_unit]) * 1000);
    return isNaN(moment) ? shown(time) : format.format(moment).replaceAll(",", "");
  };
}

async function api(path, body) {
  const token = sessionStorage.getItem("token");
  const response = await fetch(path, {
    method: body ? "POST" : "GET",
    body: body && JSON.stringify(body),
    headers: token ? {Authorization: `Bearer ${token}`} : {},
    signal: AbortSignal.timeout(body ? 120000 : 20000),
  });
  $("login").hidden = response.status !== 401;
  const answer = await response.json();
  if (!response.ok) throw new Error(answer.detail);
  return answer;
}

function fill(id, titles, rows, isAlarming = () => false) {
  const line = (tag, cells) => {
    const row = document.createElement("tr");
    for (const cell of cells) row.appendChild(document.createElement(tag)).textContent = cell;
    return row;
  };
  const lines = rows.map((cells, index) => Object.assign(line("td", cells), {className: isAlarming(index) ? "late" : ""}));
  $(id).replaceChildren(...(rows.length ? [line("th", titles), ...lines] : []));
}

function offer(id, names) {
  const select = $(id), chosen = select.value;
  select.replaceChildren(new Option("none", ""), ...names.map(name => new Option(name, name)));
  select.value = names.includes(chosen) ? chosen : "";
}

function drawGantt(state) {
  const lanes = new Map(state.machines.map((each, lane) => [each.machine, lane]));
  // Below the machines and a heading. A worker may have the id of a machine.
  const workerLanes = new Map(state.workers.map((each, index) => [each.worker, lanes.size + 1 + index]));
  const bar = (row, strength, is_running) => {
    if (!colours.has(row.job)) colours.set(row.job, palette[colours.size % palette.length]);
    const names = {label: label(row), operation: label(row)};
    const needs = {
      worker_lane: workerLanes.get(row.worker), tool_names: row.tools?.join(", "),
      setter_lane: workerLanes.get(row.setup?.worker), setup_start: row.setup?.start, setup_end: row.setup?.end,
    };
    return {...row, ...names, ...needs, lane: lanes.get(row.machine), colour: colours.get(row.job), strength, is_running};
  };
  const ahead = state.expected_end - state.now || state.now / 3 || 1;
  const begin = Math.max(0, state.now - Math.max(ahead / 2, state.now - (state.done.at(-40)?.start ?? 0)));
  const rows = [
    ...state.done.filter(row => row.end > begin).map(row => bar(row, 0.35, false)),
    ...state.machines.filter(each => each.running).map(each => bar(each.running, 1, true)),
    ...state.machines.flatMap(each => each.queue.map(row => bar(row, 1, false))),
  ];
  const everyone = [
    ...state.machines.map(each => ({lane: lanes.get(each.machine), stop: each.down, closed: each.closed})),
    ...state.workers.map(each => ({lane: workerLanes.get(each.worker), stop: each.away, closed: each.closed})),
  ];
  const down = everyone.filter(each => each.stop).map(({lane, stop: [start, end]}) => ({lane, start, end}));
  const veiled = everyone.flatMap(({lane, closed}) => closed.map(([start, end]) => ({lane, start, end, kind: "closed"})));
  const end = Math.max(state.expected_end, begin + 1e-6);
  return view.data("rows", rows).data("down", down).data("veiled", veiled).data("now", [{time: state.now}])
    .signal("begin", begin).signal("end", end + (end - begin) / 100).runAsync();
}

function drawLate(jobs, unit) {
  const finished = jobs.filter(job => job.finished).length, worst = jobs.slice(0, MOST_LATE);
  const cells = job => [job.job, when(job.due), when(job.end), shown(job.late_by), job.finished ? "finished" : "still open"];
  fill("late-jobs", ["job", "due", "end", unit ? `${unit} late` : "late by", "status"], worst.map(cells), index => !worst[index].finished);
  $("late-note").textContent = `Finished late: ${finished}. Still open, and late if the plan is kept: ${jobs.length - finished}.`
    + (jobs.length > MOST_LATE ? ` These are the worst ${MOST_LATE}.` : "");
  $("lateness").hidden = !jobs.length;
}

// A cell for each of the NEXT columns, even where the queue is shorter.
const upcoming = (queue, describe) => NEXT.map((_, place) => queue[place] ? `${describe(queue[place])}\nat ${when(queue[place].start)}` : "");

function drawMachines(machines) {
  const work = row => label(row) + (row.worker ? ` with ${row.worker}` : "");
  const doing = each => each.down ? `down\nuntil ${when(each.down[1])}` : each.running ? `${work(each.running)}\nuntil ${when(each.running.end)}` : each.status;
  fill("machines", ["machine", "now", ...NEXT], machines.map(each => [each.machine, doing(each), ...upcoming(each.queue, work)]), index => machines[index].down);
}

function drawWorkers(workers) {
  const task = each => `${each.kind === "setup" ? "setup for " : ""}${label(each)} on ${each.machine}`;
  const status = each => each.away ? `away\nuntil ${when(each.away[1])}` : each.status;
  const doing = each => each.running ? `${task(each.running)}\nuntil ${when(each.running.end)}` : "";
  fill("workers", ["worker", "status", "now", ...NEXT], workers.map(each => [each.worker, status(each), doing(each), ...upcoming(each.queue, task)]), index => workers[index].away);
}

function drawState(state) {
  when = datesOf(state);
  const down = state.machines.filter(each => each.down).length, away = state.workers.filter(each => each.away).length;
  const figures = {now: when(state.now), end: when(state.expected_end), open: state.open_jobs, down, away, revision: state.revision};
  for (const [id, text] of Object.entries(figures)) $(id).textContent = text;
  for (const unit of document.querySelectorAll(".unit")) unit.textContent = state.time_unit ?? "";
  $("date").textContent = [state.date?.replace("T", " "), state.time_unit && `Times are in ${state.time_unit}.`].filter(Boolean).join(" · ");
  $("troubles").textContent = state.troubles.join("\n");
  $("troubles").hidden = !state.troubles.length;
  drawMachines(state.machines);
  drawWorkers(state.workers);
  for (const id of ["events", "plans"]) fill(id, ["time", ""], state[id].map(each => [when(each.time), each.text]));
  fill("rejections", ["received", "reason"], state.rejections.map(each => [new Date(each.received).toLocaleString(), each.reason]));
  $("set-aside").hidden = !state.rejections.length;
  fill("assumed", ["time", "", "event"], state.taken_as_done.map(each => [when(each.time), each.text, each.event]));
  $("taken-as-done").hidden = !state.taken_as_done.length;
  fill("held", ["job"], state.on_hold.map(job => [job]));
  $("on-hold").hidden = !state.on_hold.length;
  drawLate(state.late_jobs, state.time_unit);
}

function drawForecast(forecast) {
  const dated = forecast.jobs.filter(job => job.due !== null).sort((one, other) => one.on_time - other.on_time);
  const atRisk = dated.filter(job => job.on_time < SAFE).length;
  const jobs = [...dated, ...forecast.jobs.filter(job => job.due === null)];
  $("risks").textContent = atRisk;
  $("risk-note").textContent = !jobs.length ? "No job is open."
    : dated.length ? `In red: less than ${percent(SAFE)} likely to be on time. These figures assume that the plan's order is kept, that no order arrives and that none is put on hold.` : "No open job has a due date.";
  const cells = job => [job.job, job.due === null ? "" : percent(job.on_time), job.due === null ? "" : when(job.due), when(job.mean_end), when(job.promise)];
  fill("jobs", ["job", "on time", "due", "mean end", `${percent(forecast.confidence)} by`], jobs.map(cells), index => index < atRisk);
}

async function setUp(state) {
  const {chart, colours: all} = await api("dashboard/setup");
  palette = all;
  view?.finalize();
  document.querySelector("main").hidden = false;
  const sized = {...chart, width: "container", autosize: {type: "fit-x", contains: "padding"}};
  view = (await vegaEmbed("#gantt", sized, {renderer: "svg", actions: false})).view;
  offer("if-machine", state.machines.map(each => each.machine));
  offer("if-worker", state.workers.map(each => each.worker));
  for (const part of document.querySelectorAll(".of-workers")) part.hidden = !state.workers.length;
}

async function refresh() {
  const state = await api("api/state"), text = JSON.stringify(state);
  const lanes = JSON.stringify([state.machines.map(each => each.machine), state.workers.map(each => each.worker)]);
  if (!view || lanes !== lastLanes) await setUp(state);  // the shop may have changed
  lastLanes = lanes;
  if (text !== lastState) {
    drawState(state);
    await drawGantt(state);
    lastState = text;
    forecastIsStale = true;
  }
  if (forecastIsStale && Date.now() > forecastDue) refreshForecast();  // not awaited: it may be slow
}

async function refreshForecast() {
  const began = Date.now();
  [forecastDue, forecastIsStale] = [Infinity, false];
  try {
    drawForecast(await api("api/forecast"));
    if (document.activeElement !== $("if-job")) {
      models = await api("api/jobs");
      offer("if-job", models.map(job => job.id));
    }
  } catch {
    forecastIsStale = true;
  }
  forecastDue = Date.now() + Math.max(FORECAST_MS, Math.min(5 * (Date.now() - began), 5 * FORECAST_MS));
}

async function poll() {
  const began = Date.now();
  let isLive = true;
  try {
    await refresh();
  } catch {
    isLive = false;
    view?.finalize();  // the twin that comes back may be of another shop
    view = lastState = undefined;
  }
  $("link").textContent = isLive ? "live" : $("login").hidden ? "no connection, trying again" : "locked";
  $("link").className = isLive ? "live" : "";
  document.querySelector("main").className = isLive ? "" : "stale";
  setTimeout(poll, Math.max(POLL_MS, Math.min(2 * (Date.now() - began), 5000)));
}

function drawWhatIf({as_planned: before, what_if: after}, order) {
  const old = new Map(before.jobs.map(job => [job.job, job])), added = after.jobs.find(job => job.job === order);
  const change = job => job.mean_end - old.get(job.job).mean_end;
  const changed = after.jobs.filter(job => old.has(job.job) && Math.abs(change(job)) >= 0.05)
    .sort((one, other) => change(other) - change(one)).slice(0, MOST_CHANGES);
  const promise = added ? `The order would end at ${when(added.mean_end)} on average, and by ${when(added.promise)} with ${percent(after.confidence)} confidence. ` : "";
  $("verdict").textContent = `${promise}All work would end at ${when(after.mean_end)} on average, against ${when(before.mean_end)} as planned.`;
  const chances = job => job.due === null ? "" : `${percent(old.get(job.job).on_time)} → ${percent(job.on_time)}`;
  const cells = job => [job.job, `${when(old.get(job.job).mean_end)} → ${when(job.mean_end)}`, chances(job)];
  fill("changes", ["job", "mean end", "on time"], changed.map(cells), index => changed[index].on_time < old.get(changed[index].job)?.on_time - 0.05);
}

$("what-if").addEventListener("submit", async event => {
  event.preventDefault();
  const machine = $("if-machine").value, worker = $("if-worker").value, model = models.find(job => job.id === $("if-job").value);
  const isChosen = machine || worker || model;
  const choices = $("if-worker").length > 1 ? "a machine, a worker or an order" : "a machine, an order, or both";
  fill("changes", [], []);
  $("verdict").textContent = isChosen ? "Planning…" : `Choose ${choices}.`;
  if (!isChosen) return;
  const order = model && {id: `new order like ${model.id}`, family: model.family, quantity: model.quantity, operations: model.operations.map(({pinned, ...step}) => step)};
  const missing = (name, length) => name ? Object.fromEntries([[name, Number($(length).value)]]) : {};
  const down = missing(machine, "if-length"), away = missing(worker, "if-absence");
  try {
    drawWhatIf(await api("api/what-if", {down, away, jobs: order ? [order] : []}), order?.id);
  } catch (error) {
    $("verdict").textContent = `No forecast: ${error.message}`;
  }
});

$("login-form").addEventListener("submit", event => {
  event.preventDefault();
  sessionStorage.setItem("token", $("token").value.trim());
  $("token").value = "";
});

poll();
