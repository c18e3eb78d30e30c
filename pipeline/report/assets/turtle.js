// The turtle of render/turtle.py. It carries its place and axes as the page shows them: [x, y].
// After those an axis has how far it points along the vertical, and along the tropism.

const FARTHEST = 1e12; // page units
const PLUMB = 1e-9; // radians; a turtle that heads nearer to the vertical has no level to roll to
const [VERTICAL, TROPISM] = [2, 3]; // places in an axis

/** The lines, copies of shapes and polygons that a grammar draws, in paint order. */
function marksOf(model, settings) {
  const [x, y, heading, step] = model.start;
  const [cos, sin] = [Math.cos(heading * RADIANS), Math.sin(heading * RADIANS)];
  const [wide, deep] = [Math.cos(settings.around * RADIANS), Math.sin(settings.around * RADIANS)];
  const [px, py, pz] = model.pull;
  const axis = (x, y, z) => [x * wide - z * deep, -y, y, x * px + y * py + z * pz];
  const axes = { heading: axis(cos, sin, 0), left: axis(-sin, cos, 0), up: axis(0, 0, 1) };
  let turtle = { at: [x, y], ...axes, scale: 1, width: model.pen.width, colour: null, walked: 0 };
  const [saved, marks, polygons] = [[], [], []];
  let load = 0;

  function leave({ rule, lineage }, mark, weight) {
    load += weight;
    if (load > model.limits.marks) throw new Undrawable("the figure is too large for this page");
    const { width, colour, walked } = turtle;
    marks.push(Object.assign(mark, { rule, lineage, width, colour, walked }));
  }

  function advance(steps) {
    const length = steps * turtle.scale * step;
    turtle.at = [0, 1].map((i) => turtle.at[i] + turtle.heading[i] * length);
    turtle.walked += Math.abs(length);
    if (!(turtle.walked < FARTHEST)) throw new Undrawable("the figure reaches too far");
    polygons.at(-1)?.at(-1).corners.push(turtle.at);
  }

  function turn({ letter, values }, axis, toward) {
    rotate(axis, toward, ((letter.sign * (values[0] ?? settings.angle)) % 360) * RADIANS);
  }

  function rotate(axis, toward, radians) {
    const [cos, sin, a, b] = [Math.cos(radians), Math.sin(radians), turtle[axis], turtle[toward]];
    turtle[axis] = a.map((_, i) => a[i] * cos + b[i] * sin);
    turtle[toward] = a.map((_, i) => b[i] * cos - a[i] * sin);
  }

  function bend() {
    const [left, up] = [turtle.left[TROPISM], turtle.up[TROPISM]];
    if (!left && !up) return;
    rotate("left", "up", Math.atan2(up, left));
    rotate("heading", "left", Math.hypot(left, up));
    rotate("left", "up", -Math.atan2(up, left));
  }

  const actions = {
    nothing() {},
    draw(module, steps) {
      const from = turtle.at;
      advance(steps);
      leave(module, { from, at: turtle.at }, 1);
      bend();
    },
    move: (_, steps) => advance(steps),
    place(module, size) {
      const { at, heading, left, scale } = turtle;
      const axes = [...times(heading, size * scale), ...times(left, -size * scale)];
      leave(module, { shape: module.letter.shape, at, axes }, model.limits.copy);
    },
    yaw: (module) => turn(module, "heading", "left"),
    pitch: (module) => turn(module, "heading", "up"),
    roll: (module) => turn(module, "left", "up"),
    reverse() {
      [turtle.heading, turtle.left] = [turtle.heading, turtle.left].map((axis) => axis.map((part) => -part));
    },
    level() {
      const [left, up] = [turtle.left[VERTICAL], turtle.up[VERTICAL]];
      if (Math.hypot(left, up) >= PLUMB) rotate("left", "up", Math.atan2(-left, up));
    },
    push: () => saved.push({ ...turtle }),
    pop() {
      if (!saved.length) throw new Undrawable("the brackets do not balance");
      turtle = saved.pop();
    },
    width: (_, width) => (turtle.width = checkedSize(width)),
    scale: (_, factor) => (turtle.scale = checkedSize(turtle.scale * factor)),
    colour: ({ values }) => (turtle.colour = hexColour(values.slice(0, 3))),
    begin: () => polygons.push([{ nodes: [], corners: [turtle.at] }]),
    paint: (module) => Object.assign(polygons.at(-1) ?? {}, { shape: module.letter.shape }),
    vertex({ values: [a = 0, b = 0, c = 0, d = 0] }) {
      const { at, heading, left, scale } = turtle;
      const handle = (x, y) => [0, 1].map((i) => at[i] + (heading[i] * x - left[i] * y) * scale);
      polygons.at(-1)?.at(-1).nodes.push([handle(a, b), at, handle(c, d)]);
    },
    close() {
      const outlines = polygons.at(-1) ?? [{}];
      outlines.at(-1).closed = true;
      outlines.push({ nodes: [], corners: [] });
    },
    end(module) {
      if (!polygons.length) throw new Undrawable("the braces do not balance");
      const polygon = polygons.pop();
      const hasDots = polygon.some(({ nodes }) => nodes.length);
      const walked = ({ corners }) => ({ nodes: corners.map((at) => [at, at, at]), closed: true });
      const outlines = (hasDots ? polygon : polygon.map(walked)).filter(({ nodes }) => nodes.length);
      leave(module, { outlines, shape: polygon.shape }, outlines.flatMap(({ nodes }) => nodes).length);
    },
  };
  derive(model, settings, (module) => actions[module.letter.action](module, module.values[0] ?? 1));
  return marks;
}

function times([x, y], factor) {
  return [x * factor, y * factor];
}

function checkedSize(size) {
  if (size < 0 || size > FARTHEST) throw new Undrawable("a width or a scale is out of range");
  return size;
}

function hexColour(channels) {
  const bytes = new Uint8ClampedArray(channels); // which rounds as NumPy does
  return `#${Array.from(bytes, (byte) => byte.toString(16).padStart(2, "0")).join("")}`;
}
