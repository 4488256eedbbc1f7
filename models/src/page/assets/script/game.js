// A path through the state graph. All the rules of the game are in the graph.

/** @import { Ending, Graph } from "./data.js" */
/** @import { Move } from "./graph.js" */
/** @import { Moment } from "./moment.js" */
import { data } from "./data.js";
import { count } from "./dom.js";
import { distancesTo, endingAt, fairCycle, movesFrom, spell, spellings } from "./graph.js";

export class Game {
  /** @param {Graph} graph */
  constructor(graph) {
    this.graph = graph;
    /** @type {(Move & {isOwn: boolean})[]} A move is the player's own, or a link's or the page's. */
    this.path = [];
    this.start = 0;
    // Only the setup's real choices are the player's.
    this.start = this.pastSetup(0);
    this.round = graph.goal === "livelock" ? this.searchedRound() : [];
    const entry = this.round.at(-1)?.to;
    this.distances =
      graph.goal === "livelock"
        ? distancesTo(graph, (state) => state === entry)
        : graph.states.map((row) => row[3]);
  }

  get at() {
    return this.path.at(-1)?.to ?? this.start;
  }

  moves(state = this.at) {
    return movesFrom(this.graph, state);
  }

  /** @param {Move} move */
  take(move, isOwn = false) {
    this.path.push({ ...move, to: this.pastSetup(move.to), isOwn });
  }

  /**
   * Starts again, and makes these moves for as long as they are possible.
   * @param {string} schedule
   */
  follow(schedule) {
    this.path = [];
    for (const spelt of spellings(schedule)) {
      const move = this.moves().find((move) => spell(move) === spelt);
      if (!move) return;
      this.take(move);
    }
  }

  schedule() {
    return this.path.map(spell).join("");
  }

  /** @param {number} state @returns {number} */
  pastSetup(state) {
    const moves = this.moves(state);
    return moves.length === 1 && moves[0].thread === null ? this.pastSetup(moves[0].to) : state;
  }

  /** The cycle in which the search's livelock ends. */
  searchedRound() {
    this.follow(this.graph.livelock ?? "");
    return fairCycle(this.graph, this.path.splice(0));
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

  /** How many moves to undo to where the goal is in reach, or -1 if it never was. */
  movesTooMany() {
    const last = this.states().findLastIndex((state) => this.distances[state] >= 0);
    return last < 0 ? -1 : this.path.length - last;
  }

  /**
   * A move towards the goal, by the thread that moved last if that is as good.
   * @returns {{move: Move, left: number} | null} With how many it takes in all.
   */
  plan() {
    const { round, path, distances } = this;
    if (this.ending()) return null;
    const entered = this.states().lastIndexOf(round.at(-1)?.to ?? -1);
    const since = path.slice(entered);
    const isInRound = since.every((move, index) => round[index]?.to === move.to);
    if (entered >= 0 && isInRound) {
      return { move: round[since.length], left: round.length - since.length };
    }
    const distance = distances[this.at];
    const nearer = this.moves().filter(({ to }) => distance > 0 && distances[to] === distance - 1);
    const move = nearer.find((move) => move.thread === path.at(-1)?.thread) ?? nearer.at(0);
    return move ? { move, left: distance + round.length } : null;
  }

  /**
   * Moves the threads in turn until the run ends, and ends it well if that can still be done. It
   * passes by a setback if it can, and leaves winning to the player.
   */
  finish() {
    for (let plan = this.plan(); plan && this.graph.goal === "setback"; plan = this.plan()) {
      this.take(plan.move);
    }
    const safety = distancesTo(this.graph, (at) => endingAt(this.graph, at)?.violation === null);
    const isDoomed = safety[this.at] < 0;
    // If the player has left no good end, the rest is a formality, and counts as theirs.
    const isEarned = isDoomed && safety[this.start] >= 0 && this.path.at(-1)?.isOwn;
    const seen = new Set([this.at]);
    for (;;) {
      const open = this.moves().filter(({ to }) => isDoomed || safety[to] >= 0);
      const fresh = open.filter(({ to }) => !seen.has(to));
      const last = this.path.at(-1)?.thread ?? -1;
      const move =
        fresh.find(({ thread }) => (thread ?? 0) > last) ??
        fresh.at(0) ??
        open.find(({ to }) => safety[to] < safety[this.at]);
      if (!move) return;
      this.take(move, isEarned);
      seen.add(this.at);
    }
  }

  /**
   * Starts again, and gives the turns to the same threads as another game did. A move that only
   * settles a matter of chance uses up no turn, since the other code may not have it.
   * @param {Move[]} path
   * @returns {string[]} For each turn that a thread had to pass up, what held it.
   */
  imitate(path) {
    this.path = [];
    const refusals = [];
    for (const made of path) {
      const { thread } = made;
      const own = () => this.moves().filter((move) => move.thread === thread);
      while (thread !== null && this.moves().at(0)?.thread === null) this.take(this.moves()[0]);
      while (!made.chance && own().at(0)?.chance) this.take(own()[0]);
      if (made.chance && !own().at(0)?.chance) continue;
      const move = own().find((move) => spell(move) === spell(made)) ?? own().at(0);
      if (move) this.take(move);
      else if (thread !== null) {
        const standing = this.moment().standings[thread];
        refusals.push(`${data.threads[thread].name} ${standing?.[0] ?? "has no step left"}`);
      }
    }
    return refusals;
  }

  /** @returns {Ending | null} */
  ending() {
    const round = this.graph.livelock ? fairCycle(this.graph, this.path) : [];
    if (round.length === 0) return endingAt(this.graph, this.at);
    const text =
      `The last ${count(round.length, "move")} can repeat for ever. No call returns in them, ` +
      "though every thread that can move gets its turns.";
    return { violation: "livelock", text, contents: null };
  }

  /** Whether the code is broken, and every move was the player's own. */
  isWon() {
    const { path } = this;
    return Boolean(this.ending()?.violation) && path.length > 0 && path.every((move) => move.isOwn);
  }

  /** @returns {Moment} */
  moment() {
    const [scene, standings] = this.graph.states[this.at];
    return {
      canvas: this.graph.canvas,
      scene,
      past: this.path.flatMap((move) => move.steps.map((step) => data.steps[step])),
      fresh: this.path.at(-1)?.steps.length ?? 0,
      future: [],
      standings: data.standings[standings],
      ending: this.ending(),
    };
  }
}
