// Where the board's data come from: a twin, or the page itself.
import { byId } from "./dom.js";

const SECONDS_TO_WAIT = { GET: 120, POST: 600 };

class Refusal extends Error {
  constructor(message, status) {
    super(message);
    this.status = status;
  }
}

async function ask(method, path, query = {}, body = undefined) {
  const token = sessionStorage.getItem("token");
  const given = new URLSearchParams(Object.entries(query).filter(([, value]) => value !== undefined));
  const response = await fetch(`${path}?${given}`, {
    method,
    body: typeof body === "object" ? JSON.stringify(body) : body,
    headers: token ? { Authorization: `Bearer ${token}` } : {},
    signal: AbortSignal.timeout(1000 * SECONDS_TO_WAIT[method]),
  });
  if (response.ok) return response;
  const { detail } = await response.json().catch(() => ({}));
  throw new Refusal(typeof detail === "string" ? detail : response.statusText, response.status);
}

const get = async (path, query) => (await ask("GET", path, query)).json();
const post = async (path, query, body) => (await ask("POST", path, query, body)).json();

const twin = {
  isLive: true,
  needsToken: async () => (await get("static/access.json")).needs_token,
  heartbeat: () => get("board/heartbeat"),
  board: () => get("board/plan"),
  forecast: (proposal) => get("board/forecast", { proposal }),
  load: (period, proposal) => get("board/load", { period, proposal }),
  reasons: (job) => get("board/reasons", { job }),
  file: async (name) => (await ask("GET", `board/files/${name}`)).blob(),
  propose: (change) => post("board/proposals", {}, change),
  apply: (number) => post(`board/proposals/${number}`),
  undo: (event) => post("board/undo", { event }),
  book: (event) => post("board/bookings", {}, event),
  dealWith: (digest, corrected) => post(`board/messages/${digest}`, {}, corrected),
  askForPromises: (quote) => post("api/promises", {}, quote),
  promises: (number) => get(`api/promises/${number}`),
};

function stored(data) {
  const reasons = new Map(data.reasons);
  return {
    isLive: false,
    board: async () => data.board,
    forecast: async () => data.forecast,
    load: async (period) => data.load[period],
    reasons: async (job) => reasons.get(job),
  };
}

export const source = byId("data") ? stored(JSON.parse(byId("data").textContent)) : twin;
