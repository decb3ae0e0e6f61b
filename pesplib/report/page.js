"use strict";
// Whatever can be found lists its lines and stations in data-find, one to a row.
const plain = (text) => text.normalize("NFD").replace(/\p{M}/gu, "").toLowerCase().trim();
const field = document.querySelector("nav input");
const items = Array.from(document.querySelectorAll("[data-find]"), (node) => (
  { node, names: plain(node.dataset.find).split("\n"), open: node.open }
));

function find() {
  const wanted = plain(field.value);
  // A whole name goes before a part of one, so that line 4 does not bring line 14 along.
  const whole = items.some((item) => item.names.includes(wanted));
  const fits = (name) => (whole ? name === wanted : name.includes(wanted));
  const folds = new Map();
  for (const item of items) {
    item.found = wanted !== "" && item.names.some(fits);
    item.node.classList.toggle("found", item.found);
    if (item.found) {
      const parent = item.node.parentNode;
      folds.set(parent, (folds.get(parent) || 0) + 1);
    }
  }
  for (const { node, names, open, found } of items) {
    if (node.tagName === "DETAILS") {
      const few = folds.get(node.parentNode) <= 2;
      node.open = wanted ? found && (few || (whole && names[0] === wanted)) : open;
    }
  }
  for (const part of document.querySelectorAll("section, .half")) {
    part.hidden = wanted !== "" && !part.querySelector(".found");
  }
  document.body.classList.toggle("searching", wanted !== "");
  document.querySelector("nav output").value = wanted && !folds.size ? "Nothing found" : "";
}

field.hidden = !items.length;
field.addEventListener("input", find);
