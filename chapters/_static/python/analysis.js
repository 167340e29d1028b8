// "Analyse a recording": files go to the worker in this browser, and nowhere else.
const python = new Python("analysis");
const byId = (id) => document.getElementById(id);
const records = [];
let documents;
let frame; // The report's text before and after its sections.
let serial = 0;

// The report keeps its own style sheet, inside a shadow root; the card around it has the heading.
const REPORT_STYLE = "section { border: none; margin: 0 } section h2 { display: none } .table { overflow-wrap: normal }";
const overview = byId("py-overview").attachShadow({ mode: "open" });

/** Show a part of the report. Python has escaped whatever came from a file. */
function showReport(root, html) {
  const page = new DOMParser().parseFromString(frame.join(html), "text/html");
  const parts = page.querySelectorAll("main > :not(h1)");
  root.replaceChildren(page.querySelector("style"), make("style", {}, REPORT_STYLE), ...parts);
  for (const table of root.querySelectorAll(".table")) table.tabIndex = 0;
}

class Recording {
  /** `files` are the one to analyse and those that it needs beside it; none means the sample. */
  constructor(files) {
    this.files = files;
    this.name = files[0]?.name ?? "The sample: an hour of a healthy heartbeat";
    this.element = byId("py-record").content.firstElementChild.cloneNode(true);
    const part = (selector) => this.element.querySelector(selector);
    Object.assign(this, { form: part("form"), message: part(".py-message"), urgent: part(".py-urgent"), more: part("details"), note: part(".py-note") });
    this.fields = [...this.form.querySelectorAll("label")];
    this.report = part(".py-report").attachShadow({ mode: "open" });
    this.form.setAttribute("aria-label", `Options for record ${(serial += 1)}`);
    part("h2").textContent = this.name;
    part(".py-remove").onclick = () => this.remove();
    this.form.onsubmit = (event) => {
      event.preventDefault();
      this.analyse();
    };
    records.push(this);
    byId("py-records").append(this.element);
    this.analyse();
  }

  /** The form as the options of `nlcorr analyze`. */
  flags() {
    return [...this.form.elements].flatMap(({ name, type, checked, value, dataset }) => {
      if (type === "checkbox") return checked ? [`--${name}`] : [];
      if (!name || !value.trim()) return [];
      if (dataset.words === "together") return [`--${name}`, ...value.trim().split(/\s+/)];
      return (dataset.words ? value.trim().split(/\s+/) : [value.trim()]).map((word) => `--${name}=${word}`);
    });
  }

  async analyse() {
    if (this.busy) return;
    this.busy = true;
    this.element.setAttribute("aria-busy", "true");
    this.tell("Waiting for Python…");
    // Two jobs, so that every file of a batch shows its opening before any slow measure is taken.
    const error = await python.schedule(() => this.open());
    if (error) this.tell(error.message, "Not analysed");
    const late = !error && this.request && (await python.schedule(() => this.fillIn()));
    if (late) this.note.textContent = `The details are missing. ${late.message}`;
    this.element.removeAttribute("aria-busy");
    this.busy = false;
  }

  /** Show the trace, the quality and the verdict, or why there are none. */
  async open() {
    this.request = null;
    await python.start();
    if (!records.includes(this)) return;
    python.say(`Analysing: ${this.name}`);
    this.tell("Analysing…");
    let files;
    try {
      files = await Promise.all(this.files.map(async (f) => [f.name, new Uint8Array(await f.arrayBuffer())]));
    } catch {
      python.say(`Not analysed: ${this.name}`);
      return this.tell("The browser could not open it. Is it a folder, or has it changed or moved?", "Not analysed");
    }
    const request = { files, flags: this.flags() };
    const result = await python.call("measure", { ...request, quick: true });
    if (result.refusal) return this.finish(result);
    this.request = request;
    // No download may hold the numbers of the options before.
    if (this.result) byId("py-downloads").hidden = true;
    this.result = null;
    this.show(result);
    this.note.textContent = "The details are on their way: seconds for an hour of heartbeats, minutes for a day.";
  }

  async fillIn() {
    if (!records.includes(this)) return gather().then(() => python.say("Removed."));
    python.say(`Measuring: ${this.name}`);
    await this.finish(await python.call("measure", this.request));
  }

  async finish(result) {
    this.result = result;
    this.show(result);
    await gather();
    if (!records.includes(this)) return python.say("Removed.");
    python.say(`${result.refusal ? "Not analysed" : "Done"}: ${this.name}`);
  }

  tell(text, title) {
    const words = make("p", {}, text);
    this.message.replaceChildren(title ? make("div", { className: "py-error" }, make("strong", {}, title), words) : words);
  }

  show(result) {
    const { refusal, section, options } = result;
    frame = result.frame;
    this.note.textContent = "";
    this.message.replaceChildren();
    this.report.replaceChildren();
    if (refusal) this.tell(refusal, "Not analysed");
    else showReport(this.report, section);
    // The options that a message names come out of the fold, as do those already in use.
    const focused = document.activeElement;
    for (const field of this.fields) {
      const input = field.querySelector("[name]");
      const choices = options[input.name];
      const inUse = input.type === "checkbox" ? input.checked : input.value;
      (choices || inUse ? this.urgent : this.more.lastElementChild).append(field);
      if (choices?.length && input.type === "text") {
        field.querySelector("datalist")?.remove();
        const list = make("datalist", { id: `choices-${(serial += 1)}` }, ...choices.map((value) => make("option", { value })));
        field.append(list);
        input.setAttribute("list", list.id);
        input.placeholder = choices.join(" or ");
      }
    }
    if (this.form.contains(focused)) focused.focus({ preventScroll: true });
  }

  remove() {
    records.splice(records.indexOf(this), 1);
    this.element.remove();
    byId("py-choose").focus();
    if (!this.result) return;
    byId("py-downloads").hidden = true;
    overview.replaceChildren();
    if (records.some((record) => record.result)) python.schedule(() => python.start().then(gather).then(() => python.say("Removed.")));
  }
}

/** Prepare the downloads, so that they still work while Python is busy or stopped. */
async function gather() {
  const results = records.map((record) => record.result).filter(Boolean);
  if (!results.length) return;
  documents = await python.call("documents", { summaries: results.map((result) => result.summary) });
  documents.html = frame.join(documents.overview + results.map((result) => result.section).join(""));
  showReport(overview, documents.overview);
  byId("py-downloads").hidden = false;
}

function take(chosen) {
  const files = [...chosen];
  const stem = (file) => file.name.replace(/\.[^.]*$/, "");
  // A WFDB header holds no beats, only the sampling rate of the annotations that share its name.
  const isHeader = (file, of) => /\.hea$/i.test(file.name) && file.name !== of.name && stem(file) === stem(of);
  const added = files
    .filter((file) => !files.some((other) => isHeader(file, other)))
    .map((file) => new Recording([file, ...files.filter((other) => isHeader(other, file))]));
  added[0]?.element.scrollIntoView({ block: "nearest" });
}

byId("py-choose").onclick = () => byId("py-files").click();
byId("py-sample").onclick = () => new Recording([]).element.scrollIntoView({ block: "nearest" });
byId("py-files").onchange = ({ target }) => {
  take(target.files);
  target.value = "";
};

// The whole window takes a drop: one that missed the box would make the browser leave the page.
for (const type of ["dragover", "dragleave", "drop"]) {
  addEventListener(type, (event) => {
    if (!event.dataTransfer.types.includes("Files")) return;
    event.preventDefault();
    byId("py-drop").classList.toggle("py-over", type === "dragover");
    if (type === "drop") take(event.dataTransfer.files);
  });
}

for (const button of byId("py-downloads").querySelectorAll("button")) {
  button.onclick = () => {
    const href = URL.createObjectURL(new Blob([documents[button.value]]));
    make("a", { href, download: `nlcorr.${button.value}` }).click();
    setTimeout(() => URL.revokeObjectURL(href), 60_000);
  };
}
