// The corrections that a run was given, and the user's changes to them, which the browser keeps for all tabs of a report.

/**
 * A mark is {photo, sha256, key, value}: an item of that key's list in corrections.json, or its distance.
 * It fires "change" when another tab has changed the marks.
 */
class CorrectionList extends EventTarget {
  isKept = true; // whether the browser stores the changes
  #given;
  #opened = Date.now(); // when the page that holds #given was opened; a later page may be of a later run
  #version;
  #steps = []; // each a mark to `add` or to `remove`
  #memory;

  /** `input` is the hash of the photos and their names, since another input's report may have had this address. */
  constructor({ version, frames = {}, distance }, input) {
    super();
    const ofPhoto = ([photo, { sha256, ...lists }]) => Object.entries(lists).flatMap(([key, list]) => list.map((value) => ({ photo, sha256, key, value })));
    const ofDistance = ({ photo, sha256, ...value }) => ({ photo, sha256, key: "distance", value });
    this.#given = [...Object.entries(frames).flatMap(ofPhoto), ...(distance ? [ofDistance(distance)] : [])];
    this.#version = version;
    this.#memory = memoryIn("localStorage", `lpipe corrections ${location.pathname} ${input}`);
    this.#memory.watch(() => this.#recall());
    addEventListener("pageshow", () => this.#recall()); // a page that was left has heard nothing
    const kept = this.#memory.read();
    if (!kept) return;
    this.#steps = kept.steps;
    if (JSON.stringify(kept.given) === JSON.stringify(this.#given)) return;
    this.#steps = this.changes; // those that this run has not applied
    this.#store();
  }

  get marks() {
    const idOf = (mark) => (mark.key === "distance" ? mark.key : JSON.stringify(mark));
    const marks = new Map(this.#given.map((mark) => [idOf(mark), mark]));
    for (const { add, remove } of this.#steps) {
      if (add) marks.set(idOf(add), add);
      else marks.delete(idOf(remove));
    }
    return [...marks.values()];
  }

  /** The fewest steps from the given marks to the present ones. */
  get changes() {
    const without = (marks, others) => {
      const known = new Set(others.map((mark) => JSON.stringify(mark)));
      return marks.filter((mark) => !known.has(JSON.stringify(mark)));
    };
    const marks = this.marks;
    return [...without(this.#given, marks).map((remove) => ({ remove })), ...without(marks, this.#given).map((add) => ({ add }))];
  }

  get canUndo() {
    return this.#steps.length > 0;
  }

  take(step) {
    this.#steps.push(step);
    this.#store();
  }

  /** Returns the step that is undone, if there is one. */
  undo() {
    const step = this.#steps.pop();
    this.#store();
    return step;
  }

  /** The text of corrections.json. */
  get text() {
    const record = { version: this.#version, frames: Object.create(null) };
    for (const { photo, sha256, key, value } of this.marks) {
      if (key === "distance") record.distance = { photo, sha256, ...value };
      else ((record.frames[photo] ??= { sha256 })[key] ??= []).push(value);
    }
    return `${JSON.stringify(record, null, 2).replace(/\[\s+([-+.\de]+),\s+([-+.\de]+)\s+\]/g, "[$1, $2]")}\n`;
  }

  /** Take up what another tab has stored. */
  #recall() {
    const kept = this.isKept && this.#memory.read();
    if (!kept) return;
    if (kept.opened > this.#opened) [this.#given, this.#opened] = [kept.given, kept.opened];
    this.#steps = kept.steps;
    this.dispatchEvent(new Event("change"));
  }

  #store() {
    this.isKept = this.#memory.write({ given: this.#given, opened: this.#opened, steps: this.#steps });
  }
}
