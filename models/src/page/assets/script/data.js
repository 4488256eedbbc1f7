// What the Rust side has worked out; `data.rs` writes it. Numbers are indices into its tables.

/**
 * @typedef {object} Step
 * @property {number} thread
 * @property {string} text
 * @property {number} file
 * @property {number} line
 * @property {"call" | "return" | "write" | "attempt"} [kind]
 * @property {string} [result] Of a return; empty if the operation gives nothing.
 * @property {number} [accent] The piece that lights up what it used.
 * @property {number} [spot] The piece that shows where its thread now stands.
 * @property {{read: number | null, missed: number | null}} [stale] Places of stores in the run.
 * @property {boolean} [reordered] It takes effect before a store that ran earlier.
 *
 * @typedef {[next: string, file: number, line: number, blocked: boolean]} Standing
 *
 * @typedef {object} Turn
 * @property {number | null} thread None for the setup.
 * @property {number} choice
 * @property {number} staleness
 * @property {number[]} steps
 * @property {boolean} [chance] It only draws a height, or settles whether an event is spurious.
 *
 * @typedef {{violation: string | null, text: string, contents: string | null}} Ending
 *   Contents are worded to follow "ends": `as {1, 3}`, or `at 2`.
 * @typedef {{viewBox: number[], sheet: string}} Canvas
 * @typedef {{calls: [thread: number, result: string | null][], contents: string}} Order
 * @typedef {{canvas: Canvas, steps: number[], scenes: number[], ending: number}} Run
 *
 * @typedef {object} Graph
 * @property {Canvas} canvas
 * @property {"violation" | "livelock" | "setback"} goal
 * @property {string | null} livelock The search's schedule, if it found one.
 * @property {number[][]} states Each is its scene, standings, ending and distance to the goal (-1
 *   for none), then for each move a turn and how many states further on it leads.
 *
 * @typedef {object} Machine
 * @property {string} name
 * @property {string} verdict
 * @property {Run} watch
 * @property {Graph | null} play
 * @property {string | null} obstacle Why it cannot be played, if it cannot.
 *
 * @typedef {object} Data
 * @property {string | null} level The race's name, on a page of the site.
 * @property {{name: string, badge: string, calls: string[]}[]} threads
 * @property {Order[]} orders Empty if there are too many.
 * @property {Machine[]} machines The structure, and its twin if it has one.
 * @property {{name: string, text: string | null, spoilers: number[]}[]} files
 * @property {string[]} pieces SVG, with all text in it escaped.
 * @property {number[][]} scenes
 * @property {Step[]} steps
 * @property {Turn[]} turns
 * @property {(Standing | null)[][]} standings
 * @property {Ending[]} endings
 */

/** @type {Data} */
export const data = JSON.parse(document.getElementById("data")?.textContent ?? "");
