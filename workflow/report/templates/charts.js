// What the map and the curves share: the page's helpers, and Plotly's settings.
const [INK, MUTED, GRID] = ["#1f2933", "#56616b", "#e3e6e9"];
const byId = (id) => document.getElementById(id);
const isNarrow = () => innerWidth < 600;

function element(tag, properties, ...children) {
  const made = Object.assign(document.createElement(tag), properties);
  made.append(...children);
  return made;
}

// Plotly reads its labels as HTML.
const escaped = (text) => text.replace(/[&<>]/g, (c) => `&#${c.charCodeAt(0)};`);

const FRAME = { ticks: "outside", automargin: true, showline: true, mirror: true, linecolor: MUTED };

function ruler(axis, mostLabels, isReversed) {
  const ends = [axis.edges[0], axis.edges.at(-1)];
  const isLog = axis.scale === "log";
  const style = {
    ...FRAME,
    title: { text: escaped(axis.title) },
    type: isLog ? "log" : "linear",
    range: isLog ? ends.map(Math.log10) : isReversed ? ends.reverse() : ends,
    dtick: isLog && ends[1] / ends[0] < 2000 ? "D2" : undefined, // 1, 2, 5
    tickformat: axis.isPlain ? "~f" : "~e",
    minorloglabels: "complete",
    showgrid: false,
    zeroline: false,
  };
  if (axis.scale !== "discrete") return style;
  const every = Math.ceil(axis.labels.length / mostLabels);
  const tickvals = axis.positions.filter((at) => at % every === 0);
  return { ...style, tickvals, ticktext: tickvals.map((at) => escaped(axis.labels[at])) };
}

function plot(id, traces, layout) {
  const look = {
    margin: { t: 30, r: 20, b: 50, l: 50 },
    font: { family: "system-ui, sans-serif", size: 13, color: INK },
    hoverlabel: { bgcolor: "white", bordercolor: MUTED, align: "left", font: { color: INK } },
    dragmode: isNarrow() ? false : "zoom", // on a phone, a drag must scroll the page
  };
  return Plotly.react(id, traces, { ...look, ...layout }, {
    responsive: true,
    displaylogo: false,
    displayModeBar: isNarrow() ? false : "hover",
    modeBarButtons: [["zoom2d", "pan2d", "resetScale2d", "toImage"]],
  });
}
