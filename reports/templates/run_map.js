// The wafer map. Where a die has several of the chosen sites, it shows the worst.
const PLACES = typed(DATA.map.places, Float32Array);
const SHADINGS = {
  verdict: ["verdict"], margin_db: ["margin to the limits", " dB", -1], uncertainty: ["uncertainty"], flagged: ["flagged points"],
  attempts: ["touchdowns"], passivity: ["passivity"], reciprocity: ["reciprocity"],
};
const wafer = { dies: new Map(), centre: null, cell: 0 };

const LOOKS = Object.fromEntries(VERDICTS.map((verdict) => {
  const mark = document.body.appendChild(verdictMark(verdict)), style = getComputedStyle(mark);
  const look = { fill: style.backgroundColor, ink: style.color, symbol: getComputedStyle(mark, "::before").content.slice(1, -1) };
  mark.remove();
  return [verdict, look];
}));

function inChosenLayer(site) {
  const [subsite, temperature] = DATA.map.layers[SITES.layer[site]];
  const [wantedSubsite, wantedTemperature] = [wafer.subsite, wafer.temperature];
  return (!wantedSubsite || wantedSubsite === subsite) && (!wantedTemperature || wantedTemperature === String(temperature));
}

function chosenSites() {
  Object.assign(wafer, { subsite: byId("subsite").value, temperature: byId("temperature").value });
  return [...SITES.id.keys()].filter(inChosenLayer);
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

function drawMap(sites) {
  const canvas = byId("map");
  if (!canvas) return;
  const { axes, pitch, low, size } = (wafer.geometry ??= waferGeometry());
  const left = 46, bottom = 36, top = 6, width = Math.max(canvas.clientWidth, 150);
  const scale = Math.min((width - left - top) / size[0], 425 / size[1], 64 / pitch), cell = pitch * scale;
  const x0 = left + (width - left - top - size[0] * scale) / 2, y0 = top + Math.max(size[1] * scale, 60);
  const toX = (x) => x0 + (x - low[0]) * scale, toY = (y) => y0 - (y - low[1]) * scale;
  const context = surface(canvas, y0 + bottom), key = byId("shading").value, [, unit = "", sign = 1] = SHADINGS[key];
  const badness = (site) => (key === "verdict" ? SITES.verdict[site] : sign * rowOf(site)?.[key]);
  const dies = new Map();
  for (const site of sites) {
    const rival = dies.get(SITES.die[site]);
    if (rival === undefined || badness(site) > badness(rival) || Number.isNaN(badness(rival))) dies.set(SITES.die[site], site);
  }
  Object.assign(wafer, { dies, cell, centre: (die) => [toX(PLACES[2 * die]), toY(PLACES[2 * die + 1])] });
  const [least, most] = span([...dies.values()].filter((site) => !view.only || view.only === verdictOf(site)).map(badness));
  if (key === "verdict" || least > most) byId("map-scale").replaceChildren();
  else showScale("map-scale", figure(sign * least) + unit, figure(sign * most) + unit);

  // On a crowded map, the few dies that did not pass are drawn last, and large enough for their symbols.
  const inOrder = [...dies.values()].sort((a, b) => SITES.verdict[a] - SITES.verdict[b]);
  const few = inOrder.filter((site) => SITES.verdict[site] > 1).length <= 100;
  for (const site of inOrder) {
    const [x, y] = wafer.centre(SITES.die[site]), odd = SITES.verdict[site] > 1;
    let { fill, ink, symbol } = LOOKS[verdictOf(site)];
    if (key !== "verdict") {
      const fraction = (badness(site) - least) / (most - least || 1);
      [fill, ink] = Number.isNaN(fraction) ? [LOOKS.open.fill, MUTED] : [shade(0.1 + 0.9 * fraction), fraction > 0.45 ? "#fff" : INK];
    }
    const side = Math.max(cell > 6 ? cell - Math.max(1, cell / 16) : cell, odd && few ? 9 : 1.5);
    context.globalAlpha = view.only && view.only !== verdictOf(site) ? 0.15 : 1;
    context.fillStyle = fill;
    context.fillRect(x - side / 2, y - side / 2, side, side);
    if (side < 7) continue;
    context.fillStyle = ink;
    context.font = `bold ${odd ? Math.min(Math.max(side * 0.62, 10), 26) : side * 0.4}px system-ui, sans-serif`;
    context.fillText(symbol, x, y + side / 24);
  }
  Object.assign(context, { globalAlpha: 1, strokeStyle: "#0072b2", lineWidth: 3, fillStyle: MUTED, font: "11px system-ui, sans-serif" });
  const [x, y] = wafer.centre(SITES.die[view.site]), ring = Math.max(cell, 12);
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
function nearestDie(x, y, distance) {
  let best = null, least = Infinity;
  for (const [die, site] of wafer.dies) {
    const [cx, cy] = wafer.centre(die), away = distance(cx - x, cy - y);
    if (away < least) [best, least] = [site, away];
  }
  return best;
}

function setUpMap() {
  const canvas = byId("map");
  if (!canvas) return;
  const under = (dx, dy) => (Math.max(Math.abs(dx), Math.abs(dy)) <= Math.max(wafer.cell / 2, 5) ? Math.hypot(dx, dy) : Infinity);
  const describe = (site) => [nameOf(site), verdictName(verdictOf(site)), rowOf(site)?.reason].filter(Boolean).join("\n");
  pointable(canvas, (x, y) => nearestDie(x, y, under), describe, selectSite);
  canvas.addEventListener("keydown", (event) => {
    const way = { ArrowLeft: [-1, 0], ArrowRight: [1, 0], ArrowUp: [0, -1], ArrowDown: [0, 1] }[event.key];
    if (!way) return;
    event.preventDefault();
    const site = nearestDie(...wafer.centre(SITES.die[view.site]), (dx, dy) => {
      const ahead = dx * way[0] + dy * way[1];
      return ahead > 1e-6 ? ahead + 3 * Math.abs(dx * way[1] + dy * way[0]) : Infinity;
    });
    if (site !== null) selectSite(site);
  });
}
