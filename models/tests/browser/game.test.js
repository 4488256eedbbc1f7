// Who wins, what carries over to the twin, and what hiding the answer leaves alone.
import assert from "node:assert/strict";
import { test } from "node:test";
import { browse, move, races } from "./support.js";

/** @import { Page } from "playwright-core" */

const log = (/** @type {Page} */ page) => page.locator("#log .entry").allTextContents();
const stored = (/** @type {Page} */ page) => page.evaluate(() => ({ ...localStorage }));

test("a thread's later calls have their own names and results", () =>
  browse(async (page, open) => {
    await open("store-buffering#play=AAAAAB_1BBB_1");
    assert.match((await log(page)).join("\n"), /Bcalls contains\(1\)[\s\S]*Breturns false$/);
    assert.match(await page.innerText("#orders"), /No order of the calls/);
    assert.equal(await page.locator("#orders .good").count(), 0);
  }));

test("Finish alone wins no race, and ends well unless every run goes wrong", () =>
  browse(async (page, open) => {
    const broken = [];
    for (const name of races) {
      await open(`${name}#play`);
      if (!(await page.isVisible("#finish"))) continue;
      await page.keyboard.press("End");
      const verdict = await page.innerText("#verdict strong");
      assert.doesNotMatch(verdict, /You win/, name);
      if (verdict !== "✓ No violation") broken.push(name);
    }
    assert(broken.includes("hash-as-key") && !broken.includes("lost-increment"), `${broken}`);
    assert(!Object.values(await stored(page)).includes("won"));
  }));

test("a link to a won game is no win, and Finish after the deciding move is one", () =>
  browse(async (page, open) => {
    await open("lost-increment#play=ABBA");
    assert.equal(await page.innerText("#verdict strong"), "✗ Not linearizable");
    await open("lost-increment#play=AB");
    await page.click("#finish");
    assert.deepEqual(await stored(page), { "handoverhand:lost-increment": "seen" });

    await page.click("#reset");
    await move(page, "AB");
    await page.click("#finish");
    assert.match(await page.innerText("#verdict"), /You win[\s\S]*ending at 1/);
    assert.match(await page.innerText("#orders"), /ends at 2/);
    assert.deepEqual(await stored(page), { "handoverhand:lost-increment": "won" });
  }));

test("the last move of someone else's game is no win", () =>
  browse(async (page, open) => {
    await open("blame-game#play=AABBBBBAAA");
    await page.click("#undo");
    await move(page, "A");
    assert.equal(await page.innerText("#verdict strong"), "✗ Invariant broken");
    assert.deepEqual(await stored(page), { "handoverhand:blame-game": "seen" });
    await page.click("#reset");
    await move(page, "AABBBBBAAA");
    assert.deepEqual(await stored(page), { "handoverhand:blame-game": "won" });
  }));

test("a verdict does not lead into an order that is shown elsewhere", () =>
  browse(async (page, open) => {
    for (const name of ["helping", "monitor-buffer"]) {
      await open(name);
      await page.keyboard.press("End");
      assert.match(await page.innerText("#verdict"), /gives the same\./);
      assert.match(await page.innerText("#orders"), /An order that fits/);
    }
  }));

test("no gap in the line numbers points at a hidden comment", () =>
  browse(async (page, open) => {
    const numbers = () => page.locator(".listing").first().locator(".number").allTextContents();
    await open("lost-increment#play");
    assert.deepEqual([...new Set(await numbers())], [""]);
    await page.click("#ask");
    assert.deepEqual((await numbers()).slice(0, 3), ["1", "2", "3"]);
  }));

test("on the twin of if-for-while, the winning moves have A wake, test again and wait", () =>
  browse(async (page, open) => {
    await open("if-for-while#play");
    await move(page, "AABBBBAAA");
    await page.click("#verdict button");
    const steps = (await log(page)).join("\n");
    assert.match(steps, /Breturns 1\n.*Awakes up\n.*Alocks items\n.*Awaits on changed\n/);
    assert.doesNotMatch(await page.innerText("#message"), /could not/);
    assert.match(await page.innerText("#picture >> xpath=.."), /\[\][\s\S]*asleep: A/);
    assert.equal(await page.getAttribute(":focus", "data-thread"), "A");
  }));

test("the twin gets the same moves each time, also by way of Watch", () =>
  browse(async (page, open) => {
    await open("naive-cas-remove#play");
    await move(page, "AAABBBBBA");
    await page.click("#verdict button");
    const steps = await log(page);
    const [first, twin] = ["#machines button:first-child", "#machines button:last-child"];
    for (const clicks of [
      [first, "#verdict button"],
      ["#finish", first, "#verdict button"],
      ["#reset", first, twin],
      ["#reset", first, "#watch-mode", twin, "#play-mode"],
    ]) {
      for (const control of clicks) await page.click(control);
      assert.deepEqual(await log(page), steps, `${clicks}`);
      assert.match(await page.innerText("#message"), /^The same moves, on lock-free/);
    }
    for (const control of ["#finish", first, twin]) await page.click(control);
    assert.match(await page.innerText("#message"), /those that you have made since/);
    assert.match(await page.innerText("#verdict"), /No violation/);
  }));

test("a game goes on after the answer is shown and hidden, and Watch gives nothing away", () =>
  browse(async (page, open) => {
    for (const name of ["naive-cas-remove", "unlocked-contains"]) {
      await open(`${name}#play`);
      await move(page, "AB");
      const steps = await log(page);
      for (const id of ["#ask", "#watch-mode", "#last", "#play-mode", "#ask"]) await page.click(id);
      assert.deepEqual(await log(page), steps);
      await page.click("#watch-mode");
      assert.match(await page.innerText("#position"), /^0 /);
      assert.deepEqual(await log(page), []);
      assert.doesNotMatch(await page.innerText("body"), /violation|search found/);
    }
    await open("lost-increment#play");
    await move(page, "ABBA");
    await page.click("#ask");
    assert.doesNotMatch(await page.innerText("body"), /Why it breaks/);
    assert.match(await page.innerText("#verdict"), /You win/);
  }));

test("a livelock is won by a round in which both threads move, and not by one thread's", () =>
  browse(async (page, open) => {
    await open("livelock#play=AABB");
    for (const key of "b".repeat(20)) await page.keyboard.press(key);
    assert.equal(await page.textContent("#verdict"), "");
    await page.click("#reset");
    await move(page, "AABBBAABABBAABBBAABAABBAAABB");
    assert.match(await page.innerText("#verdict"), /Livelock\. You win[\s\S]*last 10 moves/);
  }));

test("a race that cannot be played says why", () =>
  browse(async (page, open) => {
    await open("starvation#play");
    assert.match(await page.innerText("#brief"), /cannot be played.*repeat their calls for ever/);
  }));

test("the coach names the violation that there is", () =>
  browse(async (page, open) => {
    await open("lock-order#guide");
    for (let moves = 0; moves < 4; moves++) await page.click(".hinted");
    assert.match(await page.innerText("#guide"), /You broke it.*“deadlock”/);
    assert.doesNotMatch(await page.innerText("#guide"), /linearizable/);
    assert.match(await page.innerText("#guide"), /No thread can move again/);
  }));

test("the index hears of a win in another tab", () =>
  browse(async (page, open) => {
    await open("index");
    const other = await page.context().newPage();
    await other.goto(page.url().replace("index.html", "lost-increment.html#play"));
    await move(other, "ABBA");
    await page.locator("#score", { hasText: "1 won" }).waitFor();
  }));
