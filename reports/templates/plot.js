// Line charts in SVG, drawn at the size at which they are shown so that their text stays legible.
const DAY = 864e5;
const MONTHS = drawn.months;

const digits = (value, decimals) =>
  value
    .toLocaleString("en-US", { minimumFractionDigits: decimals, maximumFractionDigits: decimals })
    .replace("-", "−");

function dayText(day) {
  const when = new Date(day * DAY);
  return `${when.getUTCDate()} ${MONTHS[language()][when.getUTCMonth()]} ${when.getUTCFullYear()}`;
}

function add(parent, tag, attributes, text) {
  const element = document.createElementNS("http://www.w3.org/2000/svg", tag);
  for (const [name, value] of Object.entries(attributes)) element.setAttribute(name, value);
  if (text !== undefined) element.textContent = text;
  return parent.appendChild(element);
}

// Round values between two, each with its label.
function roundTicks(low, high, most) {
  const power = 10 ** Math.floor(Math.log10((high - low) / most));
  const step = [1, 2, 5, 10].map((n) => n * power).find((one) => (high - low) / one <= most);
  const decimals = Math.max(0, -Math.floor(Math.log10(step)));
  const ticks = [];
  for (let n = Math.ceil(low / step); n * step <= high; n++)
    ticks.push([n * step, digits(n * step || 0, decimals)]);
  return ticks;
}

function dateTicks(first, last, most) {
  const step = [1, 2, 3, 6, 12, 24, 60, 120].find((n) => (last - first) / 30.5 / n <= most) || 240;
  const ticks = [];
  for (let month = 12 * new Date(first * DAY).getUTCFullYear(); ; month++) {
    const year = Math.floor(month / 12);
    const day = Date.UTC(year, month % 12) / DAY;
    if (day > last) return ticks;
    if (day >= first && month % step === 0)
      ticks.push([day, month % 12 ? MONTHS[language()][month % 12] : year]);
  }
}

// Empties a figure and draws its axes. `x` and `y` are each [least, most, ticks].
function axes(figure, { width, height, x, y, right = 10, below = 0 }) {
  const holder = figure.querySelector(".plot");
  holder.replaceChildren();
  const svg = add(holder, "svg", { viewBox: `0 0 ${width} ${height}`, role: "img" });
  svg.setAttribute("aria-label", figure.querySelector("figcaption").innerText);
  const left = 10 + 6.8 * Math.max(...y[2].map(([, label]) => label.length));
  const box = { left, right: width - right, top: 6, bottom: height - 20 - below };
  const plot = {
    svg,
    box,
    x: (value) => left + ((value - x[0]) / (x[1] - x[0])) * (box.right - left),
    y: (value) => box.bottom - ((value - y[0]) / (y[1] - y[0])) * (box.bottom - box.top),
    pointedAt(event) {
      const shown = svg.getBoundingClientRect();
      const across = ((event.clientX - shown.left) * width) / shown.width;
      return x[0] + ((across - left) / (box.right - left)) * (x[1] - x[0]);
    },
  };
  for (const [value, label] of y[2]) {
    add(svg, "path", { class: "grid", d: `M${left} ${plot.y(value)}H${box.right}` });
    add(svg, "text", { x: left - 5, y: plot.y(value) + 4, "text-anchor": "end" }, label);
  }
  for (const [value, label] of x[2]) {
    add(svg, "path", { class: "grid", d: `M${plot.x(value)} ${box.top}V${height - 17}` });
    add(svg, "text", { x: plot.x(value), y: height - 4, "text-anchor": "middle" }, label);
  }
  return plot;
}

// A null breaks the line. What is off the scale runs along its edge, and a lone point shows.
function drawLine(plot, name, xs, ys) {
  const { top, bottom } = plot.box;
  const pieces = ys.map((value, at) => {
    if (value === null) return "";
    const y = Math.min(Math.max(plot.y(value), top), bottom);
    const point = `${plot.x(xs[at]).toFixed(1)} ${y.toFixed(1)}`;
    if ((ys[at - 1] ?? null) !== null) return "L" + point;
    return "M" + point + ((ys[at + 1] ?? null) === null ? "m-1 0h2" : "");
  });
  add(plot.svg, "path", { class: "line " + name, d: pieces.join("") });
}

// Calls `read` with the place in `xs` that the reader points at, and at first with `rest`.
function followReader(figure, plot, xs, read, rest = xs.length - 1) {
  const holder = figure.querySelector(".plot");
  const cursor = add(plot.svg, "path", { class: "cursor" });
  let place;
  const go = (to, shown = true) => {
    place = Math.min(Math.max(to, 0), xs.length - 1);
    const { top, bottom } = plot.box;
    cursor.setAttribute("d", shown ? `M${plot.x(xs[place])} ${top}V${bottom}` : "");
    read(place, shown);
  };
  holder.onpointermove = holder.onpointerdown = (event) => {
    const x = plot.pointedAt(event);
    const distances = xs.map((one) => Math.abs(one - x));
    go(distances.indexOf(Math.min(...distances)));
  };
  holder.onpointerleave = (event) => event.pointerType === "mouse" && go(rest, false);
  holder.onkeydown = (event) => {
    const step = { ArrowLeft: -1, ArrowRight: 1 }[event.key];
    if (step) go(place + step);
  };
  go(rest, false);
}

function tell(figure, when, values) {
  figure.querySelector(".when").textContent = when;
  for (const slot of all("[data-line]", figure)) slot.textContent = values(slot.dataset.line);
}
