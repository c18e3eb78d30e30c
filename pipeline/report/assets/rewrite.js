// The rewriting of lsystem/rewrite.py, but depth first, so that no word is ever held.

const WORK = 1_500_000; // modules written and rules tried: a fraction of a second

/** Why a figure is not drawn. The message continues "beyond this, ". */
class Undrawable extends Error {}

/** The rules that a module descends from. Modules with the same ones share a lineage. */
class Lineage {
  constructor(rule, parent) {
    Object.assign(this, { rule, parent, heirs: new Map() });
  }

  has(rule) {
    let link = this;
    while (link && link.rule !== rule) link = link.parent;
    return Boolean(link);
  }

  after(rule) {
    if (!this.heirs.has(rule)) this.heirs.set(rule, this.has(rule) ? this : new Lineage(rule, this));
    return this.heirs.get(rule);
  }
}

/** Hand each module of the derived word to `visit`, in order. */
function derive(model, settings, visit) {
  const values = valuesOf(model, settings);
  const rules = model.rules.map((rule, number) => compiledRule(rule, number, values));
  const steps = stepsOf(model, values, settings.grow);
  const waiting = [];
  let work = 0;

  function rewrite(module, rule) {
    const [lineage, age] = [module.lineage.after(rule.number), module.age + 1];
    for (let place = rule.successor.length - 1; place >= 0; place--) {
      const { code, formulas } = rule.successor[place];
      const values = formulas.map((formula) => formula(module));
      if (!values.every(Number.isFinite)) throw new Undrawable("a formula has no value");
      const seed = mixed(module.seed, place);
      waiting.push({ letter: model.letters[code], values, rule: rule.number, lineage, age, seed });
    }
    work += rule.successor.length;
  }

  rewrite({ values: [], lineage: new Lineage(), age: -1, seed: settings.seed }, rules.at(-1));
  while (waiting.length) {
    const module = waiting.pop();
    const rule = module.age < steps && chosen(module, rules);
    if (rule) rewrite(module, rule);
    else visit(module);
    work += module.letter.rules.length;
    if (work > WORK) throw new Undrawable("the figure is too large for this page");
  }
}

function compiledRule({ parameters, condition, probability, successor }, number, values) {
  const formula = (term) => compiled(term, parameters, values);
  return {
    number,
    probability,
    holds: formula(condition ?? 1),
    successor: successor.map(([code, ...terms]) => ({ code, formulas: terms.map(formula) })),
  };
}

function valuesOf(model, { numbers, grow }) {
  return new Map(model.numbers.map((n) => [n.name, numbers.get(n.name) + grow * n.grows]));
}

function stepsOf(model, values, grow) {
  if (model.steps === null) return Infinity;
  const steps = compiled(model.steps, [], values)() + grow * model.stepsGrow;
  if (!Number.isInteger(steps) || steps < 0) throw new Undrawable("the steps are no whole number");
  return steps;
}

/** The first rule that applies; those with probabilities compete by reservoir sampling. */
function chosen(module, rules) {
  let [winner, weight] = [null, 0];
  for (const number of module.letter.rules) {
    const rule = rules[number];
    if (rule.holds(module) === 0) continue;
    if (rule.probability === null) {
      if (!winner) return rule;
    } else {
      weight += rule.probability;
      if (chance(module) * weight <= rule.probability) winner = rule;
    }
  }
  return winner;
}
