// The coach. What it says comes from the game, so it fits any race and whatever the reader does.

/** @import { Play } from "./play.js" */
import { data } from "./data.js";
import { pointAt } from "./moves.js";

/** @type {Record<string, string>} By the kind of violation. */
const MEANINGS = {
  "not linearizable": "No order of the calls, one at a time, gives these results",
  deadlock: "No thread can move again, and a call that ought to return never will",
  livelock: "The threads can keep going for ever, and no call finishes",
  "data race": "Two threads use plain data, one of them writes, and nothing orders the two",
  "use after free": "A thread uses a node that has been freed",
};

/** @param {Play} play */
export function advice(play) {
  const { game } = play;
  const { ending, past, standings } = game.moment();
  if (ending?.violation) {
    const { violation } = ending;
    const meaning = MEANINGS[violation]
      ? `${MEANINGS[violation]}: that is what “${violation}” means.`
      : `The verdict is “${violation}”.`;
    const next = play.toTwin ? "try the same moves on the twin" : "pick your next race";
    return `${game.isWon() ? "You broke it" : "It broke"}. ${meaning} Read why, then ${next}.`;
  }
  const move = game.plan()?.move;
  if (!move) {
    return play.canBeWon
      ? "From here the run comes out right. Most runs do, which is why tests miss races. " +
          "Press Undo or Reset, and let the threads get in each other's way."
      : "No run of this code goes wrong. Play on, or press Show the answer to see why.";
  }
  pointAt(move);
  if (move.thread === null) return `First the list is built. Pick height ${move.choice + 1}.`;
  const { name } = data.threads[move.thread];
  const last = past.findLast((step) => step.kind !== "call" && step.kind !== "return");
  const so = last
    ? `${data.threads[last.thread].name} ${last.text}.`
    : "Threads share memory, and you pick the one that takes the next step. You win if the code " +
      "goes wrong.";
  const interrupts = last && last.thread !== move.thread && standings[last.thread];
  const why = interrupts ? " Leave it there: a real scheduler can stop a thread at any step." : "";
  return `${so}${why} Press the lit “Move ${name}”, and ${name} will ${standings[move.thread]?.[0]}.`;
}
