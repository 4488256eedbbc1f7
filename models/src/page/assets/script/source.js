// Each thread's source, with the line that ran last and the line that runs next.

/** @import { Moment } from "./moment.js" */
import { isAnswered } from "./answer.js";
import { data } from "./data.js";
import { byId, colour, element, icon, reveal } from "./dom.js";
import { callsIn, freshSteps } from "./moment.js";

const KEYWORDS =
  "as|break|const|continue|else|enum|fn|for|if|impl|in|let|loop|match|mod|move|mut|pub|return|" +
  "static|struct|trait|type|unsafe|use|where|while";

/** A string, a comment or a keyword. It is one group, so that `split` keeps what it finds. */
const TOKEN = new RegExp(`("(?:[^"\\\\]|\\\\.)*"|//.*|\\b(?:${KEYWORDS})\\b)`);

class Pane {
  /** @param {number} thread */
  constructor(thread) {
    const { name, calls } = data.threads[thread];
    this.thread = thread;
    this.file = -1;
    this.showsAll = false;
    this.calls = calls.map((op) => element("span", "", op));
    this.place = element("span", "file code faint");
    this.listing = element("section", `listing ${colour(thread)}`);
    this.listing.tabIndex = 0;
    this.listing.setAttribute("aria-label", `Source of thread ${name}`);
    const program = this.calls.flatMap((call, index) => (index ? ["; ", call] : [call]));
    const title = [icon(thread), element("span", "code", ...program), this.place];
    const heading = element("div", "thread-title", ...title);
    byId("sources").append(element("div", "card thread", heading, this.listing));
  }

  /** @param {Moment} moment */
  show(moment) {
    const own = moment.past.filter((step) => step.thread === this.thread);
    const calls = callsIn(moment.past)[this.thread];
    const isRunning = calls.at(-1)?.returned === Infinity;
    this.calls.forEach((call, index) => {
      call.className =
        isRunning && index === (calls.length - 1) % this.calls.length ? "current" : "faint";
    });

    // A call has no line of its own, and a return has that of the access before it.
    const hasMoved = freshSteps(moment).at(-1)?.thread === this.thread;
    const last = own.at(-1);
    const ran = last && last.kind !== "call" && (isRunning || hasMoved) ? last : null;
    const standing = moment.standings[this.thread];
    const due = standing ? { file: standing[1], line: standing[2] } : null;
    const isWatched = moment.future.length > 0;
    const focus = (isWatched ? (ran ?? due) : (due ?? ran)) ?? last;
    if (focus?.file !== this.file || this.showsAll !== isAnswered()) this.load(focus?.file ?? -1);
    for (const row of this.listing.querySelectorAll(".lit, .due")) row.className = "";
    if (ran?.file === this.file) this.row(ran.line)?.classList.add("lit");
    if (due?.file === this.file) this.row(due.line)?.classList.add("due");
    this.place.textContent = focus ? `${data.files[focus.file].name}:${focus.line}` : "";
    const row = focus && this.row(focus.line);
    if (row) reveal(this.listing, row);
  }

  /** @param {number} file */
  load(file) {
    this.file = file;
    this.showsAll = isAnswered();
    const spoilers = new Set(this.showsAll ? [] : data.files[file]?.spoilers);
    const row = (/** @type {string} */ line, /** @type {number} */ index) => {
      const isSpoiler = spoilers.has(index + 1);
      // A gap in the numbers would point at the hidden comment.
      const number = spoilers.size > 0 ? "" : String(index + 1);
      return Object.assign(sourceRow(isSpoiler ? "" : line, number), { hidden: isSpoiler });
    };
    const text = data.files[file]?.text;
    const absence =
      file < 0 ? "This thread has no step here." : "The page was not given this file.";
    const rows = text?.trimEnd().split("\n").map(row) ?? [element("p", "card faint", absence)];
    this.listing.replaceChildren(...rows);
  }

  /** @param {number} line */
  row(line) {
    const row = this.listing.children[line - 1];
    return row instanceof HTMLDivElement ? row : null;
  }
}

/**
 * @param {string} line
 * @param {string} number
 */
function sourceRow(line, number) {
  const indent = line.length - line.trimStart().length;
  const tokens = line
    .slice(indent)
    .split(TOKEN)
    .map((token, place) => {
      if (place % 2 === 0 || token.startsWith('"')) return token;
      if (token.startsWith("// BUG")) return element("span", "bug", token);
      return element("span", token.startsWith("//") ? "comment" : "keyword", token);
    });
  const text = element("span", "text", element("span", "indent", line.slice(0, indent)), ...tokens);
  text.style.setProperty("--indent", `${indent}ch`);
  return element("div", "", element("span", "number", number), text);
}

byId("sources").style.setProperty("--threads", String(data.threads.length));
const panes = data.threads.map((_, thread) => new Pane(thread));

/** @param {Moment} moment */
export function showSources(moment) {
  for (const pane of panes) pane.show(moment);
}
