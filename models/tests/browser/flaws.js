// Finds what is wrong with the look of a page. These functions run in the browser.

/**
 * Steps through the run, and plays one game, on the structure and on its twin.
 * @returns {string[]} What overlaps, is cut off or moves.
 */
export function flawsOfEveryStep() {
  /** @type {Set<string>} */
  const flaws = new Set();
  /** @type {Map<string, number>} */
  const places = new Map();
  const all = (/** @type {string} */ selector) => [...document.querySelectorAll(selector)];
  const press = (/** @type {Element | undefined} */ control) => {
    if (!(control instanceof HTMLElement) || control.ariaDisabled === "true") return false;
    control.click();
    return true;
  };

  function inspect() {
    const frame = all("#picture")[0].getBoundingClientRect();
    const parts = all("#picture :is(.box, .note, .badge)").map((part) => {
      return { name: part.textContent || "a box", box: part.getBoundingClientRect() };
    });
    // Two lines of text may share the slack above and below their letters.
    const touch = (/** @type {DOMRect} */ a, /** @type {DOMRect} */ b, slack = 2) =>
      Math.min(a.right, b.right) - Math.max(a.left, b.left) > slack &&
      Math.min(a.bottom, b.bottom) - Math.max(a.top, b.top) > slack;
    parts.forEach(({ name, box }, index) => {
      const other = parts.slice(0, index).find((other) => touch(box, other.box));
      if (other) flaws.add(`${name} overlaps ${other.name}`);
    });
    for (const part of all("#picture :is(rect, text, path)")) {
      const { left, right, top, bottom } = part.getBoundingClientRect();
      if (left < frame.left || right > frame.right || top < frame.top || bottom > frame.bottom) {
        flaws.add(`${part.outerHTML} is cut off`);
      }
    }
    const shown = all("#picture .label").map((label) => label.textContent);
    const hasTwoLists = shown.filter((text) => text === "tail").length > 1;
    for (const figure of all("#picture .figure")) {
      const [box, label] = [".box", ".label"].map((part) => figure.querySelector(part));
      if (!(box instanceof SVGRectElement && label instanceof SVGTextElement)) continue;
      if (label.getBBox().width > box.getBBox().width) flaws.add(`${label.textContent} spills`);
      if (label.previousElementSibling?.matches(".note, .padlock")) continue; // A variable's value.
      if (hasTwoLists) continue; // A key may go from one to the other.
      const [name, { x }] = [label.textContent ?? "", box.getBBox()];
      if ((places.get(name) ?? x) !== x) flaws.add(`${name} moves`);
      // A tree's leaf is named after its keys, so it can be renamed where it stands, and free its name.
      for (const [old, place] of places)
        if (place === x && !shown.includes(old)) places.delete(old);
      places.set(name, x);
    }
    const boxes = all("#picture .box").flatMap((box) => {
      return box instanceof SVGRectElement ? [box.getBBox()] : [];
    });
    for (const line of all("#picture .line")) {
      if (!(line instanceof SVGPathElement)) continue;
      // An arrow starts inside its own box, so its first stretch is left out.
      for (let along = 22; along < line.getTotalLength(); along += 12) {
        const { x, y } = line.getPointAtLength(along);
        const point = new DOMRect(x - 1, y - 1, 2, 2);
        const covers = (/** @type {DOMRect} */ box) => touch(point, DOMRect.fromRect(box), 0);
        if (boxes.some(covers)) flaws.add("an arrow crosses a box");
      }
    }
    for (const part of all(".bar, .move")) {
      const [own, next] = [part, part.nextElementSibling].map((e) => e?.getBoundingClientRect());
      const collides = own && next && touch(own, next);
      if (collides || part.scrollWidth > part.clientWidth) flaws.add(`${part.textContent} spills`);
    }
    const { scrollWidth, clientWidth } = document.documentElement;
    if (scrollWidth > clientWidth) flaws.add("the page scrolls sideways");
  }

  for (const machine of all("#machines button")) {
    press(machine);
    press(all("#watch-mode")[0]);
    places.clear();
    do inspect();
    while (press(all("#next")[0]));
    if (!press(all("#play-mode")[0])) continue;
    places.clear();
    for (let turn = 0; turn < 40; turn++) {
      inspect();
      const moves = all('.move[aria-disabled="false"]');
      if (!press(moves[turn % moves.length])) break;
    }
    press(all("#reset")[0]);
  }
  return [...flaws];
}
