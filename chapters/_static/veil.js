// The figure that answers a prediction is veiled until the reader chooses or skips.
(() => {
  const parts = [...document.querySelectorAll("article :is(.admonition.predict, figure.book-figure)")];
  for (const [index, box] of parts.entries()) {
    const next = parts[index + 1];
    // A box of class "unveiled" asks about the figure after it, which the reader needs to see.
    if (!box.matches(".predict:not(.unveiled)") || !next?.matches("figure")) continue;
    if (box.closest("section").contains(next)) guard(box, next);
  }

  function guard(box, published) {
    const figures = [published];
    let veiled = true;

    function draw() {
      for (const figure of figures) {
        figure.querySelector(":scope > .veil")?.remove();
        figure.ariaLabel = veiled ? "A veiled figure" : null; // Or its caption would name it.
        if (veiled) figure.prepend(veil(figure));
      }
    }

    function set(state) {
      veiled = state;
      draw();
    }

    function veil(figure) {
      const cover = Object.assign(document.createElement("div"), { className: "veil" });
      cover.innerHTML = `<p>This figure answers the prediction before it. Choose an answer to see it.</p>
        <button type="button" class="unveil">Skip, and show the figure</button>`;
      cover.lastChild.onclick = () => {
        set(false);
        figure.tabIndex = -1; // The button has gone, and the keyboard must not lose its place.
        figure.focus({ preventScroll: true });
      };
      return cover;
    }

    box.addEventListener("toggle", ({ target }) => target.matches(".choice[open]") && set(false), true);
    box.addEventListener("askagain", () => set(true));
    // Python in the page draws the cell's figure afresh, and "Undo edits" brings the old one back.
    published.closest(".cell").addEventListener("redrawn", ({ detail }) => {
      figures[1] = detail;
      draw();
    });
    draw();
  }
})();
