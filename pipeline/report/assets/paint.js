// Marks as an SVG document. The page only ever shows it as an image, where nothing in it can act.

const PATH_LINES = 2000; // browsers slow down on longer paths
const SIDE_DIGITS = 5; // significant ones, that a coordinate as long as the page has at the least

/**
 * The SVG of marks on a page. It is shown at `size`, and no line is narrower than `thinnest`.
 * `inkOf` gives lines other colours, and they are then drawn without the paper.
 */
function svgOf(model, marks, [left, top, width, height], { size = [width, height], thinnest = 0, inkOf } = {}) {
  const digits = Math.min(20, Math.max(0, Math.ceil(SIDE_DIGITS - Math.log10(Math.max(width, height)))));
  const point = ([x, y]) => `${(x - left).toFixed(digits)} ${(y - top).toFixed(digits)}`;
  const parts = []; // each is an element, or an unbroken run of the paths of lines
  for (const mark of marks) {
    if (mark.outlines) parts.push(polygonOf(model, mark, point));
    else if (!mark.from) parts.push(copyOf(model.shapes[mark.shape], mark, point(mark.at)));
    else if (mark.width > 0) {
      if (!Array.isArray(parts.at(-1))) parts.push([]);
      const [colour, width] = [inkOf?.(mark) ?? mark.colour ?? model.pen.colour, Math.max(mark.width, thinnest)];
      let path = parts.at(-1).at(-1);
      if (path?.colour !== colour || path.width !== width || path.data.length > PATH_LINES) {
        parts.at(-1).push((path = { colour, width, data: [], at: null }));
      }
      if (path.at !== mark.from) path.data.push(`M${point(mark.from)}`);
      path.data.push(`L${point((path.at = mark.at))}`);
    }
  }
  const shapes = model.shapes.map((shape, number) => `<g id="shape.${number}">${shape.markup}</g>`);
  const body = parts.map((part) => (Array.isArray(part) ? linesOf(part, model.pen.opacity) : part));
  if (model.page?.paper && !inkOf) body.unshift(`<rect${attributesOf({ width, height, fill: model.page.paper })}/>`);
  const root = {
    xmlns: "http://www.w3.org/2000/svg",
    "xmlns:xlink": "http://www.w3.org/1999/xlink",
    width: size[0],
    height: size[1],
    viewBox: `0 0 ${width} ${height}`,
  };
  return [`<svg${attributesOf(root)}>`, `<defs>${model.defs}${shapes.join("")}</defs>`, ...body, "</svg>\n"].join("\n");
}

/** The opacity is the group's, so that translucent lines do not darken where they meet. */
function linesOf(paths, opacity) {
  const pen = { fill: "none", "stroke-linecap": "round", "stroke-linejoin": "round", opacity };
  const pathOf = ({ colour, width, data }) => `<path${attributesOf({ stroke: colour, "stroke-width": width, d: data.join("") })}/>`;
  return `<g${attributesOf(pen)}>${paths.map(pathOf).join("\n")}</g>`;
}

function polygonOf(model, { outlines, shape, colour }, point) {
  const { paint, takesColour } = model.shapes[shape] ?? { paint: { fill: model.pen.colour }, takesColour: true };
  const data = outlines.map((outline) => {
    const curves = curvesOf(outline).map((curve) => `C${curve.slice(1).map(point).join(" ")}`);
    return `M${point(outline.nodes[0][1])}${curves.join("")}${outline.closed ? "Z" : ""}`;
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
  return `<use xlink:href="#shape.${number}" transform="matrix(${matrix})"${attributesOf(paint)}/>`;
}
