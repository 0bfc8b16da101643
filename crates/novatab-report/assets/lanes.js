// Timelines with a row of bars for each label, or for each message.

const LANE_HEIGHT = 20;
const PRESENT = "#8fa6c0";
const MISSING = "#e5232f";

function drawLanes(figure, { table, lanes }) {
  const colour = (lane) => (table ? colourOf(lane.name) : PRESENT);
  const middle = (index) => lanes.length - index - 0.5;

  const drawBars = (plot, context, spans, index, thickness) => {
    const [top, bottom] = [thickness, -thickness].map((half) => plot.valToPos(middle(index) + half / 2, "y", true));
    for (const [from, to] of spans) {
      if (to < view.span[0] || from > view.span[1]) continue;
      const left = plot.valToPos(Math.max(from, view.span[0]), "x", true);
      const right = plot.valToPos(Math.min(to, view.span[1]), "x", true);
      // A single sample stays visible.
      const width = Math.max(right - left, 2 * uPlot.pxRatio);
      context.fillRect((left + right - width) / 2, top, width, bottom - top);
    }
  };
  // A lane with nothing on show points to where its rows are.
  const drawPointers = ({ bbox }, context, { spans }, y) => {
    const [isBefore, isAfter] = [([, to]) => to < view.span[0], ([from]) => from > view.span[1]];
    if (!spans.every((span) => isBefore(span) || isAfter(span))) return;
    const size = 5 * uPlot.pxRatio;
    for (const [liesThere, tip, base] of [[isBefore, bbox.left, size], [isAfter, bbox.left + bbox.width, -size]]) {
      if (spans.some(liesThere)) context.fill(new Path2D(`M${tip},${y}l${base},${size}v${-2 * size}z`));
    }
  };
  const draw = (plot) =>
    inPlotArea(plot, (context) =>
      lanes.forEach((lane, index) => {
        context.fillStyle = colour(lane);
        drawBars(plot, context, lane.spans, index, 0.66);
        drawPointers(plot, context, lane, plot.valToPos(middle(index), "y", true));
        context.fillStyle = MISSING;
        drawBars(plot, context, lane.gaps, index, 0.9);
      }),
    );
  timelineIn(figure, {
    height: lanes.length * LANE_HEIGHT + 30,
    yScale: { range: () => [0, lanes.length] },
    yAxis: {
      grid: { show: false },
      ticks: { show: false },
      gap: 7,
      space: 1,
      splits: () => lanes.map((_, index) => middle(index)),
      values: () => lanes.map((lane) => lane.name),
    },
    series: [{ paths: () => null, points: { show: false } }],
    data: [DATA.extent, [0, 0]],
    draw,
  });

  const describe = (time, slack) => {
    const holds = ([from, to]) => from - slack <= time && time <= to + slack;
    const present = lanes.filter((lane) => lane.spans.some(holds));
    if (table) return present.map((lane) => legendEntry(colour(lane), lane.name));
    const gaps = lanes.flatMap(({ name, gaps }) => {
      const [from, to, missing] = gaps.find(holds) ?? [];
      return missing ? [legendEntry(MISSING, `${name}: ${missing} missing in ${+(to - from).toFixed(3)} s`)] : [];
    });
    return gaps.length ? gaps : [legendEntry(PRESENT, `${present.length} of ${lanes.length} present`)];
  };
  const readout = figure.querySelector(".readout");
  view.onHover.push((time, slack) => readout.replaceChildren(...(time === null ? [] : describe(time, slack))));
}
