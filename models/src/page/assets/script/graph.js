// The state graph: its moves, its ends, and the ways to them.

/** @import { Graph, Turn } from "./data.js" */
import { data } from "./data.js";

/** @typedef {Turn & {to: number}} Move */

/**
 * A move as an address has it, such as `A`, `S1` or `B_1`.
 * @param {Turn} turn
 */
export function spell({ thread, choice, staleness }) {
  const letter = thread === null ? "S" : data.threads[thread].name;
  return `${letter}${choice || ""}${staleness ? `_${staleness}` : ""}`;
}

/**
 * The moves of an address, or of a trace's schedule, which writes choice 255 as `?`.
 * @param {string} schedule
 */
export function spellings(schedule) {
  const plain = schedule.toUpperCase().replaceAll("?", "255");
  return plain.match(/[A-Z][\d_]*/g) ?? [];
}

/**
 * @param {Graph} graph
 * @param {number} state
 * @returns {Move[]}
 */
export function movesFrom(graph, state) {
  const row = graph.states[state];
  const moves = [];
  for (let index = 4; index < row.length; index += 2) {
    moves.push({ ...data.turns[row[index]], to: state + row[index + 1] });
  }
  return moves;
}

/**
 * @param {Graph} graph
 * @param {number} state
 */
export function endingAt(graph, state) {
  const ending = graph.states[state][2];
  return ending < 0 ? null : data.endings[ending];
}

/**
 * For each state, the fewest moves to one that `isGoal`, or -1 if there is no way.
 * @param {Graph} graph
 * @param {(state: number) => boolean} isGoal
 */
export function distancesTo(graph, isGoal) {
  /** @type {number[][]} */
  const arrivals = graph.states.map(() => []);
  for (const from of graph.states.keys()) {
    for (const { to } of movesFrom(graph, from)) arrivals[to].push(from);
  }
  /** @type {number[]} */
  const distances = graph.states.map((_, state) => (isGoal(state) ? 0 : -1));
  const open = [...distances.keys()].filter(isGoal);
  for (const state of open) {
    for (const from of arrivals[state]) {
      if (distances[from] >= 0) continue;
      distances[from] = distances[state] + 1;
      open.push(from);
    }
  }
  return distances;
}

/**
 * The shortest end of `path` that comes back to where it began, and can go on like that for ever:
 * each thread that could move does, and no load keeps missing a store. Empty if there is none.
 * @param {Graph} graph
 * @param {Move[]} path
 */
export function fairCycle(graph, path) {
  const isFair = (/** @type {Move[]} */ round) => {
    const movers = new Set(round.map((move) => move.thread));
    const possible = round.flatMap((move) => movesFrom(graph, move.to));
    return possible.every((move) => movers.has(move.thread)) && round.every((m) => !m.staleness);
  };
  const closes = (/** @type {Move} */ move, /** @type {number} */ index) => {
    return index < path.length - 1 && move.to === path.at(-1)?.to && isFair(path.slice(index + 1));
  };
  const before = path.findLastIndex(closes);
  return before < 0 ? [] : path.slice(before + 1);
}
