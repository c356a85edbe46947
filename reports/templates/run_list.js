// The list of sites beside the map, and the controls that both obey.
const MOST_ROWS = 300;
let listed = [];

function drawSites() {
  const sites = chosenSites(), counts = VERDICTS.map(() => 0), wanted = byId("search").value.toLowerCase();
  for (const site of sites) counts[SITES.verdict[site]]++;
  const shown = [...DATA.verdicts, "open"].filter((verdict) => counts[VERDICTS.indexOf(verdict)] || verdict === view.only);
  byId("legend").replaceChildren(...shown.map((verdict) => {
    const onclick = () => {
      remember("only", (view.only = view.only === verdict ? "" : verdict));
      drawSites();
    };
    const text = `${counts[VERDICTS.indexOf(verdict)].toLocaleString("en")} ${verdictName(verdict)}`;
    return element("button", { onclick, title: "Show only these", ariaPressed: String(view.only === verdict) }, verdictMark(verdict), text);
  }));
  listed = sites
    .filter((site) => rowOf(site) && (!view.only || verdictOf(site) === view.only) && nameOf(site).toLowerCase().includes(wanted))
    .sort((a, b) => SITES.verdict[b] - SITES.verdict[a]);
  byId("site-list").tBodies[0].replaceChildren(...listed.slice(0, MOST_ROWS).map(siteRow));
  const scrolls = byId("site-scroll").scrollHeight > byId("site-scroll").clientHeight + 1;
  byId("site-list-note").textContent = listed.length > MOST_ROWS
    ? `The list has the worst ${MOST_ROWS} of ${listed.length.toLocaleString("en")} sites. Search for another, or click on the map.`
    : scrolls ? `The list scrolls through ${listed.length} sites, the worst first.` : listed.length ? "" : "No site matches.";
  drawMap(sites);
}

function siteRow(site) {
  const { name, margin_db, attempts } = rowOf(site), reason = fullReason(site), verdict = verdictOf(site);
  const row = tableRow([element("div", {}, name), outcomeCell(verdict, fullVerdict(site)), margin_db?.toFixed(2), attempts, reason]);
  [row.cells[0].className, row.cells[1].className, row.cells[4].className] = ["name", "text", "text wide"];
  [row.cells[2].dataset.label, row.cells[3].dataset.label] = ["Margin (dB)", "Touchdowns"];
  row.cells[2].hidden = !DATA.hasLimits;
  return Object.assign(row, {
    className: site === view.site ? "selected" : "", title: `${name}\n${reason}`, onclick: () => selectSite(site),
  });
}

function setUpSites() {
  Object.entries(LAYER_PARTS).forEach(([id, part]) => {
    const values = [...new Set(DATA.map.layers.map((layer) => layer[part]))];
    fillSelect(id, [["", "all, worst so far"], ...values.filter((value) => value !== null).map((value) => [value, id === "temperature" ? `${value} °C` : value])]);
    byId(id).parentElement.hidden = values.length < 2;
    rememberedControl(id, () => {
      const sites = chosenSites();
      selectSite(sites.includes(view.site) ? view.site : (sites.find((site) => SITES.die[site] === SITES.die[view.site]) ?? view.site));
    });
  });
  const known = (key) => key === "verdict" || Object.values(DATA.sites).some((row) => key in row);
  fillSelect("shading", Object.entries(SHADINGS).filter(([key]) => known(key)).map(([key, [text]]) => [key, text]));
  rememberedControl("shading", drawSites);
  rememberedControl("search", drawSites);
  for (const [id, step] of [["previous", -1], ["next", 1]]) {
    byId(id).onclick = () => listed.length && selectSite(listed.at((listed.indexOf(view.site) + step) % listed.length));
  }
  const open = (id) => () => goToSite(SITES.id.indexOf(id));
  for (const chip of document.querySelectorAll("[data-site]")) chip.onclick = open(Number(chip.dataset.site));
  for (const more of document.querySelectorAll("[data-sites]")) {
    const chip = (id) => [element("button", { className: "chip", title: DATA.sites[id].reason, onclick: open(id) }, DATA.sites[id].name), " "];
    more.onclick = () => more.replaceWith(...JSON.parse(more.dataset.sites).flatMap(chip));
  }
  setUpMap();
}

function goToSite(site) {
  selectSite(site);
  byId("site").scrollIntoView();
}
