// The page's side of Python: a worker that starts when first needed, and the bar that reports on it.
const PYTHON_FOLDER = new URL(".", document.currentScript.src);

/** Make an element. Text among its children stays text. */
function make(tag, properties = {}, ...children) {
  const element = document.createElement(tag);
  for (const [key, value] of Object.entries(properties)) {
    if (key in element) element[key] = value;
    else element.setAttribute(key, value);
  }
  element.append(...children);
  return element;
}

const makeButton = (text, onclick, properties = {}) =>
  make("button", { type: "button", className: "py-button", onclick, ...properties }, text);

class Stopped extends Error {}

class Python {
  #worker = null;
  #waiting = null;
  #queue = Promise.resolve();
  #jobs = 0;
  /** Counts the times that Python has lost its variables. */
  life = 0;

  constructor(role) {
    this.role = role;
    this.message = make("span", { role: "status" });
    this.meter = make("progress", { hidden: true, "aria-label": "Python is working" });
    this.stopButton = makeButton("Stop", () => this.stop(), { disabled: true });
    this.bar = make("div", { className: "py-status", hidden: true, role: "group", "aria-label": "Python" });
    this.bar.append(this.meter, this.message, this.stopButton);
    document.querySelector("article.bd-article").append(this.bar);
  }

  say(...parts) {
    this.bar.hidden = false;
    this.message.replaceChildren(...parts);
  }

  /** Do `job` when those before it are done. Resolves to the error that ended it, if any did. */
  schedule(job) {
    const life = this.life;
    this.#count(1);
    this.#queue = this.#queue.then(async () => {
      try {
        if (life !== this.life) return new Stopped("Stopped.");
        await job();
      } catch (error) {
        if (!(error instanceof Stopped)) this.stop(error.message);
        return error;
      } finally {
        this.#count(-1);
      }
    });
    return this.#queue;
  }

  /** Within a job: load Python unless it is loaded. */
  async start() {
    if (this.#worker) return;
    try {
      if (location.protocol === "file:") {
        throw new Error("browsers do not start it in a page opened from disk. Serve the book, as “make serve” does");
      }
      this.#worker = new Worker(new URL("worker.js", PYTHON_FOLDER));
      await this.#send({ role: this.role });
    } catch (error) {
      if (error instanceof Stopped) throw error;
      throw new Error(`Python could not be loaded: ${error.message}.`);
    }
  }

  /** Within a job: call a function in Python, whose outputs go to `show` as they come. */
  async call(name, options, show) {
    if (!this.#worker) throw new Stopped("Stopped.");
    try {
      return await this.#send({ name, options }, show);
    } catch (error) {
      if (error instanceof Stopped) throw error;
      throw new Error(`Python had to end: ${error.message}`);
    }
  }

  /** End the worker: without special headers from the host, nothing else interrupts it. */
  stop(why = "Stopped. Python will start afresh when it is next needed.") {
    this.#worker?.terminate();
    this.#worker = null;
    this.life += 1;
    this.#waiting?.(new Stopped("Stopped."));
    this.say(why);
  }

  #send(request, show) {
    return new Promise((resolve, reject) => {
      const worker = this.#worker;
      this.#waiting = reject;
      worker.onerror = (event) => reject(new Error(event.message ?? "its script did not arrive"));
      worker.onmessage = ({ data }) => {
        if (worker !== this.#worker) return;
        if (data.progress) this.say(data.progress);
        else if (data.output) show?.(data.output);
        else if ("failure" in data) reject(new Error(data.failure));
        else resolve(data.result);
      };
      worker.postMessage(request);
    });
  }

  #count(change) {
    this.#jobs += change;
    this.meter.hidden = this.stopButton.disabled = this.#jobs === 0;
  }
}
