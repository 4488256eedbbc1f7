// The index: which races the reader has won, and which answers may be shown.
import { achievement, forget } from "./progress.js";

const cards = [...document.querySelectorAll("li")];
const [score, showAll, forgetAll] = ["score", "show-answers", "forget"].map((id) => {
  return /** @type {HTMLElement} */ (document.getElementById(id));
});

function showProgress() {
  const reached = cards.map((card) => achievement(card.dataset.level ?? ""));
  cards.forEach((card, index) => {
    card.classList.toggle("answered", reached[index] !== null || showAll.ariaPressed === "true");
    const words = reached[index] === "won" ? "✓ Won" : reached[index] ? "Answer seen" : "";
    card.querySelector(".achievement")?.replaceChildren(words);
    // A race that is new to the reader opens on Play.
    const link = card.querySelector("a");
    const mode = card.classList.contains("answered") ? "" : "#play";
    link?.setAttribute("href", `${card.dataset.level}.html${mode}`);
  });
  const [done, won] = [reached.filter(Boolean), reached.filter((one) => one === "won")];
  score.textContent = `${done.length} of ${cards.length} done, ${won.length} won`;
}

showAll.onclick = () => {
  showAll.ariaPressed = String(showAll.ariaPressed !== "true");
  showProgress();
};
forgetAll.onclick = () => {
  if (!confirm("Forget which races you have won and seen?")) return;
  for (const card of cards) forget(card.dataset.level ?? "");
  showProgress();
};
// Also when the reader comes back from a race, to a page that the browser has kept.
addEventListener("pageshow", showProgress);
// And when a race is won in another tab. Pages on disk do not always tell each other of that.
addEventListener("storage", showProgress);
addEventListener("focus", showProgress);
document.addEventListener("visibilitychange", showProgress);
showProgress();
