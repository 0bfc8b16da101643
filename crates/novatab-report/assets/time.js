// The time axis that all timelines share, and the colours of labels.

const DATA = JSON.parse(document.getElementById("plot-data").textContent);
const FONT = '12px system-ui, "Segoe UI", "Liberation Sans", sans-serif';
const AXIS = {
  font: FONT,
  labelFont: FONT,
  stroke: "#57606a",
  grid: { stroke: "#eceff2", width: 1 },
  ticks: { stroke: "#d0d7de", width: 1, size: 4 },
  gap: 3,
};
const DAY = 86400;
const SHORTEST_VIEW = 0.02;
const TIME_STEPS = [
  ...[0.001, 0.002, 0.005, 0.01, 0.02, 0.05, 0.1, 0.2, 0.5, 1, 2, 5, 10, 15, 30],
  ...[1, 2, 5, 10, 15, 30, 60, 120, 180, 360, 720].map((minutes) => minutes * 60),
  ...[1, 2, 7, 14, 30, 90, 180, 365, 730, 1826, 3652, 18262, 73048, 365242].map((days) => days * DAY),
];

// Hues tell the kind of solution: green is best, red is none.
const LABEL_COLOURS = [
  [/^(NONE|INS_INACTIVE|TIMEOUT|0 none)$/, ["#cf222e"]],
  [/^(INS_RTKFIXED|INS_SOLUTION_GOOD|4 RTK fixed)$/, ["#1a9850"]],
  [/^INS_ALIGNMENT_COMPLETE$/, ["#2b7bd6"]],
  [/_INT|RTK_DIRECT/, ["#0b5d30", "#7fc35c", "#4f7d1c"]],
  [/FLOAT|float|PPP|OMNISTAR/, ["#2b7bd6", "#12a4b4", "#173f8a"]],
  [/PSRDIFF|SBAS|WAAS|differential|SOLUTION_FREE/, ["#8e5bd0", "#d163b4", "#55308f"]],
  [/SINGLE|PSRSP|single|HIGH_VARIANCE/, ["#ee8a12", "#a85a00"]],
  [/ALIGNING|WAITING|DETERMINING|INITIALIZING|MOTION/, ["#d4b106", "#96803a", "#c9a27a"]],
  [/^/, ["#6e7781", "#24292f", "#b0707a", "#5f8f8b"]],
];
const labelColours = new Map();

function colourOf(label) {
  if (!labelColours.has(label)) {
    const [, colours] = LABEL_COLOURS.find(([pattern]) => pattern.test(label));
    colours.push(colours.shift());
    labelColours.set(label, colours.at(-1));
  }
  return labelColours.get(label);
}

function element(tag, text = "", className = "") {
  return Object.assign(document.createElement(tag), { textContent: text, className });
}

/** A dot of this colour and a text, for a legend. */
function legendEntry(colour, text) {
  const entry = element("span", "", "entry");
  entry.append(element("i"), text);
  entry.firstChild.style.background = colour;
  return entry;
}

/** The index of the first of the sorted `times` that is not before `time`. */
function firstFrom(times, time) {
  let [low, high] = [0, times.length];
  while (low < high) {
    const middle = (low + high) >> 1;
    if (times[middle] < time) low = middle + 1;
    else high = middle;
  }
  return low;
}

/** The point that stands for `time`, or null in a gap, further than `slack` from its edges. */
function pointAt(times, breaks, time, slack) {
  const after = firstFrom(times, time);
  const distance = (index) => Math.abs((times[index] ?? Infinity) - time);
  const nearest = distance(after - 1) < distance(after) ? after - 1 : after;
  const isInGap = after === 0 || after === times.length || breaks.has(after);
  return isInGap && !(distance(nearest) <= slack) ? null : nearest;
}

function isoOf(time) {
  return new Date(Math.round((DATA.origin + time) * 1000)).toISOString();
}

function formatTime(time, decimals) {
  if (DATA.clock === "receiver") return `${time.toFixed(decimals)} s`;
  return isoOf(time).slice(11, decimals ? 20 + decimals : 19);
}

function formatSpan([from, to]) {
  const decimals = to - from < 10 ? 3 : 0;
  const [first, last] = [from, to].map((time) => formatTime(time, decimals));
  if (DATA.clock !== "utc") return `${first} to ${last}`;
  const [firstDate, lastDate] = [from, to].map((time) => isoOf(time).slice(0, 10));
  return `${firstDate} ${first} to ${lastDate === firstDate ? "" : `${lastDate} `}${last}`;
}

function tickLabel(time, step) {
  if (DATA.clock === "utc" && step >= 6 * 3600) {
    return step >= DAY ? isoOf(time).slice(0, 10) : isoOf(time).slice(5, 16).replace("T", " ");
  }
  return formatTime(time, Math.max(0, Math.ceil(-Math.log10(step) - 1e-9)));
}

/** A span with a margin, so that what lies on its ends is seen. */
function padded([from, to]) {
  const margin = to > from ? (to - from) / 200 : 1;
  return [from - margin, to + margin];
}

/** The time on show. `home` is where a double click returns to. */
const view = {
  home: DATA.stretches[0],
  span: padded(DATA.stretches[0] ?? [0, 0]),
  pointedAt: null,
  onZoom: [],
  onHover: [],

  show([from, to]) {
    const shortfall = Math.max(0, SHORTEST_VIEW - (to - from)) / 2;
    this.span = [from - shortfall, to + shortfall];
    this.onZoom.forEach((listener) => listener());
  },

  goHome(home = this.home) {
    this.home = home;
    this.show(padded(home));
  },

  /** `time` is null when the pointer leaves. `slack` is the time that a few pixels stand for. */
  hover(time, slack) {
    this.onHover.forEach((listener) => listener(time, slack));
  },
};

/** Makes a plot that follows the width of its figure. */
function plotIn(figure, options, data) {
  const plot = new uPlot({ width: figure.clientWidth, legend: { show: false }, ...options }, data, figure);
  const fit = () => {
    if (figure.clientWidth !== plot.width) plot.setSize({ width: figure.clientWidth, height: plot.height });
  };
  new ResizeObserver(() => requestAnimationFrame(fit)).observe(figure);
  // Scripts and tests find the plot here.
  figure.plot = plot;
  return plot;
}

/** The width of the labels left of every timeline, so that their time axes line up. */
const GUTTER = (() => {
  const context = Object.assign(document.createElement("canvas").getContext("2d"), { font: FONT });
  const widths = DATA.lanes.flatMap((plot) => plot.lanes.map((lane) => context.measureText(lane.name).width));
  return Math.ceil(Math.min(230, Math.max(70, ...widths) + 14));
})();

/** Makes a plot on the shared time axis. */
function timelineIn(figure, { height, yScale, yAxis, series, data, draw }) {
  const zoomToSelection = (plot) => {
    const { left, width } = plot.select;
    plot.setSelect({ left: 0, width: 0 }, false);
    // Every plot with the shared cursor has the selection, and one acts on it.
    if (width > 2 && plot === view.pointedAt) view.show([left, left + width].map((x) => plot.posToVal(x, "x")));
  };
  const reportCursor = (plot) => {
    if (plot !== view.pointedAt) return;
    const time = plot.cursor.left >= 0 ? plot.posToVal(plot.cursor.left, "x") : null;
    view.hover(time, (4 * (view.span[1] - view.span[0])) / plot.over.clientWidth);
  };
  const timeAxis = {
    ...AXIS,
    size: 24,
    space: 95,
    incrs: TIME_STEPS,
    values: (_plot, times, _axis, _space, step) => times.map((time) => tickLabel(time, step)),
  };
  const options = {
    height,
    padding: [6, 42, 0, 0],
    scales: { x: { time: false, range: () => view.span }, y: yScale },
    axes: [timeAxis, { ...AXIS, size: GUTTER, ...yAxis }],
    series: [{}, ...series],
    cursor: {
      y: false,
      points: { show: false },
      drag: { setScale: false },
      sync: { key: "time" },
      bind: { dblclick: () => () => view.goHome() },
    },
    hooks: { setSelect: [zoomToSelection], setCursor: [reportCursor], draw: draw ? [draw] : [] },
  };
  const plot = plotIn(figure, options, data);
  plot.over.addEventListener("mouseenter", () => (view.pointedAt = plot));
  view.onZoom.push(() => plot.setScale("x", { min: view.span[0], max: view.span[1] }));
  return plot;
}

/** Runs `draw` with the canvas clipped to the plotting area. */
function inPlotArea({ ctx, bbox }, draw) {
  ctx.save();
  ctx.beginPath();
  ctx.rect(bbox.left, bbox.top, bbox.width, bbox.height);
  ctx.clip();
  draw(ctx);
  ctx.restore();
}
