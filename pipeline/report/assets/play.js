// The sliders and the rules, and the figure that answers to them.

const [WRITTEN, DESCENDED] = ["#e4002b", "#f2a33c"]; // inks of a rule's own lines, and its heirs'

const model = JSON.parse(element("model").textContent);
const sliders = [...document.querySelectorAll(".sliders input")];
const rules = [...document.querySelectorAll("button.rule")];
const state = { notches: new Map(), seed: 0, marks: [], view: [], pointed: null, pinned: null };

function valueAt(slider, notch) {
  return notch ? +(+slider.dataset.found + notch * slider.dataset.notch).toPrecision(10) : +slider.dataset.found;
}

function settingsAt(notches) {
  const settings = { numbers: new Map(), grow: 0, reveal: 100, angle: model.angle, around: 0, seed: state.seed };
  for (const slider of sliders) {
    const value = valueAt(slider, notches.get(slider) ?? 0);
    if (slider.dataset.role === "number") settings.numbers.set(slider.name, value);
    else settings[slider.dataset.role] = value;
  }
  return settings;
}

/** The marks with one slider moved, or else why there are none. */
function attempt(slider, notch) {
  try {
    return { notch, marks: marksOf(model, settingsAt(new Map(state.notches).set(slider, notch))) };
  } catch (error) {
    if (error instanceof Undrawable) return { notch, fault: error.message };
    throw error;
  }
}

/** The attempt nearest to the notch wanted that can be drawn, and what stopped it short. */
function farthest(slider, wanted) {
  let good = { notch: state.notches.get(slider) ?? 0, marks: state.marks };
  let bad = attempt(slider, wanted);
  if (!bad.fault) return bad;
  for (let stride = 1; Math.abs(bad.notch - good.notch) > 1; ) {
    const gap = bad.notch - good.notch; // short strides first, as each failure costs the most work
    const next = attempt(slider, good.notch + Math.sign(gap) * Math.min(stride, Math.abs(gap) >> 1));
    if (next.fault) bad = next;
    else [good, stride] = [next, 2 * stride];
  }
  return { ...good, fault: bad.fault };
}

function slide(slider) {
  const { notch, marks, fault } = farthest(slider, +slider.value);
  state.notches.set(slider, (slider.value = notch));
  state.marks = marks;
  element("stop").textContent = fault ? `${slider.name} stops here: beyond, ${fault}.` : "";
  show();
}

/** Draw everything anew. A sample that is too large leaves the last one standing. */
function restart(notches, seed) {
  Object.assign(state, { notches, seed });
  const { marks, fault } = attempt(null, 0);
  state.marks = marks ?? state.marks;
  element("stop").textContent = fault ? `Not drawn: ${fault}.` : "";
  for (const slider of sliders) slider.value = notches.get(slider) ?? 0;
  if (!notches.size) state.found = boundsOf(model, state.marks);
  show();
}

function show() {
  const settings = settingsAt(state.notches);
  for (const slider of sliders) {
    const value = valueAt(slider, state.notches.get(slider) ?? 0);
    const text = `${slider.dataset.role === "grow" && value >= 0 ? "+" : ""}${value}`;
    slider.setAttribute("aria-valuetext", text);
    slider.nextElementSibling.textContent = text;
  }
  const reach = state.marks.reduce((most, mark) => Math.max(most, mark.walked), 0);
  state.shown = state.marks.filter((mark) => mark.walked <= reach * (settings.reveal / 100));
  state.view = viewOf(model, boundsOf(model, state.marks), state.found, settings);
  display(element("figure"), svgOf(model, state.shown, state.view));
  element("keep").hidden = !(element("command").textContent = commandFor(settings));
  light();
}

/** What writes the grammar as the sliders have set it; nothing, if they have left it as it was. */
function commandFor(settings) {
  const values = valuesOf(model, settings);
  const changes = model.numbers.filter((n) => n.formula === null && values.get(n.name) !== n.value).map((n) => [n.name, values.get(n.name)]);
  if (model.stepsGrow && settings.grow) changes.push(["steps", stepsOf(model, values, settings.grow)]);
  if (settings.angle !== model.angle) changes.push(["angle", settings.angle]);
  const flags = changes.map(([name, value]) => `--set ${name}=${+value.toPrecision(10)}`).join(" ");
  return flags && `lpipe edit grammar.lsys ${flags} -o changed.lsys`;
}

/** Dim the figure, and lay over it what the chosen rule draws. */
function light() {
  const rule = state.pointed ?? state.pinned;
  element("stage").classList.toggle("lighting", rule !== null);
  for (const button of rules) button.setAttribute("aria-pressed", +button.value === state.pinned);
  if (rule === null) return void (element("tally").textContent = counted(state.shown));
  const heirs = state.shown.filter((mark) => mark.lineage.has(rule));
  const own = heirs.filter((mark) => mark.rule === rule && mark.from).length;
  const inkOf = (mark) => (mark.rule === rule || !own ? WRITTEN : DESCENDED);
  display(element("lit"), svgOf(model, heirs, state.view, inkOf));
  const detail = own && own < heirs.length ? `; it writes the ${own.toLocaleString("en")} red ones itself` : "";
  const share = `${heirs.length.toLocaleString("en")} of ${counted(state.shown)}`;
  element("tally").textContent = `This leads to ${share}${detail}`;
}

function counted(marks) {
  const lines = marks.filter((mark) => mark.from).length;
  const noun = lines === marks.length ? "line" : lines ? "mark" : "shape";
  return `${marks.length.toLocaleString("en")} ${noun}${marks.length === 1 ? "" : "s"}`;
}

function display(image, svg) {
  image.src = `data:image/svg+xml,${encodeURIComponent(svg)}`;
}

function point(rule) {
  state.pointed = rule;
  light();
}

for (const slider of sliders) slider.addEventListener("input", () => slide(slider));
for (const button of rules) {
  for (const event of ["pointerenter", "focus"]) button.addEventListener(event, () => point(+button.value));
  for (const event of ["pointerleave", "blur"]) button.addEventListener(event, () => point(null));
  button.addEventListener("click", () => {
    state.pinned = state.pinned === +button.value ? null : +button.value;
    point(null);
  });
}
element("reset").addEventListener("click", () => restart(new Map(), 0));
element("sample")?.addEventListener("click", () => restart(state.notches, state.seed + 1));
restart(new Map(), 0);
