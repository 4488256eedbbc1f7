import assert from "node:assert/strict";
import { readFile } from "node:fs/promises";
import { test } from "node:test";
import { flawsOfEveryStep } from "./flaws.js";
import { browse, handoverhand, move, PHONE, played, races } from "./support.js";

/** @type {{name: string, expected: string | null}[]} */
const catalogue = JSON.parse(handoverhand("list", "--json")).races;

test("the index links every race, in teaching order", () =>
  browse(async (page, open) => {
    await open("index");
    const names = catalogue.map((race) => race.name);
    assert.deepEqual(await page.locator(".catalogue a").allTextContents(), names);
    assert.deepEqual(races.toSorted(), names.toSorted());
    await page.click(".catalogue a");
    await page.click("a[rel=next]");
    assert.match(await page.title(), new RegExp(`^${names[1]} `));
  }));

test("every race ends in its verdict, and hints win each one that can be played", () =>
  browse(async (page, open) => {
    for (const { name, expected } of catalogue) {
      await open(name);
      assert.equal(await page.textContent("#verdict"), "", name);
      await page.keyboard.press("End");
      const verdict = (await page.innerText("#verdict strong")).toLowerCase();
      const words = expected === "invariant" ? "invariant broken" : expected?.replaceAll("-", " ");
      assert.equal(verdict, words ? `✗ ${words}` : "✓ no violation");
      const won = await page.evaluate(() => {
        const press = (/** @type {string} */ selector) => {
          const control = document.querySelector(`${selector}:not([aria-disabled=true])`);
          return control?.dispatchEvent(new MouseEvent("click"));
        };
        if (!press("#play-mode")) return null;
        while (press("#hint") && press(".hinted"));
        return document.getElementById("verdict")?.textContent?.includes("You win");
      });
      if (won === null) assert.equal(expected, "starvation", name);
      else assert.equal(won, expected !== null, name);
    }
  }));

test("Watch steps by keys and buttons, lights the real line, and refutes each order", () =>
  browse(async (page, open) => {
    await open("naive-cas-remove");
    await page.click("#ask");
    const { steps } = JSON.parse(handoverhand("race", "naive-cas-remove", "--json")).violation;
    for (const { text, line, thread } of steps) {
      await page.keyboard.press("ArrowRight");
      assert.equal(await page.innerText("#caption .code"), text.replace("->", "→"));
      if (!text.startsWith("CAS")) continue;
      const lit = await page.locator(".listing").nth(thread).locator(".lit").innerText();
      assert.match(lit, new RegExp(`^${line}\\s.*compare_and_set`));
      assert.equal(await page.locator(`#picture .arrow.write.t${thread}`).count(), 1);
    }
    assert.deepEqual(await page.locator(".figure.apart .label").allTextContents(), ["2"]);
    const bars = await page.locator(".bar").allTextContents();
    assert.deepEqual(bars, ["remove(2) = true", "remove(3) = true"]);
    const reasons = await page.locator(".reason").allTextContents();
    assert.deepEqual(reasons, Array(2).fill("✗ The run ended as {1, 3}."));
    await page.click("#back");
    await page.keyboard.press("ArrowLeft");
    assert.equal(await page.innerText("#position"), `${steps.length - 2} / ${steps.length}`);
    assert.equal(await page.textContent("#verdict"), "");
  }));

test("clicks win naive-cas-remove, and the same moves are safe on its twin", () =>
  browse(async (page, open) => {
    await open("naive-cas-remove");
    await page.click("#play-mode");
    await move(page, "AAABBBBBA");
    assert.match(await page.innerText("#verdict"), /Not linearizable\. You win, in 9 moves/);
    await page.click("#verdict button");
    assert.match(await page.innerText("#message"), /The same moves, on lock-free/);
    assert.match(await page.innerText(".file"), /^src\/set\/lock_free\.rs:/);
    assert.equal(await page.locator("#log button", { hasText: "reads" }).count(), 9);
    await page.click("#finish");
    assert.match(await page.innerText("#verdict"), /No violation[\s\S]*ending as \{1\}/);
    assert.match(await page.innerText("#orders"), /An order that fits/);
  }));

test("a careful schedule does not win, and undo, reset and the hint lead back", () =>
  browse(async (page, open) => {
    await open("naive-cas-remove");
    await page.click("#play-mode");
    for (const key of "aaaa?") await page.keyboard.press(key);
    assert.match(await page.innerText("#message"), /Too late\. Undo 1 move,/);
    await page.click("#finish");
    assert.match(await page.innerText("#verdict"), /No violation/);
    await page.click("#undo");
    assert.equal(await page.textContent("#verdict"), "");
    await page.click("#reset");
    assert.equal(await page.locator("#log button").count(), 0);
  }));

test("on a twin, a thread is seen to block or to fail its CAS", () =>
  browse(async (page, open) => {
    await open("single-lock-remove");
    await page.click("#play-mode");
    await page.click("text=Twin: fine");
    await move(page, "A");
    assert.match(await page.innerText("[data-thread=B]"), /blocked\s+waits for head, held by A/);
    assert.equal(await page.textContent("#picture .note.lock"), "held by A");
    await page.keyboard.press("b");
    assert.equal(await page.locator(".bar").count(), 1);

    await open("naive-cas-remove");
    await page.click("text=Twin: lock-free");
    await page.click("#ask");
    assert.match(await page.innerText("#log"), /CAS .* fails on/);
  }));

test("Enter keeps moving the thread whose button has the focus", () =>
  browse(async (page, open) => {
    await open("naive-cas-remove");
    await page.click("#play-mode");
    await page.focus("[data-thread=B]");
    for (let turn = 0; turn < 5; turn++) await page.keyboard.press("Enter");
    assert.deepEqual(await page.locator(".bar").allTextContents(), ["remove(3) = true"]);
  }));

test("an order that fits only by going against real time is shown as such", () =>
  browse(async (page, open) => {
    await open(played("half-linked", "{} insert(1) | insert(1) | contains(1)"));
    await page.keyboard.press("End");
    const reasons = await page.locator(".reason").allTextContents();
    assert.match(reasons[0], /insert\(1\) had returned before C's contains\(1\) was called/);
    assert.equal(reasons.filter((reason) => reason.startsWith("✗ In the run")).length, 3);
    assert.match(await page.innerText("#orders"), /Left out: 2 orders/);
  }));

test("a race that needs weak memory shows what a stale load read, and is won with one", () =>
  browse(async (page, open) => {
    await open("store-buffering");
    await page.click("#ask");
    await page.locator("#log button", { hasText: "stale" }).first().click();
    assert.match(
      await page.innerText("#message"),
      /read the initial value, and missed .* step \d+/,
    );
    assert.equal(await page.locator("#picture .arrow.stale").count(), 1);
    assert.equal(await page.locator("#log .pill", { hasText: "missed" }).count(), 1);

    await page.click("#play-mode");
    await move(page, "BBBBAAAA");
    await page.click(".move:has-text('(stale)')");
    assert.equal(await page.locator("#picture .arrow.stale").count(), 1);
    assert.match(await page.innerText("#verdict"), /You win/);
  }));

test("the player picks the heights of a skip list's first towers", () =>
  browse(async (page, open) => {
    await open(played("skip", "{1} remove(1) | contains(1)"));
    await page.click("#play-mode");
    await page.click(".move:has-text('height 2')");
    assert.equal(await page.locator("#picture .tag", { hasText: "1" }).count(), 3);
    await page.click("#finish");
    assert.match(await page.innerText("#verdict"), /No violation/);
  }));

test("a saved picture is the one that the command prints", () =>
  browse(async (page, open) => {
    await open("single-lock-remove");
    for (let step = 0; step < 14; step++) await page.keyboard.press("ArrowRight");
    const [download] = await Promise.all([page.waitForEvent("download"), page.click("#save")]);
    const saved = await readFile(await download.path(), "utf8");
    const printed = handoverhand("svg", "single-lock-remove", "--step", "14");
    const plain = (/** @type {string} */ svg) => svg.replaceAll('"', "'").replaceAll("\n", "");
    assert.equal(plain(saved), plain(printed));
  }));

test("keys that look like markup stay text", () =>
  browse(async (page, open) => {
    const key = '"</script><!--<b>&amp;{{data}}"';
    await open(played("lazy", `{${key}} remove(${key}) | contains(${key})`));
    await page.keyboard.press("End");
    for (const part of ["#scenario", "#picture", "#timeline", "#log", "#orders", "#sources"]) {
      assert((await page.textContent(part))?.includes(key), part);
    }
    assert.equal(await page.locator("b").count(), 0);
  }));

test("on a phone, no step of any page has anything that overlaps, is cut off or moves", () =>
  browse(
    async (page, open) => {
      const structures = [
        played("skip", "{1,3} insert(2) | remove(3)"),
        played("block", "{1,2,3} insert(4) | remove(1)"),
        played("block", "{1,2,3,4,5,6} insert(7) | remove(1); remove(2)"),
        played("block", "{1,2} insert(3) | remove(1); remove(2)"),
        played("coarse", "{1,3} insert(2) | remove(3)"),
        played("stack", "{1} push(2) | push(3) | pop()"),
        played("queue", "{1} put(2) | take(); take()"),
        played("futex-lock", "{} increment() | increment()"),
      ];
      for (const name of [...races, ...structures]) {
        await open(name);
        assert.deepEqual(await page.evaluate(flawsOfEveryStep), [], name);
      }
    },
    { viewport: PHONE, colorScheme: "dark" },
  ));

test("the search for flaws finds text that is too large", () =>
  browse(async (page, open) => {
    await open("naive-cas-remove");
    await page.addStyleTag({ content: ".note, .label { font-size: 40px }" });
    assert.match((await page.evaluate(flawsOfEveryStep)).join(), /spills.*overlaps/s);
  }));
