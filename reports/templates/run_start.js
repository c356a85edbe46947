// Drawing the page, and keeping it true to a run that goes on, or that has died.
const RELOAD_SECONDS = 30, QUIET_SECONDS = 15, GRACE_SECONDS = 120;

function followRun({ written, pause }) {
  const now = () => Date.now() / 1000, opened = now();
  let touched = 0;
  for (const type of ["pointerdown", "keydown", "wheel"]) addEventListener(type, () => (touched = now()), { capture: true, passive: true });
  rememberedControl("follow", () => {});

  function look() {
    const age = now() - written, following = byId("follow").checked;
    if (age > 2 * pause + GRACE_SECONDS) {
      const since = age < 7200 ? `${Math.round(age / 60)} minutes` : `${Math.round(age / 3600)} hours`;
      byId("verdict").className = "stale";
      byId("state").textContent = "This page is out of date";
      byId("reason").textContent = `The run was going on when it was written, ${since} ago. ` + (following
        ? "It has not been renewed, so the run has probably been killed, or this is a copy. The command “manyport status” tells which."
        : "Reload it to see how the run stands.");
      byId("continue").hidden = !following;
    }
    if (following && now() - opened >= RELOAD_SECONDS && now() - touched >= QUIET_SECONDS) location.reload();
  }
  look();
  setInterval(look, 5000);
}

if (DATA.live) followRun(DATA.live);
if (SITES.id.length) {
  setUpSites();
  setUpSite();
  drawSites();
  drawSite();
  if (TESTS.length) setUpTests();
  drawTest();
  // A phone reports a resize whenever its address bar slides, which changes no plot.
  let width = innerWidth;
  addEventListener("resize", () => {
    if (width === innerWidth) return;
    width = innerWidth;
    drawSites();
    drawTest();
    drawSitePlots();
  });
}
setUpBench();
