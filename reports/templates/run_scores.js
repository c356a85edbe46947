// The chosen site's score in each test. scores.py describes the numbers.
const TESTS = DATA.tests, OUTCOMES = [null, ...DATA.outcomes];
function withUnit(value, test, digits = 4) {
  if (value == null || Number.isNaN(value)) return "";
  // Four digits of a level near 0 dB would be digits of noise.
  const shown = figure(digits === 4 && ["dB", "deg"].includes(test.unit) ? Number(value.toFixed(3)) : value, digits);
  return test.unit === "deg" ? `${shown}°` : `${shown} ${test.unit}`.trim();
}

const outcomeCell = (outcome, text = outcome) => element("span", { className: "unbroken" }, verdictMark(outcome), text);

// Each bound is given by its least and its most, which differ along a sloped line.
function boundsText(test, low, high) {
  const side = (ends) => (ends[0] === ends[1] ? withUnit(ends[0], test, 6) : `${figure(ends[0], 4)} … ${withUnit(ends[1], test)}`);
  return low && high ? `${side(low)} to ${side(high)}` : low ? `≥ ${side(low)}` : high ? `≤ ${side(high)}` : "none";
}

// The worst come first.
function scoresOf(site) {
  const numbers = typed(DATA.scores[SITES.id[site]]?.scores ?? "", Float32Array), found = [];
  for (let at = 0; at < numbers.length; at += 10) {
    const [number, rank, marginal, remark] = numbers.subarray(at), test = TESTS[number];
    const [value, uncertainty, low, high, margin] = [...numbers.subarray(at + 4, at + 9)].map((each) => each / test.factor);
    found.push({ number, test, rank, marginal, remark: DATA.remarks[remark], value, uncertainty, low, high, margin, ghz: numbers[at + 9] / 1e9 });
  }
  return found.sort((a, b) => b.rank - a.rank);
}

// A site's reason tells of its first failure. This adds the others, by name while they are few.
function fullReason(site) {
  const { reason = "", failed = 0 } = rowOf(site) ?? {};
  if (!failed) return reason;
  const names = scoresOf(site).filter((score) => OUTCOMES[score.rank] === "fail").map((score) => score.test.name);
  return `${reason}. ${failed} tests fail` + (names.length === failed && failed <= 8 ? `: ${names.join(", ")}` : " and are named in the site's table");
}

function fillScores(id, button, scores, usual) {
  const bound = (value) => !Number.isNaN(value) && [value, value];
  const heads = ["Test", "Verdict", "Value", "Uncertainty", "Limit", "Margin", "At", "Remark"], remarks = scores.some((score) => score.remark);
  const rows = scores.map(({ number, test, rank, marginal, remark, value, uncertainty, low, high, margin, ghz }) => {
    const outcome = OUTCOMES[rank], row = tableRow([
      test.name, outcomeCell(outcome, outcome === "fail" && marginal ? "fail, marginal" : outcome), withUnit(value, test),
      withUnit(uncertainty, test, 2), boundsText(test, bound(low), bound(high)), withUnit(margin, test, 3),
      Number.isNaN(ghz) ? "" : `${figure(ghz, 6)} GHz`, ...(remarks ? [remark] : []),
    ]);
    row.dataset.test = number;
    return Object.assign(row, { onclick: () => goToTest(number) });
  });
  fillTable(id, heads.slice(0, remarks ? 8 : 7), rows, { 0: "lead", 1: "text", 7: "text wide" });
  foldRows(byId(button), rows, scores.filter((score) => score.rank > 1).length, usual);
}

function drawScores() {
  const held = DATA.scores[SITES.id[view.site]], scores = scoresOf(view.site);
  // The scores of a run's only site are its table of tests.
  byId("site-scores").hidden = !scores.length || SITES.id.length === 1;
  if (!byId("site-scores").hidden) fillScores("site-tests", "passing-tests", scores, 3);
  const tested = TESTS.length && rowOf(view.site)?.flagged !== undefined;
  byId("scores-note").textContent = !tested || held?.whole ? "" : held
    ? "This page has room only for the tests that do not pass. The file tests.csv has all." : "This site's scores are in tests.csv.";
  byId("site-doubts").replaceChildren(...(held?.doubts ?? []).map((doubt) => element("p", { className: "bad" }, `Doubt: ${DATA.remarks[doubt]}`)));
}
