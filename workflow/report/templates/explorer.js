// The interactive regime map. Its data comes from explorer.py, with values in row-major order.
"use strict";
(() => {
  const [INK, MUTED] = ["#1f2933", "#5f6b76"];
  const MOST_NAMES = 40; // that can be told apart along one side
  const byId = (id) => document.getElementById(id);
  const { axes, kinds, regimes, statuses, values } = JSON.parse(byId("data").textContent);

  const decode = (name, Type) =>
    new Type(Uint8Array.from(atob(values[name]), (c) => c.charCodeAt(0)).buffer);
  const regime = decode("regime", Int8Array);
  const status = decode("status", Uint8Array);
  const paperWindow = decode("paper_window", Uint8Array);
  const count = decode("trapped_count", Int32Array);
  const attenuation = decode("trapped_attenuation", Float32Array);
  const index = decode("trapped_index", Float64Array);

  axes.reduceRight((stride, axis) => {
    axis.stride = stride;
    axis.at = axis.name === "polarization" ? 0 : axis.labels.length >> 1;
    return stride * axis.labels.length;
  }, 1);
  let [across, up] = axes;

  // Plotly reads its labels as HTML.
  const escaped = (text) => text.replace(/[&<>]/g, (c) => `&#${c.charCodeAt(0)};`);
  const valueAt = (axis, at) => `${axis.labels[at]} ${axis.unit}`.trim();
  const quantity = (axis) => axis.title.replace(` (${axis.unit})`, "");

  function element(tag, properties, ...children) {
    const made = Object.assign(document.createElement(tag), properties);
    made.append(...children);
    return made;
  }

  function describe(cell) {
    const lines = [`<b>${kinds[regime[cell]].name}</b>`];
    if (count[cell] > 0) {
      lines.push(
        `Trapped modes: ${count[cell]}`,
        `Attenuation: ${Number(attenuation[cell].toPrecision(3))} dB/km`,
        `Index: ${index[cell].toFixed(6)}`,
      );
    }
    if (regime[cell] < regimes) {
      lines.push(`Paper's rule of thumb: ${paperWindow[cell] ? "trapped" : "untrapped"}`);
    }
    if (status[cell]) lines.push(`Status: ${statuses[status[cell]]}`);
    return lines.join("<br>");
  }

  // The borders of the cells that lie inside, as line segments parted by nulls.
  function outline(inside) {
    const x = [], y = [];
    const isIn = (i, j) => Boolean(inside[j]?.[i]);
    const add = (i0, j0, i1, j1) => {
      x.push(across.edges[i0], across.edges[i1], null);
      y.push(up.edges[j0], up.edges[j1], null);
    };
    for (let j = 0; j <= up.labels.length; j++) {
      for (let i = 0; i <= across.labels.length; i++) {
        if (isIn(i, j) !== isIn(i - 1, j)) add(i, j, i, j + 1);
        if (isIn(i, j) !== isIn(i, j - 1)) add(i, j, i + 1, j);
      }
    }
    return { x, y };
  }

  // The same cells as rectangles to hatch, one for each run along a row.
  function runs(inside) {
    const x = [], y = [];
    inside.forEach((row, j) => {
      for (let start = row.indexOf(1); start >= 0; ) {
        const stop = [...row, 0].indexOf(0, start);
        x.push(...[start, stop, stop, start].map((i) => across.edges[i]), null);
        y.push(...[j, j, j + 1, j + 1].map((at) => up.edges[at]), null);
        start = row.indexOf(1, stop);
      }
    });
    return { x, y };
  }

  function ruler(axis, mostLabels, isReversed) {
    const ends = [axis.edges[0], axis.edges.at(-1)];
    const style = {
      title: { text: escaped(axis.title), standoff: 10 },
      type: axis.scale === "log" ? "log" : "linear",
      range: axis.scale === "log" ? ends.map(Math.log10) : isReversed ? ends.reverse() : ends,
      ticks: "outside",
      dtick: axis.scale === "log" && ends[1] / ends[0] < 2000 ? "D2" : undefined, // 1, 2, 5
      tickformat: "~g",
      minorloglabels: "complete",
      automargin: true,
      showline: true,
      mirror: true,
      linecolor: MUTED,
      showgrid: false,
      zeroline: false,
    };
    if (axis.scale !== "discrete") return style;
    const every = Math.ceil(axis.labels.length / mostLabels);
    const tickvals = axis.positions.filter((at) => at % every === 0);
    return { ...style, tickvals, ticktext: tickvals.map((at) => escaped(axis.labels[at])) };
  }

  function draw() {
    const held = axes.filter((axis) => axis !== across && axis !== up);
    const first = held.reduce((sum, axis) => sum + axis.at * axis.stride, 0);
    const table = (read) =>
      up.labels.map((_, j) =>
        across.labels.map((_, i) => read(first + i * across.stride + j * up.stride, i, j)),
      );
    const [columns, rows] = [across, up].map((axis) =>
      axis.labels.map((_, at) => escaped(`${quantity(axis)}: ${valueAt(axis, at)}`)),
    );
    const gap = (axis) => (axis.scale === "discrete" && axis.labels.length <= MOST_NAMES ? 2 : 0);
    const map = {
      type: "heatmap",
      x: across.edges,
      y: up.edges,
      z: table((cell) => regime[cell]),
      text: table((cell, i, j) => `${columns[i]}<br>${rows[j]}<br>${describe(cell)}`),
      hoverinfo: "text",
      xgap: gap(across),
      ygap: gap(up),
      zmin: -0.5,
      zmax: kinds.length - 0.5,
      colorscale: kinds.flatMap(({ colour }, code) => [
        [code / kinds.length, colour],
        [(code + 1) / kinds.length, colour],
      ]),
      showscale: false,
    };
    const inside = table((cell) => paperWindow[cell]);
    const rule = { type: "scatter", hoverinfo: "skip", visible: byId("rule").checked };
    const isRagged = [across, up].some((axis) => axis.isNamed && axis.labels.length > MOST_NAMES);
    const line = { color: INK, width: isRagged ? 0 : 1.2 };
    const border = { ...rule, ...outline(inside), mode: "lines", line };
    const hatching = {
      ...rule,
      ...runs(inside),
      mode: "none",
      fill: "toself",
      fillpattern: { shape: "/", size: 12, solidity: 0.04, fgcolor: INK, bgcolor: "rgba(0,0,0,0)" },
    };
    const layout = {
      xaxis: ruler(across, 10, false),
      yaxis: ruler(up, 25, up.isNamed),
      uirevision: `${across.name} ${up.name}`, // a zoom lasts until the axes change
      margin: { t: 34, r: 28, b: 50, l: 60 },
      font: { family: "system-ui, sans-serif", size: 13, color: INK },
      hoverlabel: { bgcolor: "white", bordercolor: MUTED, align: "left", font: { color: INK } },
      showlegend: false,
    };
    Plotly.react("map", [map, hatching, border], layout, {
      responsive: true,
      displaylogo: false,
      modeBarButtons: [["zoom2d", "pan2d", "resetScale2d", "toImage"]],
    });
  }

  function slider(axis) {
    const output = element("output", {}, valueAt(axis, axis.at));
    const input = element("input", { type: "range", name: axis.name, max: axis.labels.length - 1 });
    input.value = axis.at;
    input.disabled = axis.labels.length === 1;
    input.addEventListener("input", () => {
      axis.at = input.valueAsNumber;
      output.textContent = valueAt(axis, axis.at);
      draw();
    });
    return element("label", {}, quantity(axis), output, input);
  }

  function show(newAcross, newUp) {
    [across, up] = [newAcross, newUp];
    byId("across").value = across.name;
    byId("up").value = up.name;
    byId("sliders").replaceChildren(...axes.filter((a) => a !== across && a !== up).map(slider));
    draw();
  }

  for (const id of ["across", "up"]) {
    byId(id).append(...axes.map((axis) => element("option", { value: axis.name }, axis.title)));
    byId(id).addEventListener("change", () => {
      const [x, y] = ["across", "up"].map((side) => axes[byId(side).selectedIndex]);
      if (x === y) show(up, across);
      else show(x, y);
    });
  }
  byId("rule").addEventListener("change", draw);
  kinds.forEach(({ name, colour }, code) => {
    if (code >= regimes && !regime.includes(code)) return;
    byId("key").append(element("li", {}, element("i", { style: `background: ${colour}` }), name));
  });
  show(across, up);
})();
