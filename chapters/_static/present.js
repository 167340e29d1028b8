// Lecture mode. The slides are the page's own elements, lent to a dialog one step at a time.
(() => {
  const article = document.querySelector("article.bd-article");
  const title = article.querySelector("h1");
  const KEY_PARTS = ".admonition:is(.setting, .definition, .predict, .result), figure.book-figure, .on-slide";
  const ASIDES = ".dropdown, details, .exercise, #exercises";

  const stage = document.createElement("div");
  stage.className = "stage";
  stage.innerHTML = `
    <p class="stage-heading"></p>
    <div class="slide" tabindex="0" role="group" aria-roledescription="slide"></div>
    <div class="stage-controls">
      <span class="stage-keys">← → step · ↑ ↓ slider · A–D answer · Esc leave</span>
      <button type="button" aria-label="Previous slide">←</button>
      <span role="status"></span>
      <button type="button" aria-label="Next slide">→</button>
      <button type="button">Leave</button>
    </div>`;
  const dialog = document.createElement("dialog");
  dialog.className = "lecture";
  dialog.setAttribute("aria-label", "Lecture");
  dialog.append(stage);
  article.append(dialog);
  const slide = stage.querySelector(".slide");

  let slides = [];
  let current = 0;
  let lent = [];

  /** A copy of the first paragraph that asks something, as far as its last question mark. */
  function question(top) {
    const paragraphs = [...top.querySelectorAll(":scope > p")];
    const asking = paragraphs.find((p) => p.textContent.includes("?"));
    const copy = (asking ?? paragraphs[0])?.cloneNode(true);
    if (asking) {
      while (!copy.lastChild.textContent.includes("?")) copy.lastChild.remove();
      if (copy.lastChild instanceof Text) copy.lastChild.data = copy.lastChild.data.replace(/[^?]*$/, "");
    }
    return copy;
  }

  function findSlides() {
    const top = title.parentElement;
    const found = [
      { parts: [title, question(top)] },
      { parts: [top.querySelector(":scope > .admonition.tip")] },
    ];
    const summary = article.querySelector("#summary > :is(ul, ol)") ? ":is(ul, ol)" : "p";
    for (const element of article.querySelectorAll(`${KEY_PARTS}, #summary > ${summary}`)) {
      if (element.parentElement.closest(`${KEY_PARTS}, ${ASIDES}`)) continue;
      found.push({ heading: element.closest("section").querySelector("h1, h2, h3"), parts: [element] });
    }
    return found.map((s) => ({ ...s, parts: s.parts.filter(Boolean) })).filter((s) => s.parts.length);
  }

  function giveBack() {
    for (const [part, place] of lent) place.replaceWith(part);
    slide.replaceChildren();
    lent = [];
  }

  /** Put a figure's sliders and caption below it or beside it, whichever leaves it larger. */
  function fit() {
    const image = slide.querySelector(":scope > figure img");
    const scaleWith = (beside) => {
      slide.classList.toggle("beside", beside);
      fitType();
      if (!image || slide.scrollHeight > slide.clientHeight + 2) return 0;
      return Math.min(image.clientWidth / image.naturalWidth, image.clientHeight / image.naturalHeight);
    };
    if (!(scaleWith(false) < scaleWith(true))) scaleWith(false);
  }

  /** Shrink the type until the slide fits; beyond that it scrolls. */
  function fitType() {
    const overflows = (box) => box.scrollWidth > box.clientWidth + 2;
    for (let size = 100; size >= 55; size -= 5) {
      slide.style.fontSize = `${size}%`;
      const wide = [slide, ...slide.querySelectorAll("div.math, mjx-container[display]")].some(overflows);
      if (!wide && slide.scrollHeight <= slide.clientHeight + 2) break;
    }
  }

  function go(index) {
    const forwards = index >= current;
    giveBack();
    current = Math.max(0, Math.min(slides.length - 1, index));
    const { heading, parts } = slides[current];
    stage.firstElementChild.replaceChildren(...(heading?.cloneNode(true).childNodes ?? []));
    lent = parts.map((part) => {
      const place = document.createComment("");
      part.replaceWith(place);
      slide.append(part);
      return [part, place];
    });
    // A lecturer who tried the question beforehand must not give the answer away.
    for (const choice of slide.querySelectorAll("details.choice")) choice.open = false;
    if (forwards) slide.querySelector(".predict")?.dispatchEvent(new Event("askagain"));
    stage.querySelector("[role=status]").textContent = `${current + 1} / ${slides.length}`;
    if (!document.activeElement.matches(".stage-controls button")) slide.focus();
    fit();
  }

  /** A presenter's remote has no other key with which to lift a veil. */
  function next() {
    const skip = slide.querySelector("button.unveil");
    if (!skip) return go(current + 1);
    skip.click();
    slide.focus();
  }

  function nudge(direction) {
    const slider = slide.querySelector("input[type=range]");
    if (!slider || slide.querySelector(".veil")) return slide.scrollBy(0, -80 * direction);
    slider.stepUp(direction);
    slider.dispatchEvent(new Event("input"));
  }

  const KEYS = {
    PageDown: next,
    PageUp: () => go(current - 1),
    ArrowRight: next,
    ArrowLeft: () => go(current - 1),
    " ": next,
    Home: () => go(0),
    End: () => go(Infinity),
    ArrowUp: () => nudge(1),
    ArrowDown: () => nudge(-1),
  };
  for (const [index, letter] of [..."abcd"].entries()) {
    KEYS[letter] = KEYS[letter.toUpperCase()] = () => slide.querySelectorAll(".choice > summary")[index]?.click();
  }

  dialog.addEventListener("keydown", (event) => {
    const { key, target } = event;
    event.stopPropagation(); // The theme would turn the page.
    // A control keeps its own keys, except those that a presenter's remote sends.
    const own = target.matches("input") ? !key.startsWith("Page") : key === " " && target.matches("button, summary");
    if (own || !KEYS[key] || event.ctrlKey || event.metaKey || event.altKey) return;
    event.preventDefault();
    KEYS[key]();
  });
  const [back, onward, leave] = stage.querySelectorAll("button");
  back.onclick = KEYS.PageUp;
  onward.onclick = next;
  leave.onclick = () => dialog.close();
  slide.addEventListener("toggle", fit, true);
  new ResizeObserver(fit).observe(stage);
  stage.onfullscreenchange = () => document.fullscreenElement || dialog.close();
  dialog.onclose = async () => {
    giveBack();
    if (document.fullscreenElement) await document.exitFullscreen();
    button.focus();
  };

  const button = document.createElement("button");
  Object.assign(button, { type: "button", className: "present", textContent: "Present" });
  button.onclick = () => {
    slides = findSlides();
    dialog.showModal();
    go(current);
    stage.requestFullscreen?.().catch(() => {}); // If refused, the dialog still fills the window.
  };
  title.after(button);
})();
