// Keeps the board up to date with its twin.
import { byId } from "./dom.js";
import { indexed } from "./plan.js";
import { source } from "./source.js";
import { chancesIn, state, update } from "./state.js";

const MS_BETWEEN_POLLS = 500;
const MOST_MS_BETWEEN_POLLS = 10000;
// A large plan is asked for less often, so that the board leaves the twin most of its time.
const REST_FOR_EACH_MS = 3;

let requests = 0;
let isForecasting = false;

export async function refresh() {
  const number = ++requests;
  const board = await source.board();
  if (number !== requests) return;
  document.querySelector("main").hidden = false;
  update({ current: indexed(board), now: board.now });
  forecast();
}

const rest = (began) =>
  new Promise((resolve) => {
    const wait = Math.max(MS_BETWEEN_POLLS, REST_FOR_EACH_MS * (performance.now() - began));
    setTimeout(resolve, Math.min(wait, MOST_MS_BETWEEN_POLLS));
  });

async function forecast() {
  if (isForecasting) return;
  isForecasting = true;
  for (let done = null; done !== state.current; ) {
    const began = performance.now();
    done = state.current;
    const answer = await source.forecast().catch(() => null);
    update({ chances: answer ? chancesIn(answer) : new Map() });
    if (done !== state.current) await rest(began);
  }
  isForecasting = false;
}

async function poll() {
  const beat = state.current && (await source.heartbeat());
  const isUpToDate = beat && beat.version === state.current.version;
  if (!isUpToDate) await refresh();
  const { troubles, now } = isUpToDate ? beat : state.current;
  byId("troubles").textContent = troubles.join("\n");
  byId("troubles").hidden = !troubles.length;
  update({ now });
}

function askForToken() {
  byId("link").textContent = "locked";
  byId("login").hidden = false;
  byId("wrong-token").hidden = !sessionStorage.getItem("token");
  byId("token").focus();
  return new Promise((resolve) => {
    byId("login").onsubmit = (event) => {
      event.preventDefault();
      const typed = byId("token").value.trim();
      sessionStorage.setItem("token", typed.replace(/[^!-~]/g, "?")); // fetch throws on some other letters
      byId("token").value = "";
      byId("login").hidden = true;
      resolve();
    };
  });
}

export async function follow() {
  if (!sessionStorage.getItem("token") && (await source.needsToken().catch(() => false))) await askForToken();
  for (;;) {
    const began = performance.now();
    const failure = await poll().catch((error) => error);
    byId("link").textContent = failure ? "no connection, trying again" : "live";
    document.querySelector("main").classList.toggle("stale", Boolean(failure));
    // Neither a refusal nor the network: it is a fault of this page, which belongs in the console.
    if (failure && !failure.status && !/fetch|load|network|timed/i.test(failure.message))
      reportError(failure);
    await (failure?.status === 401 ? askForToken() : rest(began));
  }
}
