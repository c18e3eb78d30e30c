// The sliders and the rules, and the figure that answers to them.

const [WRITTEN, DESCENDED] = ["#e4002b", "#f2a33c"]; // inks of a rule's own lines, and its heirs'
const STAGE_PIXELS = 600; // about the longer side of the figure on a screen

const [model, saving] = ["model", "saving"].map((id) => JSON.parse(element(id).textContent));
const sliders = [...document.querySelectorAll(".sliders input")];
const rules = [...document.querySelectorAll("button.rule")];
const growing = new Set(model.numbers.filter((number) => number.grows).map((number) => number.name));
const foundSettings = element("settings").textContent;
const AS_FOUND = { notches: sliders.map(() => 0), seed: 0 }; // a choice: what the user has set
const state = { choice: AS_FOUND, figure: null, found: null, closeUp: null, lastSeed: 0, pointed: null, pinned: null };

const tidy = (value) => +value.toPrecision(13); // without the error of binary fractions

/** What the first slider adds to this one's number. */
function addedTo(slider, notches) {
  const grows = slider.dataset.role === "number" && growing.has(slider.name) && sliders[0].dataset.role === "grow";
  return grows ? notches[0] * sliders[0].dataset.notch : 0;
}

/** The same in its own notches: how far Grow has moved its handle. */
function shiftOf(slider, notches) {
  return Math.round(addedTo(slider, notches) / slider.dataset.notch);
}

/** The settings that a choice means. `numbers` and `angle` are those of `lpipe edit`; the rest, of `lpipe render`. */
function settingsOf({ notches, seed }) {
  const settings = { numbers: new Map(model.numbers.map((n) => [n.name, n.value])), grow: 0, reveal: 100, angle: model.angle, around: 0, seed };
  sliders.forEach((slider, i) => {
    const { role, found, notch } = slider.dataset;
    if (notches[i] + shiftOf(slider, notches) < +slider.min) throw new Undrawable(`${slider.name} is too small`);
    const change = notches[i] * notch + (model.stepsGrow ? 0 : addedTo(slider, notches));
    const value = change ? tidy(+(+found + change).toFixed(12)) : +found;
    if (role === "number") settings.numbers.set(slider.name, value);
    else if (role !== "grow" || model.stepsGrow) settings[role] = value;
  });
  return settings;
}

/** The figure of a choice, or else why there is none. */
function attempt(choice) {
  try {
    const settings = settingsOf(choice);
    const all = marksOf(model, settings);
    const reach = all.reduce((most, mark) => Math.max(most, mark.walked), 0);
    const marks = all.filter((mark) => mark.walked <= reach * (settings.reveal / 100));
    state.found ??= boundsOf(model, all);
    return { choice, figure: { settings, marks, page: pageOf(model, settings, all, state.found) } };
  } catch (error) {
    if (error instanceof Undrawable) return { choice, fault: error.message };
    throw error;
  }
}

/** The attempt nearest to a slider's notch that can be drawn, and what stopped it short. */
function farthest(place, wanted) {
  const at = (notch) => attempt({ ...state.choice, notches: state.choice.notches.with(place, notch) });
  const notchOf = ({ choice }) => choice.notches[place];
  let [good, bad] = [state, at(wanted)];
  if (!bad.fault) return bad;
  for (let stride = 1; Math.abs(notchOf(bad) - notchOf(good)) > 1; ) {
    const gap = notchOf(bad) - notchOf(good); // short strides first, as each failure costs the most work
    const next = at(notchOf(good) + Math.sign(gap) * Math.min(stride, Math.abs(gap) >> 1));
    if (next.fault) bad = next;
    else [good, stride] = [next, 2 * stride];
  }
  return { ...good, fault: bad.fault };
}

function slide(slider) {
  const reached = farthest(sliders.indexOf(slider), slider.value - shiftOf(slider, state.choice.notches));
  adopt(reached, `${slider.name} stops here: beyond, `);
  choiceMemory.write(state.choice);
}

/** Show an attempt. One that has no figure leaves the last standing. */
function adopt({ choice, figure, fault }, lead = "Not drawn: ") {
  element("stop").textContent = fault ? `${lead}${fault}.` : "";
  if (figure) Object.assign(state, { choice, figure });
  if (state.figure) show();
}

function show() {
  const { choice, figure } = state;
  const { settings } = figure;
  const values = valuesOf(model, settings);
  sliders.forEach((slider, i) => {
    const shift = shiftOf(slider, choice.notches);
    const text = `${readingOf(slider, choice.notches[i], settings, values)} ${slider.dataset.unit}`.trim().replace(/^(\+?1 \w+)s$/, "$1");
    slider.max = Math.max(+slider.dataset.high + Math.max(shift, 0), choice.notches[i] + shift);
    slider.value = choice.notches[i] + shift;
    slider.setAttribute("aria-valuetext", text);
    slider.nextElementSibling.textContent = text;
  });
  state.closeUp = closeUpOf(model, figure, state.found);
  stage("figure", figure.marks, 1);
  element("settings").textContent = changedText(model, foundSettings, figure);
  element("command").textContent = commandFor(model, settings, saving);
  element("caveat").textContent = caveatFor(settings);
  light();
}

/** The number that is drawn. Grow has the steps, or else what it adds to other numbers. */
function readingOf({ name, dataset: { role, notch } }, notches, settings, values) {
  if (role !== "grow") return role === "number" ? tidy(values.get(name)) : settings[role];
  return model.stepsGrow ? stepsOf(model, values, settings.grow) : `${notches < 0 ? "" : "+"}${tidy(notches * notch)}`;
}

function caveatFor({ reveal, seed }) {
  const caveats = [
    state.closeUp && "The figure is shown close up, and saved on its whole page.",
    reveal < 100 && "The command and the saved grammar draw all of the figure.",
    seed && `The saved grammar draws this sample with --seed ${seed}.`,
  ];
  return caveats.filter(Boolean).join(" ");
}

/** Put marks in one of the stage's pictures, with no line thinner than so many pixels. */
function stage(id, marks, pixels, inkOf) {
  const page = state.closeUp ?? state.figure.page;
  const pixel = Math.max(page[2], page[3]) / STAGE_PIXELS;
  display(element(id), svgOf(model, marks, page, { size: page.slice(2).map((side) => side / pixel), thinnest: pixels * pixel, inkOf }));
}

/** Dim the figure, and lay over it what the chosen rule draws. */
function light() {
  const [rule, { marks }] = [state.pointed ?? state.pinned, state.figure];
  element("stage").classList.toggle("lighting", rule !== null);
  for (const button of rules) button.setAttribute("aria-pressed", +button.value === state.pinned);
  if (rule === null) return void (element("tally").textContent = counted(marks));
  const heirs = marks.filter((mark) => mark.lineage.has(rule));
  const own = heirs.filter((mark) => mark.rule === rule && mark.from).length;
  stage("lit", heirs, 1.6, (mark) => (mark.rule === rule || !own ? WRITTEN : DESCENDED));
  const detail = own && own < heirs.length ? `; it writes the ${own.toLocaleString("en")} red ones itself` : "";
  element("tally").textContent = `This leads to ${heirs.length.toLocaleString("en")} of ${counted(marks)}${detail}`;
}

function counted(marks) {
  const lines = marks.filter((mark) => mark.from).length;
  const noun = lines === marks.length ? "line" : lines ? "mark" : "shape";
  return `${marks.length.toLocaleString("en")} ${noun}${marks.length === 1 ? "" : "s"}`;
}

function point(rule) {
  state.pointed = rule;
  light();
}

/** The choice is kept for as long as the browser's tab, and only for this very grammar. */
const choiceMemory = memoryIn("sessionStorage", `lpipe sliders ${location.pathname} ${saving.digest}`);

function restart(choice) {
  state.lastSeed = choice.seed;
  adopt(attempt(choice));
  choiceMemory.write(state.choice);
}

async function save(suffix, fileOf) {
  try {
    download(`${saving.stem}-changed.${suffix}`, await fileOf(model, state.figure));
  } catch (error) {
    element("caveat").textContent = `Not saved (${error.message}). Use the command instead.`;
  }
}

function listen() {
  for (const slider of sliders) slider.addEventListener("input", () => slide(slider));
  for (const button of rules) {
    for (const event of ["pointerenter", "focus"]) button.addEventListener(event, () => point(+button.value));
    for (const event of ["pointerleave", "blur"]) button.addEventListener(event, () => point(null));
    button.addEventListener("click", () => {
      state.pinned = state.pinned === +button.value ? null : +button.value;
      point(null);
    });
  }
  const actions = {
    reset: () => restart(AS_FOUND),
    sample: () => restart({ ...state.choice, seed: (state.lastSeed + 1) % model.generators.length }),
    "save-svg": () => save("svg", svgFile),
    "save-png": () => save("png", pngFile),
    "save-grammar": () => save("lsys", () => new Blob([changedText(model, saving.text, state.figure)])),
  };
  for (const [id, action] of Object.entries(actions)) element(id)?.addEventListener("click", action);
}

adopt(attempt(AS_FOUND));
if (state.figure) {
  listen();
  const remembered = choiceMemory.read();
  if (remembered) restart(remembered);
} else for (const control of document.querySelectorAll(".play :is(input, button)")) control.disabled = true;
