// Watch: steps through the run that the search found.

/** @import { Machine, Standing, Step } from "./data.js" */
/** @import { Moment } from "./moment.js" */
import { giveAnswer, isAnswered } from "./answer.js";
import { data } from "./data.js";
import { followAction } from "./dock.js";
import { byId, enable } from "./dom.js";
import { say, showMoment } from "./stage.js";

export class Watch {
  /** @param {Machine} machine */
  constructor(machine) {
    this.machine = machine;
    this.steps = machine.watch.steps.map((step) => data.steps[step]);
    this.position = 0;
  }

  brief() {
    const { verdict, obstacle } = this.machine;
    if (obstacle) return `${obstacle} Step through a run with ← and →.`;
    if (!isAnswered()) return "One run of this code. Step with ← and →. Will it go wrong?";
    if (verdict !== "violated") return "The search found no violation. This is one of the runs.";
    return "A run that the search found. Step with ← and →.";
  }

  /** @returns {Record<string, () => void>} By the id of the button. */
  actions() {
    return {
      first: () => this.goTo(0),
      back: () => this.goTo(this.position - 1),
      next: () => this.goTo(this.position + 1),
      last: () => this.goTo(Infinity),
    };
  }

  /** @param {number} position */
  goTo(position) {
    this.position = Math.max(0, Math.min(position, this.steps.length));
    followAction(() => this.show());
  }

  /** @returns {Moment} */
  moment() {
    const { canvas, scenes, ending } = this.machine.watch;
    const future = this.steps.slice(this.position);
    /** @returns {Standing | null} */
    const standing = (/** @type {number} */ thread) => {
      const next = future.find((step) => step.thread === thread);
      return next && next.kind !== "return" ? [next.text, next.file, next.line, false] : null;
    };
    return {
      canvas,
      scene: scenes[this.position],
      past: this.steps.slice(0, this.position),
      fresh: Math.min(this.position, 1),
      future,
      standings: data.threads.map((_, thread) => standing(thread)),
      ending: future.length > 0 ? null : data.endings[ending],
    };
  }

  show() {
    const { position, steps } = this;
    if (position === steps.length) giveAnswer("seen");
    showMoment(this.moment(), (position) => this.goTo(position));
    for (const id of ["first", "back"]) enable(byId(id), position > 0);
    for (const id of ["next", "last"]) enable(byId(id), position < steps.length);
    byId("position").textContent = `${position} / ${steps.length}`;
    const slider = /** @type {HTMLInputElement} */ (byId("slider"));
    slider.max = String(steps.length);
    slider.valueAsNumber = position;
    slider.oninput = () => this.goTo(slider.valueAsNumber);
    const stale = steps[position - 1]?.stale;
    if (stale) say(this.explain(stale));
    document.dispatchEvent(new Event("moved"));
  }

  /** @param {NonNullable<Step["stale"]>} stale */
  explain({ read, missed }) {
    const store = (/** @type {number} */ index) => {
      const { thread, text } = this.steps[index];
      return `step ${index + 1} (${data.threads[thread].name} ${text})`;
    };
    const source = read === null ? "the initial value" : `the store of ${store(read)}`;
    const miss = missed === null ? "" : `, and missed the store of ${store(missed)}`;
    return `A stale load: it read ${source}${miss}.`;
  }
}
