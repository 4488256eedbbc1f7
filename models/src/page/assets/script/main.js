// Switches between Watch and Play, and between the structure and its twin; and reads the keys
// and the address.
import { readAddress, writeAddress } from "./address.js";
import { giveAnswer, hideAnswer, isAnswered } from "./answer.js";
import { data } from "./data.js";
import { button, byId, enable } from "./dom.js";
import { advice } from "./guide.js";
import { savePicture } from "./picture.js";
import { Play } from "./play.js";
import { achievement } from "./progress.js";
import { Watch } from "./watch.js";

const { machines } = data;
const watches = machines.map((machine) => new Watch(machine));
const plays = machines.map((machine, index) => {
  const toTwin = index === 0 && machines[1]?.play ? () => choose(1, true) : null;
  return machine.play ? new Play(machine, machine.play, toTwin) : null;
});

/** @type {Watch | Play} */
let view = watches[0];
let shown = 0;
/** The moves that the twin was last given, so that going back and forth loses no game. */
let carried = "[]";
let isGuided = false;

/**
 * @param {number} machine
 * @param {boolean} wantsToPlay
 */
function choose(machine, wantsToPlay) {
  const previous = view;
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
  if (previous instanceof Play && view instanceof Play && previous === plays[0] && machine === 1) {
    const moves = JSON.stringify(previous.game.path);
    if (moves !== carried && previous.game.path.length > 0) view.imitate(previous);
    carried = moves;
  }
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
    // A run that is at its end would give the answer again.
    for (const watch of watches) watch.position = 0;
    for (const play of plays) play?.game.follow("");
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
  const [step, moves] = view instanceof Play ? [0, view.schedule()] : [view.position, null];
  writeAddress({ twin: shown === 1, guide: !guide.hidden, step, moves });
});

function openAddress() {
  const { twin, guide, step, moves } = readAddress();
  const machine = twin ? machines.length - 1 : 0;
  const watch = watches[machine];
  isGuided = guide;
  watch.position = Math.max(0, Math.min(step, watch.steps.length));
  plays[machine]?.game.follow(moves ?? "");
  // The moves come from the address, and not from the game on show.
  view = watch;
  choose(machine, moves !== null);
}

addEventListener("hashchange", openAddress);
if (data.level && achievement(data.level) && !readAddress().guide) giveAnswer("seen");
openAddress();
