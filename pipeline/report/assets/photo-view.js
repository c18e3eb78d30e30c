// A photo that can be zoomed, moved and pointed into, by mouse, touch or keyboard.

function svgNode(tag, attributes, ...children) {
  const node = document.createElementNS("http://www.w3.org/2000/svg", tag);
  for (const [name, value] of Object.entries(attributes)) node.setAttribute(name, value);
  node.append(...children);
  return node;
}

/** The nodes about a point of the photo, at a size that is in the screen's pixels. */
function pinned([x, y], ...nodes) {
  return svgNode("g", { transform: `translate(${x} ${y})` }, svgNode("g", { class: "unzoomed" }, ...nodes));
}

/**
 * Points are [x, y] in the photo's pixels. It fires "point" when its cursor moves, "leave", and "zoom".
 * Its `tool` is told to `press` at a point and to `cancel`; one that `paints` also to `drag` and `lift`.
 */
class PhotoView extends EventTarget {
  static ARROWS = { ArrowLeft: [-1, 0], ArrowRight: [1, 0], ArrowUp: [0, -1], ArrowDown: [0, 1] };
  static STRIDE = 10; // screen pixels, that an arrow key moves the cursor
  static SLIP = 6; // screen pixels; a pointer that moves farther is dragging
  static CLOSEST = 1 / 16; // of the photo's pixels, in one of the screen's
  static ZOOM = 1.5;

  tool = null;
  #svg;
  #whole; // the photo's box
  #centre;
  #pixel; // how many of the photo's pixels one of the screen's spans
  #fitted; // the box that is kept in view, until the user zooms or moves
  #grip = null; // of the pointer that is down
  #isKeyDrawing = false;

  constructor(svg, whole, region) {
    super();
    [this.#svg, this.#whole] = [svg, whole];
    this.fit(region);
    this.cursor = this.#inside(this.#centre);
    new ResizeObserver(() => (this.#fitted ? this.fit(this.#fitted) : this.#look(this.#centre, this.#pixel))).observe(svg);
    svg.addEventListener("pointerdown", (event) => this.#down(event));
    svg.addEventListener("pointermove", (event) => this.#move(event));
    svg.addEventListener("pointerup", (event) => this.#up(event));
    svg.addEventListener("touchend", (event) => event.cancelable && event.preventDefault()); // or it takes back a focus that its tool gave away
    svg.addEventListener("pointercancel", () => this.cancel());
    svg.addEventListener("keydown", (event) => this.#key(event) && event.preventDefault());
    svg.addEventListener("wheel", (event) => this.#wheel(event), { passive: false });
    svg.addEventListener("focus", () => svg.matches(":focus-visible") && this.reveal(this.cursor));
    svg.addEventListener("blur", () => this.#isKeyDrawing && this.#enter()); // or the stroke would show, and not be saved
    for (const type of ["pointerleave", "blur"]) svg.addEventListener(type, () => this.dispatchEvent(new Event("leave")));
  }

  get pixel() {
    return this.#pixel;
  }

  /** Take another photo's box. The cursor stays within it. */
  set whole(box) {
    this.#whole = box;
    this.cursor = this.#inside(this.cursor).map(Math.round);
  }

  fit(box) {
    const [left, top, width, height] = box;
    this.#look([left + (width - 1) / 2, top + (height - 1) / 2], this.#pixelToFit(box));
    this.#fitted = box;
  }

  /** Zoom in by so many steps, with a point staying where it is on the screen. */
  zoom(steps, about = this.#centre) {
    const pixel = Math.max(PhotoView.CLOSEST, Math.min(this.#pixel / PhotoView.ZOOM ** steps, this.#pixelToFit(this.#whole)));
    this.#look(about.map((at, axis) => at + ((this.#centre[axis] - at) * pixel) / this.#pixel), pixel);
  }

  /** Put the cursor at a point, and move the photo as far as it takes to show that. */
  reveal(point) {
    const reach = this.#size.map((side) => (side / 2 - PhotoView.STRIDE) * this.#pixel);
    const centre = this.#inside(point).map((at, axis) => Math.max(at - reach[axis], Math.min(this.#centre[axis], at + reach[axis])));
    if (String(centre) !== String(this.#centre)) this.#look(centre, this.#pixel);
    this.#point(point);
  }

  /** Give up whatever has been begun. */
  cancel() {
    [this.#grip, this.#isKeyDrawing] = [null, false];
    this.tool?.cancel();
  }

  get #size() {
    const { width, height } = this.#svg.getBoundingClientRect();
    return [width || 1, height || 1];
  }

  #pixelToFit([, , width, height]) {
    return Math.max(width / this.#size[0], height / this.#size[1]);
  }

  #look(centre, pixel) {
    const isZoomed = pixel !== this.#pixel;
    [this.#centre, this.#pixel, this.#fitted] = [this.#inside(centre), pixel, null];
    const sides = this.#size.map((side) => side * pixel);
    this.#svg.setAttribute("viewBox", [...sides.map((side, axis) => this.#centre[axis] - side / 2), ...sides].join(" "));
    this.#svg.style.setProperty("--pixel", pixel);
    if (isZoomed) this.dispatchEvent(new Event("zoom"));
  }

  #inside(point) {
    return point.map((at, axis) => Math.max(0, Math.min(at, this.#whole[2 + axis] - 1)));
  }

  #under({ clientX, clientY }) {
    const { x, y } = new DOMPoint(clientX, clientY).matrixTransform(this.#svg.getScreenCTM().inverse());
    return [x, y];
  }

  #point(point) {
    this.cursor = this.#inside(point).map(Math.round);
    if (this.#isKeyDrawing || this.#grip?.paints) this.tool.drag(this.cursor);
    this.dispatchEvent(new Event("point"));
  }

  #down(event) {
    if (!event.isPrimary || this.#isKeyDrawing) return this.cancel();
    if (event.button > 1) return;
    this.#svg.setPointerCapture(event.pointerId);
    const held = this.#under(event);
    this.#point(held);
    const marks = event.button === 0 && Math.hypot(held[0] - this.cursor[0], held[1] - this.cursor[1]) < 1 + PhotoView.SLIP * this.#pixel;
    this.#grip = { held, marks, paints: marks && this.tool?.paints, isMoving: false };
    if (this.#grip.paints) this.tool.press(this.cursor);
  }

  #move(event) {
    if (!event.isPrimary || this.#isKeyDrawing) return;
    const [grip, point] = [this.#grip, this.#under(event)];
    if (!grip || grip.paints) return this.#point(point);
    const shift = point.map((at, axis) => grip.held[axis] - at);
    grip.isMoving ||= Math.hypot(...shift) > PhotoView.SLIP * this.#pixel;
    if (grip.isMoving) this.#look(this.#centre.map((at, axis) => at + shift[axis]), this.#pixel);
  }

  #up(event) {
    const grip = event.isPrimary && this.#grip;
    if (!grip) return;
    this.#grip = null;
    if (grip.paints) this.tool.lift();
    else if (grip.marks && !grip.isMoving) this.tool?.press(this.cursor);
  }

  /** With Ctrl, which a pinch on a touchpad also sends. The wheel alone scrolls the page. */
  #wheel(event) {
    if (!event.ctrlKey) return;
    event.preventDefault();
    this.zoom(Math.max(-1, Math.min(-event.deltaY / 40, 1)), this.#under(event));
  }

  /** Press at the cursor, or end the stroke that was begun so. */
  #enter() {
    if (this.#isKeyDrawing) this.tool.lift();
    else this.tool?.press(this.cursor);
    this.#isKeyDrawing = !this.#isKeyDrawing && Boolean(this.tool?.paints);
  }

  /** Returns whether the key has a use here. */
  #key({ key, shiftKey, ctrlKey, metaKey, altKey }) {
    if (ctrlKey || metaKey || altKey) return false;
    if (key in PhotoView.ARROWS) {
      const stride = Math.max(1, Math.round((shiftKey ? 1 : PhotoView.STRIDE) * this.#pixel));
      this.reveal(this.cursor.map((at, axis) => at + stride * PhotoView.ARROWS[key][axis]));
    } else if (key === "Enter" || key === " ") this.#enter();
    else if (["+", "=", "-"].includes(key)) this.zoom(key === "-" ? -1 : 1, this.cursor);
    else if (key === "Escape") this.cancel();
    else return false;
    return true;
  }
}
