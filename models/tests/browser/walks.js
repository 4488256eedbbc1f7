// Plays seeded games, and takes down what is on show after each move. This runs in the browser.

/**
 * On the structure and on its twin, a game at random for each seed, and one by the hints.
 * @param {number[]} seeds
 * @returns What `judge.rs` reads.
 */
export function playGames(seeds) {
  const all = (/** @type {string} */ selector) => [...document.querySelectorAll(selector)];
  const text = (/** @type {string} */ selector) => all(selector).at(0)?.textContent ?? "";
  const press = (/** @type {Element | undefined} */ control) => {
    if (!(control instanceof HTMLElement) || control.ariaDisabled === "true") return false;
    control.click();
    return true;
  };
  const open = () => all('.move[aria-disabled="false"]');

  function sight() {
    const steps = all("#log .entry").map((entry) => {
      return `${entry.querySelector(".icon")?.ariaLabel} ${entry.children[2].textContent}`;
    });
    const names = open().flatMap((move) => move.getAttribute("data-thread") ?? []);
    const title = text("#verdict strong").slice(2).split(".")[0].toLowerCase();
    return {
      steps,
      bars: all(".bar").map((bar) => bar.textContent),
      picture: all("#picture")[0].innerHTML,
      movers: [...new Set(names)].map((name) => name.charCodeAt(0) - "A".charCodeAt(0)),
      verdict: title ? [title, text("#verdict p")] : null,
    };
  }

  /** @param {number | null} seed */
  function walk(seed) {
    press(all("#reset")[0]);
    const [moves, sights] = [/** @type {unknown[]} */ ([]), [sight()]];
    let random = seed ?? 1;
    while (moves.length < 120 && !text("#verdict")) {
      random = (random * 48271) % 2147483647;
      if (seed === null) press(all("#hint")[0]);
      const move = all(".hinted").at(0) ?? open().at(random % open().length);
      moves.push(move?.getAttribute("data-move"));
      press(move);
      sights.push(sight());
    }
    return { moves, sights };
  }

  if (!press(all("#play-mode")[0])) return [];
  return all("#machines button").map((machine, index) => {
    press(machine);
    const name = index === 0 ? document.title.split(" ")[0] : machine.textContent?.split(": ")[1];
    return { structure: name, scenario: text("#scenario"), walks: [...seeds, null].map(walk) };
  });
}
