// Plays every page and twin for the oracle. `judge.rs` then replays the games on the real code.
import assert from "node:assert/strict";
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { test } from "node:test";
import { browse, doctored, races } from "./support.js";
import { playGames } from "./walks.js";

const SEEDS = [20_011, 31_337];

/**
 * @param {string} file
 * @param {string[]} pages
 */
function record(file, pages) {
  return browse(async (page, open) => {
    const games = [];
    for (const name of pages) {
      await open(name);
      games.push(...(await page.evaluate(playGames, SEEDS)));
    }
    const walks = games.flatMap((game) => game.walks);
    assert(walks.length > 0 && walks.every((walk) => walk.moves.length > 0));
    assert(process.env.GAMES, "run these tests through .ci/pages");
    writeFileSync(join(process.env.GAMES, file), JSON.stringify(games));
  });
}

test("games are played on every page and twin", () => record("site.json", races));

test("games are played on a page whose later calls have the name and result of the first", () => {
  const faulty = doctored("store-buffering", [
    ["calls contains(3)", "calls insert(1)"],
    ["calls contains(1)", "calls insert(3)"],
    ["returns false", "returns true"],
  ]);
  return record("faulty.json", [faulty]);
});
