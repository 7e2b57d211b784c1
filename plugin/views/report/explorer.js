// The explorer: a field and a step to choose, drawn by plotly.js, with the value under the pointer.

const SEQUENTIAL = ["#ffffd9", "#edf8b1", "#c7e9b4", "#7fcdbb", "#41b6c4", "#1d91c0", "#225ea8", "#253494", "#081d58"];
const DIVERGING = ["#053061", "#2166ac", "#4393c3", "#d1e5f0", "#f7f7f7", "#fddbc7", "#d6604d", "#b2182b", "#67001f"];
const MEMBER = "#e4002b", SOIL = "#ece7dc", MARGIN = { l: 70, r: 110, t: 30, b: 50, autoexpand: false };
const ROLES = { soil: "Soil", beam: "Bars and nails", sheet: "Sheets", plate: "Plates", interface: "Interfaces" };
const element = name => document.getElementById(name);

function colourAxis([low, high], field) {
  const colours = low === -high ? DIVERGING : -low > high ? [...SEQUENTIAL].reverse() : SEQUENTIAL;
  const title = { text: field.symbol.replace(/[<>&]/g, ""), side: "top" }; // plotly would read markup in it
  return {
    cmin: low, cmax: high, colorscale: colours.map((colour, k) => [k / (colours.length - 1), colour]),
    colorbar: { title, thickness: 16, outlinewidth: 0.5, exponentformat: "e" },
  };
}

// A line's own pieces, or the free edges of a surface, as coordinates by axis with gaps between them.
function outline(region) {
  const edges = new Map();
  for (const piece of region.pieces) {
    for (const ends of region.isLine ? [piece] : piece.map((node, k) => [node, piece[(k + 1) % 3]])) {
      const key = Math.min(...ends) * region.count + Math.max(...ends);
      if (!edges.delete(key)) edges.set(key, ends);
    }
  }
  return region.axes.map(axis => [...edges.values()].flatMap(([a, b]) => [axis[a], axis[b], null]));
}

function extent(regions, axis) {
  return regions.reduce(([low, high], region) => region.axes[axis].reduce(
    ([least, most], at) => [Math.min(least, at), Math.max(most, at)], [low, high]), [Infinity, -Infinity]);
}

// Each view gives its traces and layout, the values that set the colours, and the region under a point of a trace.
function flatView(state, present, fields) {
  const { regions, plot, data } = state;
  const width = plot.clientWidth - MARGIN.l - MARGIN.r, [across, up] = state.home.map(([low, high]) => high - low);
  const height = Math.round(Math.min(Math.max((width * up) / across, 260), 560));
  const [xs, ys] = state.ranges ?? state.home, rim = state.isZoomed ? 0 : 16; // pixels, for a member on the edge
  const pixel = Math.max((xs[1] - xs[0]) / (width - rim), (ys[1] - ys[0]) / (height - rim));
  const around = ([low, high], count) => [-0.5, 0.5].map(side => (low + high) / 2 + side * count * pixel);
  const [x, y] = [around(xs, width), around(ys, height)];
  const grid = { x0: x[0] + pixel / 2, y0: y[0] + pixel / 2, dx: pixel, dy: pixel, columns: width, rows: height };
  const isOfSoil = state.field.role === "soil" && fields.some(Boolean);
  const plain = regions.map((region, k) => present[k] && !region.isLine && { values: new Float64Array(region.count) });
  const { z, owners } = rasterise(regions, isOfSoil ? fields : plain, grid);
  const { x0, y0, dx, dy } = grid, map = { type: "heatmap", z, x0, y0, dx, dy, hoverongaps: false, zsmooth: false };
  const traces = [isOfSoil ? { ...map, coloraxis: "coloraxis", hoverinfo: "none" }
    : { ...map, colorscale: [[0, SOIL], [1, SOIL]], showscale: false, hoverinfo: "skip" }];
  let samples = isOfSoil ? z.flatMap(row => row.filter(value => value !== null)) : [];
  regions.forEach((region, k) => {
    if (!present[k] || !region.isLine || (region.role === "interface" && !fields[k])) return;
    const [along, above] = outline(region);
    const line = fields[k] ? { color: "#555", width: 11 } : { color: MEMBER, width: 2.5 };
    traces.splice(1, 0, { type: "scatter", mode: "lines", x: along, y: above, line, hoverinfo: "skip", meta: k });
    if (!fields[k]) return;
    const { axes, values } = sampleLine(region, fields[k].values, 3 * pixel);
    const marker = { color: values, coloraxis: "coloraxis", size: 9 };
    traces.push({ type: "scatter", mode: "markers", x: axes[0], y: axes[1], marker, hoverinfo: "none", meta: k });
    samples = samples.concat(values);
  });
  const axis = (name, range) => ({
    title: { text: `${name} [${data.length.symbol}]` }, range, zeroline: false, showgrid: false, showline: true,
    ticks: "outside", exponentformat: "none",
  });
  const layout = { height: height + MARGIN.t + MARGIN.b, xaxis: axis("x", x), yaxis: axis("y", y), hovermode: "closest" };
  const under = point => point.data.type === "heatmap"
    ? [owners[point.pointIndex[0] * width + point.pointIndex[1]], point.z]
    : [point.data.meta, point.data.marker.color[point.pointIndex]];
  return { traces, layout, samples, under };
}

// A face that two soils share is hidden, so that see-through ground shows only its outside.
function outerFaces(regions, present) {
  const counts = new Map(), size = Math.hypot(...[0, 1, 2].map(axis => extent(regions, axis)).map(([a, b]) => b - a));
  const soils = regions.filter((region, k) => present[k] && region.role === "soil");
  for (const region of soils) {
    const centre = ([a, b, c]) => region.axes.map(axis => Math.round((1e5 * (axis[a] + axis[b] + axis[c])) / size + 0.137));
    region.keys ??= region.pieces.map(piece => centre(piece).join());
    for (const key of region.keys) counts.set(key, (counts.get(key) ?? 0) + 1);
  }
  return region => region.keys ? region.pieces.filter((_, k) => counts.get(region.keys[k]) === 1) : region.pieces;
}

function solidView(state, present, fields) {
  const { regions, data } = state, facesOf = outerFaces(regions, present), traces = [];
  const isClear = element("see-through").checked, spans = state.home.map(([low, high]) => high - low);
  const longest = Math.max(...spans), lighting = { ambient: 0.92, diffuse: 0.2, specular: 0, fresnel: 0 };
  const isCovered = region => regions.some((other, k) => fields[k] && other.name.startsWith(`${region.name}.`));
  let samples = [];
  regions.forEach((region, k) => {
    if (!present[k] || (!fields[k] && (region.role === "interface" || isCovered(region)))) return;
    const shared = { meta: k, hoverinfo: fields[k] ? "none" : "skip" };
    if (region.isLine && fields[k]) {
      const { axes: [x, y, z], values } = sampleLine(region, fields[k].values, longest / 250);
      samples = samples.concat(values);
      const marker = { color: values, coloraxis: "coloraxis", size: 5, line: { width: 0 } };
      traces.push({ ...shared, type: "scatter3d", mode: "markers", x, y, z, marker });
    } else if (region.role !== "soil" && !fields[k]) {
      const [x, y, z] = outline(region);
      traces.push({ ...shared, type: "scatter3d", mode: "lines", x, y, z, line: { color: MEMBER, width: 7 } });
    }
    if (!region.isLine) {
      const faces = facesOf(region), [x, y, z] = region.axes, isSoil = region.role === "soil";
      const [i, j, l] = [0, 1, 2].map(corner => faces.map(face => face[corner]));
      const paint = fields[k] ? { intensity: fields[k].values, coloraxis: "coloraxis" } : { color: isSoil ? "#b9b2a2" : MEMBER };
      const opacity = isSoil && isClear ? (fields[k] ? 0.45 : 0.15) : 1;
      if (fields[k]) samples = samples.concat(sampleFaces(region, faces, fields[k].values, longest ** 2 / 1e5));
      if (faces.length) traces.push({ ...shared, ...paint, type: "mesh3d", x, y, z, i, j, k: l, opacity, lighting });
    }
  });
  const scene = { aspectmode: "manual", aspectratio: {}, camera: state.camera };
  ["x", "y", "z"].forEach((name, axis) => {
    const range = [state.home[axis][0] - 0.01 * longest, state.home[axis][1] + 0.01 * longest];
    const nticks = Math.ceil((8 * spans[axis]) / longest) + 1;
    scene[`${name}axis`] = { title: { text: `${name} [${data.length.symbol}]` }, range, nticks, showspikes: false, exponentformat: "none" };
    scene.aspectratio[name] = (2 * (range[1] - range[0])) / Math.hypot(spans[0], spans[1], 1.5 * spans[2]);
  });
  const under = point => [point.data.meta, (point.data.intensity ?? point.data.marker.color)[point.pointNumber]];
  return { traces, layout: { height: 620, scene, margin: { ...MARGIN, l: 0, b: 0 } }, samples, under };
}

async function redraw(state) {
  const { data, regions, plot } = state, name = element("field").value, frame = data.frames[element("step").value];
  const field = (state.field = data.fields[name]), fields = await readField(frame, regions, name, field);
  const view = (state.isSolid ? solidView : flatView)(state, frame.ranges.map(Boolean), fields);
  const coloraxis = colourAxis(colourRange(view.samples, name === "mechanism"), field);
  const layout = { margin: MARGIN, showlegend: false, coloraxis, ...view.layout };
  const unused = ["toImage", "sendChartToCloud", "select2d", "lasso2d", "autoScale2d", "resetScale2d", "resetCameraLastSave3d"];
  await Plotly.react(plot, view.traces, layout, { displaylogo: false, doubleClick: false, modeBarButtonsToRemove: unused });
  Object.assign(state, { fields, under: view.under });

  const found = fields.filter(Boolean), step = Math.max(...found.map(own => own.step));
  const extreme = choose => written(choose(...found.map(own => own.values.reduce((a, b) => choose(a, b)))), step);
  const range = found.length ? `from ${extreme(Math.min)} to ${extreme(Math.max)} ${field.symbol}`.trim() : "none in this step";
  element("shown").textContent = `${field.label}; ${frame.caption}; ${[range, field.sign].filter(Boolean).join("; ")}`;
  element("slider").value = element("step").value;
  plot.dataset.shown = `${name} ${element("step").value}`;
}

function pointAt(state, point) {
  const [number, value] = point ? state.under(point) : [], own = state.fields[number], tip = element("pointer");
  tip.hidden = !own || value === null || value === undefined;
  if (tip.hidden) return;
  const { data, field } = state, size = Math.max(...(state.ranges ?? state.home).map(([low, high]) => high - low));
  const places = Math.max(4 - Math.ceil(Math.log10(size)), 0);
  const place = data.origin.map((_, axis) => `${"xyz"[axis]} = ${point["xyz"[axis]].toFixed(places)}`).join(", ");
  const reading = `${written(value, own.step)} ${field.symbol}`.trim();
  tip.textContent = `${reading}\n${place} ${data.length.symbol}\n${state.regions[number].name}`;
}

function fillChoices(data) {
  for (const [role, heading] of Object.entries(ROLES)) {
    const group = Object.assign(document.createElement("optgroup"), { label: heading });
    for (const [name, field] of Object.entries(data.fields)) if (field.role === role) group.append(new Option(field.label, name));
    if (group.children.length) element("field").append(group);
  }
  data.frames.forEach((frame, number) => element("step").append(new Option(frame.caption, number)));
  element("field").value = data.first;
  element("step").value = element("slider").max = data.frames.length - 1;
}

// The soil is see-through for a member's field, and where it would hide every member.
function chooseOpacity({ data, regions, home }) {
  const members = regions.filter(region => region.role !== "soil" && region.role !== "interface");
  const isBuried = members.length > 0 && extent(members, 1)[0] > home[1][0] + 1e-6 * (home[1][1] - home[1][0]);
  element("see-through").checked = isBuried || data.fields[element("field").value].role !== "soil";
}

function listen(state) {
  const { plot } = state;
  let drawing = Promise.resolve();
  const update = () => (drawing = drawing.then(() => redraw(state)));
  const on = (name, event, act) => element(name).addEventListener(event, () => { act(); pointAt(state); update(); });
  on("field", "change", () => chooseOpacity(state));
  on("step", "change", () => {});
  on("slider", "input", () => (element("step").value = element("slider").value));
  on("see-through", "change", () => {});
  on("whole", "click", () => Object.assign(state, { ranges: null, isZoomed: false, camera: startingCamera() }));
  window.addEventListener("resize", () => plot.clientWidth && Plotly.Plots.resize(plot).then(update));
  plot.on("plotly_hover", ({ points }) => pointAt(state, points[0]));
  plot.on("plotly_unhover", () => pointAt(state));
  plot.on("plotly_relayout", change => {
    if (change["scene.camera"]) state.camera = change["scene.camera"];
    if (!Object.keys(change).some(key => /^[xy]axis\.range/.test(key))) return;
    Object.assign(state, { ranges: [plot.layout.xaxis.range, plot.layout.yaxis.range], isZoomed: true });
    update();
  });
  plot.addEventListener("pointermove", ({ clientX, clientY }) => {
    Object.assign(element("pointer").style, { left: `${clientX + 16}px`, top: `${clientY + 16}px` });
  }, true);
}

function startingCamera() {
  return { eye: { x: -0.7, y: -1.75, z: 0.7 }, up: { x: 0, y: 0, z: 1 }, center: { x: 0, y: 0, z: -0.1 } };
}

async function start() {
  const data = JSON.parse(element("explorer-data").textContent), isSolid = data.origin.length === 3;
  const hasWebGL = () => document.createElement("canvas").getContext("webgl");
  if (!window.DecompressionStream || (isSolid && !hasWebGL())) return;
  const library = document.createElement("script");
  library.textContent = new TextDecoder().decode(await inflate(element("explorer-library").textContent));
  document.head.append(library);

  const regions = await Promise.all(data.regions.map(region => openRegion(region, data)));
  const home = data.origin.map((_, axis) => extent(regions, axis));
  const close = !isSolid && data.window?.map((span, axis) => span.map(at =>
    Math.min(Math.max(at / data.length.size, home[axis][0]), home[axis][1])));
  const state = { data, regions, home, isSolid, ranges: close || null, camera: startingCamera(), plot: element("plot") };
  fillChoices(data);
  chooseOpacity(state);
  element("see-through").parentElement.hidden = !isSolid;
  element("no-explorer").hidden = true;
  element("explorer").hidden = false;
  await redraw(state);
  listen(state);
}

start();
