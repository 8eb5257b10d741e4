// Tie the table, the network and the pair together.

let selected = null;

function select(pair) {
  selected = pair;
  table.select(pair);
  network.select(pair);
  if (pair) showPair(pair);
  else {
    showMessage(whole.pairs.some((each) => each.significant) ? "No pair passes these filters." : data.emptyNote);
    showEstimates(null);
  }
  showVerdicts();
}

function refresh() {
  table.update();
  network.draw();
  select(table.rows.includes(selected) ? selected : (table.rows[0] ?? null));
}

function selectEdge(edge) {
  const pair = pairByKey.get(keyOf(edge));
  if (pair) return select(pair);
  select(null);
  network.select(edge);
  const why = data.whole ? " is neither a connection nor a near miss of the whole recording" : "";
  showMessage(`${edge.source} → ${edge.target}${why}.`);
  showEstimates(edge);
}

function selectUnit(unit) {
  byId("unit").value = byId("unit").value === unit ? "" : unit;
  refresh();
}

function step(by) {
  const row = Math.min(Math.max(table.rows.indexOf(selected) + by, 0), table.rows.length - 1);
  if (row >= 0) select(table.rows[row]);
}

// A pair stays in the table until a filter changes, so that a slip can be undone.
function judge(verdict) {
  if (!selected) return;
  const key = keyOf(selected);
  const redraw = (verdicts.of(key) === "rejected") !== (verdict === "rejected");
  verdicts.set(key, verdict);
  table.draw();
  showVerdicts();
  // After a pause, since a large network would hold up the next key.
  clearTimeout(judge.waiting);
  judge.stale ||= redraw;
  judge.waiting = setTimeout(() => {
    if (judge.stale) network.draw();
    judge.stale = false;
  }, 600);
}

function showVerdicts() {
  const given = verdicts.all().map(([, verdict]) => verdict);
  const count = (verdict) => `${given.filter((each) => each === verdict).length} ${verdict}`;
  const warning = verdicts.unsaved ? ". This browser will not keep them: download before you close" : "";
  byId("tally").textContent = `${count("accepted")}, ${count("rejected")}${warning}`;
  const verdict = selected && verdicts.of(keyOf(selected));
  byId("accept").ariaPressed = String(verdict === "accepted");
  byId("reject").ariaPressed = String(verdict === "rejected");
  byId("download").disabled = !given.length && !verdicts.fromFile.size;
}

function showHeader() {
  byId("session").textContent = data.session;
  byId("simulated").hidden = !data.simulated;
  const found = whole.summary;
  if (!found || found.reason) return;
  const connections = whole.pairs.filter((pair) => pair.significant).length;
  byId("summary").textContent = [
    `${counted(connections, "connection")} among ${counted(found.units, "unit")} at q ≤ ${data.alpha}`,
    found.suspects > 0 && counted(found.suspects, "suspect"),
    found.jittered !== null && `${found.jittered} after jitter`,
    found.confirmed_pct !== null && `${found.confirmed_pct.toFixed(0)}% confirmed between halves`,
  ].filter(Boolean).join("  ·  ");
}

const KEYS = new Map([
  ["arrowdown", () => step(1)],
  ["arrowright", () => step(1)],
  ["arrowup", () => step(-1)],
  ["arrowleft", () => step(-1)],
  ["a", () => judge("accepted")],
  ["r", () => judge("rejected")],
  ["u", () => judge("")],
]);

document.onkeydown = (event) => {
  const key = event.key.toLowerCase();
  if (event.target.matches("input")) {
    if (key === "enter" || key === "escape") event.target.blur();
  } else if (KEYS.has(key) && !(event.ctrlKey || event.metaKey || event.altKey)) {
    event.preventDefault();
    KEYS.get(key)();
  }
};
byId("accept").onclick = KEYS.get("a");
byId("reject").onclick = KEYS.get("r");
byId("undo").onclick = KEYS.get("u");
byId("download").onclick = () => verdicts.download();
byId("view").onchange = byId("condition").onchange = () => network.draw();
window.onresize = () => {
  table.draw();
  network.draw();
  if (selected) showPair(selected);
};

verdicts.load();
showHeader();
byId("filters").hidden = byId("scroller").hidden = !whole.pairs.length;
table.start(select, refresh);
table.update();
network.start(selectEdge, selectUnit);
select(table.rows[0] ?? null);
document.body.dataset.ready = "true";
