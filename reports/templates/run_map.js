// The wafer map. Where a die has several of the chosen sites, it shows the worst.
const PLACES = typed(DATA.map.places, Float32Array);
const SHADINGS = {
  verdict: ["verdict"], margin_db: ["margin to the limits", " dB", -1], uncertainty: ["uncertainty"], flagged: ["flagged points"],
  attempts: ["touchdowns"], passivity: ["passivity"], reciprocity: ["reciprocity"],
};
const SCREENED = typed(DATA.map.screened, Uint8Array);
const fullVerdict = (site) => verdictName(verdictOf(site)) + (SCREENED[site] ? ", screened" : "");
const wafer = { dies: new Map(), centre: null, cell: 0 };

const LOOKS = Object.fromEntries([...VERDICTS, "marginal"].map((verdict) => {
  const mark = document.body.appendChild(verdictMark(verdict)), style = getComputedStyle(mark);
  const look = { fill: style.backgroundColor, ink: style.color, symbol: getComputedStyle(mark, "::before").content.slice(1, -1) };
  mark.remove();
  return [verdict, look];
}));

// The selects that choose among a die's sites, and the part of a layer that each looks at.
const LAYER_PARTS = { subsite: 0, temperature: 1, "device-state": 2 };

function chosenSites() {
  const wanted = Object.entries(LAYER_PARTS).map(([id, part]) => [byId(id).value, part]);
  const chosen = DATA.map.layers.map((layer) => wanted.every(([value, part]) => !value || value === String(layer[part])));
  return [...SITES.id.keys()].filter((site) => chosen[SITES.layer[site]]);
}

// The size of a die along each axis, and the box around all of them.
function waferGeometry() {
  const axes = [0, 1].map((axis) => [...new Set(PLACES.filter((_, i) => i % 2 === axis))].sort((a, b) => a - b));
  const reach = axes.map((values) => values.at(-1) - values[0]);
  let pitch = 1;
  if (DATA.map.kind === "position") {
    const widest = Math.max(...reach), gaps = axes.flatMap((values) => values.slice(1).map((value, i) => value - values[i]));
    pitch = Math.max(span(gaps.filter((gap) => gap > widest / 1e3))[0], widest / Math.sqrt(PLACES.length) / 4);
    if (!Number.isFinite(pitch)) pitch = widest / Math.sqrt(PLACES.length);
  }
  return { axes, pitch, low: axes.map((values) => values[0] - pitch / 2), size: reach.map((each) => each + pitch) };
}

function worstOfEachDie(sites, isWorse) {
  const dies = new Map();
  for (const site of sites) if (!dies.has(SITES.die[site]) || isWorse(site, dies.get(SITES.die[site]))) dies.set(SITES.die[site], site);
  return dies;
}

function drawMap(sites) {
  if (!byId("map")) return;
  const key = byId("shading").value, [, unit = "", sign = 1] = SHADINGS[key];
  const badness = (site) => (key === "verdict" ? SITES.verdict[site] : sign * (rowOf(site)?.[key] ?? NaN));
  const dies = worstOfEachDie(sites, (site, rival) => badness(site) > badness(rival) || Number.isNaN(badness(rival)));
  const dimmed = (site) => view.only && view.only !== verdictOf(site);
  const [least, most] = span([...dies.values()].filter((site) => !dimmed(site)).map(badness));
  if (key === "verdict" || least > most) byId("map-scale").replaceChildren();
  else showScale("map-scale", figure(sign * least) + unit, figure(sign * most) + unit);
  const look = (site) => ({
    ...LOOKS[verdictOf(site)], ...(key === "verdict" ? {} : shaded((badness(site) - least) / (most - least || 1))),
    rank: SITES.verdict[site], dimmed: dimmed(site), cut: SCREENED[site],
  });
  byId("map-caveat").hidden = key !== "uncertainty";
  paintMap(byId("map"), wafer, dies, look, 425);
}

// `dies` maps each die to the site that it shows. `state` keeps where they are, for the pointer.
function paintMap(canvas, state, dies, look, height) {
  const { axes, pitch, low, size } = (wafer.geometry ??= waferGeometry());
  const left = 46, bottom = 36, top = 6, width = Math.max(canvas.clientWidth, 150);
  const scale = Math.min((width - left - top) / size[0], height / size[1], 64 / pitch), cell = pitch * scale;
  const x0 = left + (width - left - top - size[0] * scale) / 2, y0 = top + Math.max(size[1] * scale, 60);
  const toX = (x) => x0 + (x - low[0]) * scale, toY = (y) => y0 - (y - low[1]) * scale;
  const context = surface(canvas, y0 + bottom);
  Object.assign(state, { dies, cell, centre: (die) => [toX(PLACES[2 * die]), toY(PLACES[2 * die + 1])] });

  // On a crowded map, the few dies that did not pass are drawn last, and large enough for their symbols.
  const inOrder = [...dies].map(([die, site]) => ({ die, ...look(site) })).sort((a, b) => a.rank - b.rank);
  const few = inOrder.filter(({ rank }) => rank > 1).length <= 100;
  for (const { die, fill, ink, symbol, rank, dimmed, frame, cut } of inOrder) {
    const [x, y] = state.centre(die), odd = rank > 1;
    const side = Math.max(cell > 6 ? cell - Math.max(1, cell / 16) : cell, odd && few ? 9 : 1.5);
    context.globalAlpha = dimmed ? 0.15 : 1;
    context.fillStyle = fill;
    context.fillRect(x - side / 2, y - side / 2, side, side);
    if (cut) Object.assign(context, { fillStyle: "#fff" }).fill(new Path2D(`M${x + side / 2 + 0.5} ${y - side / 2 - 0.5}h${-side / 2}l${side / 2} ${side / 2}z`));
    if (side < 7) continue;
    if (frame) Object.assign(context, { strokeStyle: frame, lineWidth: 2 }).strokeRect(x - side / 2 + 1, y - side / 2 + 1, side - 2, side - 2);
    context.fillStyle = ink;
    context.font = `bold ${odd ? Math.min(Math.max(side * 0.62, 10), 26) : side * 0.4}px system-ui, sans-serif`;
    context.fillText(symbol, x, y + side / 24);
  }
  Object.assign(context, { globalAlpha: 1, strokeStyle: "#0072b2", lineWidth: 3, fillStyle: MUTED, font: "11px system-ui, sans-serif" });
  const [x, y] = state.centre(SITES.die[view.site]), ring = Math.max(cell, 12) + 2;
  context.strokeRect(x - ring / 2, y - ring / 2, ring, ring);

  const grid = DATA.map.kind === "grid";
  axes.forEach((values, axis) => {
    let last = -Infinity;
    for (const value of values) {
      if ((value - last) * scale < (axis ? 18 : 30)) continue;
      last = value;
      context.fillText(figure(value, grid ? 7 : 4), ...(axis ? [x0 - 16, toY(value)] : [toX(value), y0 + 11]));
    }
  });
  context.fillText(grid ? "column" : "x (mm)", x0 + (size[0] * scale) / 2, y0 + 27);
  context.translate(x0 - 39, y0 - (size[1] * scale) / 2);
  context.rotate(-Math.PI / 2);
  context.fillText(grid ? "row" : "y (mm)", 0, 0);
}

// The site of the die for which `distance(dx, dy)` from a point is least and finite.
function nearestDie(state, x, y, distance) {
  let best = null, least = Infinity;
  for (const [die, site] of state.dies) {
    const [cx, cy] = state.centre(die), away = distance(cx - x, cy - y);
    if (away < least) [best, least] = [site, away];
  }
  return best;
}

function dieUnder(state, x, y) {
  return nearestDie(state, x, y, (dx, dy) => (Math.max(Math.abs(dx), Math.abs(dy)) <= Math.max(state.cell / 2, 5) ? Math.hypot(dx, dy) : Infinity));
}

function setUpMap() {
  const canvas = byId("map");
  if (!canvas) return;
  const describe = (site) => [nameOf(site), fullVerdict(site), fullReason(site)].filter(Boolean).join("\n");
  pointable(canvas, (x, y) => dieUnder(wafer, x, y), describe, selectSite);
  canvas.addEventListener("keydown", (event) => {
    const way = { ArrowLeft: [-1, 0], ArrowRight: [1, 0], ArrowUp: [0, -1], ArrowDown: [0, 1] }[event.key];
    if (!way) return;
    event.preventDefault();
    const site = nearestDie(wafer, ...wafer.centre(SITES.die[view.site]), (dx, dy) => {
      const ahead = dx * way[0] + dy * way[1];
      return ahead > 1e-6 ? ahead + 3 * Math.abs(dx * way[1] + dy * way[0]) : Infinity;
    });
    if (site !== null) selectSite(site);
  });
}
