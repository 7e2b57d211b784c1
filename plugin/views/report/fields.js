// Reads what explorer.py packs, and finds a field's values between its nodes.
"use strict";

const LEVELS = 65535;

async function inflate(text) {
  const letters = atob(text), bytes = new Uint8Array(letters.length);
  for (let i = 0; i < bytes.length; i++) bytes[i] = letters.charCodeAt(i);
  const stream = new Blob([bytes]).stream().pipeThrough(new DecompressionStream("gzip"));
  return new Uint8Array(await new Response(stream).arrayBuffer());
}

// The bytes were sorted by significance.
async function unpack(text, Kind) {
  const planes = await inflate(text), width = Kind.BYTES_PER_ELEMENT, count = planes.length / width;
  const bytes = new Uint8Array(planes.length);
  for (let b = 0; b < width; b++) for (let i = 0; i < count; i++) bytes[i * width + b] = planes[b * count + i];
  return new Kind(bytes.buffer);
}

// Gives a region its coordinates by axis, in the unit shown, and the straight pieces between its nodes.
async function openRegion(region, data) {
  const points = await unpack(region.points, Float32Array), cells = await unpack(region.cells, Uint32Array);
  const dimension = data.origin.length, count = points.length / dimension;
  const axes = data.origin.map((start, axis) =>
    Float64Array.from({ length: count }, (_, node) => (start + points[node * dimension + axis]) / data.length.size));
  const [width, pattern] = region.isLine ? [3, [[0, 2], [2, 1]]] : [6, [[0, 5, 4], [5, 1, 3], [4, 3, 2], [3, 4, 5]]];
  const pieces = [];
  for (let at = 0; at < cells.length; at += width) for (const piece of pattern) pieces.push(piece.map(k => cells[at + k]));
  return { name: region.name, role: region.role, isLine: region.isLine, axes, count, pieces };
}

// By region: null if it is absent or lacks the field; else its values in the unit shown, and their rounding step.
async function readField(frame, regions, name, field) {
  frame.levels ??= await unpack(frame.values, Uint16Array);
  let at = 0;
  return regions.map((region, number) => {
    let found = null;
    for (const [key, low, high] of frame.ranges[number] ?? []) {
      const start = at, step = (high - low) / LEVELS;
      if (high > low) at += region.count;
      if (key !== name || !field.regions.includes(number)) continue;
      const value = (_, node) => (high > low ? low + step * frame.levels[start + node] : low) / field.size;
      found = { values: Float64Array.from({ length: region.count }, value), step: step / field.size };
    }
    return found;
  });
}

// The values at the pixels of a grid, linear between nodes, with the number of the region at each.
function rasterise(regions, fields, grid) {
  const z = Array.from({ length: grid.rows }, () => new Array(grid.columns).fill(null));
  const owners = new Int32Array(grid.rows * grid.columns);
  regions.forEach((region, number) => {
    if (!fields[number]) return;
    const values = fields[number].values;
    const x = region.axes[0].map(at => (at - grid.x0) / grid.dx), y = region.axes[1].map(at => (at - grid.y0) / grid.dy);
    for (const [a, b, c] of region.pieces) {
      const area = (x[b] - x[a]) * (y[c] - y[a]) - (x[c] - x[a]) * (y[b] - y[a]);
      const right = Math.min(Math.max(x[a], x[b], x[c]), grid.columns - 1);
      const top = Math.min(Math.max(y[a], y[b], y[c]), grid.rows - 1);
      for (let j = Math.max(Math.ceil(Math.min(y[a], y[b], y[c])), 0); j <= top; j++) {
        for (let i = Math.max(Math.ceil(Math.min(x[a], x[b], x[c])), 0); i <= right; i++) {
          const u = ((i - x[a]) * (y[c] - y[a]) - (x[c] - x[a]) * (j - y[a])) / area;
          const v = ((x[b] - x[a]) * (j - y[a]) - (i - x[a]) * (y[b] - y[a])) / area;
          if (u < -1e-9 || v < -1e-9 || u + v > 1 + 1e-9) continue;
          z[j][i] = values[a] + u * (values[b] - values[a]) + v * (values[c] - values[a]);
          owners[j * grid.columns + i] = number;
        }
      }
    }
  });
  return { z, owners };
}

// Points along a line, no further apart than `gap`, with their values.
function sampleLine(region, values, gap) {
  const axes = region.axes.map(() => []), sampled = [];
  for (const [a, b] of region.pieces) {
    const length = Math.hypot(...region.axes.map(axis => axis[b] - axis[a]));
    const count = Math.min(Math.max(Math.ceil(length / gap), 1), 40);
    for (let k = 0; k <= count; k++) {
      region.axes.forEach((axis, n) => axes[n].push(axis[a] + (k / count) * (axis[b] - axis[a])));
      sampled.push(values[a] + (k / count) * (values[b] - values[a]));
    }
  }
  return { axes, values: sampled };
}

// A face's normal, as long as twice its area.
function normal(region, [a, b, c]) {
  const [u, v] = [b, c].map(node => region.axes.map(axis => axis[node] - axis[a]));
  return [u[1] * v[2] - u[2] * v[1], u[2] * v[0] - u[0] * v[2], u[0] * v[1] - u[1] * v[0]];
}

// A line's own pieces, or the free edges and the creases of a surface, as coordinates by axis with gaps between them.
function outline(region, pieces) {
  const edges = new Map();
  const isFlat = (u, v) => Math.abs(u[0] * v[0] + u[1] * v[1] + u[2] * v[2]) > 0.9 * Math.hypot(...u) * Math.hypot(...v);
  for (const piece of pieces) {
    const facing = region.isLine ? null : normal(region, piece);
    for (const ends of region.isLine ? [piece] : piece.map((node, k) => [node, piece[(k + 1) % 3]])) {
      const key = Math.min(...ends) * region.count + Math.max(...ends), other = edges.get(key);
      if (facing && other && isFlat(facing, other.facing)) edges.delete(key);
      else edges.set(key, { ends, facing });
    }
  }
  return region.axes.map(axis => [...edges.values()].flatMap(({ ends: [a, b] }) => [axis[a], axis[b], null]));
}

// Values of a surface, as many from each face as suits its area, so that fine cells do not count for more.
function sampleFaces(region, faces, values, patch) {
  const samples = [];
  let area = 0;
  for (const face of faces) {
    area += Math.hypot(...normal(region, face)) / 2;
    for (; area > 0; area -= patch) samples.push(values[face[samples.length % 3]]);
  }
  return samples;
}

// The ends of a colour scale. A singular point would take all of it, so the rarest values may be left out.
function colourRange(samples, isMechanism) {
  const sorted = Float64Array.from(samples).sort(), last = sorted.length - 1;
  if (isMechanism && sorted[last] > 0) { // a quarter of all the shearing lies above the top, as in the still picture
    let left = 0.75 * sorted.reduce((sum, value) => sum + value);
    return [0, sorted.find(value => (left -= value) <= 0)];
  }
  let [low, high] = last < 0 ? [0, 1] : [sorted[0], sorted[last]];
  for (const [share, gain] of [[0.002, 0.7], [0.01, 0.4]]) {
    const inner = [sorted[Math.floor(share * last)], sorted[Math.ceil((1 - share) * last)]], span = inner[1] - inner[0];
    if (span > 1e-5 * (high - low) && span < gain * (high - low)) [low, high] = inner;
  }
  if (high - low <= 1e-6 * Math.max(-low, high)) return [low - Math.abs(low) / 100, high + (Math.abs(high) / 100 || 1)];
  const reach = Math.max(-low, high), isDiverging = low < 0 && high > 0 && reach < 4 * Math.min(-low, high);
  return isDiverging ? [-reach, reach] : [low, high];
}

// To four digits, but to none that the rounding `step` could have changed by more than one.
function written(value, step) {
  if (step > 0) {
    const place = 10 ** Math.ceil(Math.log10(step));
    value = Math.round(value / place) * place;
  }
  const rounded = Number(value.toPrecision(4));
  return rounded && Math.abs(rounded) < 1e-4 ? rounded.toExponential() : String(rounded);
}
