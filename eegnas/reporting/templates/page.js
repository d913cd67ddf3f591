const CONFIG = { displayModeBar: false, responsive: true };
// The widths of page.css in print. Plotly cannot measure them, since it draws before the page is laid out.
const PRINT_WIDTHS = { wide: 680, half: 330 };

function draw(plot, width) {
  const { data, layout } = JSON.parse(plot.nextElementSibling.textContent);
  if (width) {
    Object.assign(layout, { width, font: { ...layout.font, size: 10 } });
    for (const part of Object.values(layout)) if (part?.title?.font) part.title.font.size = 10;
  }
  Plotly.newPlot(plot, data, layout, CONFIG); // An update would keep the width of the last print.
  if (plot.dataset.name === "front") {
    plot.on("plotly_click", (event) => choose(event.points[0].customdata));
  }
}

function shownPlots() {
  return [...document.querySelectorAll("section:not([hidden]) .plot")];
}

function choose(trial) {
  const wanted = document.querySelector(`section[data-trial="${Number(trial)}"]`);
  if (!wanted) return;
  for (const section of document.querySelectorAll("section[data-trial]")) section.hidden = section !== wanted;
  for (const row of document.querySelectorAll("[data-choose]")) {
    row.classList.toggle("chosen", row.dataset.choose === wanted.dataset.trial);
  }
  wanted.querySelectorAll(".plot").forEach((plot) => draw(plot));
  wanted.scrollIntoView();
}

for (const row of document.querySelectorAll("[data-choose]")) {
  row.addEventListener("click", () => choose(row.dataset.choose));
  row.addEventListener("keydown", (event) => event.key === "Enter" && choose(row.dataset.choose));
}
for (const button of document.querySelectorAll(".save")) {
  const plot = button.closest("figure").querySelector(".plot");
  button.addEventListener("click", () => {
    const size = { width: plot.clientWidth, height: plot.clientHeight };
    Plotly.downloadImage(plot, { format: "svg", filename: button.dataset.name, ...size });
  });
}
addEventListener("beforeprint", () => {
  for (const plot of shownPlots()) draw(plot, PRINT_WIDTHS[plot.closest(".wide") ? "wide" : "half"]);
});
// The page is still laid out for paper when this event comes.
addEventListener("afterprint", () => setTimeout(() => shownPlots().forEach((plot) => draw(plot))));

async function drawInTurn() {
  for (const plot of shownPlots()) {
    await new Promise((next) => setTimeout(next)); // So that the top can be read while the rest is drawn.
    if (!plot.data && !plot.closest("[hidden]")) draw(plot);
  }
  document.body.dataset.ready = "true";
}

document.querySelector("[data-choose]")?.classList.add("chosen");
drawInTurn();
