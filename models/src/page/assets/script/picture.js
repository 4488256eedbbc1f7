// Shows the pieces of SVG that Rust has drawn, and saves them as a file.

/** @import { Moment } from "./moment.js" */
import { data } from "./data.js";
import { byId, element } from "./dom.js";
import { freshSteps } from "./moment.js";

/** How far a picture may shrink before it scrolls instead, and how far it may grow. */
const SCALES = { least: 0.55, most: 1.35 };

/** @param {Moment} moment */
export function showPicture(moment) {
  const picture = byId("picture");
  const { viewBox } = moment.canvas;
  picture.setAttribute("viewBox", viewBox.join(" "));
  picture.style.minWidth = `${viewBox[2] * SCALES.least}px`;
  picture.style.maxWidth = `${viewBox[2] * SCALES.most}px`;
  picture.innerHTML = piecesOf(moment);
  const figures = [...picture.querySelectorAll(".figure")].map((figure) => {
    return [...figure.querySelectorAll(".label, .note")].map((text) => text.textContent).join(" ");
  });
  picture.setAttribute("aria-label", `Memory: ${figures.join("; ")}`);
}

/**
 * @param {Moment} moment
 * @param {string} name
 */
export function savePicture(moment, name) {
  const sheet = new DOMParser().parseFromString(moment.canvas.sheet, "image/svg+xml");
  const [scene, caption] = [sheet.querySelector(".scene"), sheet.querySelector(".caption")];
  if (!scene || !caption) return;
  const fresh = freshSteps(moment);
  const step = fresh.find((step) => step.accent !== undefined) ?? fresh.at(-1);
  const number = step ? moment.past.lastIndexOf(step) + 1 : 0;
  caption.textContent = step
    ? `${number}. ${data.threads[step.thread].name} ${step.text}`
    : "Before the first step";
  scene.innerHTML = piecesOf(moment);
  const text = new XMLSerializer().serializeToString(sheet);
  const link = element("a", "");
  link.href = `data:image/svg+xml;charset=utf-8,${encodeURIComponent(text)}`;
  link.download = `${name}-${number}.svg`;
  link.click();
}

/**
 * The scene, what the latest turn used, and where each thread that is in a call stands.
 * @param {Moment} moment
 */
function piecesOf(moment) {
  const accent = freshSteps(moment).find((step) => step.accent !== undefined)?.accent;
  /** @type {(number | undefined)[]} */
  const spots = [];
  for (const { thread, kind, spot } of moment.past) {
    spots[thread] = kind === "return" ? undefined : (spot ?? spots[thread]);
  }
  const pieces = [...data.scenes[moment.scene], accent, ...spots];
  return pieces.map((piece) => (piece === undefined ? "" : data.pieces[piece])).join("");
}
