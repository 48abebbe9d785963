// The data that explorer.py packs. A point is an array of positions, one for each of `axes`.
const { axes, kinds, regimes, statuses, arrays, opening, edges, field, delays, isSinglePath } =
  JSON.parse(byId("data").textContent);
const axisNamed = (name) => axes.find((axis) => axis.name === name);
axes.forEach((axis, number) => (axis.number = number));

// An array is in row-major order, and has length 1 along the axes that it does not depend on.
function reader({ shape, type, bytes }) {
  const Type = { i1: Int8Array, u1: Uint8Array, i2: Int16Array, i4: Int32Array, f4: Float32Array };
  const text = atob(bytes);
  const raw = new Uint8Array(text.length).map((_, at) => text.charCodeAt(at));
  const values = new Type[type](raw.buffer);
  const offset = (point) => shape.reduce((sum, size, n) => sum * size + (size > 1 ? point[n] : 0), 0);
  return Object.assign((point) => values[offset(point)], { values, shape });
}
const read = Object.fromEntries(Object.entries(arrays).map(([name, one]) => [name, reader(one)]));

const isTooWeak = (point) => read.field(point) === field.coding.tooWeak;
const fieldStatus = (point) => read.field(point) - field.coding.min;
const tenths = (point) => (read.field(point) > field.coding.tooWeak ? read.field(point) >> 1 : NaN);
const strength = (point) => tenths(point) / 10;
const gain = (point) =>
  (tenths(point) - Math.ceil(10 * read.bare(point)) + (read.field(point) & 1)) / 10;
const hasGain = Boolean(field) && read.bare.values.some(Number.isFinite);

// A large sweep has delays for only some of its paths. They are NaN for the others.
function delayReader(name) {
  if (!delays) return () => NaN;
  const readSome = reader(delays[name]);
  return (point) => {
    const within = point.map((at, n) => delays.positions[n]?.[at] ?? 0);
    return within.includes(-1) ? NaN : readSome(within);
  };
}
const [delay, asf] = ["delay", "asf"].map(delayReader);

const valueAt = (axis, at) => `${axis.names[at]} ${axis.unit}`.trim();
const quantity = (axis) => axis.title.replace(` (${axis.unit})`, "");
const decibels = (value, plus = "") =>
  `${value < -0.05 ? "−" : plus}${Math.abs(value).toFixed(1)}`;
const microseconds = (value) => `${value < -0.0005 ? "−" : ""}${Math.abs(value).toFixed(3)} µs`;

function describeField(point) {
  if (!field) return [];
  if (isTooWeak(point)) return [`Field: zero, or under −1600 ${field.unit}`];
  if (Number.isNaN(strength(point))) return [`Field: ${statuses[fieldStatus(point)]}`];
  const lines = [`Field: ${decibels(strength(point))} ${field.unit}`];
  if (Number.isFinite(gain(point))) {
    lines.push(`Bare ground: ${decibels(read.bare(point))} ${field.unit}`);
    lines.push(`Gain: ${decibels(gain(point), "+")} dB`);
  }
  if (Number.isFinite(delay(point))) lines.push(`Delay: ${microseconds(delay(point))}`);
  else if (delays) lines.push("Delay: not solved here");
  if (Number.isFinite(asf(point))) lines.push(`ASF: ${microseconds(asf(point))}`);
  return lines;
}

function describeModes(point) {
  const polarization = axisNamed("polarization");
  const whose = [polarization, axisNamed("segment")].flatMap((axis) => axis?.names[point[axis.number]] ?? []);
  const lines = [`${whose.join(" in segment ")}: ${kinds[read.regime(point)].name}`];
  if (read.trapped_count(point) > 0) {
    lines.push(
      `Trapped modes: ${read.trapped_count(point)}`,
      `Attenuation: ${Number(read.trapped_attenuation(point).toPrecision(3))} dB/km`,
      `Index: ${(1 + read.trapped_index(point)).toFixed(6)}`,
    );
  }
  if (read.regime(point) < regimes) {
    lines.push(`Paper's rule of thumb: ${read.paper_window(point) ? "trapped" : "untrapped"}`);
  }
  if (read.status(point)) lines.push(`Status: ${statuses[read.status(point)]}`);
  return lines;
}
