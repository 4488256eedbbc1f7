// Play's buttons: a place for each thread, with a button for each way in which it can move.

/** @import { Game } from "./game.js" */
/** @import { Move } from "./graph.js" */
import { data } from "./data.js";
import { button, byId, colour, element, enable, icon } from "./dom.js";
import { spell } from "./graph.js";
import { callsIn } from "./moment.js";

/**
 * @param {Game} game
 * @param {(move: Move) => void} take
 */
export function showMoves(game, take) {
  const box = byId("moves");
  const focused = box.querySelector(":focus");
  const moves = game.moves();
  const setupButton = (/** @type {Move} */ move) => {
    return moveButton(move, take, "Setup", `next tower: height ${move.choice + 1}`);
  };
  const places =
    moves.at(0)?.thread === null
      ? moves.map((move) => [setupButton(move)])
      : data.threads.map((_, thread) => threadButtons(game, thread, take));
  box.replaceChildren(...places.map((buttons) => element("div", "choices", ...buttons)));
  if (focused) focusMove(focused.getAttribute("data-thread"));
}

/** @param {string | null} name Of the thread whose button is preferred to the first. */
export function focusMove(name) {
  const buttons = [...byId("moves").querySelectorAll("button")];
  const wanted = buttons.find((made) => made.dataset.thread === name) ?? buttons[0];
  wanted.focus({ preventScroll: true });
}

/** @param {Move} move */
export function pointAt(move) {
  byId("moves")
    .querySelector(`[data-move="${spell(move)}"]`)
    ?.classList.add("hinted");
}

/**
 * A thread that cannot move gets one button, which says why.
 * @param {Game} game
 * @param {number} thread
 * @param {(move: Move) => void} take
 */
function threadButtons(game, thread, take) {
  const { past, standings } = game.moment();
  const { name, calls } = data.threads[thread];
  const own = game.moves().filter((move) => move.thread === thread);
  const [next, , , blocked] = standings[thread] ?? [];
  const isDone = callsIn(past)[thread][calls.length - 1]?.returned < Infinity;
  const label = (/** @type {Move} */ move) => {
    const step = move.steps.map((step) => data.steps[step]).find((step) => step.kind !== "call");
    if (move.chance && !step) return "nothing happens by chance";
    return (own.length > 1 ? step?.text : null) ?? next ?? "";
  };
  const state = blocked ? "is blocked" : isDone ? "is done" : "has stopped";
  const buttons = own.length
    ? own.map((move) => moveButton(move, take, `Move ${name}`, label(move)))
    : [moveButton(null, take, `${name} ${state}`, next ?? "")];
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
 * @param {(move: Move) => void} take
 * @param {string} title
 * @param {string} detail
 */
function moveButton(move, take, title, detail) {
  const words = [element("strong", "", title), element("span", "code", detail)];
  const made = button("move", () => move && take(move), element("span", "ink", ...words));
  made.dataset.move = move ? spell(move) : "";
  enable(made, move !== null);
  return made;
}
