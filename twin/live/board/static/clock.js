// A shop's times are numbers from its start. People see dates on the shop's own wall, wherever the browser is.
import { el } from "./dom.js";

const UNITS = [
  ["d", 86400],
  ["h", 3600],
  ["min", 60],
  ["s", 1],
];
const shown = (number) => String(Number(number.toFixed(Math.abs(number) < 10 ? 2 : 1)));

export class Clock {
  #start;
  #offset;
  #zone;
  #year;

  constructor({ clock, seconds_in_a_unit: seconds, now }) {
    this.hasDates = Boolean(clock);
    this.secondsInAUnit = seconds;
    if (!clock) return;
    this.#start = clock.start * 1000;
    this.#offset = clock.offset * 1000;
    this.#zone =
      clock.zone && new Intl.DateTimeFormat("en", { timeZone: clock.zone, timeZoneName: "longOffset" });
    this.#year = this.wallDate(now).getUTCFullYear();
  }

  #offsetAt(instant) {
    if (!this.#zone) return this.#offset;
    // An offset of zero may be written as a bare "GMT".
    const [, sign, hours, minutes] = /GMT([+-])(\d+):(\d+)/.exec(this.#zone.format(instant)) ?? [];
    return sign ? (sign === "+" ? 60000 : -60000) * (60 * hours + Number(minutes)) : 0;
  }

  /** A Date whose UTC fields are what the shop's wall shows. */
  wallDate(time) {
    const instant = this.#start + Math.round(time * this.secondsInAUnit) * 1000;
    return new Date(instant + this.#offsetAt(instant));
  }

  timeOf(wallDate) {
    const instant = wallDate - this.#offsetAt(wallDate - this.#offsetAt(Number(wallDate)));
    return (instant - this.#start) / 1000 / this.secondsInAUnit;
  }

  format(time, pattern) {
    return this.hasDates ? d3.utcFormat(pattern)(this.wallDate(time)) : shown(time);
  }

  text(time) {
    const isThisYear = !this.hasDates || this.wallDate(time).getUTCFullYear() === this.#year;
    return this.format(time, isThisYear ? "%a %-d %b %H:%M" : "%-d %b %Y %H:%M");
  }

  moment(time) {
    return time === undefined || time === null ? "–" : el("time", null, this.text(time));
  }

  /** In its largest unit, of which a day has 24 hours. Work is counted in `hours` at most. */
  length(time, { hours = false } = {}) {
    if (!this.secondsInAUnit || !time) return shown(time);
    const seconds = time * this.secondsInAUnit;
    const [name, size] = UNITS.slice(hours ? 1 : 0).find(([, it]) => seconds >= it) ?? UNITS.at(-1);
    const count = seconds / size;
    return `${Number(count.toFixed(count < 10 ? 1 : 0)) || "<0.1"} ${name}`;
  }

  /** For a field of a form. */
  value(time) {
    if (time === undefined) return "";
    return this.hasDates ? this.format(time, "%Y-%m-%dT%H:%M") : String(Number(time.toFixed(6)));
  }
}
