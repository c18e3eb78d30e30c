// Sorting and narrowing a batch's cards, which are written with the worst verdict first.
// The list holds only those that the reader has scrolled to, so thousands cost little.

const [list, order, search, shown, rest] = ["cards", "order", "search", "shown", "rest"].map(element);
const boxes = [...document.getElementsByName("verdict")];
const folded = (text) => text.normalize().toLowerCase();
const written = document.createElement("template"); // whose pictures do not load
written.innerHTML = document.querySelector("noscript").textContent;
const cards = [...written.content.querySelectorAll("li")].map((node, rank) => ({
  node,
  rank,
  grade: node.className,
  fit: +node.dataset.fit,
  place: +node.dataset.place,
  text: folded(node.textContent),
}));

const STEP = 60; // cards added at a time: more than a screen holds
const memory = memoryIn("sessionStorage", `lpipe ${location.pathname}`);
const KEYS = {
  doubt: (card) => card.rank,
  trust: (card) => -card.rank,
  worst: (card) => card.fit,
  best: (card) => -card.fit,
  name: (card) => card.place,
};

let chosen = []; // in order; the list holds the first of them
const ticked = () => boxes.filter((box) => box.checked).map((box) => box.value);
const counted = (count) => count.toLocaleString("en");

// List the first `count` of the cards that the controls choose.
function arrange(count = STEP) {
  const [key, grades, words] = [KEYS[order.value], ticked(), folded(search.value).split(/\s+/)];
  chosen = cards
    .filter((card) => !grades.length || grades.includes(card.grade))
    .filter((card) => words.every((word) => card.text.includes(word)))
    .sort((a, b) => key(a) - key(b));
  shown.textContent = grades.length || search.value ? `${counted(chosen.length)} of ${counted(cards.length)}` : "";
  list.replaceChildren();
  extend(count);
}

function extend(count) {
  const listed = list.children.length;
  for (const card of chosen.slice(listed, listed + count)) list.append(card.node);
  const left = chosen.length - list.children.length;
  rest.textContent = left ? `… and ${counted(left)} more` : "";
  // Observed afresh, it is reported again if it is still near the screen.
  nearEnd.disconnect();
  if (left) nearEnd.observe(rest);
}

const nearEnd = new IntersectionObserver((entries) => entries.at(-1).isIntersecting && extend(STEP), {
  rootMargin: "100%",
});

// The choices are kept with the tab, so they outlast Back, a reload and a report's link to this page.
function remember() {
  const focused = document.activeElement.closest("li")?.dataset.place;
  memory.write({ order: order.value, search: search.value, grades: ticked(), count: list.children.length, focused });
}

function recall() {
  const view = memory.read();
  if (!view) return arrange();
  [order.value, search.value] = [view.order, view.search];
  for (const box of boxes) box.checked = view.grades.includes(box.value);
  arrange(Math.max(view.count, STEP));
  if (!location.hash) list.querySelector(`[data-place="${view.focused}"] a`)?.focus(); // or else a report has linked to the command
}

recall();
search.addEventListener("input", () => arrange());
for (const control of [order, ...boxes]) control.addEventListener("change", () => arrange());
addEventListener("pagehide", remember);
