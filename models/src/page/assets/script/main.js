// Switches between Watch and Play, and between the structure and its twin; and reads the keys.
import { data } from "./data.js";
import { button, byId, enable } from "./dom.js";
import { savePicture } from "./picture.js";
import { Play } from "./play.js";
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
  byId("brief").textContent = view.brief();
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

/** @param {number} index */
function machineLabel(index) {
  const isFix = machines[0].verdict === "violated" && machines[1]?.verdict === "holds";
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

choose(0, false);
