const DRAWN = JSON.parse(document.getElementById("drawn").textContent);
const CONFIG = { displayModeBar: false, responsive: true, doubleClick: "reset" };
const INK = "#27496d", RED = "#D55E00", GREY = "#9aa5b1", BLUE = "#0072B2";
const TICK_STEPS = [1, 2, 5, 10, 15, 30, 60, 120, 300, 600, 900, 1800, 3600, 7200, 10800, 21600, 43200, 86400];
const MOST_POINTS = 3000, MISSING = -128;
const [overview, trace] = ["overview", "trace"].map((id) => document.getElementById(id));
const rows = [...document.querySelectorAll("[data-choose]")];
let chosen = -1, signals = [], spacing = 100;

function timeOf(seconds) {
  const whole = Math.floor(seconds + (DRAWN.start ?? 0) + 1e-6);
  const two = (value) => String(Math.floor(value)).padStart(2, "0");
  const rest = `:${two((whole / 60) % 60)}:${two(whole % 60)}`;
  if (DRAWN.start === null) return Math.floor(whole / 3600) + rest;
  const days = Math.floor(whole / 86400);
  return two((whole / 3600) % 24) + rest + (days ? ` +${days}d` : "");
}

function timeAxis([low, high], more) {
  const step = TICK_STEPS.find((own) => (high - low) / own <= 8) ?? 86400 * Math.ceil((high - low) / 691200);
  const tickvals = [], shift = DRAWN.start ?? 0;
  for (let at = Math.ceil((Math.max(low, 0) + shift) / step) * step - shift; at <= high; at += step) tickvals.push(at);
  return { range: [low, high], tickvals, ticktext: tickvals.map(timeOf), zeroline: false, ticks: "outside", ...more };
}

function band(onset, duration, colour, opacity = 0.2) {
  const place = { type: "rect", xref: "x", yref: "paper", x0: onset, x1: onset + duration, y0: 0, y1: 1 };
  return { ...place, fillcolor: colour, opacity, line: { color: colour, width: 2 }, layer: "below" };
}

function probabilityParts({ times, probabilities }, top) {
  const line = { x: times, y: probabilities, mode: "lines", line: { color: RED, width: 1 }, hoverinfo: "skip" };
  const axis = { domain: [0, top], range: [-0.05, 1.05], fixedrange: true, tickvals: [0, 1], title: { text: "probability" } };
  const at = { y0: DRAWN.threshold, y1: DRAWN.threshold };
  return [line, axis, { type: "line", xref: "paper", x0: 0, x1: 1, ...at, line: { dash: "dot", width: 1 } }];
}

function draw(plot, data, layout, redraw, whole) {
  const look = { showlegend: false, margin: { l: 80, r: 30, t: 8, b: 30 }, font: { size: 11 }, hovermode: "closest" };
  Plotly.react(plot, data, { ...look, ...layout }, { ...CONFIG, doubleClick: false });
  plot.removeAllListeners("plotly_relayout");
  plot.on("plotly_relayout", (change) => "xaxis.range[0]" in change && redraw([...plot.layout.xaxis.range]));
  plot.removeAllListeners("plotly_doubleclick");
  plot.on("plotly_doubleclick", () => setTimeout(() => redraw(whole)));
}

function drawOverview(range) {
  const { low, high, width } = DRAWN.overview, share = 0.6 / low.length;
  const [line, yaxis, threshold] = probabilityParts(DRAWN.overview, 0.36);
  const marks = {
    x: DRAWN.events.map((event) => event.onset + event.duration / 2),
    y: DRAWN.events.map(() => 1),
    text: DRAWN.events.map((event, place) => `Event ${place + 1}, ${timeOf(event.onset)}`),
    mode: "markers", hoverinfo: "text", cliponaxis: false,
    marker: { symbol: "triangle-down", size: 10, color: DRAWN.events.map((_, place) => (place === chosen ? BLUE : RED)) },
  };
  const data = [line, marks], layout = { yaxis, xaxis: timeAxis(range), height: 170 + 45 * low.length };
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
    const domain = [1 - (row + 0.9) * share, 1 - row * share];
    layout[`yaxis${row + 2}`] = { domain, fixedrange: true, nticks: 3, zeroline: false, title: { text: DRAWN.channels[row] } };
  });
  layout.shapes = [
    threshold,
    ...DRAWN.faults.map(([onset, duration]) => band(onset, duration, GREY, 0.35)),
    ...DRAWN.events.map(({ onset, duration }, place) => band(onset, duration, place === chosen ? BLUE : RED, 0.35)),
  ];
  draw(overview, data, layout, drawOverview, [0, DRAWN.seconds]);
}

function unpack({ levels, usual, steps }) {
  const bytes = Int8Array.from(atob(levels), (letter) => letter.charCodeAt(0)), size = bytes.length / usual.length;
  return usual.map((own, row) =>
    Float32Array.from(bytes.subarray(row * size, (row + 1) * size), (level) =>
      level === MISSING ? NaN : own * Math.sinh(level * steps[row])));
}

// Every sample where there is room, and else each stretch's two extremes, in their order.
function visible(signal, first, last) {
  const stride = Math.ceil((last - first) / MOST_POINTS), places = [];
  for (let from = first; from < last; from += 2 * stride) {
    const to = Math.min(from + 2 * stride, last);
    let low = from, high = to - 1;
    for (let at = from; stride > 1 && at < to; at++) {
      if (signal[at] < signal[low]) low = at;
      if (signal[at] > signal[high]) high = at;
    }
    places.push(Math.min(low, high), Math.max(low, high));
  }
  return places;
}

function drawTrace(range) {
  const event = DRAWN.events[chosen], { onset, rate } = event.trace, size = signals[0].length;
  const whole = [onset, onset + size / rate], [low, high] = range ?? whole;
  const first = Math.max(0, Math.floor((low - onset) * rate)), last = Math.min(size, Math.ceil((high - onset) * rate) + 1);
  const height = 130 + signals.length * Math.max(24, Math.min(130, 480 / signals.length));
  const [line, yaxis, threshold] = probabilityParts(event.trace, 70 / height);
  const data = signals.map((signal, row) => {
    const places = visible(signal, first, last);
    const [x, y] = [places.map((at) => onset + at / rate), places.map((at) => signal[at] / spacing - row)];
    return { x, y, yaxis: "y2", mode: "lines", line: { color: INK, width: 0.7, simplify: false }, hoverinfo: "skip" };
  });
  const yaxis2 = {
    domain: [85 / height, 1], range: [0.2 - signals.length, 0.8], fixedrange: true, zeroline: false, showgrid: false,
    tickvals: signals.map((_, row) => -row), ticktext: DRAWN.channels, automargin: true,
  };
  const shapes = [threshold, band(event.onset, event.duration, RED, 0.1)];
  trace.style.height = `${height}px`;
  draw(trace, [line, ...data], { xaxis: timeAxis([low, high]), yaxis, yaxis2, height, shapes }, drawTrace, whole);
  document.getElementById("scale").textContent = `Channels lie ${Number(spacing.toPrecision(2))} µV apart.`;
}

function choose(place, scroll = true) {
  if (!(place in rows)) return;
  const event = DRAWN.events[(chosen = place)], list = rows[place].closest(".list");
  rows.forEach((row, own) => row.classList.toggle("chosen", own === place));
  list.scrollTop = rows[place].offsetTop - list.clientHeight / 2;
  const title = `Event ${place + 1} of ${rows.length}: ${timeOf(event.onset)} to ${timeOf(event.onset + event.duration)}`;
  document.getElementById("title").textContent = event.trace ? title : `${title}. Its trace is not on this page.`;
  if (event.trace) {
    signals = unpack(event.trace);
    const usual = event.trace.usual.toSorted((a, b) => a - b)[signals.length >> 1];
    spacing = Number((5 * Math.max(usual, ...(signals.length < 3 ? event.trace.usual : []))).toPrecision(1));
    drawTrace();
  } else {
    Plotly.purge(trace);
  }
  drawOverview(overview.layout ? [...overview.layout.xaxis.range] : [0, DRAWN.seconds]);
  if (scroll) document.getElementById("viewer").scrollIntoView({ block: "nearest" });
}

function resize(factor) {
  spacing *= factor;
  if (DRAWN.events[chosen]?.trace) drawTrace([...trace.layout.xaxis.range]);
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
  larger: () => resize(0.5), smaller: () => resize(2), locate,
};
const KEYS = { ArrowLeft: "previous", ArrowRight: "next", p: "previous", n: "next", "+": "larger", "-": "smaller" };
for (const [id, action] of Object.entries(ACTIONS)) document.getElementById(id)?.addEventListener("click", action);
addEventListener("keydown", (key) => {
  if (!(key.key in KEYS) || key.ctrlKey || key.metaKey || key.altKey) return;
  key.preventDefault();
  ACTIONS[KEYS[key.key]]();
});
rows.forEach((row, place) => {
  row.addEventListener("click", () => choose(place));
  row.addEventListener("keydown", (key) => key.key === "Enter" && choose(place));
});
// Plotly covers the page while a button is down, so the release is heard on the window.
overview.addEventListener("pointerdown", (press) =>
  addEventListener("pointerup", (click) => setTimeout(() => chooseBand(click, press)), { once: true }), true);

if (rows.length) choose(0, false);
else drawOverview([0, DRAWN.seconds]);
document.body.dataset.ready = "true";
