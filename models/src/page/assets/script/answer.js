// Whether the page may give the race away: its fault, its verdict, and why.

/** @import { Achievement } from "./progress.js" */
import { data } from "./data.js";
import { achieve } from "./progress.js";

export function isAnswered() {
  return document.body.classList.contains("answered");
}

/** @param {Achievement} how */
export function giveAnswer(how) {
  if (data.level) achieve(data.level, how);
  if (isAnswered()) return;
  document.body.classList.add("answered");
  document.dispatchEvent(new Event("answered"));
}

export function hideAnswer() {
  document.body.classList.remove("answered");
}
