// What the browser tests share. SITE names the built site, and HANDOVERHAND the command.
import assert from "node:assert/strict";
import { execFileSync } from "node:child_process";
import { existsSync, mkdtempSync, readdirSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { delimiter, join, resolve } from "node:path";
import { after } from "node:test";
import { pathToFileURL } from "node:url";
import { chromium } from "playwright-core";

/** @import { BrowserContextOptions, Page } from "playwright-core" */

const { SITE, HANDOVERHAND, PATH = "" } = process.env;
assert(SITE && HANDOVERHAND, "run these tests through .ci/pages");
const [site, command] = [resolve(SITE), resolve(HANDOVERHAND)];
const scratch = mkdtempSync(join(tmpdir(), "handoverhand-pages-"));

const executablePath = PATH.split(delimiter)
  .map((folder) => join(folder, "chromium"))
  .find(existsSync);
assert(executablePath, "there is no chromium on PATH");
const browser = await chromium.launch({
  executablePath,
  args: ["--disable-gpu", "--disable-quic", "--disable-background-networking", "--disable-sync"],
});
after(async () => {
  await browser.close();
  rmSync(scratch, { recursive: true });
});

export const LAPTOP = { width: 1366, height: 768 };
export const PHONE = { width: 360, height: 740 };

export const races = readdirSync(site)
  .filter((file) => file.endsWith(".html") && file !== "index.html")
  .map((file) => file.replace(".html", ""));

/**
 * Runs the command, away from the repository.
 * @param {...string} args
 */
export function handoverhand(...args) {
  return execFileSync(command, args, { cwd: scratch, encoding: "utf8" });
}

/**
 * Writes a page with `handoverhand play`, and returns the name by which to open it.
 * @param {string} structure
 * @param {string} scenario
 */
export function played(structure, scenario) {
  const name = join(mkdtempSync(join(scratch, "page-")), structure);
  handoverhand("play", structure, scenario, "--html", `${name}.html`);
  return name;
}

/**
 * Writes a copy of one of the site's pages with some text replaced, and returns its name.
 * @param {string} race
 * @param {[from: string, to: string][]} swaps
 */
export function doctored(race, swaps) {
  const name = join(mkdtempSync(join(scratch, "page-")), race);
  const html = readFileSync(join(site, `${race}.html`), "utf8");
  const swapped = swaps.reduce((text, [from, to]) => text.replaceAll(from, to), html);
  writeFileSync(`${name}.html`, swapped);
  return name;
}

/**
 * Lends a tab to `use`, and fails if a page in it logs anything, throws, or asks for another file.
 * @param {(page: Page, open: (name: string) => Promise<unknown>) => Promise<void>} use
 * @param {BrowserContextOptions} options
 */
export async function browse(use, options = {}) {
  const context = await browser.newContext({ viewport: LAPTOP, offline: true, ...options });
  const page = await context.newPage();
  /** @type {string[]} */
  const complaints = [];
  page.on("console", (message) => complaints.push(`${page.url()}: ${message.text()}`));
  page.on("pageerror", (error) => complaints.push(`${page.url()}: ${error.stack}`));
  page.on("request", (request) => {
    if (!request.isNavigationRequest()) complaints.push(`a request for ${request.url()}`);
  });
  try {
    await use(page, (address) => {
      const [name, hash] = address.split("#");
      const { href } = pathToFileURL(resolve(site, `${name}.html`));
      return page.goto(hash ? `${href}#${hash}` : href);
    });
  } finally {
    await context.close();
    assert.deepEqual(complaints, []);
  }
}

/**
 * Clicks these threads' buttons in Play.
 * @param {Page} page
 * @param {string} letters
 */
export async function move(page, letters) {
  for (const letter of letters) await page.click(`.move[data-move="${letter}"]`);
}
