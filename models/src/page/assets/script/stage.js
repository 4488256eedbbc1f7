// Draws a moment: everything that Watch and Play have in common.

/** @import { Moment } from "./moment.js" */
import { byId, element, icon } from "./dom.js";
import { showLog } from "./log.js";
import { freshSteps } from "./moment.js";
import { showOrders } from "./orders.js";
import { showPicture } from "./picture.js";
import { showSources } from "./source.js";
import { showTimeline } from "./timeline.js";

/**
 * @param {Moment} moment
 * @param {(steps: number) => void} goTo Shows the run after that many steps.
 */
export function showMoment(moment, goTo) {
  showCaption(moment);
  showPicture(moment);
  showSources(moment);
  showTimeline(moment);
  showVerdict(moment, showOrders(moment));
  showLog(moment, goTo);
  say("");
}

/** @param {string} text */
export function say(text) {
  byId("message").textContent = text;
}

/** @param {Moment} moment */
function showCaption(moment) {
  const steps = freshSteps(moment);
  const text = steps.map((step) => step.text).join("; ");
  const idle = moment.past.length > 0 ? "The thread moves on." : "Before the first step";
  const caption = text
    ? [icon(steps[0].thread), element("span", "code", text)]
    : [element("span", "faint", idle)];
  byId("caption").replaceChildren(...caption);
}

/**
 * @param {Moment} moment
 * @param {boolean} hasOrders If so, the text's own list of orders would say it all twice.
 */
function showVerdict({ ending }, hasOrders) {
  const verdict = byId("verdict");
  verdict.replaceChildren();
  if (!ending) return;
  const { violation, text } = ending;
  const title = violation
    ? `✗ ${violation[0].toUpperCase()}${violation.slice(1)}`
    : "✓ No violation";
  // A sentence that led into that list ends where the list began.
  const prose = hasOrders ? text.replace(/:(?=\n {2})/g, ".") : text;
  const lines = prose.split("\n").filter((line) => !hasOrders || !/^ {2}|^No order/.test(line));
  // The terminal breaks a long sentence after its colon.
  const sentences = lines
    .join("\n")
    .replace(/:\n(?=[a-z])/g, ": ")
    .split("\n");
  verdict.className = violation ? "bad" : "good";
  verdict.append(element("strong", "", title), ...sentences.map((line) => element("p", "", line)));
}
