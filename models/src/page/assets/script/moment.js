// A point in a run. Watch and Play each make one, and everything on the page is drawn from it.

/** @import { Canvas, Ending, Standing, Step } from "./data.js" */
import { data } from "./data.js";

/**
 * @typedef {object} Moment
 * @property {Canvas} canvas
 * @property {number} scene
 * @property {Step[]} past
 * @property {number} fresh How many of the last steps have only just happened.
 * @property {Step[]} future
 * @property {(Standing | null)[]} standings
 * @property {Ending | null} ending
 *
 * @typedef {object} Call
 * @property {string} op
 * @property {number} called Its place among all the calls and returns so far.
 * @property {number} returned The same; infinite while it runs.
 * @property {string | null} result
 */

/**
 * Each thread's calls so far. A state of the graph stands for many histories, so only the steps
 * can tell.
 * @param {Step[]} steps
 */
export function callsIn(steps) {
  /** @type {Call[][]} */
  const calls = data.threads.map(() => []);
  let clock = 0;
  for (const { thread, kind, result } of steps) {
    const own = calls[thread];
    if (kind === "call") {
      // Threads that starve another go through their operations more than once.
      const ops = data.threads[thread].calls;
      const op = ops[own.length % ops.length];
      own.push({ op, called: clock++, returned: Infinity, result: null });
    } else if (kind === "return") {
      Object.assign(own[own.length - 1], { returned: clock++, result });
    }
  }
  return calls;
}

/** @param {Moment} moment */
export function freshSteps({ past, fresh }) {
  return past.slice(past.length - fresh);
}

/**
 * `remove(2) = true`
 * @param {string} op
 * @param {string | null} result
 */
export function withResult(op, result) {
  return result ? `${op} = ${result}` : op;
}
