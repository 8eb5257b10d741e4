// The session's data, and what every part of the page uses.

const byId = (id) => document.getElementById(id);
const data = JSON.parse(byId("data").textContent);
const whole = data.whole ?? { pairs: [], units: {}, nodes: [], conditions: [] };
const fits = data.trials?.fits ?? [];

const SIGN_COLORS = { excitatory: "#b2182b", inhibitory: "#2166ac" };
const PLOT_FONT = { family: getComputedStyle(document.body).fontFamily, size: 11, color: "#1a1a1a" };

const keyOf = (pair) => `${pair.source},${pair.target}`;
const pairByKey = new Map(whole.pairs.map((pair) => [keyOf(pair), pair]));
const regionOf = (unit) => whole.units[unit].region;
const regionColors = new Map(data.colors);

// Names only ever reach the page as text. Plotly reads tags, so its labels are escaped.
function element(tag, text = "", className = "") {
  return Object.assign(document.createElement(tag), { textContent: text, className });
}

const sizeOf = (id) => ({ width: byId(id).clientWidth, height: byId(id).clientHeight });

function plotText(text) {
  return String(text).replaceAll("&", "&amp;").replaceAll("<", "&lt;").replaceAll(">", "&gt;");
}

function fixed(value, decimals) {
  return value === null ? "" : value.toFixed(decimals).replace("-", "−");
}

const percent = (value) => fixed(value === null ? null : 100 * value, 1);
const chance = (value) => (value === null ? "" : value < 0.001 ? value.toExponential(0) : value.toFixed(3));
const counted = (count, noun) => `${count.toLocaleString("en")} ${noun}${count === 1 ? "" : "s"}`;

function regionsOf(pair) {
  return [...new Set([regionOf(pair.source), regionOf(pair.target)])].join(" → ");
}

function flagsOf(pair) {
  return [pair.artefact, pair.note && "synchrony", pair.differs.length && "changes"].filter(Boolean);
}
