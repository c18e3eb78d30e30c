// Marks as an SVG document. It is only ever shown as an image, where nothing in it can act.

const MARGIN = 0.04; // of the figure's longer side
const HAIRLINE = 1 / 600; // of the view's longer side: about a pixel
const PATH_LINES = 2000; // browsers slow down on longer paths

/** [left, top, right, bottom] of the ink; inside out if there is none. */
function boundsOf(model, marks) {
  let [left, top, right, bottom] = [Infinity, Infinity, -Infinity, -Infinity];
  for (const mark of marks) {
    const reach = mark.from ? mark.width / 2 : 0;
    for (const [x, y] of mark.from ? [mark.from, mark.at] : cornersOf(model, mark)) {
      [left, right] = [Math.min(left, x - reach), Math.max(right, x + reach)];
      [top, bottom] = [Math.min(top, y - reach), Math.max(bottom, y + reach)];
    }
  }
  return [left, top, right, bottom];
}

/** An outline's vertices, and points on the curves between them. */
function pointsAlong({ nodes, closed }) {
  return nodes.flatMap(([, a, b], k) => {
    if (k + 1 === nodes.length && !closed) return [a];
    const [c, d] = nodes[(k + 1) % nodes.length];
    const at = (t, s = 1 - t) => [0, 1].map((i) => s * s * (s * a[i] + 3 * t * b[i]) + t * t * (3 * s * c[i] + t * d[i]));
    return Array.from({ length: 8 }, (_, n) => at(n / 8));
  });
}

function cornersOf(model, { shape, at, axes: [a, b, c, d] = [], outlines }) {
  if (outlines) return outlines.flatMap(pointsAlong);
  const [left, top, right, bottom] = model.shapes[shape].box;
  const placed = (x, y) => [at[0] + a * x + c * y, at[1] + b * x + d * y];
  return [placed(left, top), placed(right, top), placed(right, bottom), placed(left, bottom)];
}

/**
 * Art keeps its page, widened where the figure has outgrown it. A figure with more or fewer steps
 * fills the view. Any other is seen at the scale of the one that was found, so that growth shows.
 */
function viewOf(model, bounds, found, settings) {
  if (model.pageSize) return [0, 0, ...model.pageSize.map((side) => compiled(side, [], valuesOf(model, settings))())];
  const outward = [-1, -1, 1, 1];
  const beyond = (box, side) => outward[side] * (bounds[side] - box[side]) > 1e-6;
  if (model.page && model.shapes.length) {
    const page = [0, 0, model.page.width, model.page.height];
    return page.map((edge, side) => (beyond(page, side) && beyond(found, side) ? bounds[side] : edge));
  }
  const box = found.map((edge, side) => (model.stepsGrow || beyond(found, side) ? bounds[side] : edge));
  if (!box.every(Number.isFinite)) return [0, 0, 1, 1];
  const margin = MARGIN * Math.max(box[2] - box[0], box[3] - box[1]) || 1;
  return box.map((edge, side) => edge + outward[side] * margin);
}

/** `inkOf` gives lines other colours, and they are then drawn bolder and without the paper. */
function svgOf(model, marks, [left, top, right, bottom], inkOf) {
  const hairline = HAIRLINE * Math.max(right - left, bottom - top);
  const digits = Math.min(20, Math.max(0, Math.ceil(1.5 - Math.log10(hairline))));
  const point = ([x, y]) => `${(x - left).toFixed(digits)} ${(y - top).toFixed(digits)}`;
  const parts = [];
  let path = null;
  for (const mark of marks) {
    if (mark.outlines) {
      parts.push(polygonOf(model, mark, point));
      path = null;
    } else if (!mark.from) {
      parts.push(copyOf(model.shapes[mark.shape], mark, point(mark.at)));
      path = null;
    } else if (mark.width > 0) {
      const ink = inkOf?.(mark);
      const colour = ink ?? mark.colour ?? model.pen.colour;
      const width = Math.max(mark.width, hairline * (ink ? 1.6 : 1));
      if (path?.colour !== colour || path.width !== width || path.data.length > PATH_LINES) {
        parts.push((path = { colour, width, data: [], at: null }));
      }
      if (path.at !== mark.from) path.data.push(`M${point(mark.from)}`);
      path.data.push(`L${point((path.at = mark.at))}`);
    }
  }
  const shapes = model.shapes.map((shape, number) => `<g id="shape.${number}">${shape.markup}</g>`);
  const body = parts.map((part) => (part.data ? pathOf(part, model.pen.opacity) : part));
  const [width, height] = [right - left, bottom - top];
  const hasPaper = model.page?.paper && model.shapes.length && !inkOf;
  if (hasPaper) body.unshift(`<rect width="100%" height="100%" fill="${model.page.paper}"/>`);
  return `<svg xmlns="http://www.w3.org/2000/svg" xmlns:xlink="http://www.w3.org/1999/xlink"
    viewBox="0 0 ${width} ${height}" width="${width / hairline}" height="${height / hairline}">
    <defs>${model.defs}${shapes.join("")}</defs>${body.join("")}</svg>`;
}

function pathOf({ colour, width, data }, opacity) {
  return `<path fill="none" stroke="${colour}" stroke-width="${width}" stroke-opacity="${opacity}"
    stroke-linecap="round" stroke-linejoin="round" d="${data.join("")}"/>`;
}

function polygonOf(model, { outlines, shape, colour }, point) {
  const { paint, takesColour } = model.shapes[shape] ?? { paint: { fill: model.pen.colour }, takesColour: true };
  const data = outlines.map(({ nodes, closed }) => {
    const sides = nodes.map(([, , handle], i) => [handle, ...nodes[(i + 1) % nodes.length].slice(0, 2)]);
    const curves = (closed ? sides : sides.slice(0, -1)).map((side) => `C${side.map(point).join(" ")}`);
    return `M${point(nodes[0][1])}${curves.join("")}${closed ? "Z" : ""}`;
  });
  return `<path${attributesOf({ ...paint, ...(colour && takesColour && { fill: colour }), d: data.join("") })}/>`;
}

function attributesOf(values) {
  return Object.entries(values).map(([name, value]) => ` ${name}="${value}"`).join("");
}

function copyOf(shape, { shape: number, axes, colour }, at) {
  const paint = { ...shape.paint };
  if (colour && shape.takesColour) paint.fill = colour;
  if (shape.rigid) {
    const scale = Math.sqrt(Math.abs(axes[0] * axes[3] - axes[1] * axes[2])) || 1;
    paint["stroke-width"] = shape.rigid / scale;
    for (const name of ["stroke-dasharray", "stroke-dashoffset"].filter((name) => name in paint)) {
      paint[name] = paint[name].split(" ").map((length) => length / scale).join(" ");
    }
  }
  const matrix = `${axes.map((part) => part.toPrecision(6)).join(" ")} ${at}`;
  return `<use href="#shape.${number}" transform="matrix(${matrix})"${attributesOf(paint)}/>`;
}
