// A bar for each call, from where it was made to where it returned.

/** @import { Moment } from "./moment.js" */
import { data } from "./data.js";
import { byId, colour, element, icon } from "./dom.js";
import { callsIn, withResult } from "./moment.js";

/** @param {Moment} moment */
export function showTimeline({ past }) {
  const now = past.filter(({ kind }) => kind === "call" || kind === "return").length;
  const rows = callsIn(past).flatMap((calls, thread) => {
    const label = icon(thread);
    label.style.gridArea = `${thread + 1} / 1`;
    const bars = calls.map(({ op, called, returned, result }) => {
      const text = element("span", "ink", withResult(op, result));
      const bar = element("div", `bar code ${colour(thread)}`, text);
      bar.classList.toggle("open", result === null);
      bar.style.gridRow = String(thread + 1);
      bar.style.gridColumn = `${called + 2} / ${Math.min(returned, now) + 3}`;
      return bar;
    });
    return [label, ...bars];
  });
  // A column for each call and each return, in the order in which they happened.
  const columns = Math.max(now + 1, 2 * data.threads.flatMap((thread) => thread.calls).length);
  const timeline = byId("timeline");
  timeline.style.gridTemplateColumns = `30px repeat(${columns}, 1fr)`;
  timeline.replaceChildren(...rows);
}
