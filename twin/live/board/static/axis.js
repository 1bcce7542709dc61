// The timeline's axis. Ticks are chosen on the shop's wall, so midnight stays midnight when the clocks change.

const PIXELS_FOR_A_TICK = 52;
const [HOUR, DAY] = [3600, 86400];
// From the finest: the seconds between ticks, their interval and format, and those of the line above.
const DAYS = [d3.utcDay, "%a %-d %b %Y"];
const MONTHS = [d3.utcMonth, "%B %Y"];
const LEVELS = [
  ...[1, 5, 15, 30].map((step) => [60 * step, [d3.utcMinute.every(step), "%H:%M"], DAYS]),
  ...[1, 3, 6].map((step) => [HOUR * step, [d3.utcHour.every(step), "%H:%M"], DAYS]),
  [DAY, [d3.utcDay, "%a %-d"], MONTHS],
  [7 * DAY, [d3.utcMonday, "%-d %b"], MONTHS],
  [30 * DAY, [d3.utcMonth, "%b"], [d3.utcYear, "%Y"]],
  [365 * DAY, [d3.utcYear, "%Y"], null],
];
const PIXELS_FOR_A_LETTER = 7;

function datedTicks(clock, scale, [interval, pattern]) {
  const [from, until] = scale.domain().map((time) => clock.wallDate(time));
  const dates = interval.range(interval.floor(from), until);
  return dates.map((date) => ({ x: scale(clock.timeOf(date)), text: d3.utcFormat(pattern)(date) }));
}

/** Two rows of ticks, each with its `x` and its `text`. */
export function ticksOf(clock, scale) {
  const [[from, until], [, width]] = [scale.domain(), scale.range()];
  if (!clock.hasDates) {
    const count = width / PIXELS_FOR_A_TICK / 1.5;
    return {
      lower: scale.ticks(count).map((time) => ({ x: scale(time), text: scale.tickFormat(count)(time) })),
      upper: [],
    };
  }
  const least = ((until - from) * clock.secondsInAUnit * PIXELS_FOR_A_TICK) / width;
  const [, lower, upper] = LEVELS.find(([seconds]) => seconds >= least) ?? LEVELS.at(-1);
  return {
    lower: datedTicks(clock, scale, lower).filter((it) => it.x >= 0),
    upper: upper ? datedTicks(clock, scale, upper) : [],
  };
}

/** The first of the upper labels stays in view for as long as it has room. */
export function drawAxis(svg, { lower, upper }, left, width) {
  const fitting = (ticks) =>
    ticks.map((it, index) => {
      const room = (ticks[index + 1]?.x ?? width) - Math.max(it.x, 0);
      return { x: Math.max(it.x, 0), text: room > it.text.length * PIXELS_FOR_A_LETTER ? it.text : "" };
    });
  for (const [name, ticks, top] of [
    ["upper", upper, 2],
    ["lower", lower, 20],
  ]) {
    d3.select(svg)
      .selectAll(`g.${name}`)
      .data(fitting(ticks))
      .join((enter) => {
        const group = enter.append("g").attr("class", name);
        group.append("line").attr("y2", 18);
        group.append("text").attr("x", 3).attr("y", 13);
        return group;
      })
      .attr("transform", (it) => `translate(${Math.round(left + it.x) + 0.5},${top})`)
      .select("text")
      .text((it) => it.text);
  }
}
