// A figure as files, and as the command that draws it. A figure is its settings, marks and page.

/** The command that writes the figure. `paths` are quoted already. */
function commandFor(model, settings, paths) {
  const changes = changedNumbers(model, settings.numbers);
  if (settings.angle !== model.angle) changes.push(["angle", settings.angle]);
  const sets = changes.map(([name, value]) => ` --set ${name}=${value}`).join("");
  const options = [["grow", settings.grow], ["view", settings.around && `${settings.around},0`], ["seed", settings.seed]];
  const flags = options.map(([name, value]) => (value ? ` --${name} ${value}` : "")).join("");
  const edit = (output) => `lpipe edit ${paths.grammar}${sets} -o ${output}`;
  const render = (grammar) => `lpipe render ${grammar}${flags} -o ${paths.picture}`;
  if (!sets) return render(paths.grammar);
  return flags ? `${edit(paths.edited)} && ${render(paths.edited)}` : edit(paths.picture);
}

/** The name and value of each number that differs from the grammar's, and follows no other. */
function changedNumbers(model, values) {
  const changed = model.numbers.filter(({ name, value, formula }) => formula === null && values.get(name) !== value);
  return changed.map(({ name }) => [name, values.get(name)]);
}

/** A grammar's text, with the settings that make it draw the figure on the figure's page. */
function changedText(model, text, { settings, page }) {
  /** Replace the statement's start. One that is left out, as it has its default, is added. */
  const state = (start, statement) => {
    const old = new RegExp(`^${start}`, "m");
    text = old.test(text) ? text.replace(old, statement) : text.replace(/^lsys.*(\n#.*)*/, `$&\n${statement}`);
  };
  const values = valuesOf(model, settings);
  for (const [name, value] of changedNumbers(model, values)) state(`let ${name} = \\S+`, `let ${name} = ${value}`);
  if (settings.angle !== model.angle) state("angle .*", `angle ${settings.angle}`);
  if (settings.grow) state("steps .*", `steps ${stepsOf(model, values, settings.grow)} grows`);
  if (model.page && isRefitted(model, page)) {
    state("start \\S+ \\S+", `start ${[0, 1].map((i) => +(model.start[i] - page[i]).toFixed(6)).join(" ")}`);
    state("page \\S+ \\S+", `page ${page[2]} ${page[3]}`);
  }
  if (settings.around) text = text.replace(/^axiom /m, `axiom /(${-settings.around}) `); // what is bred heads up
  if (settings.seed) text = text.replace(/^lsys.*/, `$&\n# The sample that was chosen is drawn by --seed ${settings.seed}.`);
  return text;
}

function svgFile(model, { marks, page }) {
  const unit = model.page?.unit.replace("px", "") ?? "";
  return new Blob([svgOf(model, marks, page, { size: page.slice(2).map((side) => side + unit) })], { type: "image/svg+xml" });
}

/** As render/png.py sizes it: at 96 dpi, but a large page is reduced if it is fitted or vast. */
async function pngFile(model, { marks, page }) {
  const { zoom: natural, longest, vast, hairline } = model.png;
  const sides = page.slice(2);
  const mayShrink = isRefitted(model, page) || natural ** 2 * sides[0] * sides[1] > vast;
  const zoom = mayShrink ? Math.min(natural, longest / Math.max(...sides)) : natural;
  const rounded = (pixels) => Math.round(pixels) - (pixels % 2 === 0.5); // a half goes to the even
  const [width, height] = sides.map((side) => Math.max(1, rounded(side * zoom)));
  const image = new Image();
  display(image, svgOf(model, marks, page, { size: [width, height], thinnest: zoom < natural ? hairline / zoom : 0 }));
  await image.decode();
  const canvas = Object.assign(document.createElement("canvas"), { width, height });
  canvas.getContext("2d").drawImage(image, 0, 0);
  const blob = await new Promise((resolve) => canvas.toBlob(resolve));
  if (!blob) throw new RangeError("the picture is too large for this browser");
  return blob;
}

function display(image, svg) {
  image.src = `data:image/svg+xml,${encodeURIComponent(svg)}`;
}
