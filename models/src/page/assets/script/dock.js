// On a phone the controls are docked to the bottom of the screen, so that they stay under the
// finger. This scrolls the rest of the page to what an action has brought about.
import { byId } from "./dom.js";

function isDocked() {
  return getComputedStyle(byId("dock")).position === "fixed";
}

/** The style keeps that much room free at the bottom. */
function measureDock() {
  const height = isDocked() ? byId("dock").offsetHeight : 0;
  document.documentElement.style.setProperty("--dock", `${height}px`);
}

new ResizeObserver(measureDock).observe(byId("dock"));

/**
 * Does something that the reader asked for. If the run ends, the verdict and the Why come into view.
 * Otherwise the picture does, unless the reader has left it in mid-run, to follow the source.
 * @param {() => void} action
 */
export function followAction(action) {
  const isOver = () => byId("verdict").hasChildNodes();
  const isUnderWay = !isOver() && byId("log").querySelector("[aria-current]");
  const { top, bottom } = byId("frame").getBoundingClientRect();
  const hasLeft = isUnderWay && (top < -1 || bottom > byId("dock").offsetTop + 1);
  action();
  if (!isDocked() || (hasLeft && !isOver())) return;
  measureDock();
  // Where not all fits, the last of these counts most.
  const parts = isOver() ? ["#why", "#verdict"] : ["#frame", "#caption"];
  for (const part of parts) document.querySelector(part)?.scrollIntoView({ block: "nearest" });
}
