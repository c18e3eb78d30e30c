// The organs' numbers on a photo. None covers another, so more of them show as it is zoomed.

/** A tag is {at, width, node}. Where too few organs' tags have room, as on a tray, their plants' stand for them. */
class Numbers {
  static LETTER = 7.5; // screen pixels, of a tag's width for each of its letters
  static HEIGHT = 16; // screen pixels, of a tag
  static GAP = 3; // screen pixels, between two tags
  static ENOUGH = 0.8; // of the organs' tags

  #group;
  #view;
  #ofOrgans = [];
  #ofPlants = [];

  constructor(group, view) {
    [this.#group, this.#view] = [group, view];
    view.addEventListener("zoom", () => this.#arrange());
  }

  /** `organs` are {label, plant, name, colour, at}, and `bases` are by their plants' numbers. */
  show(organs, bases) {
    this.#ofOrgans = organs.map(({ label, name, colour, at }) => Numbers.#tag(name, at, { "data-organ": label, color: colour }));
    this.#ofPlants = Object.entries(bases).map(([number, [x, y]]) => {
      const top = Math.min(y, ...organs.filter(({ plant }) => plant === +number).map(({ at }) => at[1]));
      const isAtEdge = top < (y - top) / 2; // of the photo, above which it may be out of view
      return Numbers.#tag(number, [x, top], { color: "#fff" }, ((isAtEdge ? -1 : 1) * Numbers.HEIGHT) / 2);
    });
    if (this.#ofPlants.length === 1) this.#ofPlants = [];
    this.#group.replaceChildren(...this.#tags.map(({ at, node }) => pinned(at, node)));
    this.#arrange();
  }

  get #tags() {
    return [...this.#ofPlants, ...this.#ofOrgans];
  }

  /** A tag whose middle is `lift` screen pixels above a point of the photo. */
  static #tag(name, at, attributes, lift = 0) {
    const [width, height] = [Numbers.LETTER * (name.length + 1), Numbers.HEIGHT];
    const plate = svgNode("rect", { x: -width / 2, y: -height / 2 - lift, width, height, rx: 4 });
    return { at, width, node: svgNode("g", attributes, plate, svgNode("text", { y: -lift }, name)) };
  }

  #arrange() {
    const organs = this.#withRoom(this.#ofOrgans);
    const areTooFew = this.#ofPlants.length && organs.length < Numbers.ENOUGH * this.#ofOrgans.length;
    const shown = new Set(areTooFew ? this.#withRoom(this.#ofPlants) : organs);
    for (const tag of this.#tags) tag.node.classList.toggle("crowded", !shown.has(tag));
  }

  /** Each of the tags that touches no earlier one that is kept. */
  #withRoom(tags) {
    const { pixel } = this.#view;
    const touches = (one, other) =>
      Math.abs(one.at[0] - other.at[0]) / pixel < (one.width + other.width) / 2 + Numbers.GAP &&
      Math.abs(one.at[1] - other.at[1]) / pixel < Numbers.HEIGHT + Numbers.GAP;
    const kept = [];
    for (const tag of tags) if (!kept.some((other) => touches(tag, other))) kept.push(tag);
    return kept;
  }
}
