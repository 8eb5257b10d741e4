// The table of pairs. Only the rows in view exist, so thousands stay quick.

const ROW_HEIGHT = 22;
const byName = new Intl.Collator("en", { numeric: true }).compare;

// Heading, percentage of the width, the value to sort by and, for a number, its text.
const COLUMNS = [
  ["Source", 10, (pair) => pair.source],
  ["Target", 10, (pair) => pair.target],
  ["Region", 14, regionsOf],
  ["Sign", 12.5, (pair) => pair.sign],
  ["Strength %", 15, (pair) => Math.abs(pair.transmission), (pair) => percent(pair.transmission)],
  ["ms", 6, (pair) => pair.latency_ms, (pair) => fixed(pair.latency_ms, 1)],
  ["q", 9, (pair) => pair.q_value, (pair) => chance(pair.q_value)],
  ["µm", 8, (pair) => pair.distance_um, (pair) => fixed(pair.distance_um, 0)],
  ["Flags", 14, (pair) => flagsOf(pair).join(", ")],
  ["Verdict", 12, (pair) => verdicts.of(keyOf(pair))],
];

const table = {
  rows: [],
  sortedBy: COLUMNS.findIndex(([heading]) => heading === "q"),
  direction: 1,
  selected: null,

  start(onSelect, onChange) {
    const total = COLUMNS.reduce((sum, [, width]) => sum + width, 0);
    COLUMNS.forEach(([heading, width, , text], index) => {
      const cell = element("th", heading, text ? "number" : "");
      cell.style.width = `${(100 * width) / total}%`;
      cell.title = { ms: "Latency", "µm": "Distance", "Strength %": "Transmission" }[heading] ?? "";
      cell.onclick = () => {
        this.direction = index === this.sortedBy ? -this.direction : 1;
        this.sortedBy = index;
        onChange();
      };
      byId("pairs").tHead.rows[0].append(cell);
    });
    const regions = new Set(Object.values(whole.units).map((unit) => unit.region));
    byId("region").append(...[...regions].sort(byName).map((region) => new Option(region, region)));
    byId("filters").oninput = onChange;
    byId("scroller").onscroll = () => this.draw();
    this.onSelect = onSelect;
  },

  passes(pair) {
    const chosen = (id) => byId(id).value.trim();
    const among = (id, values) => !chosen(id) || values.includes(chosen(id));
    const atMost = (id, value) => !chosen(id) || (value !== null && value <= Number(chosen(id)));
    const flags = flagsOf(pair);
    return (
      among("show", [pair.significant ? "connections" : pair.suspect ? "suspect" : "near"]) &&
      among("region", [regionOf(pair.source).trim(), regionOf(pair.target).trim()]) &&
      among("sign", [pair.sign]) &&
      among("flag", flags.length ? [...flags, pair.artefact && "artefact"] : ["none"]) &&
      among("verdict", [verdicts.of(keyOf(pair)) || "open"]) &&
      among("unit", [pair.source, pair.target]) &&
      100 * Math.abs(pair.transmission) >= Number(chosen("strength")) &&
      atMost("q", pair.q_value) &&
      atMost("distance", pair.distance_um)
    );
  },

  update() {
    const [, , value, isNumber] = COLUMNS[this.sortedBy];
    const order = ([a], [b]) => (a === null) - (b === null) || this.direction * (isNumber ? a - b : byName(a, b));
    const rows = whole.pairs.filter((pair) => this.passes(pair));
    this.rows = rows.map((pair) => [value(pair), pair]).sort(order).map(([, pair]) => pair);
    [...byId("pairs").tHead.rows[0].cells].forEach((cell, index) => {
      cell.ariaSort = index !== this.sortedBy ? null : this.direction > 0 ? "ascending" : "descending";
    });
    byId("count").textContent = counted(rows.length, "pair");
    this.draw();
  },

  select(pair) {
    this.selected = pair;
    const scroller = byId("scroller");
    const top = this.rows.indexOf(pair) * ROW_HEIGHT;
    const lowest = top + 2 * ROW_HEIGHT - scroller.clientHeight;
    if (top >= 0) scroller.scrollTop = Math.min(top, Math.max(scroller.scrollTop, lowest));
    this.draw();
  },

  draw() {
    const scroller = byId("scroller");
    const inView = Math.ceil(scroller.clientHeight / ROW_HEIGHT) + 6;
    const first = Math.max(Math.min(Math.floor(scroller.scrollTop / ROW_HEIGHT) - 3, this.rows.length - inView), 0);
    const shown = this.rows.slice(first, first + inView);
    const gap = (count) => Object.assign(element("tr"), { style: `height: ${count * ROW_HEIGHT}px`, ariaHidden: "true" });
    const below = this.rows.length - first - shown.length;
    byId("pairs").tBodies[0].replaceChildren(gap(first), ...shown.map((pair) => this.row(pair)), gap(below));
  },

  row(pair) {
    const row = element("tr", "", `${pair.significant ? "" : "near"} ${verdicts.of(keyOf(pair))}`);
    row.dataset.pair = keyOf(pair);
    row.ariaSelected = String(pair === this.selected);
    row.onclick = () => this.onSelect(pair);
    for (const [heading, , value, text] of COLUMNS) {
      const cell = element("td", (text ?? value)(pair), text ? "number" : heading === "Sign" ? pair.sign : "");
      cell.title = cell.textContent;
      row.append(cell);
    }
    return row;
  },
};
