// The table of tests, and the chosen test as a histogram, a wafer map and curves.
const USUAL_TESTS = 8;
const testWafer = { dies: new Map(), centre: null, cell: 0 };
const outcomeCount = (test, outcome) => test.counts[DATA.outcomes.indexOf(outcome)];
// Rounded down, so that only a test without a loss shows 100 %.
const percent = (part, whole) => `${Math.floor((1000 * part) / whole) / 10} %`;

function goToTest(number) {
  remember("test", (view.test = number));
  drawTest();
  byId("test-plots").scrollIntoView({ block: "nearest" });
}

const losses = (test) => ["fail", "doubtful", "marginal"].map((outcome) => outcomeCount(test, outcome));

function fillYields(order) {
  const rows = order.map((number) => {
    const test = TESTS[number], sites = test.counts.reduce((a, b) => a + b), [fail, doubtful, marginal] = losses(test);
    const worst = DATA.outcomes.findLast((outcome) => outcomeCount(test, outcome)), spread = (test.spread ?? [null, null, null]).map((each) => withUnit(each, test));
    const row = tableRow([
      test.name, outcomeCell(worst, percent(sites - fail - doubtful, sites)), sites, fail, doubtful, marginal, ...spread,
      boundsText(test, test.min, test.max), withUnit(test.uncertainty, test, 2) || "not known",
    ]);
    row.dataset.test = number;
    return Object.assign(row, { onclick: () => goToTest(number) });
  });
  const heads = ["Test", "Yield", "Sites", "Fail", "In doubt", "Marginal", "Lowest", "Median", "Highest", "Limit", "Median uncertainty"];
  fillTable("test-list", heads, rows, { 0: "lead", 1: "text" });
  foldRows(byId("sound-tests"), rows, TESTS.filter((test) => losses(test).some(Boolean)).length, USUAL_TESTS);
}

function setUpTests() {
  const worseFirst = (a, b) => losses(TESTS[b]).map((count, i) => count - losses(TESTS[a])[i]).find(Boolean) ?? 0;
  const order = [...TESTS.keys()].sort(worseFirst), kept = Number(choices.get("test") ?? -1);
  if (SITES.id.length > 1) fillYields(order);
  else fillScores("test-list", "sound-tests", scoresOf(0), USUAL_TESTS);
  view.test = kept in TESTS ? kept : order[0];
  if (byId("test-map")) pointable(byId("test-map"), (x, y) => dieUnder(testWafer, x, y), (site) => testWafer.describe(site), selectSite);
}

function drawTest() {
  if (!TESTS.length) return;
  const test = TESTS[view.test], values = typed(test.values ?? "", Float32Array), outcomes = typed(test.outcomes ?? "", Uint8Array);
  const chosen = chosenSites(), sites = chosen.filter((site) => outcomes[site]), known = sites.filter((site) => Number.isFinite(values[site]));
  for (const row of byId("test-list").tBodies[0].rows) row.classList.toggle("selected", Number(row.dataset.test) === view.test);
  byId("test-name").textContent = test.name + (test.label && !test.name.endsWith(test.label) ? `: ${test.label}` : "");
  byId("test-layers").textContent = Object.keys(LAYER_PARTS).filter((id) => byId(id).value).map((id) => `only ${byId(id).selectedOptions[0].text}`).join(", ");
  byId("test-note").textContent = SITES.id.length === 1 ? "" : !test.values
    ? "This page has no room for each site's value in this test. The file tests.csv has all." : testNote(test, sites, known.map((site) => values[site]), outcomes);
  byId("test-values").hidden = SITES.id.length === 1 || !known.length;
  if (byId("test-wafer")) byId("test-wafer").hidden = !known.length;
  const curves = test.lines ? overlaid(test, chosen) : [];
  byId("test-overlay").hidden = !curves.length;
  if (!byId("test-values").hidden) drawHistogram(test, known, values, outcomes);
  if (known.length && byId("test-map")) drawTestMap(test, sites, values, outcomes);
  if (curves.length) {
    const looks = test.values ? (site) => OUTCOMES[outcomes[site]] ?? verdictOf(site) : verdictOf;
    const lines = { ...test.lines, ...Object.fromEntries(["min", "max"].map((side) => [side, test.lines[side]?.map((end) => end / test.factor) ?? null])) };
    drawAllSites("test-curves", curves, test.values ? sites : chosen, looks, axisTitle(test), [{ limit: lines }], true);
  }
}

const axisTitle = (test) => plain(test.name.length > 30 ? test.unit : test.name + (test.unit && ` (${test.unit})`));

function testNote(test, sites, values, outcomes) {
  if (!sites.length) return "None of the chosen sites has this test.";
  const passed = sites.filter((site) => ["pass", "marginal"].includes(OUTCOMES[outcomes[site]])).length;
  const mean = values.reduce((a, b) => a + b, 0) / values.length;
  const deviation = Math.sqrt(values.reduce((sum, value) => sum + (value - mean) ** 2, 0) / (values.length - 1));
  return [
    `${passed.toLocaleString("en")} of ${sites.length.toLocaleString("en")} pass.`,
    values.length > 1 && `The mean is ${withUnit(mean, test)}, and the standard deviation ${withUnit(deviation, test, 2)}.`,
    [test.min, test.max].some((ends) => ends && ends[0] !== ends[1]) && "The limit slopes, so each value is held against its own frequency's bound.",
  ].filter(Boolean).join(" ");
}

const boundsOf = (test) => [test.min, test.max].flatMap((ends) => [...new Set(ends ?? [])]);

// A dead die would squeeze all others into one bar or one colour. So the scale ends well beyond the bulk and the limits.
function usefulRange(values, bounds) {
  const sorted = Float64Array.from(values).sort(), at = (part) => sorted[Math.round(part * (sorted.length - 1))];
  const [low, high] = span([at(0.25), at(0.75), ...bounds]), reach = (high - low) * (bounds.length ? 1 : 5) || Infinity;
  return span([...sorted.filter((value) => value >= low - reach && value <= high + reach), ...bounds]);
}

function drawHistogram(test, sites, values, outcomes) {
  const bounds = boundsOf(test), [wide, close] = [bounds, []].map((ends) => usefulRange(sites.map((site) => values[site]), ends));
  // With a distant limit on the scale, all good sites would stand in one or two bars.
  const spread = close[1] - close[0], [low, high] = spread > 0 && wide[1] - wide[0] > 8 * spread ? close : wide;
  const distant = bounds.filter((bound) => bound < low || bound > high);
  const wanted = distant.length ? Math.min(4 * Math.sqrt(sites.length), 36) : 36;
  const rough = (high - low || Math.abs(high) || 1) / wanted, width = [1, 2, 5, 10].map((step) => step * 10 ** Math.floor(Math.log10(rough))).find((step) => step >= rough);
  // A bar's edge lies on a limit, so that no bar holds values from both of its sides.
  const origin = bounds[0] ?? 0, barOf = (value) => Math.floor((value - origin) / width), [first, last] = [barOf(low), barOf(high)];
  const centre = (bar) => origin + (bar + 0.5) * width, beyond = new Map();
  const traces = DATA.outcomes.map((outcome) => {
    const counts = new Map();
    for (const site of sites.filter((each) => OUTCOMES[outcomes[each]] === outcome)) {
      const own = barOf(values[site]), bar = own < first ? first - 3 : own > last ? last + 3 : own;
      counts.set(bar, (counts.get(bar) ?? 0) + 1);
      if (bar < first || bar > last) beyond.set(bar, [...(beyond.get(bar) ?? []), values[site]]);
    }
    const bars = [...counts.keys()], outside = (bar) => bar < first || bar > last;
    return {
      type: "bar", name: outcome, x: bars.map(centre), y: [...counts.values()], width: width * 0.92, hoverinfo: "text",
      marker: { color: outcome === "pass" ? PASS_LINE : LOOKS[outcome].fill, pattern: { shape: bars.map((bar) => (outside(bar) ? "/" : "")), size: 5, solidity: 0.6 } },
      hovertext: bars.map((bar) => `${counts.get(bar)} ${outcome}: ${outside(bar) ? "off the scale" : `${figure(centre(bar - 0.5), 6)} to ${plain(withUnit(centre(bar + 0.5), test, 6))}`}`),
    };
  }).filter((trace) => trace.x.length);
  const annotations = [...beyond].map(([bar, found]) => ({
    x: centre(bar), y: found.length, ax: bar < first ? 14 : -14, ay: -30, xanchor: bar < first ? "left" : "right", arrowhead: 0, arrowwidth: 1, arrowcolor: MUTED, bgcolor: "#fff",
    text: `${found.length} off the scale,<br>${bar < first ? "down" : "up"} to ${plain(withUnit(span(found)[bar < first ? 0 : 1], test, 3))}`,
  }));
  const shapes = bounds.filter((bound) => !distant.includes(bound)).map((x, i) => ({ type: "line", yref: "paper", x0: x, x1: x, y0: 0, y1: 1, name: "limit", showlegend: !i, line: { color: RED, dash: "dash", width: 1.5 } }));
  const [left, right] = span([first, last, ...beyond.keys()]);
  byId("histogram-note").textContent = distant.length ? `The limit at ${distant.map((bound) => withUnit(bound, test, 6)).join(" and ")} is off the scale.` : "";
  chart("histogram", traces, {
    barmode: "stack", shapes, annotations, showlegend: true, legend: { ...TOP_LEGEND, traceorder: "normal" }, margin: OVERLAY_MARGIN,
    xaxis: { title: { text: axisTitle(test) }, range: [centre(left - 1.5), centre(right + 1.5)] }, yaxis: { title: { text: "Sites" }, ...(span(traces.flatMap((trace) => trace.y))[1] < 8 ? { dtick: 1 } : {}) },
  });
}

function drawTestMap(test, sites, values, outcomes) {
  const room = (value) => Math.min(value - (test.min?.[1] ?? -Infinity), (test.max?.[0] ?? Infinity) - value);
  const worse = (a, b) => outcomes[a] - outcomes[b] || room(values[b]) - room(values[a]);
  const dies = worstOfEachDie(sites, (site, rival) => worse(site, rival) > 0), shown = [...dies.values()].map((site) => values[site]).filter(Number.isFinite);
  const [least, most] = span(shown), [low, high] = usefulRange(shown, []);
  const look = (site) => {
    const outcome = OUTCOMES[outcomes[site]], symbol = outcome === "pass" ? "" : LOOKS[outcome].symbol;
    return { ...shaded((values[site] - low) / (high - low || 1)), symbol, rank: outcomes[site], frame: outcome === "fail" && RED };
  };
  paintMap(byId("test-map"), testWafer, dies, look, 250);
  const key = [dies.size < sites.length && "Each die shows its worst site.", ...["fail", "doubtful", "marginal"].filter((each) => outcomeCount(test, each)).map((each) => `${LOOKS[each].symbol} ${each}`)];
  if (shown.length) showScale("test-map-scale", (least < low ? "≤ " : "") + withUnit(low, test), (most > high ? "≥ " : "") + withUnit(high, test), key.filter(Boolean).join(" "));
  else byId("test-map-scale").replaceChildren();
  testWafer.describe = (site) => [nameOf(site), withUnit(values[site], test), OUTCOMES[outcomes[site]]].filter(Boolean).join("\n");
}
