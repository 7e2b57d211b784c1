// The explorer: a field and a step to choose, drawn by plotly.js, with the value under the pointer.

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
  return { eye: { x: -0.7, y: -1.75, z: 0.7 }, up: { x: 0, y: 0, z: 1 }, center: { x: 0, y: 0, z: -0.2 } };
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
