// The first level's coach. What it says comes from the game, so it fits whatever the reader does.

/** @import { Play } from "./play.js" */
import { data } from "./data.js";

/** @param {Play} play */
export function advice(play) {
  const { game } = play;
  const { ending, past, standings } = game.moment();
  const move = game.bestMove();
  if (ending?.violation) {
    return (
      "You broke it. No order of the calls, one at a time, gives these results: that is what " +
      "“not linearizable” means. Read why below, and try the same moves on the fixed twin. " +
      "Then pick your next race under All races."
    );
  }
  if (!move || move.thread === null) {
    return (
      "From here the run comes out right. Most runs do, which is why tests miss races. " +
      "Press Undo or Reset, and let the threads get in each other's way."
    );
  }
  const { name } = data.threads[move.thread];
  const last = past.findLast((step) => step.kind !== "call" && step.kind !== "return");
  const so = last
    ? `${data.threads[last.thread].name} ${last.text}.`
    : "Threads share memory, and you decide which one takes the next step. You win if the calls " +
      "give results that they could not give one at a time. The code of each is on this page.";
  const interrupts = last && last.thread !== move.thread && standings[last.thread];
  const why = interrupts ? " Leave it there: a real scheduler can stop a thread at any step." : "";
  play.pointAt(move);
  return `${so}${why} Press “Move ${name}”, and ${name} will ${standings[move.thread]?.[0]}.`;
}
