// The chosen site: its verdict and figures, its plots, and what happened while it was measured.
function selectSite(site) {
  view.site = site;
  remember("site", SITES.id[site]);
  drawSites();
  drawSite();
  drawTest();
}

function selectParameter(index) {
  if (!digestOf(SITES.id[view.site]).parameters.includes(index)) return;
  remember("parameter", index);
  drawSitePlots();
}

// Each is a name, a value and what it means.
function siteFacts(row) {
  if (!row?.finished) return [];
  const whole = (value, meaning) => (row.screenedWith ? ["not measured", "It needs the whole matrix."] : [value, meaning]);
  const figures = row.flagged !== undefined ? [
    row.margin_db !== undefined && ["Margin", `${row.margin_db.toFixed(2)} dB`, "The least distance to a limit in dB. Below 0 is outside."],
    ["Flagged points", `${row.flagged} of ${GHZ.length}`, "Frequencies at which the result cannot be trusted"],
    ["Uncertainty", figure(row.uncertainty, 2), "The largest rms error of any measured S-parameter, linear"],
    ["Passivity", ...whole(row.passivity?.toFixed(4) ?? "not known", "The most amplitude out for 1 in. Over 1 is gain, or an error.")],
    ["Reciprocity", ...whole(figure(row.reciprocity, 2), "The largest |Sij − Sji|. It is near 0 unless the device amplifies or isolates.")],
  ] : [];
  const state = DATA.map.layers[SITES.layer[view.site]][LAYER_PARTS["device-state"]], bias = new Map(DATA.bias).get(state);
  return [
    state && ["State", state, "The device's setting at this site"], bias && ["Bias", bias, "As the plan sets it. The currents are tests."],
    ["Bin", row.bin, "The number by which the die is sorted"],
    row.screenedWith && ["Screened", `with ${row.screenedWith} as the reference`, "Only the entries that the limits need were measured."], ...figures,
    ["Touchdowns", row.attempts + (row.round ? ", measured afresh" : ""), "How often it was contacted to reach a verdict"],
    DATA.checksDrift && ["Drift check", verdictOf(view.site) === "drift" ? "failed" : row.checked ? "passed" : "not covered", "Whether the calibration still held afterwards"],
    ["Measured", row.finished, `With ${row.calibration ? `calibration ${row.calibration}` : "the analyzer's own correction"}`], row.file && ["File", `results/${row.file}`, ""],
  ].filter(Boolean);
}

function whyNoPlots(id, row) {
  if (verdictOf(view.site) === "open") return "This site has not been measured.";
  if (id in DATA.unreadable) return `Its result cannot be read: ${DATA.unreadable[id]}`;
  if (row && !row.file && row.flagged !== undefined) return "It passed, so its Touchstone file is not kept. The command manyport process --site makes one from its sweeps.";
  if (row && !row.file) return "Its result file has not been written yet.";
  if (DATA.pending.includes(id)) return "Its plots are not drawn yet. This command adds them:";
  return "This page has no room for its plots. Its whole result is in the folder results.";
}

function drawSite() {
  const id = SITES.id[view.site], row = rowOf(view.site), verdict = verdictOf(view.site), digest = digestOf(id);
  const distrust = ["contact", "drift", "doubtful"].includes(verdict) ? ". Do not rely on this result." : "";
  byId("site-name").textContent = `Site ${nameOf(view.site)}`;
  byId("site-verdict").replaceChildren(verdictMark(verdict), fullVerdict(view.site));
  // Only the first word of a sentence of ours gets a capital, since a reason may open with a name of the user's.
  const reason = fullReason(view.site).replace(/^(the|in|no|nothing|unlike) /, (word) => word[0].toUpperCase() + word.slice(1));
  byId("site-reason").textContent = reason && reason + distrust;
  byId("site-facts").replaceChildren(...siteFacts(row).map(([name, value, meaning]) =>
    element("div", {}, element("dt", {}, name), element("dd", {}, value), element("dd", { className: "meaning" }, meaning))));
  byId("site-caveat").hidden = row?.flagged === undefined;
  drawScores();
  drawOwnBudget(row);
  byId("no-plots").textContent = digest ? "" : whyNoPlots(id, row);
  byId("redraw").hidden = !DATA.pending.includes(id);
  byId("site-plots").hidden = !digest;
  byId("physicality").hidden = Boolean(row?.screenedWith);
  const events = DATA.events.filter((event) => row && event[2] === row.name).slice(-50);
  byId("site-events").tBodies[0].replaceChildren(...events.map(([time, kind, , message]) => tableRow([time, kind, message])));
  if (!digest) return;
  const failed = new Set(digest.margins.filter((each) => each.db < 0).map((each) => each.limit.index));
  const inOrder = [...digest.parameters].sort((a, b) => failed.has(b) - failed.has(a) || a - b);
  fillSelect("parameter", inOrder.map((index) => [index, parameterName(index) + (failed.has(index) ? ", outside its limit" : "")]));
  drawSitePlots();
  if (!row.screenedWith) drawPhysicality(digest);
}

function drawOwnBudget(row) {
  if (!byId("budget-site")) return;
  byId("budget-site").textContent = `At ${nameOf(view.site)}`;
  document.querySelectorAll("#budget .own").forEach((cell, i) => (cell.textContent = row?.budget?.[i] ?? ""));
}

function drawSitePlots() {
  const id = SITES.id[view.site], digest = digestOf(id), wanted = Number(choices.get("parameter") ?? -1);
  if (!digest) return;
  const referenceId = DATA.map.references[SITES.layer[view.site]], reference = referenceId === id ? null : digestOf(referenceId);
  const referenceName = `${DATA.sites[referenceId]?.name} (pass)`;
  view.parameter = byId("parameter").value = digest.parameters.includes(wanted) ? wanted : digest.parameters[0];
  byId("compare-label").hidden = !reference?.parameters.includes(view.parameter);
  drawMatrix(digest, reference);
  drawCurves(digest, view.parameter, byId("compare").checked ? reference : null, referenceName);
  byId("curve-note").textContent = curveNote(digest);
  drawOverlays(digest);
}

// A screened site's digest has the lowest code for each entry that was not measured.
const isMeasured = (digest, index) => !digest.screened || digest.highest[index] > CODES.levelFloor;

function curveNote(digest) {
  const points = digest.curve(view.parameter), margins = digest.margins.filter((each) => each.limit.index === view.parameter);
  const measured = digest.highest.filter((_, index) => isMeasured(digest, index)).length;
  const [tightest] = margins.sort((a, b) => a.db - b.db);
  return [
    tightest && `${parameterName(view.parameter)} is ${Math.abs(tightest.db).toFixed(2)} dB ${tightest.db < 0 ? "outside" : "inside"} its limit at ${figure(GHZ[tightest.point], 9)} GHz.`,
    points.some((each) => each.uncertainty === null) && "Where there is no band, the uncertainty is not known.",
    digest.flagged.includes(true) && "Amber strips mark the flagged frequencies.",
    digest.screened && `Screened: ${measured} of the ${PORTS ** 2} entries were measured.`,
    digest.parameters.length < measured && `Reduced: the page holds ${digest.parameters.length} of this site's ${measured} curves.`,
    !digest.whole && `Reduced: this curve has ${points.length} of ${GHZ.length} points, chosen to keep its peaks and dips, each with the largest uncertainty near it. ` +
      `Phase and chart show dots where a line would miss a point by more than ${CODES.phaseTolerance}°, or ${CODES.smithTolerance * 100} % of the largest magnitude.`,
  ].filter(Boolean).join(" ");
}

function setUpSite() {
  setUpMatrix();
  setUpOverlays();
  byId("parameter").oninput = () => selectParameter(Number(byId("parameter").value));
  rememberedControl("compare", drawSitePlots);
  const kept = SITES.id.indexOf(Number(choices.get("site")));
  view.site = kept >= 0 ? kept : SITES.verdict.indexOf(span(SITES.verdict)[1]);
}
