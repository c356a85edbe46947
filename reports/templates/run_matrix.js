// The S-matrix at a glance: a cell for each parameter, with its curve where that can be read.
const matrix = { margin: 34, cell: 0, describe: () => "" };

function drawMatrix(digest, reference) {
  const canvas = byId("matrix"), { margin } = matrix, side = Math.min(Math.max(canvas.clientWidth - margin - 2, 100), 450), cell = side / PORTS;
  const context = surface(canvas, side + margin + 6);
  byId("overview").options[2].disabled = !reference;
  const mode = byId("overview").value === "difference" && !reference ? "highest" : byId("overview").value;
  // In amplitude, since a difference in dB would be largest where there is only noise.
  const apart = (index, end) => Math.abs(10 ** (digest[end][index] / 20) - 10 ** (reference[end][index] / 20));
  const known = (index) => isMeasured(digest, index), levels = (all) => all.map((value, index) => (known(index) ? value : NaN));
  const values = levels(digest[mode] ?? digest.highest.map((_, index) => Math.max(apart(index, "lowest"), apart(index, "highest"))));
  const top = Math.max(Math.ceil((span(digest.highest)[1] - 0.5) / 10) * 10, 0);
  const floor = Math.max(Math.min(Math.floor(span(levels(digest.lowest))[0] / 10) * 10, top - 10), top - 60);
  const [low, high] = mode === "difference" ? [0, Math.max(span(values)[1], 0.05)] : [floor, top];
  const limited = new Set(DATA.limits.map((limit) => limit.index).filter(known)), held = new Set(digest.parameters);
  const failed = new Set(digest.margins.filter((each) => each.db < 0).map((each) => each.limit.index));
  const corner = (index) => [margin + (index % PORTS) * cell, margin + Math.floor(index / PORTS) * cell];
  const inner = cell - (cell > 9 ? 1 : 0), along = (ghz) => (DATA.logarithmic ? Math.log(ghz) : ghz);
  const across = (ghz) => (along(ghz) - along(GHZ[0])) / (along(GHZ.at(-1)) - along(GHZ[0]) || 1);

  const sketched = cell >= 18;
  values.forEach((value, index) => {
    const [x, y] = corner(index), fraction = (value - low) / (high - low);
    if (!known(index)) return Object.assign(context, { strokeStyle: "#d3dae3", lineWidth: 1 }).stroke(new Path2D(`M${x} ${y + inner}l${inner} ${-inner}`));
    context.fillStyle = shade(fraction);
    context.fillRect(x, y, inner, inner);
    context.fillStyle = context.strokeStyle = fraction > 0.55 ? "#fff" : "#3d4b5e";
    if (held.has(index) && sketched) {
      const points = digest.curve(index).map(({ ghz, db }) => [across(ghz), (db - floor) / (top - floor)]);
      sketch(context, points, x + 2, y + 3, inner - 4, inner - 5);
    } else if (held.has(index) && held.size < PORTS ** 2) context.fillRect(x + inner / 2 - 1, y + inner / 2 - 1, 2, 2);
  });
  const frame = (index, strokeStyle, lineWidth, inset) => {
    const [x, y] = corner(index);
    Object.assign(context, { strokeStyle, lineWidth }).strokeRect(x + inset, y + inset, inner - 2 * inset, inner - 2 * inset);
  };
  for (const index of limited) frame(index, failed.has(index) ? RED : "#2fb464", failed.has(index) ? 4 : 1.5, failed.has(index) ? 1 : 0.5);
  frame(view.parameter, INK, 2, -2);

  context.fillStyle = MUTED;
  for (let port = 0; port < PORTS; port += Math.ceil(20 / cell)) {
    context.fillText(port + 1, margin + (port + 0.5) * cell, margin - 9);
    context.fillText(port + 1, margin - 11, margin + (port + 0.5) * cell);
  }
  context.fillText("from port", margin + side / 2, 8);
  context.rotate(-Math.PI / 2);
  context.fillText("to port", -margin - side / 2, 6);

  const key = [
    limited.size && "Green frame: within its limit. Thick red frame: outside.", !sketched && held.size < PORTS ** 2 && "Dot: its curve is here.",
    sketched && `A small curve is the level over frequency, from ${floor} to ${top} dB. One that stays near the bottom is not drawn.`,
    digest.screened && "Slash: not measured.",
  ].filter(Boolean).join(" ");
  showScale("matrix-scale", ...(mode === "difference" ? ["0", `${figure(high, 2)} in |S|`] : [`≤ ${low} dB`, `${high} dB`]), key);
  const describe = (index) => !known(index) ? `${parameterName(index)} was not measured.` : [
    `${parameterName(index)}: ${digest.lowest[index].toFixed(2)} to ${digest.highest[index].toFixed(2)} dB`,
    failed.has(index) && "outside its limit", !held.has(index) && "Its curve is only in the result file.",
  ].filter(Boolean).join("\n");
  Object.assign(matrix, { cell, describe });
}

// A filled curve from points whose coordinates run from 0 to 1. It takes the highest point of every two pixels,
// and leaves out a curve that only grazes the bottom: at this size, noise and stray tips look like dirt.
function sketch(context, points, x, y, width, height) {
  const columns = Math.max(Math.round(width / 2), 1), peaks = new Map();
  for (const [along, up] of points) {
    const column = Math.round(along * columns);
    peaks.set(column, Math.max(peaks.get(column) ?? 0, Math.min(up, 1)));
  }
  if (span(peaks.values())[1] < 0.2) return;
  if (peaks.size === 1) peaks.set(columns, peaks.get(0));
  const line = [...peaks].map(([column, up]) => `${x + (width * column) / columns} ${y + height * (1 - up)}`).join("L");
  context.globalAlpha = 0.13;
  context.fill(new Path2D(`M${line}V${y + height}H${x}z`));
  Object.assign(context, { globalAlpha: 1, lineWidth: 1.4, lineJoin: "round" }).stroke(new Path2D(`M${line}`));
}

function setUpMatrix() {
  fillSelect("overview", [["highest", "highest level"], ["lowest", "lowest level"], ["difference", "difference from a passing site"]]);
  rememberedControl("overview", drawSitePlots);
  const find = (...at) => {
    const [column, row] = at.map((value) => Math.floor((value - matrix.margin) / matrix.cell));
    return Math.min(column, row) >= 0 && Math.max(column, row) < PORTS ? row * PORTS + column : null;
  };
  pointable(byId("matrix"), find, (index) => matrix.describe(index), selectParameter);
}
