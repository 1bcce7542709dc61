// A plan as the server sends it, with the look-ups that the views need.
import { Clock } from "./clock.js";

export const labelOf = (operation) => `${operation.job}/${operation.code ?? operation.step}`;
export const isSameStep = (one, other) => Boolean(other) && one.job === other.job && one.step === other.step;
export const isWaiting = (operation) => !operation.status;
/** The part of an operation before a pause has a bar of its own. */
export const isPast = (operation) => operation.status === "done" || operation.status === "paused";

export function indexed(board) {
  const orders = new Map(board.orders.map((order) => [order.id, { ...order, route: [] }]));
  const lanesOf = (resources) =>
    new Map(
      resources.map((it, index) => [
        it.id,
        { ...it, index, closed: board.closed[it.calendar], bars: [], setups: [] },
      ]),
    );
  const lanes = { machines: lanesOf(board.machines), workers: lanesOf(board.workers) };
  for (const operation of board.operations.sort(
    (one, other) => one.start - other.start || one.end - other.end,
  )) {
    operation.order = orders.get(operation.job);
    operation.order.route.push(operation);
    lanes.machines.get(operation.machine)?.bars.push(operation);
    lanes.workers.get(operation.worker)?.bars.push(operation);
    if (operation.setup) {
      lanes.machines.get(operation.machine)?.setups.push(operation);
      lanes.workers.get(operation.setter)?.setups.push(operation);
    }
  }
  return { ...board, orders, lanes, clock: new Clock(board) };
}
