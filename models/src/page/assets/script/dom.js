// Small helpers for making elements. Strings always go in as text.
import { data } from "./data.js";

/** @param {string} id */
export function byId(id) {
  const found = document.getElementById(id);
  if (!found) throw new Error(`the page has no #${id}`);
  return found;
}

/**
 * @template {keyof HTMLElementTagNameMap} Tag
 * @param {Tag} tag
 * @param {string} className
 * @param {...(Node | string)} children
 */
export function element(tag, className, ...children) {
  const made = document.createElement(tag);
  if (className) made.className = className;
  made.append(...children);
  return made;
}

/**
 * @param {string} className
 * @param {() => void} action
 * @param {...(Node | string)} children
 */
export function button(className, action, ...children) {
  const made = element("button", className, ...children);
  made.type = "button";
  made.onclick = action;
  return made;
}

/**
 * Unlike `disabled`, this lets the button keep the keyboard's focus.
 * @param {HTMLElement} control
 * @param {boolean} enabled
 */
export function enable(control, enabled) {
  control.setAttribute("aria-disabled", String(!enabled));
}

/** @param {number} thread */
export function icon(thread) {
  const svg = document.createElementNS("http://www.w3.org/2000/svg", "svg");
  svg.setAttribute("class", "icon picture");
  svg.setAttribute("viewBox", "-12 -12 24 24");
  svg.setAttribute("role", "img");
  svg.setAttribute("aria-label", data.threads[thread].name);
  svg.innerHTML = data.threads[thread].badge;
  return svg;
}

/** @param {number} thread */
export function colour(thread) {
  return `t${thread % 4}`;
}

/**
 * Scrolls a box, and not the page, if one of its rows is out of sight or near the edge.
 * @param {HTMLElement} box
 * @param {HTMLElement} row
 */
export function reveal(box, row) {
  const top = row.offsetTop - box.scrollTop;
  const margin = box.clientHeight / 5;
  if (top < margin || top + row.offsetHeight > box.clientHeight - margin) {
    box.scrollTop = row.offsetTop - (box.clientHeight - row.offsetHeight) / 2;
  }
}

/**
 * @param {number} number
 * @param {string} noun
 */
export function count(number, noun) {
  return `${number} ${noun}${number === 1 ? "" : "s"}`;
}
