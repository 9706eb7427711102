const PRINTED_WIDTH = 700;
const LEAST_WIDTH = 280;
const LEAST_PD = 1e-4;
const SHAPES = {
  bad: ["m-4.5 -4h9l-4.5 8z", 9, "▼"],
  good: ["m-4.5 4h9l-4.5 -8z", 9, "▲"],
  default: ["m-4 -4l8 8m0 -8l-8 8", 9, "✕"],
  filing: ["m0 -3.5l3 3.5l-3 3.5l-3 -3.5z", 21, "◇"],
};
const amount = (value) => digits(value, value >= 1000 ? 0 : value >= 1 ? 2 : 4);
const FORMATS = {
  dd: (value) => digits(value, 2),
  assets: amount,
  volatility: (value) => digits(value, 1) + "%",
  price: amount,
};

for (const chart of Object.values(drawn.charts)) {
  let day = 0;
  chart.days = chart.steps.map((step) => (day += step));
}
const firstDay = Math.min(...Object.values(drawn.charts).map((chart) => chart.days[0]));
const known = (values) => (values || []).filter((value) => value !== null);
let printing = false;

// Three years, unless that would miss the last time that the share traded freely.
function firstRange() {
  const chart = drawn.charts.dd;
  const last = chart?.days[chart.lines.dd?.findLastIndex((value) => value !== null)];
  const idle = (drawn.end - (last ?? drawn.charts.price?.days.at(-1))) / 365;
  return idle < 2 ? "3" : idle < 8 ? "10" : "all";
}
let years = firstRange();

function widthOf(figure) {
  if (!printing) return Math.max(figure.clientWidth, LEAST_WIDTH);
  return figure.closest(".columns") ? PRINTED_WIDTH / 1.8 : PRINTED_WIDTH * 1.1;
}

function drawBands(plot, low, high) {
  const edges = [-Infinity, ...drawn.edges, Infinity];
  const { left, right } = plot.box;
  drawn.bands.forEach((name, place) => {
    const top = plot.y(Math.min(edges[place + 1], high));
    const height = plot.y(Math.max(edges[place], low)) - top;
    if (height <= 0) return;
    const size = { x: left, y: top, width: right - left, height };
    add(plot.svg, "rect", { class: "band " + name, ...size });
    if (height > 9)
      add(plot.svg, "text", { class: "band-name", x: right + 5, y: top + height / 2 + 4 }, name);
  });
}

function drawMarks(plot, marks) {
  for (const [day, kind] of marks) {
    const [shape, drop] = SHAPES[kind];
    const { top, bottom } = plot.box;
    add(plot.svg, "path", { class: kind, d: `M${plot.x(day)} ${bottom + drop}${shape}` });
    if (kind === "default")
      add(plot.svg, "path", { class: "default-day", d: `M${plot.x(day)} ${top}V${bottom}` });
  }
}

// The events nearest to a day, if they are within a finger's width of it.
function eventsNear(plot, marks, day) {
  const distance = (mark) => Math.abs(plot.x(mark[0]) - plot.x(day));
  return marks
    .filter((mark) => distance(mark) < 7)
    .sort((a, b) => distance(a) - distance(b))
    .slice(0, 3)
    .map(([at, kind, en, es]) => `${SHAPES[kind][2]} ${dayText(at)}: ${{ en, es }[language()]}`)
    .join("  ");
}

function drawHistory(figure) {
  const name = figure.dataset.chart;
  const chart = drawn.charts[name];
  const isDD = name === "dd";
  const wanted = years === "all" ? firstDay : Math.max(firstDay, drawn.end - 365.25 * years);
  const start = Math.min(wanted, drawn.end - 7);
  const inRange = (values) => values.filter((_, at) => chart.days[at] >= start);
  const days = inRange(chart.days);
  const lines = Object.fromEntries(
    Object.entries(chart.lines).map(([line, values]) => [line, inRange(values)]),
  );

  const values = Object.values(lines).flatMap(known);
  let [low, high] = [Math.min(0, ...values), Math.max(0, ...values) * 1.06 || 1];
  if (isDD) {
    // An idle share's DD can run into the thousands, so it does not get to set the scale.
    const trusted = Math.max(...known(lines.dd), ...known(lines.indicative_dd));
    high = Math.min(high, Math.max(trusted * 1.06, drawn.edges.at(-1) * 1.2));
    high = Math.max(high, ...drawn.thresholds.map((one) => one + 1));
    low = Math.min(low * 1.1, ...drawn.thresholds);
  }
  const width = widthOf(figure);
  const plot = axes(figure, {
    width,
    height: printing ? (isDD ? 230 : 170) : isDD && width > 600 ? 340 : 260,
    x: [start, drawn.end, dateTicks(start, drawn.end, width / 80)],
    y: [low, high, roundTicks(low, high, 6)],
    ...(isDD && { right: 34, below: 28 }),
  });
  const marks = drawn.marks.filter(([day]) => day >= start);
  if (isDD) {
    drawBands(plot, low, high);
    for (const one of drawn.thresholds) drawLine(plot, "threshold", [start, drawn.end], [one, one]);
    drawMarks(plot, marks);
  }
  for (const [line, ys] of Object.entries(lines)) drawLine(plot, line, days, ys);
  for (const slot of all("[data-line]", figure))
    slot.parentElement.hidden = !known(lines[slot.dataset.line]).length;

  const holder = figure.querySelector(".plot");
  holder.style.pointerEvents = days.length ? "" : "none";
  holder.onkeydown = null;
  if (!days.length) return tell(figure, "–", () => "");
  followReader(figure, plot, days, (at, pointed) => {
    const value = (line) => (lines[line][at] === null ? "–" : FORMATS[name](lines[line][at]));
    tell(figure, dayText(days[at]), value);
    if (isDD)
      figure.querySelector(".events").textContent = pointed ? eventsNear(plot, marks, days[at]) : "";
  });
}

function drawRatio(figure) {
  const name = figure.dataset.ratio;
  const { days, lines, most, unit } = drawn.ratios[name];
  const values = Object.values(lines).flatMap(known);
  const low = Math.max(Math.min(0, ...values) * 1.1, -most);
  const high = Math.min(Math.max(1, ...values) * 1.1, most);
  const start = Math.min(days[0] - 20, drawn.end - 365);
  const width = widthOf(figure);
  const plot = axes(figure, {
    width,
    height: printing ? 130 : 180,
    x: [start, drawn.end, dateTicks(start, drawn.end, width / 80)],
    y: [low, high, roundTicks(low, high, 5)],
  });
  for (const [line, ys] of Object.entries(lines)) drawLine(plot, line, days, ys);
  // A dot for each statement, since a private borrower may have only one. A bank has too many.
  lines.issuer.forEach((value, at) => {
    const cy = plot.y(Math.min(Math.max(value, low), high));
    if (value !== null && days.length < 60) add(plot.svg, "circle", { class: "dot", cx: plot.x(days[at]), cy, r: 2.3 });
  });
  const shown = (value) => (value === null ? "–" : digits(value, 1) + unit);
  followReader(figure, plot, days, (at) => tell(figure, dayText(days[at]), (line) => shown(lines[line][at])));
}

function drawTerms(figure) {
  const { horizons, models } = drawn;
  const picked = { nightly: models.nightly, chosen: models[figure.querySelector("select")?.value] };
  const longest = horizons.at(-1);
  const plot = axes(figure, {
    width: widthOf(figure),
    height: printing ? 220 : 300,
    x: [0, longest, roundTicks(0, longest, 6)],
    y: [-4, 0, ["≤0.01%", "0.1%", "1%", "10%", "100%"].map((label, at) => [at - 4, label])],
  });
  const logs = (pds) => pds.map((pd) => (pd === null ? null : Math.log10(Math.max(pd, LEAST_PD))));
  for (const pds of Object.values(models)) drawLine(plot, "other", horizons, logs(pds));
  for (const [name, pds] of Object.entries(picked)) if (pds) drawLine(plot, name, horizons, logs(pds));
  const percent = (pd) => (pd === null ? "–" : pd < LEAST_PD / 2 ? "<0.01%" : digits(100 * pd, 2) + "%");
  followReader(figure, plot, horizons, (at) =>
    tell(figure, drawn.years[language()].replace("{}", horizons[at]), (line) =>
      percent(picked[line]?.[at] ?? null),
    ),
  );
}

function drawAll() {
  for (const button of all("[data-years]"))
    button.setAttribute("aria-pressed", button.dataset.years === years);
  all("[data-chart]").forEach(drawHistory);
  all("[data-ratio]").forEach(drawRatio);
  all("#terms").forEach(drawTerms);
}

for (const button of all("[data-years]"))
  button.addEventListener("click", () => {
    years = button.dataset.years;
    drawAll();
  });
for (const button of all("[data-back]"))
  button.addEventListener("click", () => {
    for (const one of all("[data-back]")) one.setAttribute("aria-pressed", one === button);
    for (const one of all("[data-split]")) one.hidden = one.dataset.split !== button.dataset.back;
  });
document.getElementById("chosen")?.addEventListener("change", drawAll);
document.querySelector("#models details")?.addEventListener("toggle", drawAll);
document.addEventListener("language", drawAll);
for (const name of ["beforeprint", "afterprint"])
  addEventListener(name, () => {
    printing = name === "beforeprint";
    drawAll();
  });
// A phone's address bar changes the height as it scrolls; only the width matters here.
let drawnAt = innerWidth;
addEventListener("resize", () => {
  if (innerWidth !== drawnAt) drawAll();
  drawnAt = innerWidth;
});
drawAll();
