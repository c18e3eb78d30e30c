// The contexts and cuts of lsystem/branches.py. A place outside the word stands for none.

/** Where the contexts of a word's modules lie. */
class Neighbours {
  constructor(word) {
    const count = word.length;
    const [ends, along, visible] = [0, 0, 0].map(() => new Int32Array(count + 2).fill(count));
    for (let place = count - 1; place >= 0; place--) {
      const { ignored, nesting } = word[place].letter;
      const opens = !ignored && nesting > 0;
      const next = (opens ? ends[place + 1] : place) + 1;
      ends[place] = !ignored && nesting < 0 ? place : ends[next];
      along[place] = ignored || opens ? along[next] : place;
      visible[place] = ignored ? visible[next] : place;
    }
    const before = new Int32Array(count + 2).fill(-1);
    word.forEach(({ letter: { ignored, nesting } }, place) => {
      if (ignored || nesting >= 0) before[place + 1] = ignored || nesting ? before[place] : place;
      if (!ignored && nesting > 0) before[ends[place + 1] + 1] = before[place];
    });
    Object.assign(this, { word, before, following: { 1: visible, 0: along, "-1": ends } });
  }

  /** The arguments of the modules that a rule matches round a place, or null if it does not. */
  bindings({ left, right }, place) {
    let values = this.word[place].values;
    for (let k = left.length - 1, at = place; k >= 0; k--) {
      const module = this.word[(at = this.before[at])];
      if (module?.letter.code !== left[k].code) return null;
      values = module.values.concat(values);
    }
    for (const { code, nesting } of right) {
      const module = this.word[(place = this.following[nesting][place + 1])];
      if (module?.letter.code !== code) return null;
      values = values.concat(module.values);
    }
    return values;
  }
}

/** The word without each cut symbol and the rest of its branch. */
function cut(word) {
  let depth = -1; // of brackets since the cut; below 0 while nothing is being cut
  return word.filter(({ letter }) => {
    if (depth >= 0) depth += letter.nesting;
    else if (letter.cuts) depth = 0;
    return depth < 0;
  });
}
