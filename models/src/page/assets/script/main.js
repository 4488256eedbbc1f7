// Switches between Watch and Play, and between the structure and its twin; and reads the keys
// and the address.
import { readAddress, writeAddress } from "./address.js";
import { giveAnswer, hideAnswer, isAnswered } from "./answer.js";
import { data } from "./data.js";
import { button, byId, enable } from "./dom.js";
import { advice } from "./guide.js";
import { focusMove } from "./moves.js";
import { savePicture } from "./picture.js";
import { Play } from "./play.js";
import { achievement } from "./progress.js";
import { say } from "./stage.js";
import { Watch } from "./watch.js";

const { machines } = data;
const watches = machines.map((machine) => new Watch(machine));
const plays = machines.map((machine, index) => {
  const toTwin = index === 0 && machines[1]?.play ? tryOnTwin : null;
  return machine.play ? new Play(machine, machine.play, toTwin) : null;
});

/** @type {Watch | Play} */
let view = watches[0];
let shown = 0;
/** Whether the reader has come to the twin from the first code, and has yet to see its Play. */
let bringsMoves = false;
/** The moves that the twin was last given, and those that it made of them. */
let carried = { given: "", made: "" };
let isGuided = false;

/**
 * @param {number} machine
 * @param {boolean} wantsToPlay
 */
function choose(machine, wantsToPlay) {
  bringsMoves = machine === 1 && (shown === 0 || bringsMoves);
  shown = machine;
  view = (wantsToPlay && plays[machine]) || watches[machine];
  const isPlay = view instanceof Play;
  byId("watch-mode").ariaPressed = String(!isPlay);
  byId("play-mode").ariaPressed = String(isPlay);
  enable(byId("play-mode"), plays[machine] !== null);
  byId("watch-controls").hidden = isPlay;
  byId("play-controls").hidden = !isPlay;
  showLabels();
  machineButtons.forEach((choice, index) => {
    choice.ariaPressed = String(index === machine);
  });
  for (const [id, action] of Object.entries(view.actions())) byId(id).onclick = action;
  view.show();
  if (isPlay && bringsMoves) carryMoves();
  if (wantsToPlay && !isPlay) say("This one can only be watched.");
}

/** Makes the first game's moves on the twin, unless the reader has played on from them there. */
function carryMoves() {
  bringsMoves = false;
  const [first, twin] = plays;
  const given = first?.game.schedule();
  if (!first || !twin || !given) return;
  const made = twin.game.schedule();
  if (given === carried.given && made !== carried.made && made.startsWith(carried.made)) {
    say(`The same moves, on ${twin.machine.name}, and those that you have made since.`);
    return;
  }
  twin.imitate(first);
  carried = { given, made: twin.game.schedule() };
}

function tryOnTwin() {
  carried = { given: "", made: "" };
  choose(1, true);
  // The button that had the focus went with the verdict.
  focusMove(null);
}

/** All that is worded differently once the answer is out. */
function showLabels() {
  byId("brief").textContent = view.brief();
  byId("ask").textContent = isAnswered() ? "Hide the answer" : "Show the answer";
  machineButtons.forEach((choice, index) => {
    choice.textContent = machineLabel(index);
  });
}

/** @param {number} index */
function machineLabel(index) {
  const isFix =
    isAnswered() && machines[0].verdict === "violated" && machines[1]?.verdict === "holds";
  if (index === 0) return isFix ? "Broken code" : "This code";
  return `${isFix ? "Fixed twin" : "Twin"}: ${machines[index].name}`;
}

const machineButtons = machines.map((_, index) => {
  return button("", () => choose(index, view instanceof Play), machineLabel(index));
});
byId("machines").append(...machineButtons);
byId("machines").hidden = machines.length < 2;
byId("watch-mode").onclick = () => choose(shown, false);
byId("play-mode").onclick = () => choose(shown, true);
byId("ask").onclick = () => {
  if (!isAnswered()) giveAnswer("seen");
  else {
    hideAnswer();
    // The run to watch is the answer. A game is the reader's own, and goes on.
    for (const watch of watches) watch.position = 0;
  }
  choose(shown, view instanceof Play);
};
byId("save").onclick = () => savePicture(view.moment(), machines[shown].name);

// A key presses the button on show that names it as its shortcut.
document.addEventListener("keydown", (event) => {
  if (event.altKey || event.ctrlKey || event.metaKey) return;
  const controls = byId(view instanceof Play ? "play-controls" : "watch-controls");
  const target = [...controls.querySelectorAll("button")].find((control) => {
    return control.getAttribute("aria-keyshortcuts")?.toLowerCase() === event.key.toLowerCase();
  });
  if (!target) return;
  event.preventDefault();
  target.click();
});

document.addEventListener("answered", showLabels);
document.addEventListener("moved", () => {
  const guide = byId("guide");
  guide.hidden = !isGuided || view !== plays[0];
  if (!guide.hidden && view instanceof Play) guide.textContent = advice(view);
  const [step, moves] = view instanceof Play ? [0, view.game.schedule()] : [view.position, null];
  writeAddress({ twin: shown === 1, guide: !guide.hidden, step, moves });
});

function openAddress() {
  const { twin, guide, step, moves } = readAddress();
  const machine = twin ? machines.length - 1 : 0;
  const watch = watches[machine];
  isGuided = guide;
  watch.position = Math.max(0, Math.min(step, watch.steps.length));
  plays[machine]?.game.follow(moves ?? "");
  plays[machine]?.settle();
  // The moves come from the address, and not from the first game.
  [shown, bringsMoves] = [machine, false];
  choose(machine, moves !== null);
}

addEventListener("hashchange", openAddress);
if (data.level && achievement(data.level) && !readAddress().guide) giveAnswer("seen");
openAddress();
