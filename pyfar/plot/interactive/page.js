// Draws the panels that pyfar packed into this page, and moves them with the slider.
"use strict";

const GAP = -(2 ** 30);
const TOOLS = {
  flat: ["zoom2d", "pan2d", "zoomIn2d", "zoomOut2d"],
  polar: [],
  space: ["tableRotation", "orbitRotation", "zoom3d", "resetCameraDefault3d"],
};
const AXIS = { gridcolor: "#e4e7eb", zeroline: false, showline: true, mirror: true, ticks: "outside",
  linecolor: "#57606a", automargin: true, title: { standoff: 6 }, spikethickness: 1 };

const book = JSON.parse(document.getElementById("pyfar-data").textContent);
const slider = document.getElementById("frequency");
const slots = [...document.querySelectorAll("[data-panel]")];
// For each plot: its panel, and the ranges that it was last drawn with.
const drawn = new WeakMap();
const template = { layout: {
  font: { family: "system-ui, sans-serif", size: 13, color: "#1c2128" },
  title: { x: 0.02, font: { size: 15 } },
  margin: { l: 60, r: 20, t: 45, b: 45 },
  legend: { orientation: "h", x: 0.5, xanchor: "center", y: 0, yref: "container", yanchor: "bottom" },
  xaxis: AXIS,
  yaxis: AXIS,
} };

// The reverse of `packed` in packing.py.
async function unpack(text) {
  const zipped = Uint8Array.from(atob(text), (letter) => letter.charCodeAt(0));
  const stream = new Blob([zipped]).stream().pipeThrough(new DecompressionStream("deflate"));
  const buffer = await new Response(stream).arrayBuffer();
  const length = new DataView(buffer).getUint32(0, true);
  const bytes = new Uint8Array(buffer, 4 + length);
  return JSON.parse(new TextDecoder().decode(new Uint8Array(buffer, 4, length)), (_, item) => {
    if (item?.packedAt === undefined) return item;
    const [rows, columns = 1] = item.shape;
    const count = rows * columns;
    let whole = 0;
    const values = Array.from({ length: count }, (_, index) => {
      let folded = 0;
      for (const byte of [0, 1, 2, 3]) folded |= bytes[item.packedAt + byte * count + index] << (8 * byte);
      whole += (folded >>> 1) ^ -(folded & 1);
      return whole === GAP ? null : whole / 10 ** item.places;
    });
    if (item.shape.length === 1) return values;
    return Array.from({ length: rows }, (_, row) => values.slice(row * columns, (row + 1) * columns));
  });
}

// The lobe is first seen from ahead and to one side. The first frequency shown sets that for all,
// as plotly would take a new camera for an order to undo the reader's turn.
let firstEye;
function eyeFor([x, y, z]) {
  const azimuth = Math.hypot(x, y) < 0.5 ? 0.66 : Math.atan2(y, x) + 1.1;
  return { x: 1.39 * Math.cos(azimuth), y: 1.39 * Math.sin(azimuth), z: z < -0.7 ? -0.6 : 0.6 };
}

// A coloured surface where the pattern is valid and a grey one elsewhere, and the three axes.
function surfaces({ axis, toward, apart, levels, valid, range: [low, high], unit, colorbar }) {
  const each = (compute) => levels.map((ring, i) => ring.map((level, j) => compute(level, i, j)));
  const along = (k, i, j) => axis[k] * Math.cos(apart[i]) + toward[j][k] * Math.sin(apart[i]);
  const radius = (level) => Math.max(((level ?? low) - low) / (high - low), 0);
  const [x, y, z] = [0, 1, 2].map((k) => each((level, i, j) => radius(level) * along(k, i, j)));
  const degrees = (angle) => (((angle * 180) / Math.PI + 360) % 360).toFixed(2);
  const text = each((level, i, j) => {
    const [u, v, w] = [0, 1, 2].map((k) => along(k, i, j));
    const place = `θ ${degrees(Math.atan2(Math.hypot(u, v), w))}°, φ ${degrees(Math.atan2(v, u))}°`;
    return level === null ? "" : `${place}: ${level.toFixed(1)} ${unit}${valid[i][j] ? "" : ", not valid"}`;
  });
  const still = { highlight: false };
  const shared = { type: "surface", x, y, text, hoverinfo: "text", cmin: low, cmax: high,
    surfacecolor: each((level) => level ?? low), contours: { x: still, y: still, z: still },
    lighting: { ambient: 0.85, diffuse: 0.4, specular: 0.05 } };
  const part = (holds) => each((level, i, j) => (level !== null && holds(i, j) ? z[i][j] : null));
  const near = [-1, 0, 1];
  const rest = part((i, j) => near.some((a) => near.some((b) => valid[i + a]?.[j + b] === 0)));
  const parts = [
    { ...shared, z: part((i, j) => valid[i][j]), colorscale: "Viridis", colorbar },
    { ...shared, z: rest, colorscale: [[0, "#999"], [1, "#ddd"]], showscale: false },
  ].filter((surface) => surface.z.some((ring) => ring.some((height) => height !== null)));
  // The scene is a cube round the lobe and the axes, each of which just leaves the lobe.
  const ends = [x, y, z].map((table) => {
    const all = table.flat();
    return [Math.min(0, ...all), Math.max(0.35, ...all) + 0.12];
  });
  const half = Math.max(...ends.map(([start, stop]) => stop - start)) / 2 + 0.08;
  const scene = { aspectmode: "cube", camera: { eye: { ...(firstEye ??= eyeFor(axis)) } } };
  [..."xyz"].forEach((name, k) => {
    const middle = (ends[k][0] + ends[k][1]) / 2;
    scene[`${name}axis`] = { visible: false, showspikes: false, range: [middle - half, middle + half] };
    parts.push({
      type: "scatter3d", mode: "lines+text", text: ["", name], hoverinfo: "skip", showlegend: false,
      line: { color: "#57606a", width: 2 }, x: [0, 0], y: [0, 0], z: [0, 0], [name]: [0, ends[k][1]],
    });
  });
  return [parts, scene];
}

const hasWebGL = (() => {
  let known;
  return () => (known ??= Boolean(document.createElement("canvas").getContext("webgl")));
})();

// The whole sweep's range for an axis, unless this frequency would be lost in it.
function opening(name, panel, axis) {
  const own = panel.layout[axis].range;
  const all = book.ranges[`${name}|${panel.layout[axis].title.text}`];
  return all && all[1] - all[0] < 3 * (own[1] - own[0]) ? all : own;
}

// Deep nulls are held up at or under the foot of the axis, so there the cursor reads a bound.
function withBounds(trace, floor) {
  if (!trace.hovertemplate?.includes("%{customdata}")) return { ...trace };
  const levels = trace.y ?? trace.r;
  const least = levels.reduce((low, level) => Math.min(low, level ?? low), floor + 0.01);
  return { ...trace, customdata: levels.map((level) => (level === least ? "≤ " : " ")) };
}

async function draw(slot, panel, keepZoom = true) {
  slot.hidden = !panel;
  if (!panel) return;
  const kind = panel.data[0].type === "lobe" ? "space" : panel.layout.polar ? "polar" : "flat";
  if (kind === "space" && !hasWebGL()) {
    slot.textContent = "The lobe needs WebGL, which this browser has turned off.";
    return;
  }
  const layout = { ...structuredClone(panel.layout), template };
  const before = drawn.get(slot);
  const zoomed = new Set();
  for (const axis of kind === "flat" ? ["xaxis", "yaxis"] : []) {
    layout[axis].range = [...opening(slot.dataset.panel, panel, axis)];
    const now = slot.layout?.[axis];
    if (keepZoom && now?.title?.text === layout[axis].title.text && before.zoomed.has(axis)) {
      layout[axis].range = [...now.range];
      zoomed.add(axis);
    }
  }
  const [floor] = (panel.layout.yaxis ?? panel.layout.polar?.radialaxis)?.range ?? [];
  let data = panel.data.map((trace) => withBounds(trace, floor));
  if (kind === "polar") layout.margin = { l: 45, r: 45, t: 65, b: 60 };
  if (kind === "space") {
    [data, layout.scene] = surfaces(panel.data[0]);
    layout.margin = { l: 0, r: 0, t: 45, b: 0 };
  }
  // While this stays the same, plotly keeps the camera, and the curves that the reader hid.
  layout.uirevision = "kept";
  for (const axis of kind === "flat" ? ["xaxis", "yaxis"] : []) layout[axis].uirevision = false;
  const reset = () => draw(slot, drawn.get(slot).panel, false);
  const home = { name: "reset", title: "Back to the first view", icon: Plotly.Icons.home, click: reset };
  drawn.set(slot, { panel, zoomed });
  await Plotly.react(slot, data, layout, {
    modeBarButtons: [[...TOOLS[kind], ...(kind === "flat" ? [home] : []), "toImage"]],
    displaylogo: false, responsive: true, showTips: false, scrollZoom: false,
    plotGlPixelRatio: Math.min(devicePixelRatio, 2),
    doubleClick: kind === "flat" ? false : "reset",
  });
  if (before || kind === "space") return;
  slot.on("plotly_doubleclick", reset);
  slot.on("plotly_relayout", (change) => {
    for (const key of Object.keys(change)) if (/^.axis\.(auto)?range/.test(key)) drawn.get(slot).zoomed.add(key.slice(0, 5));
  });
  if (slot.dataset.panel in trends) slot.on("plotly_click", ({ points }) => moveTo(points[0].x * panel.hertz));
}

function moveTo(frequency) {
  const apart = book.frames.map((frame) => Math.abs(frame.frequency - frequency));
  slider.value = apart.indexOf(Math.min(...apart));
  slider.dispatchEvent(new Event("input"));
}

function marked(panel, frequency) {
  const at = frequency / panel.hertz;
  const mark = { type: "line", x0: at, x1: at, y0: 0, y1: 1, yref: "paper", line: { color: "#d62728", width: 1 } };
  return { ...panel, layout: { ...panel.layout, shapes: [mark] } };
}

const wanted = () => Number(slider?.value ?? 0);
let trends;
let busy = false;

// The plots in sight come first. If the slider moves on meanwhile, the others wait for it to rest.
async function show() {
  if (busy) return;
  busy = true;
  delete document.body.dataset.shown;
  try {
    trends ??= await unpack(book.trends);
    let index;
    while (index !== wanted()) {
      index = wanted();
      const { frequency, label, packed } = book.frames[index];
      const { panels, texts } = await unpack(packed);
      // These pieces of HTML come from page.py, which has escaped every text in them.
      for (const place of document.querySelectorAll("[data-text]")) place.innerHTML = texts[place.dataset.text] ?? "";
      slider?.setAttribute("aria-valuetext", label);
      for (const [name, panel] of Object.entries(trends)) panels[name] = marked(panel, frequency);
      const inSight = (slot) => slot.getBoundingClientRect().bottom > 0 && slot.getBoundingClientRect().top < innerHeight;
      const first = slots.filter(inSight);
      for (const slot of first) await draw(slot, panels[slot.dataset.panel]);
      for (const slot of slots.filter((slot) => !first.includes(slot))) {
        await new Promise((resume) => setTimeout(resume));
        if (index !== wanted()) {
          index = undefined;
          break;
        }
        await draw(slot, panels[slot.dataset.panel]);
      }
    }
    document.body.dataset.shown = index;
  } finally {
    busy = false;
  }
}

slider?.addEventListener("input", show);
show();
