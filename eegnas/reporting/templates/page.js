const CONFIG = { displayModeBar: false, responsive: true };
// The widths of page.css in print. Plotly cannot measure them, since it draws before the page is laid out.
const PRINT_WIDTHS = { wide: 680, half: 330 };
const CLICK_PIXELS = 20;
const front = document.querySelector(".plot[data-name=front]");

function draw(plot, width) {
  const { data, layout } = JSON.parse(plot.nextElementSibling.textContent);
  if (width) {
    Object.assign(layout, { width, font: { ...layout.font, size: 10 } });
    for (const part of Object.values(layout)) if (part?.title?.font) part.title.font.size = 10;
  }
  Plotly.newPlot(plot, data, layout, CONFIG); // An update would keep the width of the last print.
  if (plot === front) {
    hideCrowdedLabels();
    plot.on("plotly_afterplot", hideCrowdedLabels);
  }
}

// The front is its chart's last trace, in the order of rising cost.
function ofTheFront(selector) {
  return [...front.querySelectorAll(`.scatterlayer .trace:last-child ${selector}`)];
}

function hideCrowdedLabels() {
  const kept = [];
  for (const label of ofTheFront(".textpoint").reverse()) {
    const box = label.getBoundingClientRect();
    const crowded = kept.some((other) =>
      box.left < other.right + 3 && other.left < box.right + 3 && box.top < other.bottom && other.top < box.bottom);
    label.style.visibility = crowded ? "hidden" : "";
    if (!crowded) kept.push(box);
  }
}

// Plotly's own click may go to another trial's marker beneath. Points in one place take turns.
function chooseNearest(click) {
  const { customdata: trials = [], visible } = front.data.at(-1);
  if (visible === "legendonly" || click.target.closest(".legend")) return;
  const distances = ofTheFront(".point").map((point) => {
    const box = point.getBoundingClientRect();
    return Math.hypot(box.x + box.width / 2 - click.clientX, box.y + box.height / 2 - click.clientY);
  });
  const nearest = Math.min(...distances), tied = trials.filter((_, place) => distances[place] <= nearest + 1);
  const shown = Number(document.querySelector("section[data-trial]:not([hidden])")?.dataset.trial);
  if (nearest <= CLICK_PIXELS) choose(tied[(tied.indexOf(shown) + 1) % tied.length]);
}

function shownPlots(within = document) {
  return [...within.querySelectorAll(".plot")].filter((plot) => !plot.closest("[hidden], details:not([open])"));
}

function choose(trial) {
  const wanted = document.querySelector(`section[data-trial="${Number(trial)}"]`);
  if (!wanted) return;
  for (const section of document.querySelectorAll("section[data-trial]")) section.hidden = section !== wanted;
  for (const row of document.querySelectorAll("[data-choose]")) {
    row.classList.toggle("chosen", row.dataset.choose === wanted.dataset.trial);
  }
  shownPlots(wanted).forEach((plot) => draw(plot));
  wanted.scrollIntoView();
}

for (const row of document.querySelectorAll("[data-choose]")) {
  row.addEventListener("click", () => choose(row.dataset.choose));
  row.addEventListener("keydown", (event) => event.key === "Enter" && choose(row.dataset.choose));
}
front?.addEventListener("click", chooseNearest);
for (const folded of document.querySelectorAll("details")) {
  folded.addEventListener("toggle", () => shownPlots(folded).forEach((plot) => plot.data || draw(plot)));
}
for (const button of document.querySelectorAll(".save")) {
  const plot = button.closest("figure").querySelector(".plot");
  button.addEventListener("click", () => {
    const size = { width: plot.clientWidth, height: plot.clientHeight };
    Plotly.downloadImage(plot, { format: "svg", filename: button.dataset.name, ...size });
  });
}
addEventListener("beforeprint", () => {
  const unfolded = [...document.querySelectorAll("details:not([open])")];
  for (const folded of unfolded) folded.open = true;
  const printed = shownPlots();
  for (const plot of printed) draw(plot, PRINT_WIDTHS[plot.closest("figure.wide") ? "wide" : "half"]);
  const restore = () => {
    printed.forEach((plot) => draw(plot));
    for (const folded of unfolded) folded.open = false;
  };
  // The page is still laid out for paper when this event comes.
  addEventListener("afterprint", () => setTimeout(restore), { once: true });
});

async function drawInTurn() {
  for (const plot of shownPlots()) {
    await new Promise((next) => setTimeout(next)); // So that the top can be read while the rest is drawn.
    if (!plot.data && !plot.closest("[hidden]")) draw(plot);
  }
  document.body.dataset.ready = "true";
}

document.querySelector("[data-choose]")?.classList.add("chosen");
drawInTurn();
