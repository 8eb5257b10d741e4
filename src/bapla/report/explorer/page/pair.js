// All that is known of the selected pair.

const estimatesByKey = new Map();
for (const fit of fits) {
  for (const edge of fit.edges) {
    if (!estimatesByKey.has(keyOf(edge))) estimatesByKey.set(keyOf(edge), []);
    estimatesByKey.get(keyOf(edge)).push([fit, edge]);
  }
}

const REASONS = {
  stimulus: "the units' responses to the events explain it",
  volley: "it shows only when other units fire too, as after a pulse",
  periodic: "its peak recurs with a cycle, such as that of the mains",
  clock: "the clocks of the two probes differ",
};

const MARGIN = { l: 48, r: 12, t: 22, b: 62 };
const ROW_GAP = 44; // pixels, for ticks above and a title below

// Each panel's fraction of the width and of the height.
function panels(height) {
  const gap = ROW_GAP / (height - MARGIN.t - MARGIN.b);
  const small = 0.21 * (1 - 3 * gap);
  const rows = [2, 0, 1].map((row) => [row * (small + gap), row * (small + gap) + small]);
  const sides = rows.flatMap((row) => [[[0, 0.45], row], [[0.55, 1], row]]);
  return [[[0, 1], [3 * (small + gap), 1]], ...sides];
}

function onPanel(index, trace) {
  return { ...trace, xaxis: `x${index + 1}`, yaxis: `y${index + 1}` };
}

function steps(x, y, color) {
  return { x, y, mode: "lines", line: { shape: "hvh", width: 0 }, fill: "tozeroy", fillcolor: color, showlegend: false };
}

function correlogramTraces(pair) {
  // The central bin can be a sample narrower than the others.
  const evened = (values) => values.map((value, bin) => (value * whole.widths[0]) / whole.widths[bin]);
  const fitted = pair.background.map((value, bin) => Math.max(value + pair.effect[bin], 0));
  const curve = (name, values, color) => ({ name, x: whole.lags, y: evened(values), mode: "lines", line: { color, width: 1.6 } });
  return [
    { ...steps(whole.lags, evened(pair.counts), "#c4c4c4"), name: "Observed", showlegend: true },
    curve("With the connection", fitted, SIGN_COLORS[pair.sign]),
    curve("Baseline", pair.background, "#1a1a1a"),
  ];
}

function autocorrelogramTrace(unit) {
  const { auto, region } = whole.units[unit];
  const counts = [...auto].reverse().concat(auto);
  return steps(counts.map((_, bin) => bin - auto.length + 0.5), counts, regionColors.get(region));
}

function intervalTrace([values, lows, highs], color, mode) {
  const scaled = (other) => values.map((value, index) => (value === null ? null : 100 * Math.abs(other[index] - value)));
  return {
    x: [...values.keys()],
    y: values.map((value) => (value === null ? null : 100 * value)),
    error_y: { array: scaled(highs), arrayminus: scaled(lows), color, thickness: 1, width: 0 },
    mode,
    marker: { color, size: 6 },
    line: { color, width: 1.2 },
    showlegend: false,
  };
}

function rateTrace(rates, dash) {
  return { x: whole.times, y: rates, mode: "lines", line: { color: "#1a1a1a", width: 1.2, dash }, showlegend: false };
}

// The widest intervals, from a handful of spikes, would flatten the rest.
function rangeOf([values, lows, highs], overall) {
  const widths = values.map((value, index) => (value === null ? Infinity : highs[index] - lows[index]));
  const limit = 4 * Math.min(...widths);
  const ends = [0, overall, ...widths.flatMap((width, index) => (width <= limit ? [lows[index], highs[index]] : []))];
  const [low, high] = [100 * Math.min(...ends), 100 * Math.max(...ends)];
  return [low - 0.08 * (high - low), high + 0.08 * (high - low)];
}

function drawPlots(pair) {
  const color = SIGN_COLORS[pair.sign];
  const traces = [
    ...correlogramTraces(pair).map((trace) => onPanel(0, trace)),
    onPanel(1, autocorrelogramTrace(pair.source)),
    onPanel(2, autocorrelogramTrace(pair.target)),
    onPanel(3, intervalTrace(pair.byCondition, color, "markers")),
    onPanel(4, intervalTrace(pair.byInterval, color, "lines+markers")),
    onPanel(5, { ...intervalTrace(pair.byTime, color, "lines+markers"), x: whole.times }),
    onPanel(6, rateTrace(pair.byTime[3], "solid")),
    onPanel(6, rateTrace(pair.byTime[4], "dot")),
  ];
  const own = (role, unit) => `${role}'s autocorrelogram (${whole.units[unit].rate.toFixed(1)} Hz)`;
  const titles = [
    "Target after source",
    own("Source", pair.source),
    own("Target", pair.target),
    "Transmission (%) by condition",
    "Transmission (%) by interval",
    "Transmission (%) over time",
    "Rates (Hz); the target's is dotted",
  ];
  const unmeasured = pair.significant ? "" : "Measured only for connections";
  const lacking = ["", "", "", unmeasured || (whole.conditions.length ? "" : "No epochs or events"), unmeasured, unmeasured, unmeasured];
  const categories = (names, shift) => ({
    tickvals: names.map((_, index) => index + shift),
    ticktext: names.map((name) => plotText(String(name).replace(/^(.{15}).{2,}/u, "$1…"))),
    range: [-0.5, Math.max(names.length, 1) - 0.5],
  });
  const across = [
    { ticksuffix: " ms", zeroline: true },
    { ticksuffix: " ms", dtick: 25 },
    { ticksuffix: " ms", dtick: 25 },
    { ...categories(whole.conditions, 0), tickangle: whole.conditions.length > 2 ? -30 : 0 },
    { ...categories(whole.intervals, -0.5), title: { text: "Source's last interval (ms)", standoff: 4, font: PLOT_FONT } },
    { ticksuffix: " s", nticks: 5, matches: "x7" },
    { ticksuffix: " s", nticks: 5 },
  ];
  const counts = { rangemode: "tozero" };
  const estimates = [pair.byCondition, pair.byInterval, pair.byTime].map((own) => ({
    range: rangeOf(own, pair.transmission),
    zeroline: true,
  }));
  const up = [{ ...counts, title: { text: "Spike pairs", standoff: 4, font: PLOT_FONT } }, counts, counts, ...estimates, counts];
  const layout = {
    font: PLOT_FONT,
    ...sizeOf("plots"),
    margin: MARGIN,
    legend: { orientation: "h", x: 1, xanchor: "right", y: 1, yanchor: "bottom", traceorder: "normal" },
    annotations: [],
    shapes: [],
  };
  const axis = { showgrid: false, showline: true, zeroline: false, zerolinecolor: "#b0b0b0", ticks: "outside", ticklen: 3 };
  panels(layout.height).forEach(([x, y], index) => {
    const n = index ? index + 1 : "";
    layout[`xaxis${n}`] = { ...axis, domain: x, anchor: `y${n}`, ...across[index] };
    layout[`yaxis${n}`] = { ...axis, domain: y, anchor: `x${n}`, nticks: index ? 4 : 5, ...up[index] };
    const place = { xref: "paper", yref: "paper", x: x[0], y: y[1], xanchor: "left", yanchor: "bottom" };
    layout.annotations.push({ ...place, text: titles[index], showarrow: false });
    if (lacking[index]) {
      layout[`xaxis${n}`].visible = layout[`yaxis${n}`].visible = false;
      layout.annotations.push({ ...place, yanchor: "top", text: lacking[index], font: { color: "#777" }, showarrow: false });
    } else if (index > 2 && index < 6) {
      const level = { yref: `y${n}`, y0: 100 * pair.transmission, y1: 100 * pair.transmission };
      layout.shapes.push({ type: "line", xref: "paper", x0: x[0], x1: x[1], ...level, line: { width: 1, dash: "dot" } });
    }
  });
  Plotly.react("plots", traces, layout, { staticPlot: true });
}

function showEstimates(edge) {
  const found = (edge && estimatesByKey.get(keyOf(edge))) ?? [];
  const row = (tag, cells) => {
    const line = element("tr");
    line.append(...cells.map((text, index) => element(tag, text, index > 1 ? "number" : "")));
    return line;
  };
  const listing = element("table");
  listing.append(
    row("th", ["Model of trials", "Condition", "Estimate", "Interval", "q", "Jitter q", "Beyond jitter"]),
    ...found.map(([fit, own]) => {
      const interval = own.ci_low === null ? "" : `${fixed(own.ci_low, 2)} to ${fixed(own.ci_high, 2)}`;
      const jitter = [chance(own.jitter_q_value), own.beyond_jitter ? "yes" : "no"];
      return row("td", [fit.model, `${fit.event}, ${fit.group}`, fixed(own.estimate, 2), interval, chance(own.q_value), ...jitter]);
    }),
  );
  const none = element("p", "No model of the trials draws this pair.", "faint");
  byId("estimates").replaceChildren(...(found.length ? [listing] : edge && fits.length ? [none] : []));
}

function showMessage(text) {
  byId("message").textContent = text;
  byId("message").hidden = !text;
  byId("pair").hidden = byId("help").hidden = Boolean(text);
}

function showPair(pair) {
  showMessage("");
  showEstimates(pair);
  byId("pair-title").textContent = `${pair.source} → ${pair.target} (${regionsOf(pair)})`;
  const kind = pair.significant ? pair.sign : `${pair.suspect ? "suspect" : "near miss"}, ${pair.sign}`;
  byId("pair-numbers").textContent = [
    `${kind[0].toUpperCase()}${kind.slice(1)}: ${percent(pair.transmission)}% ` +
      `(${percent(pair.transmission_low)} to ${percent(pair.transmission_high)}) at ${fixed(pair.latency_ms, 1)} ms`,
    `q = ${chance(pair.q_value)}`,
    ...(pair.distance_um === null ? [] : [`${fixed(pair.distance_um, 0)} µm apart`]),
  ].join("  ·  ");
  byId("pair-flags").textContent = [
    pair.artefact && (pair.artefact in REASONS ? `Not a connection: ${REASONS[pair.artefact]}.` : `Possible sorting artefact: ${pair.artefact}.`),
    pair.note && `It lies ${pair.note}.`,
    pair.differs.length && `Differs: ${pair.differs.map((names) => names.join(" vs ")).join("; ")}.`,
  ].filter(Boolean).join(" ");
  drawPlots(pair);
}
