// The track from above, with a metre as long on both axes. It follows the time on show.

const TRACK_HEIGHT = 400;
const LEAST_TRACK_METRES = 0.05;

function earthCentred(latitude, longitude) {
  const eccentricitySquared = 6.69437999014e-3;
  const radius = 6378137 / Math.sqrt(1 - eccentricitySquared * Math.sin(latitude) ** 2);
  const fromAxis = radius * Math.cos(latitude);
  const z = radius * (1 - eccentricitySquared) * Math.sin(latitude);
  return [fromAxis * Math.cos(longitude), fromAxis * Math.sin(longitude), z];
}

/** Metres east and north of the point at `origin`, in the plane that touches WGS 84 there. */
function project({ latitudes, longitudes }, origin) {
  const radians = (index) => [latitudes[index], longitudes[index]].map((degrees) => (degrees * Math.PI) / 180);
  const [latitude, longitude] = radians(origin);
  const centre = earthCentred(latitude, longitude);
  return latitudes.map((_, index) => {
    const [x, y, z] = earthCentred(...radians(index)).map((value, axis) => value - centre[axis]);
    const outward = Math.cos(longitude) * x + Math.sin(longitude) * y;
    return [Math.cos(longitude) * y - Math.sin(longitude) * x, Math.cos(latitude) * z - Math.sin(latitude) * outward];
  });
}

function boxAround(points) {
  const box = { x: [Infinity, -Infinity], y: [Infinity, -Infinity] };
  for (const [x, y] of points) {
    box.x = [Math.min(box.x[0], x), Math.max(box.x[1], x)];
    box.y = [Math.min(box.y[0], y), Math.max(box.y[1], y)];
  }
  return box;
}

function drawTrack(figure, track) {
  const { times, labels, names } = track;
  const breaks = new Set(track.breaks);
  const colours = names.map(colourOf);
  const colourAt = (index) => colours[labels[index]] ?? LINE_COLOURS[0];
  const marker = element("div", "", "marker");
  const position = element("p", "", "position");
  let points, origin, box, first, end;

  const fitToView = () => {
    const start = Math.min(firstFrom(times, view.home[0]), times.length - 1);
    if (start !== origin) [origin, points] = [start, project(track, start)];
    [first, end] = view.span.map((time) => firstFrom(times, time));
    box = boxAround(end > first ? points.slice(first, end) : points);
  };
  const range = (plot, _min, _max, scale) => {
    const pixels = { x: plot.width - 74, y: plot.height - 50 };
    const needs = (key) => Math.max(box[key][1] - box[key][0], LEAST_TRACK_METRES) / pixels[key];
    const half = (1.1 * Math.max(needs("x"), needs("y")) * pixels[scale]) / 2;
    const middle = (box[scale][0] + box[scale][1]) / 2;
    return [middle - half, middle + half];
  };
  const rescale = (plot) =>
    plot.batch(() => {
      for (const scale of ["x", "y"]) {
        const [min, max] = range(plot, 0, 0, scale);
        plot.setScale(scale, { min, max });
      }
    });
  const pixelOf = (plot, index, onCanvas) => ["x", "y"].map((key, axis) => plot.valToPos(points[index][axis], key, onCanvas));

  const strokeTrack = (plot, context, from, to, colourOfPoint) => {
    const paths = new Map();
    for (let index = from; index < to; index++) {
      const colour = colourOfPoint(index);
      if (!paths.has(colour)) paths.set(colour, new Path2D());
      const [x, y] = pixelOf(plot, index, true);
      const isJoined = index > from && !breaks.has(index);
      paths.get(colour).moveTo(...(isJoined ? pixelOf(plot, index - 1, true) : [x, y]));
      // A line of no length would not be drawn.
      paths.get(colour).lineTo(x + 0.01, y);
    }
    for (const [colour, path] of paths) {
      context.strokeStyle = colour;
      context.stroke(path);
    }
  };
  const drawEnd = (plot, context, index, text, lift) => {
    const [x, y] = pixelOf(plot, index, true);
    const ratio = uPlot.pxRatio;
    Object.assign(context, { fillStyle: "#fff", strokeStyle: "#24292f", lineWidth: 1.5 * ratio });
    context.beginPath();
    context.arc(x, y, 4 * ratio, 0, 2 * Math.PI);
    context.fill();
    context.stroke();
    const isRight = x > plot.bbox.left + plot.bbox.width / 2;
    Object.assign(context, { fillStyle: "#24292f", strokeStyle: "#fff", lineWidth: 3 * ratio });
    Object.assign(context, { font: FONT.replace("12", 12 * ratio), textBaseline: "middle" });
    context.textAlign = isRight ? "right" : "left";
    const place = [x + (isRight ? -9 : 9) * ratio, y - lift * ratio];
    context.strokeText(text, ...place);
    context.fillText(text, ...place);
  };
  const draw = (plot) =>
    inPlotArea(plot, (context) => {
      Object.assign(context, { lineWidth: 2.5 * uPlot.pxRatio, lineCap: "round", lineJoin: "round" });
      if (end - first < times.length) strokeTrack(plot, context, 0, times.length, () => "#d8dee4");
      strokeTrack(plot, context, first, end, colourAt);
      if (end > first) drawEnd(plot, context, first, "start", 7);
      if (end > first + 1) drawEnd(plot, context, end - 1, "end", -7);
    });

  const mark = (plot, index) => {
    marker.hidden = index === null;
    position.textContent = "";
    if (index === null) return;
    const [x, y] = pixelOf(plot, index, false);
    marker.style.transform = `translate(${x}px, ${y}px)`;
    const place = [track.latitudes, track.longitudes].map((degrees) => `${degrees[index].toFixed(8)}°`);
    position.textContent = [formatTime(times[index], 3), place.join(", "), names[labels[index]] ?? ""].join("   ");
  };
  const markNearest = (plot) => {
    let [nearest, least] = [null, 40];
    for (let index = first; index < end && plot.cursor.left >= 0; index++) {
      const [x, y] = pixelOf(plot, index, false);
      const distance = Math.hypot(x - plot.cursor.left, y - plot.cursor.top);
      if (distance < least) [nearest, least] = [index, distance];
    }
    mark(plot, nearest);
  };
  const zoomToSelection = (plot) => {
    const { left, top, width, height } = plot.select;
    plot.setSelect({ width: 0, height: 0 }, false);
    if (Math.max(width, height) < 4) return;
    const corner = (x, y) => [plot.posToVal(x, "x"), plot.posToVal(y, "y")];
    box = boxAround([corner(left, top), corner(left + width, top + height)]);
    rescale(plot);
  };

  fitToView();
  const axis = { ...AXIS, space: 60, labelSize: 18 };
  const options = {
    height: TRACK_HEIGHT,
    // With the axes and their labels, this leaves the pixels that `range` counts on.
    padding: [8, 4, 0, 0],
    scales: { x: { time: false, range }, y: { range } },
    axes: [
      { ...axis, size: 24, label: "east (m)" },
      { ...axis, size: 52, label: "north (m)" },
    ],
    series: [{}, { paths: () => null, points: { show: false } }],
    cursor: {
      x: false,
      y: false,
      points: { show: false },
      drag: { x: true, y: true, setScale: false },
      bind: { dblclick: () => () => view.goHome() },
    },
    hooks: { draw: [draw], setCursor: [markNearest], setSelect: [zoomToSelection], setSize: [(plot) => queueMicrotask(() => rescale(plot))] },
  };
  const plot = plotIn(figure, options, [[0, 1], [0, 1]]);
  marker.hidden = true;
  plot.over.append(marker);
  const legend = element("p", "", "legend");
  legend.append(...names.map((name, index) => legendEntry(colours[index], name)));
  figure.append(legend, position);
  view.onZoom.push(() => {
    fitToView();
    rescale(plot);
  });
  view.onHover.push((time, slack) => mark(plot, time === null ? null : pointAt(times, breaks, time, slack)));
}
