// Play: the reader is the scheduler.

/** @import { Graph, Machine } from "./data.js" */
import { giveAnswer, isAnswered } from "./answer.js";
import { data } from "./data.js";
import { followAction } from "./dock.js";
import { button, byId, count, enable } from "./dom.js";
import { Game } from "./game.js";
import { pointAt, showMoves } from "./moves.js";
import { say, showMoment } from "./stage.js";

export class Play {
  /**
   * @param {Machine} machine
   * @param {Graph} graph
   * @param {(() => void) | null} toTwin
   */
  constructor(machine, graph, toTwin) {
    this.machine = machine;
    this.game = new Game(graph);
    this.toTwin = toTwin;
    this.canBeWon = graph.goal !== "setback";
  }

  brief() {
    const rules = "You are the scheduler: pick the thread that moves next";
    if (!isAnswered()) return `${rules}. Can you make the code go wrong?`;
    if (this.game.graph.goal === "livelock") return `${rules}, and keep them going for ever.`;
    if (this.canBeWon) return `${rules}, and break the code.`;
    if (this.game.hasOnlyWholeCalls()) {
      return `${rules}. Here a whole call is one move, so two calls never overlap.`;
    }
    return `${rules}. No run of this scenario ends in a violation; see why.`;
  }

  /** @returns {Record<string, () => void>} By the id of the button. */
  actions() {
    return {
      undo: () => this.rewind(this.game.path.length - 1),
      reset: () => this.rewind(0),
      hint: () => followAction(() => this.hint()),
      finish: () => this.game.ending() || this.act(() => this.game.finish()),
    };
  }

  moment() {
    return this.game.moment();
  }

  /** @param {Play} other Whose moves to make here. */
  imitate(other) {
    /** @type {string[]} */
    let refusals = [];
    this.act(() => {
      refusals = [...new Set(this.game.imitate(other.game.path))];
    });
    const held = refusals.length > 0 ? ` Some could not be made: ${refusals.join("; ")}.` : "";
    const rest = this.game.ending() ? "" : " Play on, or press Hint or Finish.";
    followAction(() => say(`The same moves, on ${this.machine.name}.${held}${rest}`));
  }

  /** @param {number} moves How many to keep. */
  rewind(moves) {
    this.act(() => this.game.path.splice(Math.max(moves, 0)));
  }

  /** @param {() => void} change Something that the player does to the game. */
  act(change) {
    followAction(() => {
      change();
      this.settle();
      this.show();
    });
  }

  /** Gives the answer if the moves have come to a violation. Showing them again does not. */
  settle() {
    if (!this.game.ending()?.violation) return;
    giveAnswer(this.game.isWon() && this.machine === data.machines[0] ? "won" : "seen");
  }

  show() {
    const { game } = this;
    const moment = this.moment();
    const moveOfStep = game.path.flatMap((move, index) => move.steps.map(() => index));
    showMoment(moment, (steps) => this.rewind(moveOfStep[steps - 1] + 1));
    showMoves(game, (move) => this.act(() => game.take(move, true)));
    for (const id of ["undo", "reset"]) enable(byId(id), game.path.length > 0);
    enable(byId("hint"), !moment.ending?.violation);
    enable(byId("finish"), !moment.ending);
    const idle = game.path.length - game.states().indexOf(game.at);
    if (moment.ending?.violation) this.showViolation();
    else if (idle > 0) {
      say(`The last ${count(idle, "move")} changed nothing, and can repeat for ever.`);
    }
    document.dispatchEvent(new Event("moved"));
  }

  showViolation() {
    const verdict = byId("verdict");
    if (this.game.isWon()) {
      verdict.firstElementChild?.append(`. You win, in ${count(this.game.path.length, "move")}.`);
    } else say("Not all of these moves were yours. To win, press Reset and make them yourself.");
    if (this.toTwin) verdict.append(button("", this.toTwin, "Try these moves on the twin"));
  }

  hint() {
    const { game, canBeWon } = this;
    const goal = canBeWon ? "you can win" : "a thread must wait or try again";
    const [plan, tooMany] = [game.plan(), game.movesTooMany()];
    if (game.ending()?.violation) return;
    if (plan) {
      const { thread, choice, staleness } = plan.move;
      pointAt(plan.move);
      const advice =
        thread === null
          ? `Pick height ${choice + 1}`
          : `Move ${data.threads[thread].name}${staleness ? ", and let it miss a store" : ""}`;
      say(`${advice}. In ${count(plan.left, "move")}, ${goal}.`);
    } else if (tooMany === 0) {
      say("Here it is: a thread has to wait, or to try again.");
    } else if (tooMany > 0) {
      say(`Too late. Undo ${count(tooMany, "move")}, to where ${goal}.`);
    } else {
      say(
        "There is nothing to steer for: no move here ends in a violation, a wait or a failed CAS.",
      );
    }
  }
}
