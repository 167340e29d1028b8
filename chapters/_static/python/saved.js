// What a reader's browser keeps of a page, and what becomes of it when a new edition changes the page.
// An edit is filed under the code that it changed and an answer under the title of its exercise,
// so that neither can turn up in the wrong cell.
function digest(text) {
  let hash = 0;
  for (const character of text) hash = (Math.imul(hash, 31) + character.codePointAt(0)) | 0;
  return (hash >>> 0).toString(36);
}

const storageKey = (name) => `nlcorr:${location.pathname}:${name}`;
const answerId = (title) => `answer-${digest(title)}`;

/** Everything saved under an address that this page has or had, with or without its ".html". */
function savedEntries(names) {
  const folder = location.pathname.replace(/[^/]*$/, "");
  const addresses = names.flatMap((name) => [folder + name, `${folder}${name}.html`]);
  const prefixes = [location.pathname, ...addresses].map((address) => `nlcorr:${address}:`);
  return Object.entries(localStorage)
    .filter(([key]) => prefixes.some((prefix) => key.startsWith(prefix)))
    .map(([key, text]) => ({ key, text, name: key.split(":").at(-1) }));
}

/** File what earlier editions saved under the cells in `specs`. Returns what belongs to none. */
function adoptSaved(specs) {
  const past = JSON.parse(document.getElementById("page-past").textContent);
  let entries;
  try {
    entries = savedEntries(past.names);
  } catch {
    return []; // Storage is switched off.
  }
  const strays = [];
  for (const { key, text, name } of entries) {
    const title = Object.keys(past.exercises).find((title) => name === `${answerId(title)}-1`);
    const heir =
      specs.find((spec) => spec.name === name) ??
      specs.find((spec) => title && spec.title?.endsWith(`: ${past.exercises[title]}`));
    if (heir && refile(key, storageKey(heir.name), text)) continue;
    strays.push({ key, text, title, answer: name.startsWith("answer-") });
  }
  return strays;
}

/** Move a text to a new key, unless that would overwrite another or the storage is full. */
function refile(from, to, text) {
  if (from === to) return true;
  if ((localStorage.getItem(to) ?? text) !== text) return false;
  try {
    localStorage.setItem(to, text);
  } catch {
    return false;
  }
  localStorage.removeItem(from);
  return true;
}

/** Show at the foot of the page what has no cell now. It stays until the reader discards it. */
function showStrays(strays, python) {
  if (!strays.length) return;
  const box = make(
    "div",
    { id: "saved-earlier", className: "admonition note" },
    make("p", { className: "admonition-title" }, "Your work from an earlier edition"),
    make("p", {}, "This page has changed since you wrote the code below. Copy what you want to keep."),
  );
  for (const { key, text, title, answer } of strays) {
    let label = answer ? "An answer to an exercise" : "An edit of a cell";
    if (title) label = `Your answer to ${title}`;
    const discard = makeButton("Discard", () => {
      if (!confirm("Discard this code for good?")) return;
      localStorage.removeItem(key);
      item.remove();
      if (!box.querySelector("pre")) box.remove();
    });
    const item = make("div", { className: "py-stray" }, make("p", {}, label), make("pre", { tabIndex: 0 }, text), discard);
    box.append(item);
  }
  python.bar.before(box);
  python.say("Some of your code belongs to cells that have changed. It is ", make("a", { href: "#saved-earlier" }, "at the foot of the page"), ".");
}
