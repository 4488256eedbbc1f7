// The part of the address after `#`: `step=7`, `play`, `play=AAB` or `guide`, perhaps with `twin&`.

/** @typedef {{twin: boolean, guide: boolean, step: number, moves: string | null}} Address */

/** Browsers refuse to change the address many times a second. */
const SETTLE_MS = 150;
let pending = 0;

/** @returns {Address} */
export function readAddress() {
  clearTimeout(pending);
  const parts = new URLSearchParams(location.hash.slice(1));
  const guide = parts.has("guide");
  const step = Number.parseInt(parts.get("step") ?? "", 10) || 0;
  return { twin: parts.has("twin"), guide, step, moves: parts.get("play") ?? (guide ? "" : null) };
}

/** @param {Address} address */
export function writeAddress({ twin, guide, step, moves }) {
  const place = moves === null ? step > 0 && `step=${step}` : moves ? `play=${moves}` : "play";
  const hash = [twin && "twin", guide && "guide", place].filter(Boolean).join("&");
  clearTimeout(pending);
  pending = window.setTimeout(() => {
    if (location.hash.slice(1) !== hash) history.replaceState(null, "", `#${hash}`);
  }, SETTLE_MS);
}
