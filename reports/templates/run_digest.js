// Reading a site's digest. digest.py, curves.py and traces.py describe the bytes.
const PORTS = DATA.ports, CODES = DATA.codes;
const levelOf = (code) => CODES.levelFloor + code * CODES.levelStep;
const digests = new Map();

function parameterName(index) {
  return `S${Math.floor(index / PORTS) + 1}${PORTS > 9 ? "_" : ""}${(index % PORTS) + 1}`;
}

function digestOf(id) {
  const holder = byId(`digest-${id}`);
  if (!holder) return null;
  if (digests.size > 4) digests.clear();
  if (!digests.has(id)) digests.set(id, { ...readDigest(new DataView(typed(holder.textContent, Uint8Array).buffer)), screened: Boolean(DATA.sites[id].screenedWith) });
  return digests.get(id);
}

function readDigest(bytes) {
  let at = 1;
  const next = (type, size) => () => bytes[`get${type}`]((at += size) - size, true);
  const [u8, u16, u32, f32] = [next("Uint8", 1), next("Uint16", 2), next("Uint32", 4), next("Float32", 4)];
  const many = (length, read) => Array.from({ length }, read);
  const [whole, hasFlags, bands, count] = [u8(), u8(), u16(), u32()];
  const [lowest, highest] = many(2, () => many(PORTS ** 2, () => levelOf(u16())));
  const margins = DATA.limits.map((limit) => ({ limit, db: f32(), point: u32() }));
  const [passivity, reciprocity] = many(2, () => many(bands, f32));
  const bits = hasFlags ? many(Math.ceil(GHZ.length / 8), u8) : [];
  const flagged = many(GHZ.length, (_, point) => Boolean((bits[point >> 3] >> (point & 7)) & 1));
  const places = new Map(), size = whole ? 5 : 8;
  for (let i = 0; i < count; i++) {
    const [index, length] = [u16(), u16()];
    places.set(index, { start: at, length });
    at += length * size;
  }
  const traces = new Map();
  while (at < bytes.byteLength) {
    const [number, length] = [u32(), u32()];
    traces.set(number, { start: at, length });
    at += length * 8;
  }

  function trace(number) {
    if (!traces.has(number)) return null;
    at = traces.get(number).start;
    return many(traces.get(number).length, () => [GHZ[u32()], f32()]);
  }

  function curve(index) {
    if (!places.has(index)) return null;
    const { start, length } = places.get(index);
    let point = whole ? -1 : 0;
    const points = many(length, (_, i) => {
      const at = start + i * size, code = bytes.getUint8(at + 4), join = whole ? 3 : bytes.getInt8(at + 7);
      point += whole ? 1 : bytes.getUint16(at + 5, true);
      const uncertainty = 10 ** ((CODES.uncertaintyFloor + code * CODES.uncertaintyStep) / 20);
      return {
        point, ghz: GHZ[point], flagged: flagged[point], db: levelOf(bytes.getUint16(at, true)),
        degrees: (bytes.getUint16(at + 2, true) * 360) / 65536,
        uncertainty: code === 255 ? null : code === 254 ? Infinity : uncertainty,
        turns: join >> 2, joinsPhase: Boolean(join & 1), joinsChart: Boolean(join & 2),
      };
    });
    return points;
  }
  return { whole, lowest, highest, margins, passivity, reciprocity, flagged, parameters: [...places.keys()], curve, trace };
}

// Runs of points that may be joined. Where points are left out, the line between two is filled in
// at the sweep's own frequencies, so that it follows the turning of the phase.
function strokes(points, joins) {
  const found = [[]];
  points.forEach((from, i) => {
    const to = points[i + 1];
    found.at(-1).push(from);
    if (!to) return;
    if (!from[joins]) return found.push([]);
    const turn = to.degrees - from.degrees + 360 * from.turns, gap = to.point - from.point;
    const steps = Math.min(gap, Math.ceil(Math.max(Math.abs(turn) / 4, Math.abs(to.db - from.db) * 2)));
    for (let step = 1; step < steps; step++) {
      const ghz = GHZ[from.point + Math.round((gap * step) / steps)], part = (ghz - from.ghz) / (to.ghz - from.ghz);
      const uncertainty = from.uncertainty === null || to.uncertainty === null ? null : Math.min(from.uncertainty, to.uncertainty);
      found.at(-1).push({ ghz, uncertainty, db: from.db + (to.db - from.db) * part, degrees: from.degrees + turn * part });
    }
  });
  return found;
}
