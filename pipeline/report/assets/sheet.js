// The page that a figure is drawn on, as render/sheet.py and `lpipe edit` choose it.
// A page is [left, top, width, height], and bounds are [left, top, right, bottom].

const ROUNDING = 1e-9; // page units; bounds that differ by less are the same
const SMALL = 0.5; // of the page's sides; the stage would be mostly blank round a smaller figure

/** The page on which the command draws these marks. `found` is the bounds of the unchanged figure. */
function pageOf(model, settings, marks, found) {
  if (model.pageSize) return [0, 0, ...model.pageSize.map((side) => +compiled(side, [], valuesOf(model, settings))().toFixed(9))];
  if (!model.page) return fitted(model, null, marks);
  let page = [0, 0, model.page.width, model.page.height];
  const refits = settings.grow || settings.around;
  const edited = refits || settings.seed ? marksOf(model, { ...settings, grow: 0, around: 0, seed: 0 }) : marks;
  const allowed = overhangs(page, found).map((past) => Math.max(past, 0) + ROUNDING);
  if (overhangs(page, boundsOf(model, edited)).some((past, side) => past > allowed[side])) page = fitted(model, page, edited);
  return refits ? fitted(model, page, marks) : page;
}

/**
 * The part of its page that the stage shows of a figure that is lost there, as a seedling is in a
 * photo, or else null. It takes in the `found` bounds too, so that growth shows.
 */
function closeUpOf(model, { page, marks }, found) {
  const isSmall = [0, 1].every((i) => found[i + 2] - found[i] < SMALL * page[i + 2]);
  if (!isSmall || model.shapes.length || isRefitted(model, page)) return null;
  const both = { from: found.slice(0, 2), at: found.slice(2), width: 0 };
  return fitted(model, null, [both, ...marks]);
}

/** Whether the page is another than the grammar's own. */
function isRefitted(model, page) {
  return !model.pageSize && String(page) !== String([0, 0, model.page?.width, model.page?.height]);
}

/** A page round the marks. Art keeps its own, with each edge that the ink has crossed moved out. */
function fitted(model, page, marks) {
  const bounds = boundsOf(model, marks);
  const size = [bounds[2] - bounds[0], bounds[3] - bounds[1]];
  const margin = model.sheet.margin * Math.max(...size) || model.start[3];
  const rounded = (length) => +length.toPrecision(model.sheet.digits);
  if (!page || !(model.shapes.length || marks.some((mark) => mark.outlines))) {
    return [bounds[0] - margin, bounds[1] - margin, ...size.map((side) => rounded(side + 2 * margin))];
  }
  const [left, top, right, bottom] = overhangs(page, bounds).map((past) => (past > model.sheet.graze * margin ? rounded(past + margin) : 0));
  return [page[0] - left, page[1] - top, left + page[2] + right, top + page[3] + bottom].map((length) => +length.toFixed(9));
}

/** How far the bounds reach past each edge of the page. */
function overhangs([x, y, width, height], [left, top, right, bottom]) {
  return [x - left, y - top, right - x - width, bottom - y - height];
}

/** The bounds of the ink, or of the turtle's start if there is none. Markup is not measured. */
function boundsOf(model, marks) {
  let [left, top, right, bottom] = [Infinity, Infinity, -Infinity, -Infinity];
  const widest = marks.reduce((most, mark) => (mark.from ? Math.max(most, mark.width) : most), 0);
  for (const mark of marks) {
    const reach = mark.from ? widest / 2 : reachOf(model, mark);
    for (const [x, y] of mark.from ? [mark.from, mark.at] : cornersOf(model, mark)) {
      [left, right] = [Math.min(left, x - reach), Math.max(right, x + reach)];
      [top, bottom] = [Math.min(top, y - reach), Math.max(bottom, y + reach)];
    }
  }
  const [x, y] = model.start;
  return left <= right ? [left, top, right, bottom] : [x, y, x, y];
}

/** How far the stroke of a copy or a polygon reaches from its path. */
function reachOf(model, { shape, axes: [a, b, c, d] = [1, 0, 0, 1] }) {
  const { reach = 0, rigid } = model.shapes[shape] ?? {};
  return rigid ? reach : reach * Math.max(Math.hypot(a, b), Math.hypot(c, d));
}

function cornersOf(model, { shape, at, axes: [a, b, c, d] = [], outlines }) {
  if (outlines) return outlines.flatMap(curvesOf).flatMap(extremesOf);
  if (!model.shapes[shape].box) return [];
  const [left, top, right, bottom] = model.shapes[shape].box;
  const placed = (x, y) => [at[0] + a * x + c * y, at[1] + b * x + d * y];
  return [placed(left, top), placed(right, top), placed(right, bottom), placed(left, bottom)];
}

/** An outline as cubic Bézier curves, each of four points. */
function curvesOf({ nodes, closed }) {
  const curves = nodes.map(([, at, handle], i) => [at, handle, ...nodes[(i + 1) % nodes.length].slice(0, 2)]);
  return closed ? curves : curves.slice(0, -1);
}

/** A curve's ends, and the points between them at which x or y turns back. */
function extremesOf([p, q, r, s]) {
  const turns = [0, 1].flatMap((i) => {
    const [a, b, c] = [s[i] - p[i] + 3 * (q[i] - r[i]), p[i] - 2 * q[i] + r[i], q[i] - p[i]];
    const k = -b - (b < 0 ? -1 : 1) * Math.sqrt(b * b - a * c); // the roots of a t² + 2 b t + c
    return [k / a, c / k].filter((t) => t > 0 && t < 1);
  });
  const at = (t, u = 1 - t) => [0, 1].map((i) => u * u * (u * p[i] + 3 * t * q[i]) + t * t * (3 * u * r[i] + t * s[i]));
  return [p, s, ...turns.map((t) => at(t))];
}
