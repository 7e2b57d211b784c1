// The plotly.js traces of a field: flat for a model in 2-D, and solid for one in 3-D.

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
  const { x0, y0, dx, dy } = grid, map = { type: "heatmap", z, x0, y0, dx, dy, hoverongaps: false, zsmooth: "fast" };
  const traces = [isOfSoil ? { ...map, coloraxis: "coloraxis", hoverinfo: "none" }
    : { ...map, colorscale: [[0, SOIL], [1, SOIL]], showscale: false, hoverinfo: "skip" }];
  let samples = isOfSoil ? z.flatMap(row => row.filter(value => value !== null)) : [];
  regions.forEach((region, k) => {
    if (!present[k] || !region.isLine || (region.role === "interface" && !fields[k])) return;
    const [along, above] = outline(region, region.pieces);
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
    const shared = { meta: k, hoverinfo: fields[k] ? "none" : "skip" }, isSoil = region.role === "soil";
    const faces = facesOf(region);
    if (!fields[k]) {
      const [x, y, z] = outline(region, faces), line = isSoil ? { color: "#777", width: 2 } : { color: MEMBER, width: 7 };
      traces.push({ ...shared, type: "scatter3d", mode: "lines", x, y, z, line });
    } else if (region.isLine) {
      const { axes: [x, y, z], values } = sampleLine(region, fields[k].values, longest / 250);
      const marker = { color: values, coloraxis: "coloraxis", size: 5, line: { width: 0 } };
      traces.push({ ...shared, type: "scatter3d", mode: "markers", x, y, z, marker });
      samples = samples.concat(values);
    } else {
      samples = samples.concat(sampleFaces(region, faces, fields[k].values, longest ** 2 / 1e5));
    }
    // However faint, a surface keeps the pointer from a member behind it. So only its outline is then drawn.
    if (region.isLine || !faces.length || (isClear && !fields[k])) return;
    const [x, y, z] = region.axes, [i, j, l] = [0, 1, 2].map(corner => faces.map(face => face[corner]));
    const paint = fields[k] ? { intensity: fields[k].values, coloraxis: "coloraxis" } : { color: isSoil ? SOIL : MEMBER };
    const uid = `${fields[k] ? "painted" : "plain"}${k}`; // plotly would keep a surface's colours when it turns plain
    const opacity = isSoil && isClear ? 0.55 : 1;
    traces.push({ ...shared, ...paint, uid, type: "mesh3d", x, y, z, i, j, k: l, opacity, lighting });
  });
  const scene = { aspectmode: "manual", aspectratio: {}, camera: state.camera };
  ["x", "y", "z"].forEach((name, axis) => {
    const range = [state.home[axis][0] - 0.01 * longest, state.home[axis][1] + 0.01 * longest];
    const nticks = Math.ceil((8 * spans[axis]) / longest) + 1;
    scene[`${name}axis`] = { title: { text: `${name} [${data.length.symbol}]` }, range, nticks, showspikes: false, exponentformat: "none" };
    scene.aspectratio[name] = (1.8 * (range[1] - range[0])) / Math.hypot(spans[0], spans[1], 1.5 * spans[2]);
  });
  const under = point => [point.data.meta, (point.data.intensity ?? point.data.marker.color)[point.pointNumber]];
  return { traces, layout: { height: 620, scene, margin: { ...MARGIN, l: 0, b: 0 } }, samples, under };
}
