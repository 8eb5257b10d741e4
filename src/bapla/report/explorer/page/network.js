// The region-coloured network: the table's pairs, or one model's edges in one condition.

const network = {
  places: new Map(),
  edges: [],

  start(onEdge, onUnit) {
    const views = [...new Set(fits.map((fit) => fit.model))].map((model) => new Option(`Trials: ${model}`, model));
    byId("view").append(...(data.whole ? [new Option("Whole recording", "")] : []), ...views);
    const conditions = fits.filter((fit) => fit.model === fits[0].model);
    byId("condition").append(...conditions.map((fit, index) => new Option(`${fit.event}, ${fit.group}`, index)));
    this.draw();
    byId("network").on("plotly_relayouting", () => (byId("highlight").style.visibility = "hidden"));
    byId("network").on("plotly_relayout", () => this.highlight());
    byId("network").on("plotly_click", ({ points: [{ customdata }] }) => {
      if (typeof customdata === "number") onEdge(this.edges[customdata]);
      else onUnit(customdata);
    });
  },

  fit() {
    return fits.filter((fit) => fit.model === byId("view").value)[byId("condition").value];
  },

  // From the source to the target, a little to the right so that a reciprocal pair shows both.
  line(edge) {
    const [a, b] = [this.places.get(edge.source), this.places.get(edge.target)];
    const [dx, dy] = [b.x - a.x, b.y - a.y];
    const aside = 0.07 / Math.hypot(dx, dy);
    const at = (fraction) => [a.x + fraction * dx + aside * dy, a.y + fraction * dy - aside * dx];
    return { from: at(0), to: at(1), head: at(0.62), angle: (Math.atan2(dx, dy) * 180) / Math.PI };
  },

  draw() {
    const fit = this.fit();
    const nodes = fit ? data.trials.nodes : whole.nodes;
    this.places = new Map(nodes.map((node) => [node.unit, node]));
    this.edges = (fit?.edges ?? table.rows).filter((edge) => this.holds(edge));
    byId("condition-label").hidden = !fit;
    const stands = (edge) => edge.significant && (!fit || edge.beyond_jitter);
    byId("network-note").textContent = fit
      ? `${counted(fit.edges.length, "edge")}, pale but for ${fit.edges.filter(stands).length} significant and beyond jitter`
      : "Click an arrow, or a unit";
    const size = Math.min(Math.max(130 / Math.sqrt(nodes.length), 3.5), 14);
    const faint = (edge) => !stands(edge) || verdicts.of(keyOf(edge)) === "rejected";
    const traces = [true, false].flatMap((pale) =>
      Object.keys(SIGN_COLORS).flatMap((sign) => {
        const rows = [...this.edges.keys()].filter((row) => this.edges[row].sign === sign && faint(this.edges[row]) === pale);
        return this.arrows(rows, SIGN_COLORS[sign], pale ? 0.25 : 0.8, size);
      }),
    );
    traces.push({
      x: nodes.map((node) => node.x),
      y: nodes.map((node) => node.y),
      customdata: nodes.map((node) => node.unit),
      hovertext: nodes.map((node) => plotText(`Unit ${node.unit}, ${node.region}`)),
      hoverinfo: "text",
      mode: "markers",
      marker: { size, color: nodes.map((node) => regionColors.get(node.region)), line: { width: 0.6, color: "#1a1a1a" } },
    });
    const { shapes, labels, x, y } = this.regions(nodes);
    const axis = (range) => ({ visible: false, range });
    const layout = {
      xaxis: axis(x),
      yaxis: { ...axis(y), scaleanchor: "x" },
      shapes,
      annotations: labels,
      ...sizeOf("network"),
      margin: { l: 0, r: 0, t: 0, b: 0 },
      font: PLOT_FONT,
      showlegend: false,
      dragmode: "pan",
      hovermode: "closest",
      uirevision: fit ? "trials" : "whole",
    };
    const config = { scrollZoom: true, displaylogo: false, showTips: false };
    config.modeBarButtons = [["zoomIn2d", "zoomOut2d", "resetScale2d", "toImage"]];
    Plotly.react("network", traces, layout, config).then(() => this.highlight());
  },

  holds(edge) {
    return Boolean(edge) && this.places.has(edge.source) && this.places.has(edge.target);
  },

  arrows(rows, color, opacity, size) {
    const lines = rows.map((row) => this.line(this.edges[row]));
    const along = (axis) => lines.flatMap((line) => [line.from[axis], line.to[axis], null]);
    const heads = {
      x: lines.map((line) => line.head[0]),
      y: lines.map((line) => line.head[1]),
      customdata: rows,
      hovertext: rows.map((row) => plotText(`${this.edges[row].source} → ${this.edges[row].target}`)),
      hoverinfo: "text",
      mode: "markers",
      marker: { symbol: "arrow", angle: lines.map((line) => line.angle), size: 0.6 * size + 1, color },
      opacity,
    };
    const line = { color, width: size > 6 ? 0.9 : 0.5 };
    return [{ x: along(0), y: along(1), mode: "lines", line, opacity, hoverinfo: "skip" }, heads];
  },

  // A tinted disc and a label for each region, and the ranges that hold them.
  regions(nodes) {
    const discs = [...new Set(nodes.map((node) => node.region))].map((region) => {
      const own = nodes.filter((node) => node.region === region);
      const [x, y] = ["x", "y"].map((axis) => own.reduce((sum, node) => sum + node[axis], 0) / own.length);
      return { region, x, y, radius: 0.6 + Math.max(...own.map((node) => Math.hypot(node.x - x, node.y - y))) };
    });
    const range = (axis) => {
      const ends = discs.flatMap((disc) => [disc[axis] - disc.radius, disc[axis] + disc.radius]);
      const [low, high] = [Math.min(-1, ...ends), Math.max(1, ...ends)];
      return [low - 0.02 * (high - low), high + 0.02 * (high - low)];
    };
    const shapes = discs.map(({ region, x, y, radius }) => ({
      ...{ type: "circle", x0: x - radius, x1: x + radius, y0: y - radius, y1: y + radius },
      ...{ fillcolor: regionColors.get(region), opacity: 0.14, line: { width: 0 }, layer: "below" },
    }));
    const labels = discs.map(({ region, x, y, radius }) => ({
      ...{ text: plotText(region), x: x + (x > 0 ? radius : -radius), y, font: { size: 13 } },
      ...{ xanchor: x > 0 ? "left" : "right", showarrow: false },
    }));
    return { shapes, labels, x: range("x"), y: range("y") };
  },

  // Where a point of the layout is, in pixels. The plot has no margins.
  onScreen([x, y]) {
    const { xaxis, yaxis, width, height } = byId("network").layout;
    const fraction = (value, [low, high]) => (value - low) / (high - low);
    return [width * fraction(x, xaxis.range), height * (1 - fraction(y, yaxis.range))];
  },

  // On a layer of its own, since Plotly would draw thousands of arrows again to move one.
  highlight() {
    const shown = this.holds(this.selected);
    byId("highlight").style.visibility = shown ? "visible" : "hidden";
    if (!shown) return;
    const { from, to } = this.line(this.selected);
    for (const path of byId("highlight").querySelectorAll(":scope > path")) {
      path.setAttribute("d", `M ${this.onScreen(from)} L ${this.onScreen(to)}`);
    }
  },

  select(edge) {
    this.selected = edge;
    this.highlight();
  },
};
