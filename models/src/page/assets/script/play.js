// Play: the reader is the scheduler.

/** @import { Graph, Machine } from "./data.js" */
/** @import { Move } from "./game.js" */
import { giveAnswer, isAnswered } from "./answer.js";
import { data } from "./data.js";
import { button, byId, colour, count, element, enable, icon } from "./dom.js";
import { Game, spell } from "./game.js";
import { callsIn } from "./moment.js";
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
    this.canBeWon = graph.goal === "violation";
  }

  brief() {
    const rules = "You are the scheduler: pick the thread that moves next";
    if (!isAnswered()) return `${rules}. Can you make the code go wrong?`;
    if (this.canBeWon) return `${rules}, and break the code.`;
    if (this.machine.verdict === "violated")
      return `${rules}, and keep the threads going for ever.`;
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
      hint: () => this.hint(),
      finish: () => {
        this.game.finish();
        this.show();
      },
    };
  }

  moment() {
    return this.game.moment();
  }

  schedule() {
    return this.game.path.map(spell).join("");
  }

  /** @param {Play} other Whose moves to make here. */
  imitate(other) {
    const refusals = [...new Set(this.game.imitate(other.game.path))];
    this.show();
    const held = refusals.length > 0 ? ` Some could not be made: ${refusals.join("; ")}.` : "";
    const rest = this.moment().ending ? "" : " Play on, or press Hint or Finish.";
    say(`The same moves, on ${this.machine.name}.${held}${rest}`);
  }

  /** @param {number} moves How many to keep. */
  rewind(moves) {
    this.game.path.length = Math.max(moves, 0);
    this.show();
  }

  show() {
    const { path } = this.game;
    const moment = this.moment();
    if (moment.ending?.violation) giveAnswer("won");
    const moveOfStep = path.flatMap((move, index) => move.steps.map(() => index));
    showMoment(moment, (steps) => this.rewind(moveOfStep[steps - 1] + 1));
    this.showMoves();
    for (const id of ["undo", "reset"]) enable(byId(id), path.length > 0);
    for (const id of ["hint", "finish"]) enable(byId(id), !moment.ending?.violation);
    enable(byId("finish"), !moment.ending);
    if (moment.ending?.violation) {
      byId("verdict").firstElementChild?.append(`. You win, in ${count(path.length, "move")}.`);
      if (this.toTwin)
        byId("verdict").append(button("", this.toTwin, "Try these moves on the twin"));
    }
    const since = this.game.states().indexOf(this.game.at);
    if (since < path.length) {
      say(
        `The last ${count(path.length - since, "move")} changed nothing, and can repeat for ever.`,
      );
    }
    document.dispatchEvent(new Event("moved"));
  }

  showMoves() {
    const box = byId("moves");
    const focused = box.querySelector(":focus")?.getAttribute("data-thread");
    const moves = this.game.moves();
    const buttons =
      moves.at(0)?.thread === null
        ? moves.map((move) =>
            this.moveButton(move, "Setup", `next tower: height ${move.choice + 1}`),
          )
        : data.threads.flatMap((_, thread) => this.threadButtons(thread, moves));
    box.replaceChildren(...buttons);
    if (focused === undefined) return;
    (buttons.find((made) => made.dataset.thread === focused) ?? buttons[0]).focus();
  }

  /**
   * One button for each way in which the thread can move, or one that says why it cannot.
   * @param {number} thread
   * @param {Move[]} moves
   */
  threadButtons(thread, moves) {
    const { past, standings } = this.moment();
    const { name, calls } = data.threads[thread];
    const own = moves.filter((move) => move.thread === thread);
    const [next, , , blocked] = standings[thread] ?? [];
    const isDone = callsIn(past)[thread][calls.length - 1]?.returned < Infinity;
    const label = (/** @type {Move} */ move) => {
      const steps = move.steps.map((step) => data.steps[step]);
      const choice = own.length > 1 ? steps.find((step) => step.kind !== "call") : null;
      return choice?.text ?? next ?? "";
    };
    const state = blocked ? "is blocked" : isDone ? "is done" : "has stopped";
    const buttons = own.length
      ? own.map((move) => this.moveButton(move, `Move ${name}`, label(move)))
      : [this.moveButton(null, `${name} ${state}`, next ?? "")];
    for (const made of buttons) {
      made.classList.add(colour(thread));
      made.prepend(icon(thread));
      made.dataset.thread = name;
    }
    buttons[0].setAttribute("aria-keyshortcuts", name);
    return buttons;
  }

  /**
   * @param {Move | null} move
   * @param {string} title
   * @param {string} detail
   */
  moveButton(move, title, detail) {
    const words = [element("strong", "", title), element("span", "code", detail)];
    const take = () => {
      if (!move) return;
      this.game.take(move);
      this.show();
    };
    const made = button("move", take, element("span", "ink", ...words));
    made.dataset.move = move ? spell(move) : "";
    enable(made, move !== null);
    return made;
  }

  /** @param {Move} move */
  pointAt(move) {
    byId("moves")
      .querySelector(`[data-move="${spell(move)}"]`)
      ?.classList.add("hinted");
  }

  hint() {
    const { game, canBeWon } = this;
    const goal = canBeWon ? "you can win" : "a thread must wait or try again";
    const move = game.bestMove();
    const reachable = game.states().findLastIndex((state) => game.distance(state) > 0);
    if (move) {
      this.pointAt(move);
      const advice =
        move.thread === null
          ? `Pick height ${move.choice + 1}`
          : `Move ${data.threads[move.thread].name}${move.staleness ? ", and let it miss a store" : ""}`;
      say(`${advice}. In ${count(game.distance(), "move")}, ${goal}.`);
    } else if (game.distance() === 0) {
      say(canBeWon ? "You have won." : "Here it is: a thread has to wait, or to try again.");
    } else if (reachable >= 0) {
      say(`Too late. Undo ${count(game.path.length - reachable, "move")}, to where ${goal}.`);
    } else {
      say(
        "There is nothing to steer for: no move here ends in a violation, a wait or a failed CAS.",
      );
    }
  }
}
