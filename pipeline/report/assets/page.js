// What every page does, and the helpers that its other scripts share.

const element = (id) => document.getElementById(id);

/** A value that the browser keeps in its "sessionStorage" or "localStorage". One that blocks cookies refuses both. */
function memoryIn(storage, key) {
  return {
    /** Null if there is none. */
    read() {
      try {
        return JSON.parse(window[storage].getItem(key));
      } catch {
        return null;
      }
    },
    /** Call back whenever another tab has written it. */
    watch(callback) {
      addEventListener("storage", (event) => event.key === key && callback());
    },
    /** Returns whether it is kept. */
    write(value) {
      try {
        window[storage].setItem(key, JSON.stringify(value));
        return true;
      } catch {
        return false;
      }
    },
  };
}

/** Hand a file to the browser, which saves it among its downloads. */
function download(name, blob) {
  const link = Object.assign(document.createElement("a"), { download: name, href: URL.createObjectURL(blob) });
  link.click();
  setTimeout(() => URL.revokeObjectURL(link.href), 60_000);
}

/** Copy the text that a button names. It stays selected, for a browser that withholds its clipboard. */
async function copyText(button) {
  const source = element(button.dataset.copies);
  getSelection().selectAllChildren(source);
  button.dataset.label ??= button.textContent;
  button.ariaLive = "polite";
  try {
    await navigator.clipboard.writeText(source.textContent);
    button.textContent = "Copied";
  } catch {
    button.textContent = document.execCommand("copy") ? "Copied" : "Press Ctrl+C";
  }
  setTimeout(() => (button.textContent = button.dataset.label), 2000);
}

/** Show a card's picture over the page, until Escape or a click closes it. */
function enlarge(button) {
  const dialog = Object.assign(document.createElement("dialog"), { id: "enlarged" });
  const close = Object.assign(document.createElement("button"), { textContent: "Close" });
  const copy = (part) => button.closest("figure").querySelector(part).cloneNode(true);
  dialog.append(copy("h3"), close, copy("img"), copy("figcaption"));
  dialog.setAttribute("aria-label", copy("h3").textContent);
  dialog.addEventListener("click", () => dialog.close());
  dialog.addEventListener("close", () => dialog.remove());
  button.focus({ preventScroll: true }); // to which it returns; not every browser focuses on a click
  document.body.appendChild(dialog).showModal();
}

document.addEventListener("click", ({ target }) => {
  const button = target.closest("button");
  if (button?.dataset.copies) copyText(button);
  if (button?.matches(".enlarge")) enlarge(button);
});
