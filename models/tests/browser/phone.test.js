// The game on a small screen.
import assert from "node:assert/strict";
import { test } from "node:test";
import { browse, races } from "./support.js";

/** @import { Page } from "playwright-core" */

const PHONE = { viewport: { width: 390, height: 720 }, hasTouch: true, isMobile: true };

/**
 * Those of `selectors` that are not wholly on the screen, above the controls.
 * @param {Page} page
 * @param {string[]} selectors
 */
function outOfSight(page, selectors) {
  return page.evaluate((selectors) => {
    const box = (/** @type {string} */ one) => document.querySelector(one)?.getBoundingClientRect();
    const floor = (box("#dock")?.top ?? 0) + 1;
    return selectors.filter((one) => {
      const { top, bottom } = box(one) ?? new DOMRect(0, -9);
      return top < -1 || bottom > floor;
    });
  }, selectors);
}

/** Wins by the hints, and returns where the buttons have been. It runs in the browser. */
function placesOfButtons() {
  const press = (/** @type {string} */ selector) => {
    const control = document.querySelector(`${selector}:not([aria-disabled=true])`);
    return control?.dispatchEvent(new MouseEvent("click"));
  };
  const places = new Set();
  do {
    const buttons = document.querySelectorAll(".move[aria-keyshortcuts], #play-controls [id]");
    const boxes = [...buttons]
      .filter((one) => one.id !== "moves")
      .map((one) => one.getClientRects()[0]);
    const isSetup = !document.querySelector(".move[data-thread]");
    if (!isSetup) places.add(JSON.stringify(boxes));
  } while (press("#hint") && press(".hinted"));
  return [...places];
}

test("the guided level opens on its title, and four taps in two places win it", () =>
  browse(async (page, open) => {
    await open("lost-increment#guide");
    assert.deepEqual(await outOfSight(page, ["h1", "#scenario", "#frame"]), []);
    const [a, b] = await Promise.all(
      ["A", "B"].map((name) => page.locator(`[data-move=${name}]`).boundingBox()),
    );
    assert(a && b && a.height >= 44);
    for (const { x, y, height } of [a, b, b, a]) await page.touchscreen.tap(x + 9, y + height - 4);
    assert.match(await page.innerText("#verdict"), /You win/);
    assert.deepEqual(await outOfSight(page, ["#verdict", "#why"]), []);
    await page.tap("#undo");
    assert.deepEqual(await outOfSight(page, ["#caption", "#frame"]), []);
  }, PHONE));

test("in every game the buttons stay put, and a win brings the verdict and the Why into view", () =>
  browse(async (page, open) => {
    for (const name of races) {
      await open(`${name}#play`);
      if (!(await page.isVisible("#finish"))) continue;
      assert.equal((await page.evaluate(placesOfButtons)).length, 1, name);
      const isWon = (await page.innerText("#verdict")).includes("You win");
      assert.deepEqual(await outOfSight(page, isWon ? ["#verdict", "#why"] : ["#frame"]), [], name);
    }
  }, PHONE));

test("on a short laptop screen too, the guide opens at the top", () =>
  browse(
    async (page, open) => {
      await open("lock-order#guide");
      await page.waitForURL(/#guide&play$/);
      assert.equal(await page.evaluate(() => scrollY), 0);
    },
    { viewport: { width: 1024, height: 400 } },
  ));
