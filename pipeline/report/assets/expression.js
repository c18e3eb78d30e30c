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
  if (operation === "random") return (module) => between(a(module), b(module), chance(module));
  const apply = (b ? BINARY : UNARY)[operation];
  return b ? (module) => apply(a(module), b(module)) : (module) => apply(a(module));
}

function between(low, high, share) {
  return low + (high - low) * share;
}

/** From 0 to 1. Each module has a seed of its own, so a sample stays itself as it grows. */
function chance(module) {
  module.seed = mixed(module.seed, -1);
  return (module.seed >>> 0) / 2 ** 32;
}

/** A new seed from an old one, by the finishing steps of MurmurHash3. */
function mixed(seed, salt) {
  let hash = (seed + Math.imul(salt + 2, 0x9e3779b9)) | 0;
  hash = Math.imul(hash ^ (hash >>> 16), 0x85ebca6b);
  hash = Math.imul(hash ^ (hash >>> 13), 0xc2b2ae35);
  return hash ^ (hash >>> 16);
}
