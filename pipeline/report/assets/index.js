// Sorting and narrowing a batch's cards. They are written with the doubtful ones first.

const list = document.getElementById("cards");
const [order, search] = ["order", "search"].map((id) => document.getElementById(id));
const cards = [...list.children];

const KEYS = {
  doubt: () => 0,
  worst: (card) => +card.dataset.fit,
  best: (card) => -card.dataset.fit,
  name: (card) => +card.dataset.place,
};

function arrange() {
  const [key, wanted] = [KEYS[order.value], search.value.toLowerCase()];
  const shown = cards.filter((card) => card.textContent.toLowerCase().includes(wanted));
  const sorted = document.createDocumentFragment();
  for (const card of shown.sort((a, b) => key(a) - key(b))) sorted.append(card);
  list.replaceChildren(sorted);
  document.getElementById("shown").textContent = wanted ? `${shown.length} of ${cards.length}` : "";
}

order.addEventListener("change", arrange);
search.addEventListener("input", arrange);
