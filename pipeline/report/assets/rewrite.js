// The rewriting of lsystem/rewrite.py. It is depth first, so that no word is ever held, unless
// contexts, cuts or chance make a module's fate depend on others. Random numbers are used in the
// order in which Python's arrays use them, so that a seed gives the same sample in both.

const WORK = 1_500_000; // modules written and rules tried: a fraction of a second
const IDLE_WORK = 0.25; // in carrying a module over to the next word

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
  const candidates = model.letters.map((letter) => letter.rules.map((number) => rules[number]));
  const steps = stepsOf(model, values, settings.grow);
  const random = generator(model.generators[settings.seed] ?? []);
  let work = 0;

  function spend(amount) {
    work += amount;
    if (work > WORK) throw new Undrawable("the figure is too large for this page");
  }

  function successor(module, rule) {
    const [lineage, age] = [module.lineage.after(rule.number), module.age + 1];
    spend(rule.successor.length);
    return rule.successor.map(({ code, formulas }) => {
      const values = formulas.map((formula) => formula(module));
      if (!values.every(Number.isFinite)) throw new Undrawable("a formula has no value");
      return { letter: model.letters[code], values, bound: values, rule: rule.number, lineage, age };
    });
  }

  function depthFirst(axiom) {
    for (const waiting = axiom.reverse(); waiting.length; ) {
      const module = waiting.pop();
      const rule = module.age < steps && candidates[module.letter.code].find((rule) => rule.holds(module) !== 0);
      if (rule) for (const heir of successor(module, rule).reverse()) waiting.push(heir);
      else visit(module);
      spend(module.letter.rules.length);
    }
  }

  function wordByWord(axiom) {
    let word = cut(axiom);
    for (let step = 0; step < steps; step++) {
      const neighbours = model.isLocal ? null : new Neighbours(word);
      const bindings = (rule, { place, values }) => (neighbours ? neighbours.bindings(rule, place) : values);
      word.forEach((module, place) => (module.place = place));
      const active = word.filter((module) => module.letter.rules.length);
      for (const alike of grouped(active, (module) => module.letter.code)) {
        spend(alike.length * alike[0].letter.rules.length);
        choose(alike, candidates[alike[0].letter.code], bindings, random);
      }
      const rewritten = active.filter((module) => module.winner);
      if (steps === Infinity && !rewritten.length) break;
      for (const alike of grouped(rewritten, (module) => module.winner.number)) deal(alike, alike[0].winner.successorLots, random);
      word = cut(word.flatMap((module) => (module.winner ? successor(module, module.winner) : module)));
      spend(1 + IDLE_WORK * word.length);
    }
    for (const module of word) visit(module);
  }

  const origin = { bound: [], lineage: new Lineage(), age: -1 };
  deal([origin], rules.at(-1).successorLots, random);
  (model.isLocal && !model.byChance ? depthFirst : wordByWord)(successor(origin, rules.at(-1)));
}

function compiledRule({ parameters, condition, successor, ...rest }, number, values) {
  const formula = (term) => compiled(term, parameters, values);
  return {
    ...rest,
    number,
    holds: formula(condition ?? 1),
    successor: successor.map(([code, ...terms]) => ({ code, formulas: terms.map(formula) })),
    conditionLots: lotsFor([condition]),
    successorLots: lotsFor(successor.flat()),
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
 * Give each module of one letter its `winner`: the first rule that applies, or none. Those with
 * probabilities and its contexts compete by reservoir sampling. `bindings` gives the values of a
 * rule's parameters, or null if its contexts are not there. The winner's are left in `bound`.
 */
function choose(modules, rules, bindings, random) {
  for (const module of modules) [module.winner, module.weight] = [null, 0];
  for (const rule of rules) {
    deal(modules.filter((module) => (module.bound = bindings(rule, module))), rule.conditionLots, random);
    const isWeighted = rule.probability !== null;
    for (const module of modules) {
      const lot = isWeighted && random();
      const isOpen = !module.winner || (isWeighted && module.weight > 0 && module.winner.context === rule.context);
      if (!isOpen || !module.bound || rule.holds(module) === 0) continue;
      if (!isWeighted || lot * (module.weight += rule.probability) <= rule.probability) module.winner = rule;
    }
  }
  for (const module of modules) module.bound = module.winner && bindings(module.winner, module);
}

/** Give each module so many random numbers as its `lots`, one round at a time. */
function deal(modules, rounds, random) {
  for (const module of modules) module.lots = [];
  while (rounds--) for (const module of modules) module.lots.push(random());
}

/** The modules that share each number, in the order of those numbers. */
function grouped(modules, numberOf) {
  const groups = [];
  for (const module of modules) (groups[numberOf(module)] ??= []).push(module);
  return groups.filter(Boolean);
}
