import assert from "node:assert/strict";
import { test } from "node:test";
import { browse, move, played } from "./support.js";

const ANSWER = /BUG|Why it|NotLinearizable|found a violation|Broken code|Fixed twin|break the code/;

test("the answer is hidden until the reader wins or asks", () =>
  browse(async (page, open) => {
    await open("naive-cas-remove#play");
    await move(page, "AAABBBBB");
    assert.doesNotMatch(await page.innerText("body"), ANSWER);
    await move(page, "A");
    for (const words of [/\/\/ BUG/, /Why it breaks/, /found a violation/, /Fixed twin/]) {
      assert.match(await page.innerText("body"), words);
    }

    await open("unlocked-contains#play");
    assert.doesNotMatch(await page.innerText("body"), /Looks wrong|holds|[Nn]o (run|violation)/);
    await page.click("#ask");
    assert.match(await page.innerText("body"), /Why it holds[\s\S]*Looks wrong/);
    await page.click("#ask");
    assert.doesNotMatch(await page.innerText("body"), /Why it holds|Looks wrong/);
  }));

test("the index has topics, and remembers what was won and what was only seen", () =>
  browse(async (page, open) => {
    await open("index");
    assert((await page.locator(".topic h2").count()) > 5);
    assert.doesNotMatch(await page.innerText("main"), /linearizable|deadlock|holds/);
    await page.click("text=lost-increment");
    await move(page, "ABBA");
    await open("lock-order");
    await page.click("#ask");
    await open(played("aba-stack", "{1} pop | pop"));
    await page.keyboard.press("End");

    await open("index");
    assert.match(await page.innerText("[data-level=lost-increment]"), /linearizable\s+✓ Won/);
    assert.match(await page.innerText("[data-level=lock-order]"), /deadlock\s+Answer seen/);
    assert.match(await page.innerText("#score"), /^2 of \d+ done, 1 won$/);
    page.once("dialog", (dialog) => dialog.accept());
    await page.click("#forget");
    assert.match(await page.innerText("#score"), /^0 of/);
  }));

test("the guide leads a newcomer to a win, and back from a wrong turn", () =>
  browse(async (page, open) => {
    await open("index");
    await page.click("#start");
    await move(page, "AA");
    assert.match(await page.innerText("#guide"), /comes out right/);
    await page.click("#reset");
    for (let moves = 0; moves < 4; moves++) await page.click(".hinted");
    assert.match(await page.innerText("#guide"), /You broke it/);
  }));

test("a link names a step, a game and the twin, and follows what is on show", () =>
  browse(async (page, open) => {
    await open("naive-cas-remove#step=7");
    assert.match(await page.innerText("#caption"), /CAS 2\.next: 3 → tail, ok/);
    await page.click("#next");
    await page.waitForURL(/#step=8$/);
    await open("naive-cas-remove#twin&play=AAB");
    assert.match(await page.innerText(".file"), /lock_free\.rs/);
    await move(page, "B");
    await page.waitForURL(/#twin&play=AABB$/);
    await open("naive-cas-remove#step=nonsense&play=Z");
    assert.equal(await page.locator("#log button").count(), 0);
    await open("naive-cas-remove#step=999");
    assert.match(await page.innerText("#verdict"), /Not linearizable/);
  }));

test("a tree has its root on top and its leaves in a row, and the coarse list has nodes", () =>
  browse(async (page, open) => {
    const tops = () =>
      page.$$eval("#picture .figure", (figures) =>
        figures.map((figure) => Number(figure.querySelector(".box")?.getAttribute("y"))),
      );
    await open(played("block", "{1,2,3} contains(1) | contains(3)"));
    const [head, index, ...leaves] = (await tops()).sort((a, b) => a - b);
    assert(head < index && leaves.length > 1 && leaves.every((top) => top === leaves[0]));
    assert(index < leaves[0]);

    await open(played("coarse", "{1,3} insert(2) | remove(3)"));
    const labels = () => page.locator("#picture .label").allTextContents();
    assert.deepEqual(await labels(), ["unlocked", "head", "1", "3", "tail"]);
    await page.keyboard.press("End");
    assert.deepEqual(await labels(), ["unlocked", "head", "1", "2", "tail"]);
  }));
