// The tools that mark corrections on the scrubber's photo, and the list of what is marked.

/** It is the view's tool. The one in hand is named by its key in corrections.json. */
class Corrector {
  static NOUNS = { plant: "Plant", not_plant: "Not plant", merge: "Merge", split: "Split", delete: "Delete", bases: "Base", distance: "Distance" };
  static SPACING = 3; // screen pixels between a stroke's points, at least

  #scrubber;
  #list;
  #begun = []; // the points of a mark that is not finished

  constructor(scrubber, list) {
    [this.#scrubber, this.#list] = [scrubber, list];
    scrubber.addEventListener("frame", () => this.#draw());
    list.addEventListener("change", () => this.#refresh());
    element("tools").addEventListener("change", () => this.#takeUp());
    element("brush").addEventListener("input", () => this.#takeUp());
    element("millimetres").addEventListener("change", () => this.#measure());
    element("undo").addEventListener("click", () => this.#undo());
    element("save-corrections").addEventListener("click", () => download("corrections.json", new Blob([list.text], { type: "application/json" })));
    element("check").addEventListener("keydown", (event) => {
      if (event.key === "z" && (event.ctrlKey || event.metaKey) && event.target.type !== "number") this.#undo();
    });
    this.#takeUp();
    this.#show("");
  }

  get paints() {
    return ["plant", "not_plant"].includes(this.#key);
  }

  press(point) {
    const key = this.#key;
    if (this.paints) this.#begin([point], "");
    else if (key === "bases") this.#add(point);
    else if (key === "distance") this.#pressDistance(point);
    else this.#pressOrgan(this.#scrubber.organAt(point));
  }

  drag(point) {
    if (Corrector.#gap([this.#begun.at(-1), point]) >= Corrector.SPACING * this.#scrubber.view.pixel) this.#begin([...this.#begun, point], "");
  }

  lift() {
    this.#add({ points: this.#begun, width: this.#width });
  }

  cancel() {
    if (this.#begun.length) this.#begin([], "");
  }

  get #key() {
    return element("tools").querySelector(":checked").value;
  }

  /** The name and the hash of the photo that is shown. */
  get #photo() {
    const [photo, sha256] = this.#scrubber.shot.identity;
    return { photo, sha256 };
  }

  /** The brush's slider is logarithmic, to suit both a root and a tray. */
  get #width() {
    return Math.round(2 ** element("brush").value);
  }

  static #gap([[x, y], [u, v]]) {
    return Math.hypot(x - u, y - v);
  }

  #takeUp() {
    const view = this.#scrubber.view;
    view.cancel();
    view.tool = this.#key ? this : this.#scrubber.picker;
    for (const part of element("check").querySelectorAll("[data-tools]")) part.hidden = !part.dataset.tools.split(" ").includes(this.#key || "look");
    element("brush-size").textContent = `${this.#width} px`;
    element("brush").setAttribute("aria-valuetext", `${this.#width} pixels`);
    element("brush-ring").setAttribute("r", this.paints ? this.#width / 2 : 0);
  }

  /** What `--fix` would refuse is refused here. */
  #pressOrgan(organ) {
    if (!organ) return this.#begin(this.#begun, "No organ is there. Put the point on one.");
    if (this.#key === "delete") return this.#add(organ.at);
    if (!this.#begun.length) return this.#begin([organ.at], `Now mark the other ${this.#key === "merge" ? "organ" : "part"}.`);
    const [first, pair] = [this.#scrubber.organAt(this.#begun[0])?.label, [this.#begun[0], organ.at]];
    if (this.#key === "merge" && this.#mergedWith(first).has(organ.label)) return this.#begin(this.#begun, "Those are one organ already. Mark another.");
    if (this.#key === "split" && (first !== organ.label || !Corrector.#gap(pair))) return this.#begin(this.#begun, "Mark another part of the same organ.");
    this.#add(pair);
  }

  /** The labels of an organ, and of those that this frame's marks merge with it. */
  #mergedWith(label) {
    const pairs = this.#list.marks.filter(({ key, photo }) => key === "merge" && photo === this.#photo.photo);
    const [links, labels] = [pairs.map(({ value }) => value.map((at) => this.#scrubber.organAt(at)?.label)), new Set([label])];
    for (const one of labels) for (const link of links) if (link.includes(one)) link.forEach((other) => labels.add(other));
    return labels;
  }

  #pressDistance(point) {
    if (this.#begun.length !== 1) return this.#begin([point], "Now mark the other end.");
    if (!Corrector.#gap([this.#begun[0], point])) return;
    this.#begin([this.#begun[0], point], "Now give its length in millimetres.");
    element("millimetres").value = "";
    element("millimetres").focus();
  }

  /** Give the millimetres to the two ends that were just marked, or else to the distance that there is. */
  #measure() {
    const mm = element("millimetres").valueAsNumber;
    const known = this.#list.marks.find(({ key }) => key === "distance");
    if (this.#begun.length !== 2 && !known) this.#begin(this.#begun, "Mark its two ends first.");
    else if (!(mm > 0)) this.#begin(this.#begun, "Give a length above 0.");
    else if (this.#begun.length === 2) this.#add({ between: this.#begun, mm });
    else this.#add({ between: known.value.between, mm }, known);
  }

  #begin(points, message) {
    this.#begun = points;
    element("mark-status").textContent = message;
    const value = this.paints ? { points, width: this.#width } : points;
    element("photo-draft").replaceChildren(...(points.length ? [Corrector.#shape({ key: this.#key, value })] : []));
  }

  #add(value, { photo, sha256 } = this.#photo) {
    const mark = { photo, sha256, key: this.#key, value };
    this.#list.take({ add: mark });
    this.#show(`Marked: ${Corrector.#words(mark)}.`);
  }

  #remove(mark) {
    this.#list.take({ remove: mark });
    this.#show(`Removed: ${Corrector.#words(mark)}.`);
    element("undo").focus({ preventScroll: true });
  }

  #undo() {
    this.#scrubber.view.cancel();
    const step = this.#list.undo();
    if (step) this.#show(`${step.add ? "Undone" : "Put back"}: ${Corrector.#words(step.add ?? step.remove)}.`);
  }

  #show(message) {
    this.#begin([], this.#list.isKept ? message : `${message} This browser keeps nothing, so save before you leave.`);
    this.#refresh();
  }

  #refresh() {
    const { marks, changes, canUndo } = this.#list;
    this.#draw();
    element("undo").setAttribute("aria-disabled", !canUndo);
    element("millimetres").value = marks.find(({ key }) => key === "distance")?.value.mm ?? "";
    element("mark-count").textContent = `Corrections: ${marks.length}${changes.length ? `. Changes that are not yet applied: ${changes.length}` : ""}`;
    element("marks").replaceChildren(...marks.map((mark) => this.#entry(mark)));
  }

  /** The file does not say which of two strokes came later, and Not plant overrules. So it lies on top. */
  #draw() {
    const shown = this.#list.marks.filter(({ photo }) => [undefined, this.#photo.photo].includes(photo));
    const layerOf = ({ key }) => ({ plant: 0, not_plant: 1 })[key] ?? 2;
    shown.sort((one, other) => layerOf(one) - layerOf(other));
    element("photo-marks").replaceChildren(...shown.map(Corrector.#shape));
  }

  #entry(mark) {
    const [item, words] = [document.createElement("li"), Corrector.#words(mark)];
    const button = Object.assign(document.createElement("button"), { textContent: "Remove" });
    button.setAttribute("aria-label", `Remove: ${words}`);
    button.addEventListener("click", () => this.#remove(mark));
    item.append(words, button);
    return item;
  }

  static #pointsOf({ value }) {
    return value.points ?? value.between ?? (Array.isArray(value[0]) ? value : [value]);
  }

  static #words(mark) {
    const { photo, key, value } = mark;
    if (key === "distance") return `Distance of ${value.mm} mm, so ${+(value.mm / Corrector.#gap(value.between)).toPrecision(4)} mm to a pixel`;
    const places = Corrector.#pointsOf(mark).slice(0, value.width ? 1 : 2).map((point) => `[${point.join(", ")}]`);
    return `${Corrector.NOUNS[key]} at ${places.join(" and ")} in ${photo}`;
  }

  static #shape(mark) {
    const [{ key, value }, points] = [mark, Corrector.#pointsOf(mark)];
    const d = `M${points[0].join(" ")}L${points.flat().join(" ")}`;
    if (value.width) return svgNode("path", { class: `stroke ${key}`, d, "stroke-width": value.width });
    const dots = points.map((point) => pinned(point, svgNode("circle", { r: 5 })));
    const name = pinned(points.at(-1), svgNode("text", { y: -16 }, value.mm ? `${value.mm} mm` : Corrector.NOUNS[key]));
    return svgNode("g", { class: "mark" }, svgNode("path", { d }), ...dots, name);
  }
}

new Corrector(scrubber, new CorrectionList(footage.corrections, footage.input));
