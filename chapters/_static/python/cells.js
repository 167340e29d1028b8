// Edit and run a notebook's cells in its page.
const python = new Python("cells");
const BLANK = "# Your answer\n";
const CELLS = document.getElementById("python-cells");
let editorLoaded;
let serial = 0;

function loadEditor() {
  editorLoaded ??= Promise.all(
    [
      make("link", { rel: "stylesheet", href: new URL("editor.css", PYTHON_FOLDER) }),
      make("script", { src: new URL("editor.js", PYTHON_FOLDER) }),
    ].map(
      (tag) =>
        new Promise((onload, onerror) => document.head.append(Object.assign(tag, { onload, onerror }))),
    ),
  );
  return editorLoaded;
}

function typeset(element, html) {
  element.insertAdjacentHTML("beforeend", html);
  for (const table of element.querySelectorAll("table")) {
    const box = make("div", { className: "pst-scrollable-table-container", tabIndex: 0 });
    table.classList.add("table");
    table.replaceWith(box);
    box.append(table);
  }
  if (element.querySelector(".math")) window.MathJax?.typesetPromise?.([element]);
}

/** Where the outputs of one run go. */
class Outputs {
  constructor(cell, element) {
    Object.assign(this, { cell, element, life: python.life, figures: 0 });
  }

  add = (output) => this[output.type](output);

  text({ text }) {
    if (!this.element.lastChild?.matches(".py-text")) {
      this.element.append(make("pre", { className: "py-text", tabIndex: 0 }));
    }
    this.element.lastChild.append(text);
  }

  error({ text }, title = "Error", className = "py-error") {
    this.element.append(make("div", { className }, make("strong", {}, title), make("pre", {}, text)));
  }

  check(output) {
    this.error(output, "A check does not hold", "py-check");
  }

  html({ html }) {
    typeset(this.element.appendChild(make("div")), html);
  }

  figure({ png, alt, widget, sliders }) {
    // The picture's size is in its header; knowing it at once keeps the page from jumping.
    const header = new DataView(Uint8Array.from(atob(png.slice(0, 32)), (c) => c.charCodeAt(0)).buffer);
    const size = { width: header.getUint32(16), height: header.getUint32(20) };
    const image = make("img", { alt, ...size, src: `data:image/png;base64,${png}` });
    const figure = make("figure", { className: "book-figure" }, image);
    if (sliders) figure.prepend(...this.sliders(widget, sliders, image));
    this.element.append(figure);
    if (this.figures === 0) this.cell.element.dispatchEvent(new CustomEvent("redrawn", { detail: figure }));
    this.figures += 1;
  }

  caption({ html, markdown }) {
    const figure = this.element.lastChild;
    const index = this.cell.captions.indexOf(markdown);
    const built = this.cell.built.querySelectorAll("figure")[index < 0 ? this.figures - 1 : index];
    if (built?.id && !this.element.querySelector(`#${built.id}`)) figure.id = built.id;
    if (index >= 0) figure.append(built.querySelector("figcaption").cloneNode(true));
    else typeset(figure.appendChild(make("figcaption")), html);
  }

  sliders(widget, sliders, image) {
    const panel = make("div", { className: "sliders" });
    const notes = make("div");
    let due = false;
    const redraw = async () => {
      due = false; // Moves made while Python was busy have become this one redraw.
      const stops = inputs.map((input) => Number(input.value));
      const said = new Outputs(this.cell, make("div"));
      const png = await python.call("redraw", { widget, stops }, said.add);
      if (png) image.src = `data:image/png;base64,${png}`;
      notes.replaceChildren(said.element);
    };
    const inputs = sliders.map(({ label, texts, start }) => {
      const id = `live-slider-${(serial += 1)}`;
      const value = make("output", { "aria-hidden": "true" });
      const input = make("input", { type: "range", id, min: 0, max: texts.length - 1, value: start });
      const describe = () => input.setAttribute("aria-valuetext", (value.value = texts[input.value]));
      input.oninput = async () => {
        describe();
        if (due) return;
        due = true;
        const error = await (this.life === python.life ? python.schedule(() => figureIsShown() && redraw()) : this.cell.run());
        if (error) due = false;
      };
      describe();
      panel.append(make("div", { className: "slider" }, make("label", { htmlFor: id }, label), value, input));
      return input;
    });
    const figureIsShown = () => image.isConnected;
    return [panel, notes];
  }

  upload({ label, widget }) {
    const input = make("input", { type: "file" });
    const results = make("div");
    input.onchange = async () => {
      const [file] = input.files;
      if (!file) return;
      if (this.life !== python.life) return this.cell.run();
      const options = { widget, name: file.name, content: new Uint8Array(await file.arrayBuffer()) };
      python.schedule(async () => {
        python.say(`Reading ${file.name}`);
        results.replaceChildren();
        await python.call("upload", options, new Outputs(this.cell, results).add);
        python.say("Done.");
      });
    };
    this.element.append(make("label", { className: "py-upload" }, label, input), results);
  }
}

class Cell {
  /** `kind` is "code", "check", "solution" or "answer". Only the first ever runs unasked. */
  constructor({ id, name, source, kind, draws, captions = [] }) {
    Object.assign(this, { id, source, kind, draws, captions, original: source });
    /** The code that last ran here, and the edits above under which the output was made. */
    this.applied = source;
    this.basis = "";
    this.key = storageKey(name);
    this.element = document.getElementById(id);
    this.input = this.element.querySelector(".cell_input");
    this.listing = this.input.firstElementChild;
    this.fold = this.input.closest("details.hide");

    this.note = make("span", { className: "py-note" });
    this.editButton = makeButton("Edit", () => this.edit(true));
    this.undoButton = makeButton("Undo edits", () => this.undo(), { hidden: true });
    this.runButton = makeButton("Run", () => this.run(), { className: "py-button py-run" });
    const bar = make("div", { className: "py-bar" }, this.runButton, this.editButton, this.undoButton, this.note);
    (this.element.matches(".tag_hide-input") ? this.fold : this.input).after(bar);
    this.built = this.element.querySelector(".cell_output");
    if (!this.built) bar.after((this.built = make("div", { className: "py-empty" })));
    this.shown = this.built;
    this.staleNote = make("p", { className: "py-stale", hidden: true }, "This output may be out of date, since code above it has changed. Press Run to bring it up to date.");
    this.built.before(this.staleNote);

    this.listing.addEventListener("click", (event) => {
      if (!event.target.closest("button") && getSelection().isCollapsed) this.edit(true);
    });
    this.fold?.addEventListener("toggle", () => this.editor?.refresh());
    const saved = this.stored((storage) => storage.getItem(this.key));
    if (typeof saved === "string") {
      this.change(saved);
      if (this.fold) this.fold.open = true;
      this.edit(false);
    }
  }

  get edited() {
    return this.source !== this.original;
  }

  /** Storage may be switched off or full, and the page must work without it. */
  stored(use) {
    try {
      return use(localStorage);
    } catch {
      if (this.edited) python.say("This browser will not keep your edits after a reload.");
    }
  }

  change(source) {
    this.source = source;
    this.stored((s) => (this.edited ? s.setItem(this.key, source) : s.removeItem(this.key)));
    this.undoButton.hidden = !this.edited;
    this.note.replaceChildren(this.edited ? "Edited, and not yet run." : "");
    if (this.edited && python.bar.hidden) python.say("Your edits are kept in this browser.");
  }

  async edit(focus) {
    if (focus && this.fold) this.fold.open = true;
    try {
      await loadEditor();
    } catch {
      editorLoaded = null;
      return this.note.replaceChildren("The editor could not be loaded from this site.");
    }
    if (!this.editor) {
      const run = () => void this.run();
      const help = "Shift+Enter runs the cell. Esc leaves the editor.";
      this.listing.hidden = this.editButton.hidden = true;
      this.editor = CodeMirror(this.input, {
        value: this.source,
        mode: "python",
        theme: "book",
        indentUnit: 4,
        lineNumbers: true,
        lineWrapping: true,
        matchBrackets: true,
        viewportMargin: Infinity,
        screenReaderLabel: `Python code. ${help}`,
        extraKeys: {
          "Shift-Enter": run,
          "Ctrl-Enter": run,
          "Cmd-Enter": run,
          Esc: () => this.runButton.focus(),
          Tab: (editor) => editor.execCommand(editor.somethingSelected() ? "indentMore" : "insertSoftTab"),
          "Shift-Tab": "indentLess",
        },
      });
      this.input.append(make("p", { className: "py-keys" }, help));
      this.editor.on("change", () => this.change(this.editor.getValue()));
      if (this.kind === "answer") this.editor.execCommand("goDocEnd");
      // A cell that was out of sight has not been measured.
      new ResizeObserver(() => this.editor.refresh()).observe(this.input);
    }
    if (focus) this.editor.focus();
  }

  /** Back to the book's code and output. The editor's own undo brings the edits back. */
  undo() {
    if (document.activeElement === this.undoButton) this.runButton.focus();
    this.editor?.setValue(this.original);
    this.change(this.original);
    this.show(this.built);
    Object.assign(this, { ran: null, applied: this.original, basis: "" });
    markStale();
  }

  /** The edits that have run in the cells above, as one text: empty while the book's code is in force. */
  get editsAbove() {
    const above = cells.slice(0, cells.indexOf(this)).filter((cell) => cell.kind === "code");
    return above.map((cell) => (cell.applied === cell.original ? "" : `${cell.id}\n${cell.applied}\n`)).join("");
  }

  get stale() {
    return this.basis !== this.editsAbove;
  }

  /** The folded cells that draw what this one computes: the next run of them, within its section. */
  drawings() {
    const found = [];
    const section = this.element.closest("section");
    for (const cell of cells.slice(cells.indexOf(this) + 1).filter((cell) => cell.kind === "code")) {
      const drawn = this.draws || found.length > 0;
      if (!section.contains(cell.element) || (drawn && !cell.fold)) break;
      if (cell.draws) found.push(cell);
    }
    return found;
  }

  show(element) {
    if (element !== this.shown) this.shown.replaceWith(element);
    this.shown = element;
  }

  /** Whether what this cell left in Python came from its present code, run after `previous`. */
  follows(previous) {
    const { ran } = this;
    return ran?.life === python.life && ran.source === this.source && ran.after === previous?.ran?.state;
  }

  async run() {
    if (this.queued) return;
    this.queued = true;
    this.element.setAttribute("aria-busy", "true");
    this.note.replaceChildren("Waiting for Python…");
    const error = await python.schedule(() => this.runAndRedraw());
    markStale();
    if (error) this.note.replaceChildren(error.message);
    this.element.removeAttribute("aria-busy");
    this.queued = false;
    return error;
  }

  async runAndRedraw() {
    if (!(await this.runInTurn())) return;
    let faulty = this.fault && `${this.fault}: see under the cell.`;
    for (const cell of this.ran && this.kind === "code" ? this.drawings() : []) {
      if (!cell.stale) continue;
      if (!(await cell.runInTurn())) return;
      faulty ||= cell.fault && `${cell.fault}: see the figure's cell below.`;
      if (!cell.ran) break;
    }
    python.say(faulty || "Done.");
  }

  get fault() {
    return this.shown.querySelector(".py-error, .py-check")?.firstChild.textContent;
  }

  /** Run the cells above that need it, and then this one. Returns whether it got that far. */
  async runInTurn() {
    await python.start();
    const place = cells.indexOf(this);
    let previous;
    for (const [index, cell] of cells.slice(0, place).entries()) {
      if (cell.kind === "check" || (cell.kind === "answer" && this.kind !== "answer")) continue;
      if (!cell.follows(previous)) {
        if (cell.kind !== "code") continue;
        python.say(`Running the cells above first: ${index + 1} of ${place}`);
        if (!(await cell.execute(previous))) {
          if (cell.fold) cell.fold.open = true;
          const link = make("a", { href: `#${cell.id}` }, "an earlier cell");
          this.note.replaceChildren("Not run, because ", link, " has an error.");
          python.say("An earlier cell has an error.");
          return false;
        }
      }
      previous = cell;
    }
    // To run a lab's step again is to take it back from the solution below it.
    if (this.kind === "code" && cells[place + 1]?.kind === "solution") cells[place + 1].ran = null;
    python.say("Running the cell");
    await this.execute(previous);
    return true;
  }

  async execute(previous) {
    const { source } = this;
    const state = this.follows(previous) ? this.ran.state : (serial += 1);
    const outputs = new Outputs(this, make("div", { className: "cell_output py-output" }));
    const { style } = outputs.element;
    style.minHeight = `${this.shown.offsetHeight}px`;
    const setup = this.kind === "answer" ? CELLS.dataset.answerSetup : "";
    this.ran = null;
    this.note.replaceChildren("Running…");
    let done;
    try {
      done = await python.call("run", { cell: this.id, source, setup, after: previous?.id ?? null }, (output) => {
        this.show(outputs.element);
        outputs.add(output);
      });
    } finally {
      style.minHeight = "";
      this.note.replaceChildren();
    }
    this.show(outputs.element);
    Object.assign(this, { applied: source, basis: this.editsAbove });
    this.staleNote.hidden = true;
    if (done) this.ran = { source, state, life: python.life, after: previous?.ran?.state };
    if (source !== this.source) this.change(this.source);
    else if (!outputs.element.firstChild) this.note.replaceChildren("Done.");
    return done;
  }
}

/** Say which outputs no longer follow from the code above them. Undoing an edit restores the book's. */
function markStale() {
  for (const cell of cells) {
    if (cell.stale && !cell.editsAbove && cell.applied === cell.original) {
      cell.show(cell.built);
      cell.basis = "";
    }
    cell.staleNote.hidden = !(cell.stale && cell.shown.firstChild);
  }
}

/** The page's cells in the order in which they run, with one under each exercise that asks for code. */
function findCells() {
  const specs = JSON.parse(CELLS.textContent);
  for (const box of document.querySelectorAll(".admonition.exercise")) {
    const title = box.querySelector(".admonition-title").textContent.trim();
    if (!/\([^)]*\bcode\b/.test(title)) continue;
    const id = answerId(title);
    const listing = make("div", { className: "highlight" }, make("pre", {}, BLANK));
    box.after(make("div", { id, className: "cell py-answer" }, make("div", { className: "cell_input" }, listing)));
    const above = (spec) => box.compareDocumentPosition(document.getElementById(spec.id)) & Node.DOCUMENT_POSITION_PRECEDING;
    specs.splice(specs.filter(above).length, 0, { id, title, source: BLANK, kind: "answer" });
  }
  const seen = {};
  for (const spec of specs) {
    const stem = spec.kind === "answer" ? spec.id : digest(spec.source);
    seen[stem] = (seen[stem] ?? 0) + 1;
    spec.name = `${stem}-${seen[stem]}`;
  }
  return specs;
}

const specs = findCells();
const strays = adoptSaved(specs);
const cells = specs.map((spec) => new Cell(spec));
showStrays(strays, python);
python.bar.append(
  makeButton("Reset", () => {
    if (cells.some((cell) => cell.edited) && !confirm("Discard your edits and answers on this page?")) return;
    python.stop("The page is as it was published.");
    for (const cell of cells) cell.undo();
  }),
);
