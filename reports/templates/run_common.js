// What every part of the page uses. Users' text enters the page only as text nodes, or through plain().
const byId = (id) => document.getElementById(id);
const INK = "#1c2430", MUTED = "#5b6675", GREY = "#9aa5b3", RED = "#cf3226", AMBER = "#c77700";
const VERDICTS = ["open", ...DATA.verdicts];

function element(tag, properties, ...children) {
  const made = Object.assign(document.createElement(tag), properties);
  made.append(...children);
  return made;
}

function typed(text, Type) {
  const letters = atob(text), bytes = new Uint8Array(letters.length);
  for (let i = 0; i < letters.length; i++) bytes[i] = letters.charCodeAt(i);
  return new Type(bytes.buffer);
}

const GHZ = typed(DATA.ghz, Float64Array);
const frequencyAxis = (title = "Frequency (GHz)") => ({ title: { text: title }, type: DATA.logarithmic ? "log" : "linear" });
const figure = (value, digits = 3) => (value == null ? "not known" : String(Number(value.toPrecision(digits))));
const verdictName = (verdict) => (verdict === "open" ? "not measured" : verdict);
const verdictMark = (verdict) => element("span", { className: `mark ${verdict}-mark` });
const tableRow = (cells) => element("tr", {}, ...cells.map((cell) => element("td", {}, cell ?? "")));

// On a narrow screen a row becomes a card, in which each cell carries its column's head.
function fillTable(id, heads, rows, classes = {}) {
  const text = (i) => (classes[i]?.includes("text") ? "text" : "");
  byId(id).tHead.replaceChildren(element("tr", {}, ...heads.map((head, i) => element("th", { className: text(i) }, head))));
  for (const row of rows) [...row.cells].forEach((cell, i) => {
    cell.className = classes[i] ?? "";
    if (i) cell.dataset.label = heads[i];
  });
  byId(id).tBodies[0].replaceChildren(...rows);
}

// The first `odd` rows stand in the open however many they are, so that no failure is hidden. A button shows the rest.
function foldRows(button, rows, odd, usual) {
  const folded = rows.length > Math.max(odd, usual) + 1 ? rows.slice(Math.max(odd, usual)) : [];
  for (const row of folded) row.hidden = true;
  const onclick = () => [button, ...folded].forEach((each) => (each.hidden = each === button));
  Object.assign(button, { hidden: !folded.length, textContent: `Show ${folded.length} more that pass`, onclick });
}

// Smaller type than on other pages, since several plots share a row.
const chart = (id, traces, layout) => plot(id, traces, { font: { family: "system-ui, 'Segoe UI', sans-serif", size: 11.5, color: INK }, ...layout });

function fillSelect(id, options) {
  byId(id).replaceChildren(...options.map(([value, text]) => new Option(text, value)));
}

function span(values) {
  let low = Infinity, high = -Infinity;
  for (const value of values) if (Number.isFinite(value)) [low, high] = [Math.min(low, value), Math.max(high, value)];
  return [low, high];
}

// The address holds the reader's choices, so that they outlast a reload.
const choices = new URLSearchParams(location.hash.slice(1));

function remember(name, value) {
  choices.set(name, value);
  history.replaceState(null, "", `#${choices}`);
}

function rememberedControl(id, redraw) {
  const control = byId(id), kept = choices.get(id), box = control.type === "checkbox";
  if (kept !== null && box) control.checked = kept === "true";
  else if (kept !== null && (!control.options || [...control.options].some((each) => each.value === kept))) control.value = kept;
  control.addEventListener("input", () => {
    remember(id, box ? control.checked : control.value);
    redraw();
  });
}

const RAMP = [[244, 247, 251], [190, 216, 238], [98, 162, 210], [24, 98, 166], [10, 44, 92]];

function shade(fraction) {
  const at = Math.min(Math.max(fraction || 0, 0), 1) * (RAMP.length - 1), i = Math.min(Math.floor(at), RAMP.length - 2);
  return `rgb(${RAMP[i].map((value, k) => Math.round(value + (RAMP[i + 1][k] - value) * (at - i)))})`;
}

function shaded(fraction) {
  if (Number.isNaN(fraction)) return { fill: "#e6eaf0", ink: MUTED };
  return { fill: shade(0.1 + 0.9 * Math.max(fraction, 0)), ink: fraction > 0.45 ? "#fff" : INK };
}

function showScale(id, low, high, note = "") {
  const ramp = element("i");
  ramp.style.background = `linear-gradient(to right, ${RAMP.map((color) => `rgb(${color})`)})`;
  byId(id).replaceChildren(low, ramp, high, element("span", {}, note));
}

// A drawing context in CSS pixels, sharp on any screen.
function surface(canvas, height) {
  const ratio = devicePixelRatio;
  canvas.style.height = `${height}px`;
  [canvas.width, canvas.height] = [canvas.clientWidth * ratio, height * ratio];
  const context = canvas.getContext("2d");
  context.scale(ratio, ratio);
  return Object.assign(context, { textAlign: "center", textBaseline: "middle", font: "11px system-ui, sans-serif" });
}

// `find(x, y)` gives what lies under the pointer, or null.
function pointable(canvas, find, describe, choose) {
  const tip = byId("tip");
  canvas.addEventListener("mousemove", (event) => {
    const found = find(event.offsetX, event.offsetY);
    tip.hidden = found === null;
    if (found === null) return;
    tip.textContent = describe(found);
    tip.style.left = `${Math.max(Math.min(event.clientX + 14, innerWidth - tip.offsetWidth - 8), 0)}px`;
    tip.style.top = `${event.clientY + 16}px`;
  });
  canvas.addEventListener("mouseleave", () => (tip.hidden = true));
  canvas.addEventListener("click", (event) => {
    const found = find(event.offsetX, event.offsetY);
    if (found !== null) choose(found);
  });
}

// A site is known by its place in these columns, which is the order of measuring.
const SITES = {
  id: typed(DATA.map.id, Uint32Array), die: typed(DATA.map.die, Uint32Array),
  layer: typed(DATA.map.layer, Uint32Array), verdict: typed(DATA.map.verdict, Uint8Array),
};
const rowOf = (site) => DATA.sites[SITES.id[site]];
const verdictOf = (site) => VERDICTS[SITES.verdict[site]];
const nameOf = (site) => rowOf(site)?.name ?? `number ${site + 1} in summary.csv`;
const view = { site: 0, parameter: null, test: 0, only: choices.get("only") || "" };
