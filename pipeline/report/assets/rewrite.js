// The rewriting of lsystem/rewrite.py. It is depth first, so that no word is ever held, unless
// contexts or cuts make a module's fate depend on others.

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
  let work = 0;

  function spend(amount) {
    work += amount;
    if (work > WORK) throw new Undrawable("the figure is too large for this page");
  }

  function successor(module, rule) {
    const [lineage, age] = [module.lineage.after(rule.number), module.age + 1];
    spend(rule.successor.length);
    return rule.successor.map(({ code, formulas }, place) => {
      const values = formulas.map((formula) => formula(module));
      if (!values.every(Number.isFinite)) throw new Undrawable("a formula has no value");
      const seed = mixed(module.seed, place);
      return { letter: model.letters[code], values, bound: values, rule: rule.number, lineage, age, seed };
    });
  }

  function depthFirst(axiom) {
    for (const waiting = axiom.reverse(); waiting.length; ) {
      const module = waiting.pop();
      const rule = module.age < steps && chosen(module, rules, () => module.values);
      if (rule) for (const heir of successor(module, rule).reverse()) waiting.push(heir);
      else visit(module);
      spend(module.letter.rules.length);
    }
  }

  function wordByWord(axiom) {
    let word = cut(axiom);
    for (let step = 0; step < steps; step++) {
      const neighbours = new Neighbours(word);
      const plan = word.map((module, place) => {
        spend(module.letter.rules.length || 1);
        return chosen(module, rules, (rule) => neighbours.bindings(rule, place));
      });
      if (steps === Infinity && !plan.some(Boolean)) break;
      word = cut(word.flatMap((module, place) => (plan[place] ? successor(module, plan[place]) : module)));
      spend(1);
    }
    for (const module of word) visit(module);
  }

  const axiom = successor({ bound: [], lineage: new Lineage(), age: -1, seed: settings.seed }, rules.at(-1));
  (model.isLocal ? depthFirst : wordByWord)(axiom);
}

function compiledRule({ parameters, condition, successor, ...rest }, number, values) {
  const formula = (term) => compiled(term, parameters, values);
  return {
    ...rest,
    number,
    holds: formula(condition ?? 1),
    successor: successor.map(([code, ...terms]) => ({ code, formulas: terms.map(formula) })),
  };
}

function valuesOf(model, { numbers, grow }) {
  const values = new Map();
  for (const { name, grows, formula } of model.numbers) {
    values.set(name, formula === null ? numbers.get(name) + grow * grows : compiled(formula, [], values)());
  }
  return values;
}

function stepsOf(model, values, grow) {
  if (model.steps === null) return Infinity;
  const steps = compiled(model.steps, [], values)() + grow * model.stepsGrow;
  if (!Number.isInteger(steps) || steps < 0) throw new Undrawable("the steps are no whole number");
  return steps;
}

/**
 * The first rule that applies; those with probabilities and its contexts compete by reservoir
 * sampling. `bindings` gives the values of a rule's parameters, or null if its contexts are not
 * there. The winner's are left in `module.bound`.
 */
function chosen(module, rules, bindings) {
  let [winner, weight] = [null, 0];
  for (const number of module.letter.rules) {
    const rule = rules[number];
    if (winner && rule.context !== winner.context) continue;
    module.bound = bindings(rule);
    if (!module.bound || rule.holds(module) === 0) continue;
    if (rule.probability === null) {
      if (!winner) return rule;
    } else {
      weight += rule.probability;
      if (chance(module) * weight <= rule.probability) winner = rule;
    }
  }
  return winner;
}
