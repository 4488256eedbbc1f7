// A path through the state graph. All the rules of the game are in the graph.

/** @import { Graph, Turn } from "./data.js" */
/** @import { Moment } from "./moment.js" */
import { data } from "./data.js";

/** @typedef {Turn & {to: number}} Move */

/**
 * A move as a schedule has it, such as `A`, `S1` or `B_1`.
 * @param {Turn} turn
 */
export function spell({ thread, choice, staleness }) {
  const letter = thread === null ? "S" : data.threads[thread].name;
  return `${letter}${choice || ""}${staleness ? `_${staleness}` : ""}`;
}

export class Game {
  /** @param {Graph} graph */
  constructor(graph) {
    this.graph = graph;
    /** @type {Move[]} */
    this.path = [];
    this.start = 0;
    // Only the setup's real choices are the player's.
    this.start = this.pastSetup(0);
  }

  get at() {
    return this.path.at(-1)?.to ?? this.start;
  }

  /** @returns {Move[]} */
  moves(state = this.at) {
    const row = this.graph.states[state];
    const moves = [];
    for (let index = 4; index < row.length; index += 2) {
      moves.push({ ...data.turns[row[index]], to: state + row[index + 1] });
    }
    return moves;
  }

  /** The fewest moves to the goal, or -1 if it is out of reach. */
  distance(state = this.at) {
    return this.graph.states[state][3];
  }

  /** @param {Move} move */
  take(move) {
    this.path.push({ ...move, to: this.pastSetup(move.to) });
  }

  /**
   * Starts again, and makes these moves for as long as they are possible.
   * @param {string} schedule
   */
  follow(schedule) {
    this.path = [];
    for (const spelt of schedule.toUpperCase().match(/[A-Z][\d_]*/g) ?? []) {
      const move = this.moves().find((move) => spell(move) === spelt);
      if (!move) return;
      this.take(move);
    }
  }

  /** @param {number} state @returns {number} */
  pastSetup(state) {
    const moves = this.moves(state);
    return moves.length === 1 && moves[0].thread === null ? this.pastSetup(moves[0].to) : state;
  }

  /** Whether no move stops inside a call, as when all the work is done under one lock. */
  hasOnlyWholeCalls() {
    const returns = (/** @type {number} */ step) => data.steps[step].kind === "return";
    return this.graph.states.every((_, at) => this.moves(at).every((m) => m.steps.some(returns)));
  }

  /** The states on the path, from the start to the present one. */
  states() {
    return [this.start, ...this.path.map((move) => move.to)];
  }

  /** A move towards the goal, by the thread that moved last if that is as good. */
  bestMove() {
    const nearer = this.moves().filter((move) => {
      return this.distance() > 0 && this.distance(move.to) === this.distance() - 1;
    });
    return nearer.find((move) => move.thread === this.path.at(-1)?.thread) ?? nearer.at(0);
  }

  /**
   * Moves the threads in turn until the run ends, or could only go round in a circle. It passes by
   * a setback if it can, and leaves winning to the player.
   */
  finish() {
    for (
      let move = this.bestMove();
      move && this.graph.goal === "setback";
      move = this.bestMove()
    ) {
      this.take(move);
    }
    const seen = new Set([this.at]);
    for (;;) {
      const fresh = this.moves().filter((move) => !seen.has(move.to));
      const last = this.path.at(-1)?.thread ?? -1;
      const move = fresh.find(({ thread }) => (thread ?? 0) > last) ?? fresh.at(0);
      if (!move) return;
      this.take(move);
      seen.add(this.at);
    }
  }

  /**
   * Starts again, and gives the turns to the same threads as another game did.
   * @param {Move[]} path
   * @returns {string[]} For each turn that a blocked thread had to pass up, what held it.
   */
  imitate(path) {
    this.path = [];
    const refusals = [];
    for (const made of path) {
      const { thread } = made;
      while (thread !== null && this.moves().at(0)?.thread === null) this.take(this.moves()[0]);
      const own = this.moves().filter((move) => move.thread === thread);
      const move = own.find((move) => spell(move) === spell(made)) ?? own.at(0);
      const standing = thread === null ? null : this.moment().standings[thread];
      if (move) this.take(move);
      else if (thread !== null && standing)
        refusals.push(`${data.threads[thread].name} ${standing[0]}`);
    }
    return refusals;
  }

  /** @returns {Moment} */
  moment() {
    const [scene, standings, ending] = this.graph.states[this.at];
    return {
      canvas: this.graph.canvas,
      scene,
      past: this.path.flatMap((move) => move.steps.map((step) => data.steps[step])),
      fresh: this.path.at(-1)?.steps.length ?? 0,
      future: [],
      standings: data.standings[standings],
      ending: ending < 0 ? null : data.endings[ending],
    };
  }
}
