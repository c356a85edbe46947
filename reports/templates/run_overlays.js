// Curves laid over each other: one parameter or test of all sites, and several parameters of one site.
const PASS_LINE = "#58b07f", MOST_PARAMETERS = 64;
const TOP_LEGEND = { orientation: "h", x: 0, y: 1.02, yanchor: "bottom" }, OVERLAY_MARGIN = { l: 52, r: 10, t: 30, b: 42 };
const overlays = new Map();

// Each site's curve as [site, points], for {entry} or {trace, factor}. A point is [GHz, value].
function overlaid({ entry, trace, factor }, sites) {
  const key = `${entry} ${trace}`;
  if (overlays.size > 3 && !overlays.has(key)) overlays.clear();
  if (!overlays.has(key)) overlays.set(key, new Map());
  const known = overlays.get(key);
  for (const site of sites.filter((each) => rowOf(each) && !known.has(each))) {
    const digest = digestOf(SITES.id[site]);
    known.set(site, entry === undefined ? digest?.trace(trace)?.map(([ghz, value]) => [ghz, value / factor]) : digest?.curve(entry)?.map((each) => [each.ghz, each.db]));
  }
  return sites.filter((site) => known.get(site)).map((site) => [site, known.get(site)]);
}

// A range around the limits and the curves that pass, if others lie so far off that they would flatten these.
function closeRange(curves, passing, margins) {
  const heights = (group) => group.flatMap(([, points]) => span(points.map((point) => point[1])));
  const [low, high] = span([...heights(passing), ...margins.flatMap(({ limit }) => [limit.min, limit.max].flat())]);
  const [least, most] = span([low, high, ...heights(curves)]), reach = (high - low) / 2;
  return passing.length && reach > 0 && most - least > 10 * reach ? [low - reach, high + reach] : undefined;
}

// `looks(site)` is a verdict or an outcome. `among` are the sites that would have a curve on a page without bounds.
function drawAllSites(id, curves, among, looks, title, margins, close = false) {
  const line = (group, name, color, width, opacity) => ({
    ...joined(group.map(([, points]) => points), { name, opacity, mode: group[0][1].length > 1 ? "lines" : "markers", line: { color, width }, marker: { color } }),
    customdata: group.flatMap(([site, points]) => [...points, null].map(() => site)),
    text: group.flatMap(([site, points]) => Array(points.length + 1).fill(plain(nameOf(site)))), hovertemplate: "%{text}<br>%{x:.6g} GHz: %{y:.5g}<extra></extra>",
  });
  const groups = ["pass", "marginal", ...DATA.verdicts.slice(1)].map((kind) => [kind, curves.filter(([site]) => looks(site) === kind)]).filter(([, group]) => group.length);
  const own = curves.filter(([site]) => site === view.site), measured = among.filter((site) => SITES.verdict[site]).length;
  const range = close ? closeRange(curves, curves.filter(([site]) => ["pass", "marginal"].includes(looks(site))), margins) : undefined;
  const beyond = range ? curves.filter(([, points]) => points.some(([, value]) => value < range[0] || value > range[1])).length : 0;
  chart(id, [
    ...groups.map(([kind, group]) => line(group, kind, kind === "pass" ? PASS_LINE : LOOKS[kind].fill, curves.length > 1 ? 1 : 1.8, group.length > 20 ? 0.6 : 1)),
    ...(own.length && curves.length > 1 ? [line(own, plain(nameOf(view.site)), COLORS[0], 2.2, 1)] : []), 
    ...limitTraces(margins).map((trace) => ({ ...trace, showlegend: false })),
  ], { xaxis: frequencyAxis(), yaxis: { title: { text: title }, range }, showlegend: true, hovermode: "closest", margin: OVERLAY_MARGIN });
  byId(`${id}-note`).textContent = [
    SITES.id.length > 1 && `Drawn: ${curves.length.toLocaleString("en")} of ${measured.toLocaleString("en")} measured sites.`,
    margins.length && "Dashed: the limit.", beyond && `Off the scale: ${beyond}, which a double click shows.`,
  ].filter(Boolean).join(" ");
  byId(id).removeAllListeners("plotly_click");
  byId(id).on("plotly_click", ({ points }) => points[0].customdata !== undefined && selectSite(points[0].customdata));
}

function parameterGroups(digest) {
  const [row, column] = [Math.floor(view.parameter / PORTS), view.parameter % PORTS], ports = [...Array(PORTS).keys()];
  return {
    from: [`from port ${column + 1}`, ports.map((port) => port * PORTS + column)], to: [`to port ${row + 1}`, ports.map((port) => row * PORTS + port)],
    reflections: ["reflections", ports.map((port) => port * (PORTS + 1))],
    ...(digest.margins.length ? { limits: ["with limits", [...new Set(digest.margins.map((each) => each.limit.index))]] } : {}),
  };
}

// The index of a name such as S21 or S12_4, or NaN.
function parameterIndex(name) {
  const ports = (/^S(\d+)_(\d+)$/i.exec(name) ?? /^S(\d)(\d)$/i.exec(name) ?? [0, 0, 0]).slice(1).map(Number);
  return ports.every((port) => port >= 1 && port <= PORTS) ? (ports[0] - 1) * PORTS + ports[1] - 1 : NaN;
}

function drawSeveral(digest) {
  const groups = parameterGroups(digest), kept = choices.get("group"), group = kept in groups ? kept : groups.limits?.[1].length > 1 ? "limits" : "from";
  fillSelect("group", Object.entries(groups).map(([key, [text]]) => [key, text]));
  byId("group").value = group;
  const typedNames = byId("several-names").value.split(/[\s,;]+/).filter(Boolean), names = [...new Set(typedNames.length ? typedNames : groups[group][1].map(parameterName))];
  const held = names.filter((name) => digest.parameters.includes(parameterIndex(name))), lacking = names.filter((name) => !held.includes(name));
  const traces = held.slice(0, MOST_PARAMETERS).map(parameterIndex).map((index, i) => joined([digest.curve(index).map((each) => [each.ghz, each.db])], {
    name: parameterName(index), mode: GHZ.length > 1 ? "lines" : "markers",
    line: { width: 1.5, color: COLORS[i % COLORS.length], dash: ["solid", "dash", "dot"][Math.floor(i / COLORS.length) % 3] },
  }));
  chart("several", traces, { xaxis: frequencyAxis(), yaxis: "Magnitude (dB)", shapes: flaggedStrips(digest.flagged), showlegend: true, legend: {}, hovermode: "closest", margin: OVERLAY_MARGIN });
  byId("several-note").textContent = [
    lacking.length && `The page has no curve of ${lacking.length > 8 ? `${lacking.length} of these` : lacking.join(", ")}.`,
    held.length > MOST_PARAMETERS && `The first ${MOST_PARAMETERS} of ${held.length} are drawn.`,
  ].filter(Boolean).join(" ");
}

function drawOverlays(digest) {
  drawSeveral(digest);
  if (SITES.id.length === 1) return;
  const sites = chosenSites(), name = parameterName(view.parameter), margins = digest.margins.filter((each) => each.limit.index === view.parameter);
  byId("every-title").textContent = `${name} of all sites`;
  drawAllSites("every", overlaid({ entry: view.parameter }, sites), sites, verdictOf, `|${name}| (dB)`, margins);
}

function setUpOverlays() {
  const redraw = () => drawSeveral(digestOf(SITES.id[view.site]));
  rememberedControl("several-names", redraw);
  byId("group").oninput = () => {
    remember("group", byId("group").value);
    remember("several-names", (byId("several-names").value = ""));
    redraw();
  };
}
