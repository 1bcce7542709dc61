// Keeps the board up to date with its twin.
import { byId } from "./dom.js";
import { indexed } from "./plan.js";
import { source } from "./source.js";
import { chancesIn, state, update } from "./state.js";

const MS_BETWEEN_LOOKS = 500;
const MOST_MS_BETWEEN_LOOKS = 10000;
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
    const wait = Math.max(MS_BETWEEN_LOOKS, REST_FOR_EACH_MS * (performance.now() - began));
    setTimeout(resolve, Math.min(wait, MOST_MS_BETWEEN_LOOKS));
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

async function look() {
  const news = state.current && (await source.news());
  if (!news || news.version !== state.current.version) await refresh();
  const { troubles, now } = news ?? state.current;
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
      sessionStorage.setItem(
        "token",
        byId("token")
          .value.trim()
          .replace(/[^!-~]/g, "?"),
      );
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
    const failure = await look().catch((error) => error);
    byId("link").textContent = failure ? "no connection, trying again" : "live";
    document.querySelector("main").classList.toggle("stale", Boolean(failure));
    if (failure && !failure.status && !/fetch|load|network|timed/i.test(failure.message))
      reportError(failure);
    await (failure?.status === 401 ? askForToken() : rest(began));
  }
}
