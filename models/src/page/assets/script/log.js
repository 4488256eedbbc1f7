// The numbered list of steps.

/** @import { Moment } from "./moment.js" */
import { isAnswered } from "./answer.js";
import { button, byId, element, icon, reveal } from "./dom.js";

/**
 * @param {Moment} moment
 * @param {(steps: number) => void} goTo Shows the run after that many steps.
 */
export function showLog({ past, future }, goTo) {
  const log = byId("log");
  const hadFocus = log.contains(document.activeElement);
  const stale = past.at(-1)?.stale;
  // The steps still to come are the answer.
  const entries = (isAnswered() ? [...past, ...future] : past).map((step, index) => {
    const entry = button(
      "entry code",
      () => goTo(index + 1),
      element("span", "number faint", String(index + 1)),
      icon(step.thread),
      element("span", "", step.text),
    );
    if (index === stale?.read) entry.append(element("span", "pill good", "read"));
    if (index === stale?.missed) entry.append(element("span", "pill bad", "missed"));
    entry.classList.toggle("write", step.kind === "write");
    entry.classList.toggle("future", index >= past.length);
    entry.style.setProperty("--thread", String(step.thread % 4));
    entry.tabIndex = -1;
    return entry;
  });
  log.replaceChildren(...entries.map((entry) => element("li", "", entry)));
  if (entries.length === 0) log.append(element("li", "faint", "None yet."));
  const current = entries.at(Math.max(past.length - 1, 0));
  if (!current) return;
  if (past.length > 0) current.setAttribute("aria-current", "step");
  current.tabIndex = 0;
  if (hadFocus) current.focus({ preventScroll: true });
  reveal(log, current);
}
