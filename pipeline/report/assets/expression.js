// Arithmetic in a grammar, as lsystem/expression.py does it.

const RADIANS = Math.PI / 180;

const UNARY = {
  "-": (a) => -a,
  not: (a) => +(a === 0),
  abs: Math.abs,
  sqrt: Math.sqrt,
  exp: Math.exp,
  log: Math.log,
  sin: (a) => Math.sin(a * RADIANS),
  cos: (a) => Math.cos(a * RADIANS),
  floor: Math.floor,
};

const BINARY = {
  or: (a, b) => +(a !== 0 || b !== 0),
  and: (a, b) => +(a !== 0 && b !== 0),
  "<=": (a, b) => +(a <= b),
  ">=": (a, b) => +(a >= b),
  "==": (a, b) => +(a === b),
  "!=": (a, b) => +(a !== b),
  "<": (a, b) => +(a < b),
  ">": (a, b) => +(a > b),
  "+": (a, b) => a + b,
  "-": (a, b) => a - b,
  "*": (a, b) => a * b,
  "/": (a, b) => a / b,
  "%": (a, b) => (a % b !== 0 && a < 0 !== b < 0 ? (a % b) + b : a % b),
  "^": Math.pow,
  min: Math.min,
  max: Math.max,
};

/** A function of the module being rewritten. A term is a number, a name, or a call. */
function compiled(term, parameters, values) {
  if (typeof term === "number") return () => term;
  if (typeof term === "string") {
    const [place, value] = [parameters.indexOf(term), values.get(term)];
    return place < 0 ? () => value : (module) => module.bound[place];
  }
  const [operation, operands] = term;
  const [a, b] = operands.map((operand) => compiled(operand, parameters, values));
  if (operation === "random") return (module) => between(a(module), b(module), module.lots.shift());
  const apply = (b ? BINARY : UNARY)[operation];
  return b ? (module) => apply(a(module), b(module)) : (module) => apply(a(module));
}

function between(low, high, share) {
  return low + (high - low) * share;
}

/** How many random numbers these terms use. */
function lotsFor(terms) {
  return terms.filter(Array.isArray).reduce((sum, [operation, operands]) => sum + (operation === "random") + lotsFor(operands), 0);
}

/** NumPy's `Generator.random`, from a state of its PCG64 (O'Neill, 2014). */
function generator(start) {
  let [state, increment] = start.map(BigInt);
  return () => {
    state = BigInt.asUintN(128, state * 0x2360ed051fc65da44385df649fccf645n + increment);
    const [folded, turn] = [BigInt.asUintN(64, state ^ (state >> 64n)), state >> 122n];
    return Number(BigInt.asUintN(64, (folded >> turn) | (folded << (64n - turn))) >> 11n) / 2 ** 53;
  };
}
