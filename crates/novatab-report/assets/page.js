// Fills the figures, and makes the buttons work.

function addButton(text, action) {
  const button = element("button", text);
  button.addEventListener("click", action);
  document.getElementById("buttons").append(button);
}

function addControls() {
  const showSpan = () => {
    const isHome = padded(view.home).every((time, end) => time === view.span[end]);
    const zone = DATA.clock === "receiver" ? "" : " UTC";
    document.getElementById("view").textContent = formatSpan(isHome ? view.home : view.span) + zone;
  };
  view.onZoom.push(showSpan);
  showSpan();
  view.onHover.push((time) => {
    document.getElementById("cursor-time").textContent = time === null ? "" : `at ${formatTime(time, 3)}`;
  });

  const move = (fromBy, toBy) => () => {
    const [from, to] = view.span;
    const [least, most] = padded(DATA.extent);
    const length = Math.min((to - from) * (1 - fromBy + toBy), most - least);
    const start = Math.max(least, Math.min(from + (to - from) * fromBy, most - length));
    view.show([start, start + length]);
  };
  addButton("Earlier", move(-0.5, -0.5));
  addButton("Later", move(0.5, 0.5));
  addButton("Zoom in", move(0.25, -0.25));
  addButton("Zoom out", move(-0.5, 0.5));
  addButton("Reset", () => view.goHome());
  if (DATA.stretches.length > 1) {
    const stretches = element("p", "", "stretches");
    for (const span of [...DATA.stretches].sort((a, b) => a[0] - b[0]).concat([DATA.extent])) {
      const button = element("button", span === DATA.extent ? "Everything" : formatSpan(span));
      button.addEventListener("click", () => view.goHome(span));
      stretches.append(button);
    }
    document.querySelector("#timelines figure").before(stretches);
  }
}

function linkFindings() {
  for (const button of document.querySelectorAll("button[data-time]")) {
    const time = button.dataset.time - DATA.origin;
    button.hidden = DATA.clock !== "utc" || !DATA.stretches.length;
    button.addEventListener("click", () => {
      const half = Math.min(30, Math.max(1, (view.home[1] - view.home[0]) / 10));
      view.show([time - half, time + half]);
      document.getElementById("timelines").scrollIntoView();
    });
  }
}

linkFindings();
if (DATA.stretches.length) {
  if (DATA.track) drawTrack(document.getElementById("track"), DATA.track);
  DATA.lanes.forEach((plot) => drawLanes(document.getElementById(plot.id), plot));
  DATA.lines.forEach((plot) => drawLines(document.getElementById(plot.id), plot));
  addControls();
}
