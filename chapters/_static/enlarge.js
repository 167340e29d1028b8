// On a phone a figure's type is too small to read. A tap enlarges the picture where it stands,
// to be dragged from side to side, and its sliders go on working.
document.addEventListener("click", ({ target, clientX }) => {
  if (!target.matches?.("section figure.book-figure > img") || !matchMedia("(max-width: 600px)").matches) return;
  const figure = target.parentElement;
  const { left, width } = target.getBoundingClientRect();
  figure.tabIndex = figure.classList.toggle("enlarged") ? 0 : -1;
  figure.scrollLeft = ((clientX - left) / width) * target.offsetWidth - figure.clientWidth / 2;
});
