// How far the reader has come with each race, kept in the browser.

/** @typedef {"won" | "seen"} Achievement Seen: the reader asked for the answer. */

const PREFIX = "handoverhand:";

/** Storage is off in some browsers, and then nothing is remembered. */
function storage() {
  try {
    return localStorage;
  } catch {
    return null;
  }
}

/** @param {string} level */
export function achievement(level) {
  return storage()?.getItem(PREFIX + level) ?? null;
}

/**
 * @param {string} level
 * @param {Achievement} reached
 */
export function achieve(level, reached) {
  try {
    if (achievement(level) !== "won") storage()?.setItem(PREFIX + level, reached);
  } catch {
    // It is full.
  }
}

/** @param {string} level */
export function forget(level) {
  storage()?.removeItem(PREFIX + level);
}
