// Loss, calibration, drift and the time line.
const LANES = {
  start: ["run", INK, "triangle-right"], resume: ["run", INK, "triangle-right"], finish: ["run", "#17753c", "square"], stop: ["run", RED, "x"],
  help: ["call for help", RED, "star"], warning: ["warning", AMBER, "triangle-up"], temperature: ["temperature", COLORS[3], "square"],
  calibration: ["calibration", COLORS[2], "diamond"], drift: ["drift", "#7b4fb5", "x"], cleaning: ["cleaning", COLORS[5], "hexagon"],
  contact: ["bad contact", INK, "circle"], again: ["landed again", GREY, "circle"], retry: ["retry", COLORS[1], "circle"],
};
const level = (y, name) => ({
  type: "line", xref: "paper", x0: 0, x1: 1, y0: y, y1: y, name, showlegend: true, line: { color: RED, dash: "dash", width: 1.5 },
});

function drawLoss() {
  const traces = DATA.loss.curves.map(({ name, ghz, loss }, rank) => ({
    x: ghz, y: loss, name: plain(name), mode: ghz.length > 1 ? "lines" : "markers", legendrank: rank,
    line: { width: rank ? 1.3 : 2.8, color: rank ? COLORS[rank % 6] : INK, dash: name.startsWith("one-line") ? "dot" : name.startsWith("table") ? "dash" : "solid" },
  }));
  chart("loss", traces.reverse(), { xaxis: frequencyAxis(), yaxis: "Loss (dB/inch)", showlegend: true, hovermode: "x unified" });
}

function drawDrift() {
  const trace = (checks, style) => ({
    x: checks.map((check) => check.time), y: checks.map((check) => check.drift), hoverinfo: "text", ...style,
    text: checks.map((check) => `${figure(check.drift)} on channel ${check.channel}<br>calibration ${check.calibration}, after ${check.sites_done} sites`),
  });
  const byCalibration = splitWhere(DATA.drift, (a, b) => a.calibration !== b.calibration).flatMap((checks) => [...checks, { time: checks.at(-1).time, drift: null }]);
  chart("drift", [
    trace(byCalibration, { name: "worst channel", mode: "lines+markers" }),
    trace(DATA.drift.filter((check) => check.drift > check.limit), { name: "failed", mode: "markers", marker: { color: RED, symbol: "x", size: 11 } }),
  ], { xaxis: { type: "date", nticks: 4 }, yaxis: { title: { text: "Change" }, rangemode: "tozero" }, shapes: [level(DATA.drift[0].limit, "threshold")], showlegend: true });
}

function drawVerification() {
  const traces = DATA.calibrations.map(({ number, nodes, errors }) => ({ x: nodes.map(plain), y: errors, name: `calibration ${number}`, mode: "markers" }));
  chart("verification", traces, {
    xaxis: { title: { text: "Path (analyzer port : channel)" }, type: "category" }, yaxis: { title: { text: "Error" }, rangemode: "tozero" },
    shapes: [level(DATA.checkLimit, "threshold")], showlegend: true,
  });
}

function drawTerminations() {
  const traces = DATA.calibrations.at(-1).terminations.map(({ channel, ghz, db }) => ({
    x: ghz, y: db, name: `channel ${channel}`, mode: ghz.length > 1 ? "lines" : "markers", line: { width: 1 },
  }));
  chart("terminations", traces, { xaxis: frequencyAxis(), yaxis: "|Γ| (dB)", showlegend: false });
}

function drawTimeline() {
  const again = Object.values(DATA.sites).filter((row) => row.attempts > 1).map((row) => [row.finished, "again", row.name, `${row.attempts} touchdowns`]);
  const all = [...DATA.events, ...again], kinds = [...new Set([...Object.keys(LANES), ...all.map((event) => event[1])])];
  const folded = (text) => (text.match(/.{1,70}(\s|$)|.{70}/gs) ?? []).map(plain).join("<br>");
  const traces = kinds.map((kind) => {
    const events = all.filter((event) => event[1] === kind), [lane, color, symbol] = LANES[kind] ?? [plain(kind), MUTED, "circle"];
    return {
      x: events.map((event) => event[0]), y: events.map(() => lane), customdata: events.map((event) => event[2]), name: kind,
      text: events.map(([time, , site, message]) => `${time}<br>${folded(site ? `${site}: ${message}` : `${kind}: ${message}`)}`),
      hoverinfo: "text", mode: "markers", marker: { color, symbol, size: 9, opacity: 0.8 },
    };
  }).filter((trace) => trace.x.length);
  const lanes = new Set(traces.map((trace) => trace.y[0])).size;
  const [first, last] = span(all.map(([time]) => Date.parse(`${time.replace(" ", "T")}Z`))), pad = Math.max((last - first) / 50, 3000);
  const range = all.length ? [first - pad, last + pad].map((time) => new Date(time).toISOString().slice(0, 19)) : undefined;
  byId("timeline").style.height = `${70 + 28 * lanes}px`;
  chart("timeline", traces, { xaxis: { type: "date", range, tickangle: 0, nticks: Math.max(Math.floor(byId("timeline").clientWidth / 130), 3) }, yaxis: { type: "category", range: [lanes - 0.5, -0.5] }, showlegend: false, margin: TIGHT });
  byId("timeline").on("plotly_click", ({ points }) => {
    const site = SITES.id.findIndex((id) => DATA.sites[id]?.name === points[0].customdata);
    if (points[0].customdata && site >= 0) goToSite(site);
  });
  byId("event-details").ontoggle = () => byId("events").tBodies[0].replaceChildren(...DATA.events.map(tableRow));
}

// Each is drawn in a task of its own, so that the verdict and the map do not wait for them.
function setUpBench() {
  const plots = { loss: drawLoss, drift: drawDrift, verification: drawVerification, terminations: drawTerminations, timeline: drawTimeline };
  Object.entries(plots).forEach(([id, draw]) => byId(id) && setTimeout(draw));
}
