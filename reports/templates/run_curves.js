// One parameter as magnitude, as phase and on the Smith chart. Bands reach twice the uncertainty each way.
const BAND = { mode: "lines", fill: "toself", fillcolor: "rgba(0,114,178,0.2)", line: { width: 0 }, hoverinfo: "skip", name: "±2 × uncertainty" };
const TIGHT = { l: 76, r: 16, t: 8, b: 40 };
const amplitude = (point) => 10 ** (point.db / 20);
const wrapped = (point, centre = 0) => centre + ((((point.degrees - centre) % 360) + 540) % 360) - 180;
const onChart = (point) => [Math.cos, Math.sin].map((part) => amplitude(point) * part((point.degrees * Math.PI) / 180));

// Lists of [x, y] as one trace, with gaps between the lists.
function joined(lists, style) {
  const pairs = lists.flatMap((list) => [...list, [null, null]]);
  return { x: pairs.map((pair) => pair[0]), y: pairs.map((pair) => pair[1]), ...style };
}

function splitWhere(list, breaks) {
  const parts = [];
  list.forEach((each, i) => (i && !breaks(list[i - 1], each) ? parts.at(-1).push(each) : parts.push([each])));
  return parts;
}

const unflaggedRuns = (run) => splitWhere(run, (a, b) => a.flagged || b.flagged).filter((part) => !part[0].flagged);

// Lines through the runs, and a dot for a run of one point.
function lineTraces(runs, place, name, color, width) {
  const [long, single] = [true, false].map((wanted) => runs.filter((run) => run.length > 1 === wanted).map((run) => run.map(place)));
  return [
    joined(long, { name, mode: "lines", line: { color, width, simplify: false }, hoverinfo: "skip" }),
    joined(single, { mode: "markers", marker: { color, size: 4 }, hoverinfo: "skip", ...(long.length ? { showlegend: false } : { name }) }),
  ];
}

function bandTraces(runs, edges) {
  const known = runs
    .flatMap((run) => splitWhere(run, (a, b) => a.uncertainty === null || b.uncertainty === null))
    .filter((run) => run[0].uncertainty !== null);
  const outline = (run) => [...run.map((each) => [each.ghz, edges(each)[0]]), ...run.map((each) => [each.ghz, edges(each)[1]]).reverse()];
  const bars = { mode: "lines", line: { color: BAND.fillcolor, width: 3 }, hoverinfo: "skip", showlegend: false };
  return [joined(known.filter((run) => run.length > 1).map(outline), BAND), joined(known.filter((run) => run.length === 1).map(outline), bars)];
}

// The measured points answer the pointer, and the flagged ones are crossed.
function pointTraces(points, place) {
  const text = points.map((each) =>
    `${figure(each.ghz, 9)} GHz<br>${each.db.toFixed(2)} dB, ${wrapped(each).toFixed(1)}°` +
    `<br>uncertainty ${each.uncertainty === null ? "" : "≤ "}${figure(each.uncertainty, 2)}${each.flagged ? "<br>flagged" : ""}`);
  const crosses = { name: "flagged", mode: "markers", marker: { symbol: "x-thin", size: 6, line: { color: AMBER, width: 1.5 } }, hoverinfo: "skip" };
  const flagged = points.filter((each) => each.flagged).map(place);
  return [
    joined([points.map(place)], { name: "points", mode: "lines", line: { width: 0, color: COLORS[0] }, text, hoverinfo: "text", showlegend: false }),
    ...(flagged.length ? [joined([flagged], crosses)] : []),
  ];
}

// A strip behind every flagged frequency, also those that a reduced curve leaves out.
function flaggedStrips(flagged) {
  const edge = (point, side) => (GHZ[point] + (GHZ[point + side] ?? GHZ[point])) / 2;
  const runs = splitWhere([...GHZ.keys()].filter((point) => flagged[point]), (a, b) => b > a + 1);
  const path = runs.map((run) => `M${edge(run[0], -1)},0V1H${edge(run.at(-1), 1)}V0Z`).join("");
  const color = "rgba(242,182,60,0.22)";
  return path ? [{ type: "path", path, yref: "paper", fillcolor: color, line: { width: 1, color }, layer: "below" }] : [];
}

function limitTraces(margins) {
  return ["min", "max"].flatMap((side) => {
    const lines = margins.filter(({ limit }) => limit[side] !== null).map(({ limit }) => limit.ghz.map((ghz, end) => [ghz, limit[side][end]]));
    const marker = { symbol: side === "min" ? "triangle-up" : "triangle-down", size: 8 };
    const style = { name: side === "min" ? "lower limit" : "upper limit", mode: "lines+markers", marker, line: { color: RED, dash: "dash", width: 1.5 } };
    return lines.length ? [joined(lines, style)] : [];
  });
}

function drawCurves(digest, index, reference, referenceName) {
  const points = digest.curve(index), other = reference?.curve(index), name = parameterName(index);
  const shapes = flaggedStrips(digest.flagged), margins = digest.margins.filter((each) => each.limit.index === index);
  const traces = (runsOf, place, bands) => [
    ...(other ? lineTraces(runsOf(other).flatMap(unflaggedRuns), place, plain(referenceName), GREY, 1.2) : []),
    ...bands(runsOf(points)), ...lineTraces(runsOf(points), place, name, COLORS[0], 1.8), ...pointTraces(points, place),
  ];
  const range = GHZ.length > 1 ? [GHZ[0], GHZ.at(-1)].map((ghz) => (DATA.logarithmic ? Math.log10(ghz) : ghz)) : undefined;

  const levels = (each) => [-1, 1].map((side) => 20 * Math.log10(Math.min(Math.max(amplitude(each) + 2 * side * each.uncertainty, 1e-15), 1e6)));
  const limits = margins.flatMap(({ limit }) => [limit.min, limit.max].flat());
  const [low, high] = span([...points, ...(other ?? []).filter((each) => !each.flagged)].map((each) => each.db).concat(limits)), pad = Math.max((high - low) * 0.1, 0.1);
  chart("magnitude", [...traces((all) => [all], (each) => [each.ghz, each.db], (runs) => bandTraces(runs, levels)), ...limitTraces(margins)], {
    xaxis: { ...frequencyAxis(""), range }, yaxis: { title: { text: `|${name}| (dB)` }, range: [low - pad, high + pad] },
    shapes, showlegend: true, margin: { ...TIGHT, t: 30, b: 22 }, hovermode: "x",
  });

  // A phase that hardly turns gets a close view, which also keeps one near 180° in one piece.
  const first = wrapped(points[0]), everyRun = [points, other ?? []].flatMap((all) => strokes(all, "joinsPhase")).flat();
  const [least, most] = span(everyRun.map((each) => wrapped(each, first))), close = most - least < 90 && points.slice(0, -1).every((each) => each.joinsPhase);
  const phase = (each) => wrapped(each, close ? first : 0), spare = Math.max((most - least) / 4, 0.5);
  const phaseRuns = (all) => strokes(all, "joinsPhase").flatMap((run) => splitWhere(run, (a, b) => Math.abs(phase(a) - phase(b)) > 180));
  const angles = (each) => {
    const ratio = (2 * each.uncertainty) / amplitude(each), half = ratio < 1 ? (Math.asin(ratio) * 180) / Math.PI : 360;
    return [phase(each) - half, phase(each) + half];
  };
  chart("phase", traces(phaseRuns, (each) => [each.ghz, phase(each)], (runs) => bandTraces(runs, angles)), {
    xaxis: { ...frequencyAxis(), range }, yaxis: { title: { text: "Phase (°)" }, ...(close ? { range: [least - spare, most + spare] } : { range: [-190, 190], dtick: 90 }) },
    shapes, showlegend: false, margin: TIGHT, hovermode: "x",
  });

  const reflection = index % (PORTS + 1) === 0;
  const largest = Math.max(span([...points, ...(other ?? [])].filter((each) => !each.flagged).map(amplitude))[1], 0);
  const radius = reflection || !largest ? Math.max(1, largest) : [1, 2, 4, 10].map((step) => step * 10 ** Math.floor(Math.log10(largest))).find((each) => each >= largest);
  const discs = () => {
    const stride = Math.ceil(points.length / 400), drawn = points.filter((each, i) => i % stride === 0 && each.uncertainty !== null && !each.flagged);
    return [joined(drawn.map((each) => circle(...onChart(each), Math.min(2 * each.uncertainty, 4 * radius), 16)), BAND)];
  };
  const axis = { range: [-1.17 * radius, 1.17 * radius], visible: false, constrain: "domain" };
  const start = joined([[onChart(points[0])]], { mode: "markers+text", text: [`${figure(GHZ[0], 6)} GHz`], textposition: "top center", marker: { color: COLORS[0], size: 7 }, hoverinfo: "skip" });
  byId("smith-title").textContent = `${reflection ? "Smith chart" : "Polar plot"} of ${name}`;
  chart("smith", [...(reflection ? smithGrid() : polarGrid(radius)), ...traces((all) => strokes(all, "joinsChart"), onChart, discs), start], {
    xaxis: axis, yaxis: { ...axis, scaleanchor: "x" }, showlegend: false, margin: { l: 4, r: 4, t: 4, b: 4 },
  });
}

function circle(x, y, radius, sides = 96) {
  return Array.from({ length: sides + 1 }, (_, i) => [x + radius * Math.cos((2 * Math.PI * i) / sides), y + radius * Math.sin((2 * Math.PI * i) / sides)]);
}

function gridTraces(lines, labels) {
  return [
    joined(lines, { mode: "lines", line: { color: "#d3dae3", width: 1 }, hoverinfo: "skip" }),
    joined([labels], { mode: "text", text: labels.map((label) => label[2]), textfont: { size: 10, color: MUTED }, hoverinfo: "skip" }),
  ];
}

function smithGrid() {
  const gamma = (r, x) => [r * r + x * x - 1, 2 * x].map((part) => part / ((r + 1) ** 2 + x * x));
  const values = [0.2, 0.5, 1, 2, 5], reactances = values.flatMap((x) => [x, -x]);
  const arc = (x) => Array.from({ length: 61 }, (_, i) => gamma(Math.tan((i / 60) * 1.57), x));
  return gridTraces([...[0, ...values].map((r) => circle(r / (r + 1), 0, 1 / (r + 1))), ...[0, ...reactances].map(arc)], [
    ...values.map((r) => [gamma(r, 0)[0], -0.04, String(r)]),
    ...reactances.map((x) => [...gamma(0, x).map((part) => part * 1.07), `${x}j`]),
  ]);
}

function polarGrid(radius) {
  const rings = [0.25, 0.5, 0.75, 1].map((part) => part * radius), rim = circle(0, 0, radius, 12).slice(0, 12);
  return gridTraces([...rings.map((ring) => circle(0, 0, ring)), ...rim.map((end) => [[0, 0], end])], [
    ...rings.map((ring) => [ring - 0.06 * radius, -0.04 * radius, figure(ring, 2)]),
    ...rim.map(([x, y], i) => [x * 1.08, y * 1.08, `${i > 6 ? i * 30 - 360 : i * 30}°`]),
  ]);
}

function drawPhysicality(digest) {
  const bands = digest.passivity.length, banded = bands < GHZ.length;
  const x = digest.passivity.map((_, band) => GHZ[Math.floor((band * GHZ.length) / bands)]).concat(banded ? [GHZ.at(-1)] : []);
  const trace = (values, name) => ({
    x, y: banded ? [...values, values.at(-1)] : values, name, mode: x.length > 1 ? "lines" : "markers", line: { shape: banded ? "hv" : "linear", width: 1.5 },
  });
  const layout = { shapes: flaggedStrips(digest.flagged), showlegend: false, margin: TIGHT };
  const one = { x: [GHZ[0], GHZ.at(-1)], y: [1, 1], name: "passive up to 1", mode: "lines", line: { color: GREY, dash: "dash", width: 1 } };
  byId("physicality-note").textContent = `the largest ${banded ? `in each of ${bands} bands` : "at each frequency"}`;
  chart("passivity", [trace(digest.passivity, "passivity"), one], { ...layout, xaxis: frequencyAxis(""), yaxis: "Singular value" });
  chart("reciprocity", [trace(digest.reciprocity, "reciprocity")], {
    ...layout, xaxis: frequencyAxis(), yaxis: { title: { text: "|Sij − Sji|" }, rangemode: "tozero", exponentformat: "e" },
  });
}
