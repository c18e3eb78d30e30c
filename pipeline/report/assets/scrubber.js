// Each frame's photo with its organs over it. One organ can be picked out, there and among the curves.

/** It fires "frame" when it shows another. */
class Scrubber extends EventTarget {
  static REACH = 12; // screen pixels, by which a pointer may miss an organ
  static ALIKE = 0.1; // of a side; between photos that differ by less, the view stays where it is

  #pointed = null; // a label
  #sequences;
  #region; // round the plants of the sequence that is open
  #usual; // its last shot that has any, in whose photo that region is
  #numbers;

  constructor({ sequences }) {
    super();
    this.#sequences = sequences;
    this.view = new PhotoView(element("photo"), sequences[0].shots.at(-1).whole, sequences[0].region);
    this.#numbers = new Numbers(element("photo-numbers"), this.view);
    this.view.tool = this.picker;
    this.view.addEventListener("point", () => this.#followCursor());
    this.view.addEventListener("leave", () => this.#point(null));
    element("zoom-in").addEventListener("click", () => this.view.zoom(1));
    element("zoom-out").addEventListener("click", () => this.view.zoom(-1));
    element("zoom-plants").addEventListener("click", () => this.#fitPlants());
    element("zoom-photo").addEventListener("click", () => this.view.fit(this.shot.whole));
    for (const part of [element("legend"), element("organ-curves")]) {
      part.addEventListener("pointerover", ({ target }) => this.#point(target.closest("[data-organ]")?.dataset.organ ?? null));
      part.addEventListener("pointerleave", () => this.#point(null));
    }
    element("legend").addEventListener("change", () => this.#choose());
    element("organ-curves").addEventListener("click", () => this.#pin(this.#pointed));
    this.#wireFrames();
    this.open(0);
  }

  /** The tool that keeps an organ picked out. */
  picker = { press: (point) => this.#pin(this.organAt(point)?.label), cancel() {} };

  get shot() {
    return this.shots[this.index];
  }

  /** Show a sequence: that frame, or else its last with a plant. */
  open(place, index) {
    const { shots, organs, region } = this.#sequences[place];
    const parts = element("check").querySelectorAll("template")[place].content.cloneNode(true).children;
    element("check").querySelectorAll("[data-part]").forEach((part, n) => part.replaceChildren(...parts[n].childNodes));
    element("sequence").selectedIndex = place;
    element("scrub").hidden = shots.length === 1;
    element("frame").max = shots.length - 1;
    Object.assign(this, { shots, organs, index: Math.max(0, shots.findLastIndex((shot) => shot.organs.length)) });
    [this.#region, this.#usual, this.#pointed] = [region, this.shot, null];
    this.show(index ?? this.index);
    this.#fitPlants();
  }

  show(index) {
    this.view.cancel();
    const before = this.shot;
    this.index = Math.max(0, Math.min(index, this.shots.length - 1));
    const { whole, tiles, organs, bases } = this.shot;
    const place = ([x, y, width, height]) => ({ x: x - 0.5, y: y - 0.5, width, height });
    const pictures = tiles.map(([box, href]) => svgNode("image", { ...place(box), href, preserveAspectRatio: "none" }));
    const own = (label) => ({ "data-organ": label, color: this.organs[label].colour });
    const shapes = organs.map(([label, , outline, line]) =>
      svgNode("g", own(label), svgNode("path", { class: "outline", d: outline }), svgNode("path", { class: "line", d: line })),
    );
    this.view.whole = whole;
    if (!this.#isSizedAs(before)) this.#fitPlants();
    element("photo-tiles").replaceChildren(...(tiles.length ? pictures : [svgNode("rect", { ...place(whole), fill: "#fff" })]));
    element("photo-organs").replaceChildren(...shapes, ...Object.values(bases).map((at) => pinned(at, svgNode("circle", { class: "base", r: 4 }))));
    this.#numbers.show(organs.map(([label, plant, , , at]) => ({ label, plant, at, ...this.organs[label] })), bases);
    this.#describeFrame();
    this.#light();
    this.dispatchEvent(new Event("frame"));
  }

  /** The label of the organ that shows at or near a point, and the nearest point that is on it. */
  organAt([x, y]) {
    const point = Object.assign(element("photo").createSVGPoint(), { x, y });
    let [nearest, least] = [null, Scrubber.REACH * this.view.pixel];
    for (const path of element("photo-organs").querySelectorAll(".outline")) {
      const [label, box] = [path.parentNode.dataset.organ, path.getBBox()];
      if (Math.max(box.x - x, x - box.x - box.width, box.y - y, y - box.y - box.height) > least) continue;
      if (path.isPointInFill(point)) return { label, at: [x, y] };
      for (const [u, v, du, dv] of Scrubber.#edges(path.getAttribute("d"))) {
        const along = Math.max(0, Math.min(((x - u) * du + (y - v) * dv) / (du * du + dv * dv || 1), 1));
        const at = [Math.round(u + along * du), Math.round(v + along * dv)];
        const gap = Math.hypot(at[0] - x, at[1] - y);
        if (gap < least) [nearest, least] = [{ label, at }, gap];
      }
    }
    return nearest;
  }

  /** The start and the step of each edge of an outline, whose every loop is a point and steps from it. */
  static *#edges(outline) {
    for (const loop of outline.split("M").slice(1)) {
      const [left, top, ...steps] = loop.match(/-?\d+/g).map(Number);
      let [x, y] = [left, top];
      for (let n = 0; n < steps.length; n += 2) {
        yield [x, y, steps[n], steps[n + 1]];
        [x, y] = [x + steps[n], y + steps[n + 1]];
      }
      yield [x, y, left - x, top - y];
    }
  }

  #isSizedAs({ whole }) {
    return whole.every((side, i) => Math.abs(side - this.shot.whole[i]) <= Scrubber.ALIKE * side);
  }

  #fitPlants() {
    this.view.fit(this.#isSizedAs(this.#usual) ? this.#region : this.shot.whole);
  }

  #wireFrames() {
    element("sequence").addEventListener("change", ({ target }) => this.open(target.selectedIndex));
    element("frame").addEventListener("input", ({ target }) => this.show(+target.value));
    element("frame-back").addEventListener("click", () => this.show(this.index - 1));
    element("frame-on").addEventListener("click", () => this.show(this.index + 1));
    element("next-doubt")?.addEventListener("click", () => this.#showNextInDoubt());
    element("photo").addEventListener("keydown", (event) => {
      if (!["PageUp", "PageDown"].includes(event.key)) return;
      event.preventDefault();
      this.show(this.index + (event.key === "PageUp" ? -1 : 1));
    });
  }

  /** Of any sequence; after the last comes the first. */
  #showNextInDoubt() {
    const all = this.#sequences.flatMap(({ shots }, place) => shots.map((shot, index) => ({ shot, place, index })));
    const after = all.findIndex(({ shot }) => shot === this.shot) + 1;
    const { place, index } = [...all.slice(after), ...all].find(({ shot }) => shot.doubts.length);
    if (place === element("sequence").selectedIndex) this.show(index);
    else this.open(place, index);
  }

  #describeFrame() {
    const { title, file, doubts } = this.shot;
    element("frame").value = this.index;
    element("frame").setAttribute("aria-valuetext", title + (doubts.length ? ", doubtful" : ""));
    element("frame-title").textContent = element("frame-title").title = `${title} · ${file}`;
    element("frame-doubts").replaceChildren(...doubts.map((textContent) => Object.assign(document.createElement("li"), { textContent })));
    element("photo").classList.toggle("in-doubt", doubts.length > 0);
  }

  #followCursor() {
    element("photo-cursor").setAttribute("transform", `translate(${this.view.cursor.join(" ")})`);
    element("cursor-place").textContent = this.view.cursor.join(", ");
    this.#point(this.organAt(this.view.cursor)?.label ?? null);
  }

  #point(label) {
    if (label === this.#pointed) return;
    this.#pointed = label;
    this.#light();
  }

  #pin(label) {
    element("legend").querySelector(`input[value="${label ?? ""}"]`).checked = true;
    this.#light();
  }

  /** The cursor goes to the middle of the organ that was chosen by name. */
  #choose() {
    const line = element("photo-organs").querySelector(`[data-organ="${this.#chosen}"] .line`);
    const middle = line?.getPointAtLength(line.getTotalLength() / 2);
    if (middle) this.view.reveal([middle.x, middle.y]);
    this.#pointed = null;
    this.#light();
  }

  get #chosen() {
    return element("legend").querySelector(":checked").value || null;
  }

  #light() {
    const [section, label] = [element("check"), this.#pointed ?? this.#chosen];
    section.classList.toggle("picking", label !== null);
    for (const node of section.querySelectorAll(".picked")) node.classList.remove("picked");
    for (const node of section.querySelectorAll(`[data-organ="${label}"]`)) node.classList.add("picked");
    const summary = this.shot.organs.find(([own]) => own === +label)?.[5] ?? "not in this frame";
    element("organ-summary").textContent = label ? `Organ ${this.organs[label].name}: ${summary}` : "";
  }
}

const footage = JSON.parse(element("footage").textContent);
const scrubber = new Scrubber(footage);
