// Lays a finished run beside the sequential orders, to show which one fits or why none does.
// The verdict itself is the checker's.

/** @import { Order } from "./data.js" */
/** @import { Call, Moment } from "./moment.js" */
import { data } from "./data.js";
import { byId, count, element, icon } from "./dom.js";
import { callsIn, withResult } from "./moment.js";

const MOST_SHOWN = 6;

/**
 * @param {Moment} moment
 * @returns {boolean} Whether there was anything to show.
 */
export function showOrders({ past, ending }) {
  const box = byId("orders");
  box.replaceChildren();
  const isRefuted = ending?.violation === "not linearizable";
  if (!ending?.contents || (ending.violation && !isRefuted)) return false;
  const calls = callsIn(past);
  const { contents } = ending;
  const all = data.orders.map((order) => compare(order, calls, contents));
  // A stale load may miss a store that is over by the clock, so real time proves nothing then.
  const isTimed = !past.some((step) => step.stale || step.reordered);
  const possible = all.filter(({ lateness }) => !isTimed || !lateness);
  const tempting = all.filter((row) => !row.difference && !possible.includes(row));
  const rows = isRefuted
    ? [...tempting.slice(0, 1), ...possible]
    : possible.filter((row) => !row.difference).slice(0, 1);
  if (rows.length === 0) return false;

  const heading = isRefuted ? "No order of the calls, one at a time, fits" : "An order that fits";
  box.append(element("h2", "", heading));
  for (const { cells, difference, lateness } of rows.slice(0, MOST_SHOWN)) {
    const objection = difference || (isTimed && lateness);
    const reason = objection
      ? element("span", "reason bad", `✗ ${objection}`)
      : element(
          "span",
          "reason good",
          "✓ The same results and contents, and in real time's order.",
        );
    box.append(element("div", "order", ...cells, reason));
  }
  const [more, late] = [rows.length - MOST_SHOWN, all.length - rows.length];
  const notes = [
    more > 0 ? `Not shown: ${count(more, "more order")} with a wrong result.` : "",
    late > 0 ? `Left out: ${count(late, "order")} with a call before one that had returned.` : "",
  ];
  if (isRefuted) box.append(element("p", "faint", notes.join(" ").trim()));
  return true;
}

/**
 * An order as a row, with the first result in which it differs from the run, and the first call
 * that it puts too late.
 * @param {Order} order
 * @param {Call[][]} calls
 * @param {string} contents
 */
function compare(order, calls, contents) {
  const done = calls.map(() => 0);
  const placed = order.calls.map(([thread, expected]) => {
    const call = calls[thread][done[thread]++];
    return { ...call, thread, expected, name: `${data.threads[thread].name}'s ${call.op}` };
  });
  let [difference, lateness] = ["", ""];
  const cells = placed.map(({ thread, op, result, expected, name, returned }, index) => {
    const overtaker = placed.slice(0, index).find((earlier) => returned < earlier.called);
    if (overtaker) lateness ||= `${name} had returned before ${overtaker.name} was called.`;
    if (expected === null) difference ||= `${name} would wait, but it returned.`;
    else if (expected !== result) difference ||= `In the run, ${name} returned ${result}.`;
    const text = expected === null ? `${op} waits` : withResult(op, expected);
    const words = element("span", expected === result ? "" : "wrong", text);
    return element("span", "code", icon(thread), words);
  });
  if (placed.at(-1)?.expected !== null) {
    const fits = order.contents === contents;
    if (!fits) difference ||= `The run ended ${contents}.`;
    const end = element("span", fits ? "" : "wrong", order.contents);
    cells.push(element("span", "code", "ends ", end));
  }
  return { cells, difference, lateness };
}
