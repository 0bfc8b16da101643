// Numbers over time. A line is the band from the least to the greatest value of each interval.

const LINE_COLOURS = ["#1f6fd0", "#e3770c", "#1a9850"];
const TURN = 360;

/**
 * The unbroken parts of a line between two indices, as lists of [time, low, high]. A part ends at a
 * gap. An angle that leaves its turn runs on over the edge, and a new part comes in over the other.
 */
function partsOf({ times, breaks, wraps_at }, { low, high }, first, last) {
  const parts = [];
  let previous = null;
  for (let index = first; index <= last; index++) {
    const point = low[index] === null ? null : [times[index], low[index], high[index]];
    if (point && (!previous || breaks.has(index))) {
      parts.push([point]);
    } else if (point) {
      const apart = (point[1] + point[2] - previous[1] - previous[2]) / 2;
      const turns = wraps_at === null ? 0 : Math.round(apart / TURN) * TURN;
      const moved = ([time, low, high], by) => [time, low + by, high + by];
      parts.at(-1).push(moved(point, -turns));
      if (turns) parts.push([moved(previous, turns), point]);
    }
    previous = point;
  }
  return parts;
}

/** The indices of the points on show, and of those that their lines lead to. */
function visibleIndices({ times, breaks }) {
  const [first, end] = [firstFrom(times, view.span[0]), firstFrom(times, view.span[1])];
  const leadsAcross = (index) => index > 0 && index < times.length && !breaks.has(index);
  return [leadsAcross(first) ? first - 1 : first, leadsAcross(end) ? end : end - 1];
}

function bandPaths(plot, data, line) {
  const path = new Path2D();
  const [x, y] = ["x", "y"].map((scale) => (value) => plot.valToPos(value, scale, true));
  for (const part of partsOf(data, line, ...visibleIndices(data))) {
    const passesTheTurn = data.wraps_at !== null && part.some((point) => point[2] > data.wraps_at + TURN);
    for (const offset of passesTheTurn ? [0, -TURN] : [0]) {
      // What is narrower than a pixel becomes a dot, or a bar over its range.
      if (x(part.at(-1)[0]) - x(part[0][0]) < 1) {
        const [low, high] = rangeOf(part);
        const radius = 1.25 * uPlot.pxRatio;
        path.rect(x(part[0][0]) - radius, y(high + offset) - radius, 2 * radius, y(low) - y(high) + 2 * radius);
        continue;
      }
      path.moveTo(x(part[0][0]), y(part[0][1] + offset));
      for (const [time, , high] of part) path.lineTo(x(time), y(high + offset));
      for (const [time, low] of [...part].reverse()) path.lineTo(x(time), y(low + offset));
    }
  }
  return { stroke: path, fill: path };
}

function rangeOf(points) {
  const widen = ([least, greatest], [, low, high]) => [Math.min(least, low), Math.max(greatest, high)];
  return points.reduce(widen, [Infinity, -Infinity]);
}

/** The range of the axis, or null where nothing is on show. */
function valueRange(data) {
  const lines = data.lines.filter((line) => !line.isHidden);
  const [lowest, greatest] = rangeOf(lines.flatMap((line) => partsOf(data, line, ...visibleIndices(data)).flat()));
  if (lowest > greatest) return null;
  const least = data.from_zero ? Math.min(0, lowest) : lowest;
  const start = data.wraps_at;
  if (start !== null && (least < start || greatest > start + TURN)) return [start, start + TURN];
  const lastDigit = Math.max(10 ** -data.decimals, Math.abs(greatest) * 1e-6);
  const margin = Math.max((greatest - least) * 0.08, lastDigit);
  return [data.from_zero && least === 0 ? 0 : least - margin, greatest + margin];
}

function formatValue({ decimals, wraps_at, unit }, low, high) {
  if (low === null) return "–";
  const inTurn = (value) => (wraps_at !== null && value > wraps_at + TURN ? value - TURN : value);
  const [least, greatest] = [low, high].map((value) => inTurn(value).toFixed(decimals));
  const suffix = { "°": "°", count: "" }[unit] ?? ` ${unit}`;
  return (least === greatest ? least : `${least} to ${greatest}`) + suffix;
}

function drawLines(figure, plotData) {
  const lines = plotData.lines.map((line) => ({ ...line, high: line.high.length ? line.high : line.low }));
  const data = { ...plotData, lines, breaks: new Set(plotData.breaks) };
  const series = lines.map((line, index) => ({
    label: line.name,
    stroke: LINE_COLOURS[index],
    fill: `${LINE_COLOURS[index]}38`,
    width: 1.1,
    pxAlign: 0,
    points: { show: false },
    paths: (plot) => bandPaths(plot, data, line),
  }));
  const decimalSteps = Array.from({ length: 20 }, (_, power) => [1, 2, 5].map((digit) => +`${digit}e${power - 6}`));
  const steps = decimalSteps.flat().filter((step) => step >= 0.99 * 10 ** -data.decimals);
  let isEmpty = false;
  const range = () => {
    const found = valueRange(data);
    isEmpty = !found;
    return found ?? [0, 1];
  };
  const tickValues = (_plot, values, _axis, _space, step) =>
    values.map((value) => (isEmpty ? "" : value.toFixed(Math.max(0, Math.ceil(-Math.log10(step) - 1e-9)))));
  const plot = timelineIn(figure, {
    height: 140,
    yScale: { range },
    yAxis: {
      space: 22,
      incrs: data.wraps_at === null ? steps : [...steps.filter((step) => step <= 20), 45, 90],
      values: tickValues,
    },
    series,
    data: [data.times, ...lines.map((line) => line.low)],
  });

  const values = lines.map((line, index) => {
    const [entry, value] = [legendEntry(LINE_COLOURS[index], `${line.name} `), element("b")];
    entry.append(value);
    figure.querySelector(".readout").append(entry);
    if (lines.length > 1) {
      entry.title = "Click to hide or show";
      entry.addEventListener("click", () => {
        line.isHidden = entry.classList.toggle("off");
        plot.setSeries(index + 1, { show: !line.isHidden });
      });
    }
    return value;
  });
  view.onHover.push((time, slack) => {
    const point = time === null ? null : pointAt(data.times, data.breaks, time, slack);
    lines.forEach(({ low, high }, index) => {
      values[index].textContent = time === null ? "" : formatValue(data, low[point] ?? null, high[point]);
    });
  });
}
