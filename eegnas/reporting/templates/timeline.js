const DRAWN = JSON.parse(document.getElementById("drawn").textContent);
const CONFIG = { displayModeBar: false, doubleClick: false };
const INK = "#27496d", RED = "#D55E00", GREY = "#9aa5b1", BLUE = "#0072B2", ORANGE = "#E69F00";
const TICK_STEPS = [1, 2, 5, 10, 15, 30, 60, 120, 300, 600, 900, 1800, 3600, 7200, 10800, 21600, 43200, 86400];
const PAGE_SECONDS = 10, BEFORE_THE_EVENT = 2, MISSING = -128;
const LABEL_PIXELS = 80, PRINT_WIDTH = 680;
const [overview, trace] = ["overview", "trace"].map((id) => document.getElementById(id));
const rows = [...document.querySelectorAll("[data-choose]")];
let chosen = -1, signals = [], pageStart = 0, overviewRange = [0, DRAWN.seconds], printing = false;
let spacing = DRAWN.spacing; // Microvolts between channels. Only the reader changes it.

function timeOf(seconds) {
  const whole = Math.floor(seconds + (DRAWN.start ?? 0) + 1e-6);
  const two = (value) => String(Math.floor(value)).padStart(2, "0");
  const rest = `:${two((whole / 60) % 60)}:${two(whole % 60)}`;
  if (DRAWN.start === null) return Math.floor(whole / 3600) + rest;
  const days = Math.floor(whole / 86400);
  return two((whole / 3600) % 24) + rest + (days ? ` +${days}d` : "");
}

function widthOf(plot) {
  return printing ? PRINT_WIDTH : plot.clientWidth;
}

// As many labels as the plot has room for.
function timeAxis(plot, [low, high]) {
  const most = Math.max(2, (widthOf(plot) - 100) / LABEL_PIXELS), span = high - low;
  const step = TICK_STEPS.find((seconds) => span / seconds <= most) ?? 86400 * Math.ceil(span / most / 86400);
  const tickvals = [], shift = DRAWN.start ?? 0;
  for (let at = Math.ceil((Math.max(low, 0) + shift) / step) * step - shift; at <= high; at += step) tickvals.push(at);
  const ticktext = tickvals.map((at) => timeOf(at).replace(" ", "<br>"));
  return { range: [low, high], tickvals, ticktext, tickangle: 0, zeroline: false, ticks: "outside" };
}

function band(onset, duration, colour, opacity = 0.2) {
  const place = { type: "rect", xref: "x", yref: "paper", x0: onset, x1: onset + duration, y0: 0, y1: 1 };
  return { ...place, fillcolor: colour, opacity, line: { color: colour, width: 2 }, layer: "below" };
}

function faultBands([low, high]) {
  const bands = (spans, colour, opacity) =>
    spans
      .filter(([onset, duration]) => onset < high && onset + duration > low)
      .map(([onset, duration]) => band(onset, duration, colour, opacity));
  return [...bands(DRAWN.unexamined, GREY, 0.35), ...bands(DRAWN.dead, ORANGE, 0.15)];
}

function probabilityParts({ times, probabilities }, top) {
  const line = { x: times, y: probabilities, mode: "lines", line: { color: RED, width: 1 }, hoverinfo: "skip" };
  const axis = { domain: [0, top], range: [-0.05, 1.05], fixedrange: true, tickvals: [0, 1], title: { text: "probability" } };
  const at = { y0: DRAWN.threshold, y1: DRAWN.threshold };
  return [line, axis, { type: "line", xref: "paper", x0: 0, x1: 1, ...at, line: { dash: "dot", width: 1 } }];
}

function draw(plot, data, layout) {
  const look = { showlegend: false, margin: { l: 60, r: 30, t: 8, b: 40 }, font: { size: 11 }, hovermode: "closest" };
  plot.style.height = `${layout.height}px`;
  Plotly.react(plot, data, { ...look, ...layout, width: widthOf(plot) }, CONFIG);
}

function drawOverview(range = overviewRange) {
  overviewRange = range;
  const { low, high, width } = DRAWN.overview, share = 0.6 / low.length;
  const [line, yaxis, threshold] = probabilityParts(DRAWN.overview, 0.36);
  const marks = {
    x: DRAWN.events.map((event) => event.onset + event.duration / 2),
    y: DRAWN.events.map(() => 1),
    text: DRAWN.events.map((event, place) => `Event ${place + 1}, ${timeOf(event.onset)}`),
    mode: "markers", hoverinfo: "text", cliponaxis: false,
    marker: { symbol: "triangle-down", size: 10, color: DRAWN.events.map((_, place) => (place === chosen ? BLUE : RED)) },
  };
  const data = [line, marks], layout = { yaxis, xaxis: timeAxis(overview, range), height: 180 + 55 * low.length };
  low.forEach((lows, row) => {
    // A bar from each bin's lowest value to its highest: a line through them would look like a rhythm.
    const x = [], y = [];
    lows.forEach((value, bin) => {
      if (value === null) return;
      const [left, right, top] = [bin * width, (bin + 1) * width, high[row][bin]];
      x.push(left, right, right, left, left, null);
      y.push(value, value, top, top, value, null);
    });
    const look = { mode: "lines", fill: "toself", fillcolor: GREY, line: { color: GREY, width: 0.5 }, hoverinfo: "skip" };
    data.push({ x, y, yaxis: `y${row + 2}`, ...look });
    const domain = [1 - (row + 0.8) * share, 1 - row * share];
    const tickvals = [Math.min(...lows), Math.max(...high[row])].map((value) => Number(value.toPrecision(2)));
    layout[`yaxis${row + 2}`] = { domain, fixedrange: true, tickvals, zeroline: false, title: { text: DRAWN.channels[row] } };
  });
  layout.shapes = [
    threshold,
    ...faultBands(range),
    ...DRAWN.events.map(({ onset, duration }, place) => band(onset, duration, place === chosen ? BLUE : RED, 0.22)),
  ];
  draw(overview, data, layout);
}

function unpack({ levels, usual, steps }) {
  const bytes = Int8Array.from(atob(levels), (letter) => letter.charCodeAt(0)), size = bytes.length / usual.length;
  return usual.map((typical, row) =>
    Float32Array.from(bytes.subarray(row * size, (row + 1) * size), (level) =>
      level === MISSING ? NaN : typical * Math.sinh(level * steps[row])));
}

// The first and the last second at which a page of the chosen event can start.
function pageLimits() {
  const { onset, rate } = DRAWN.events[chosen].trace, first = Math.floor(onset);
  return [first, Math.max(first, Math.ceil(onset + signals[0].length / rate) - PAGE_SECONDS)];
}

// An upright for the microvolts and a foot for one second, under the last channel.
function scaleBar(end) {
  const microvolts = spacing / 2, foot = -signals.length, line = { color: "black", width: 1.5 };
  const [left, right] = [end - 1.2, end - 0.2], top = foot + microvolts / spacing;
  const shapes = [
    { type: "line", yref: "y2", x0: right, x1: right, y0: foot, y1: top, line },
    { type: "line", yref: "y2", x0: left, x1: right, y0: foot, y1: foot, line },
  ];
  const text = `1 s, ${Number(microvolts.toPrecision(3))} µV`;
  return [shapes, { text, yref: "y2", x: left, y: foot, xanchor: "right", yanchor: "bottom", showarrow: false }];
}

function drawTrace() {
  const event = DRAWN.events[chosen];
  if (!event?.trace) return;
  const { onset, rate } = event.trace, range = [pageStart, pageStart + PAGE_SECONDS];
  const [first, last] = range.map((time) => Math.max(0, Math.ceil((time - onset) * rate)));
  const height = 140 + (signals.length + 1) * Math.max(24, Math.min(110, 480 / signals.length));
  const [line, yaxis, threshold] = probabilityParts(event.trace, 70 / height);
  const data = signals.map((signal, row) => ({
    x0: onset + first / rate, dx: 1 / rate,
    y: Array.from(signal.subarray(first, last + 1), (microvolts) => -microvolts / spacing - row), // Negative is up.
    yaxis: "y2", mode: "lines", line: { color: INK, width: 0.7, simplify: false }, hoverinfo: "skip",
  }));
  const yaxis2 = {
    domain: [85 / height, 1], range: [-0.1 - signals.length, 0.9], zeroline: false, showgrid: false,
    tickvals: signals.map((_, row) => -row), ticktext: DRAWN.channels, automargin: true,
  };
  const eachSecond = { tick0: -(DRAWN.start ?? 0), dtick: 1, showgrid: true, gridcolor: "#e4e8ec" };
  const xaxis = { ...timeAxis(trace, range), minor: eachSecond, gridcolor: "#e4e8ec" };
  const [bar, label] = scaleBar(range[1]);
  const shapes = [threshold, band(event.onset, event.duration, RED, 0.1), ...faultBands(range), ...bar];
  draw(trace, [line, ...data], { xaxis, yaxis, yaxis2, height, shapes, annotations: [label], dragmode: false });
}

function showPage(start) {
  if (!DRAWN.events[chosen]?.trace) return;
  const [first, last] = pageLimits();
  pageStart = Math.min(Math.max(start, first), last);
  document.getElementById("back").disabled = pageStart === first;
  document.getElementById("forward").disabled = pageStart === last;
  drawTrace();
}

function choose(place, scroll = true) {
  if (!(place in rows)) return;
  const event = DRAWN.events[(chosen = place)], list = rows[place].closest(".list");
  rows.forEach((row, other) => row.classList.toggle("chosen", other === place));
  list.scrollTop = rows[place].offsetTop - list.clientHeight / 2;
  const title = `Event ${place + 1} of ${rows.length}: ${timeOf(event.onset)} to ${timeOf(event.onset + event.duration)}`;
  document.getElementById("title").textContent = event.trace ? title : `${title}. Its trace is not on this page.`;
  if (event.trace) {
    signals = unpack(event.trace);
    showPage(Math.floor(event.onset) - BEFORE_THE_EVENT);
  } else {
    Plotly.purge(trace);
  }
  drawOverview();
  if (scroll) document.getElementById("viewer").scrollIntoView({ block: "nearest" });
}

function changeGain(factor) {
  spacing /= factor;
  drawTrace();
}

function redraw(onPaper) {
  printing = onPaper;
  drawOverview();
  drawTrace();
}

function locate() {
  const { onset, duration } = DRAWN.events[chosen], around = Math.max(2 * duration, DRAWN.seconds / 40);
  drawOverview([Math.max(0, onset - around), Math.min(DRAWN.seconds, onset + duration + around)]);
  overview.scrollIntoView({ block: "nearest" });
}

// The event whose band is under a click, or within a few pixels of it. A drag zooms, and is no click.
function chooseBand(click, press) {
  const box = overview.querySelector(".nsewdrag").getBoundingClientRect(), [low, high] = overview.layout.xaxis.range;
  const perPixel = (high - low) / box.width, time = low + (click.clientX - box.left) * perPixel;
  const distances = DRAWN.events.map(({ onset, duration }) => Math.max(onset - time, time - onset - duration, 0));
  const nearest = Math.min(...distances);
  if (Math.abs(click.clientX - press.clientX) < 4 && nearest <= 6 * perPixel) choose(distances.indexOf(nearest));
}

const ACTIONS = {
  previous: () => choose(chosen - 1), next: () => choose(chosen + 1),
  back: () => showPage(pageStart - PAGE_SECONDS), forward: () => showPage(pageStart + PAGE_SECONDS),
  larger: () => changeGain(2), smaller: () => changeGain(0.5), locate,
};
const KEYS = { ArrowLeft: "back", ArrowRight: "forward", p: "previous", n: "next", "+": "larger", "-": "smaller" };
const SECONDS_WITH_SHIFT = { ArrowLeft: -1, ArrowRight: 1 };
for (const [id, action] of Object.entries(ACTIONS)) document.getElementById(id)?.addEventListener("click", action);
addEventListener("keydown", (key) => {
  if (!(key.key in KEYS) || key.ctrlKey || key.metaKey || key.altKey) return;
  key.preventDefault();
  if (key.shiftKey && key.key in SECONDS_WITH_SHIFT) showPage(pageStart + SECONDS_WITH_SHIFT[key.key]);
  else ACTIONS[KEYS[key.key]]();
});
rows.forEach((row, place) => {
  row.addEventListener("click", () => choose(place));
  row.addEventListener("keydown", (key) => key.key === "Enter" && choose(place));
});
// Plotly covers the page while a button is down, so the release is heard on the window.
overview.addEventListener("mousedown", (press) =>
  addEventListener("mouseup", (click) => setTimeout(() => chooseBand(click, press)), { once: true }), true);
addEventListener("resize", () => redraw(printing));
addEventListener("beforeprint", () => redraw(true));
// The page is still laid out for paper when this event comes.
addEventListener("afterprint", () => setTimeout(() => redraw(false)));

if (rows.length) choose(0, false);
else drawOverview();
overview.on("plotly_relayout", (change) => "xaxis.range[0]" in change && drawOverview([...overview.layout.xaxis.range]));
overview.on("plotly_doubleclick", () => setTimeout(() => drawOverview([0, DRAWN.seconds])));
document.body.dataset.ready = "true";
