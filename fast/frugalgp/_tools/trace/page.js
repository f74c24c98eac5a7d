"use strict";
// Draws the recorded steps. Nothing here schedules anything.

const byId = (id) => document.getElementById(id);
const { plan, threads, bound, steps, turn_ends: turnEnds } = JSON.parse(byId("trace").textContent);
const population = plan.length;
const lastStep = steps.length - 1;
const ROUTINES = [
  "init_exprs", "addchild", "append", "take", "get_expr", "crossover", "remchild", "move21", "free_expr",
];

// Geometry, in the units of the picture's viewBox.
const LEFT = 170, WIDTH = 1000, SIDE = 1210, SIDE_WIDTH = 384;
const HEIGHT = 660;
const ROWS = { parents: 114, children: 274, chain1: 366, chain2: 432, buffers: 542, free: 626 };
let stretch = 1, Y = ROWS; // `fit` spreads the rows out on a screen that is taller than 16:9
const column = Math.min(WIDTH / population, 190);
const link = Math.min(WIDTH / population, 112);
const slot = Math.min(WIDTH / bound, 112);
const isCrowded = column < 90;
const longestName = `c${population - 1}`;
const workerColumns = threads > 3 ? Math.ceil(threads / 2) : threads;
const workerRows = Math.ceil(threads / workerColumns);
const mostRecords = Math.max(...steps.flatMap((step) => step.state.waiting.map((list) => list.length)));

const columnX = (index) => LEFT + (WIDTH - column * population) / 2 + column * (index + 0.5);
const linkX = (place) => LEFT + link * (place + 0.5);
const slotX = (place) => LEFT + slot * (place + 0.5);

function workerBox(worker) {
  const width = SIDE_WIDTH / workerColumns, height = (220 * stretch - 44) / workerRows;
  const x = SIDE + width * ((worker % workerColumns) + 0.5);
  const y = 44 + height * (Math.floor(worker / workerColumns) + 0.5);
  return { x, y, width: width - 12, height: height - 12 };
}

// Shapes. Each returns SVG text, and takes the position of its centre.

const text = (x, y, size, words, style = "") =>
  `<text x="${x}" y="${y}" font-size="${size}" class="${style}">${words}</text>`;
const box = (x, y, width, height, style = "") =>
  `<rect x="${x - width / 2}" y="${y - height / 2}" width="${width}" height="${height}"
    rx="${Math.min(9, width / 6)}" class="${style}"/>`;
const path = (route, style = "") => `<path d="${route}" class="${style}"/>`;
const fitted = (size, width, words) => Math.min(size, (1.6 * width) / String(words).length);
const ring = (x, y, width, height) => box(x, y, width + 11, height + 11, "ring");

function arrow(from, to, y) {
  const head = Math.min(7, (to - from) / 3);
  return path(`M${from + 2},${y}H${to - 3}m${-head},${-head}l${head},${head}l${-head},${head}`);
}

function card({ x, y, width, height, style, name, note = "", focused = false }) {
  const words = text(x, note ? y - 12 : y, fitted(28, width * 0.78, typeof name === "number" ? bound : longestName), name, "name")
    + text(x, y + 17, fitted(20, width * 0.9, note.padEnd(5)), note);
  const outline = focused ? ring(x, y, width, height) : "";
  return `<g class="${style}">${box(x, y, width, height)}${words}</g>${outline}`;
}

function rowLabel(y, name, note) {
  return text(6, y - 11, 25, name, "left name") + text(6, y + 15, 18, note, "left quiet");
}

// The parts of the picture. Each takes a step.

function childStyle(state, child) {
  if (state.built.includes(child)) return "built";
  if (state.workers.includes(child)) return "building";
  if (state.chain1.includes(child)) return "chain1";
  return state.chain2.includes(child) ? "chain2" : "planned";
}

function waitingChildren({ state }) {
  const bottom = Y.parents - 39;
  const grids = [6, 5, 4, 3, 2, 1].map((across) => {
    const width = Math.min((column * 0.9) / across, 52);
    const height = Math.min(bottom / Math.ceil(mostRecords / across), 34);
    return { across, width, height, size: Math.min(fitted(22, (width - 3) * 0.9, longestName), height * 0.8) };
  });
  const { across, width, height, size } = grids.reduce((best, grid) => (grid.size > best.size ? grid : best));
  return state.waiting.flatMap((children, parent) => children.map((child, place) => {
    const row = Math.floor(place / across);
    const inRow = Math.min(across, children.length - row * across);
    const x = columnX(parent) + width * ((place % across) - (inRow - 1) / 2);
    const y = bottom - height * (row + 0.5);
    return `<g class="record">${box(x, y, width - 3, height - 3)}${text(x, y, size, `c${child}`)}</g>`;
  }));
}

function parents({ state, routine, parents: focused }) {
  return state.parent_buffers.map((buffer, parent) => card({
    x: columnX(parent), y: Y.parents, width: column * 0.82, height: 64, name: `P${parent}`,
    style: buffer ? "parent" : "free", focused: focused.includes(parent),
    note: buffer ? `${isCrowded ? "in" : "buffer"} ${buffer}` : routine === "init_exprs" ? "" : "freed",
  }));
}

function edges(step) {
  const top = Y.parents + 32, bottom = Y.children - 32, middle = (top + bottom) / 2;
  const drawn = { needed: [], reading: [], focused: [] };
  step.state.waiting.forEach((children, parent) => children.forEach((child, place) => {
    const isMum = plan[child][0] === parent && children.indexOf(child) === place;
    const from = columnX(parent), to = columnX(child) + column * (isMum ? -0.14 : 0.14);
    let style = step.state.workers.includes(child) ? "reading" : "needed";
    if (child === step.child && step.parents.includes(parent) && step.routine !== "remchild") style = "focused";
    drawn[style].push(path(`M${from},${top}C${from},${middle} ${to},${middle} ${to},${bottom}`, style));
  }));
  return Object.values(drawn).flat();
}

function children({ state, child: focused }) {
  return plan.map(([mum, dad], child) => card({
    x: columnX(child), y: Y.children, width: column * 0.82, height: 64, name: `c${child}`,
    style: childStyle(state, child), focused: child === focused,
    note: isCrowded ? `${mum}×${dad}` : `P${mum} × P${dad}`,
  }));
}

function chains({ state }) {
  return ["chain1", "chain2"].flatMap((name) => [
    box(LEFT + WIDTH / 2, Y[name], WIDTH, 58, "panel"),
    state[name].length ? "" : text(LEFT + 18, Y[name], 22, "empty", "left quiet"),
    ...state[name].slice(1).map((_, place) =>
      arrow(linkX(place) + link * 0.35, linkX(place + 1) - link * 0.35, Y[name])),
  ]);
}

function workers({ state, worker: active }) {
  return state.workers.map((child, worker) => {
    const { x, y, width, height } = workerBox(worker);
    const name = `worker ${worker}`, top = y - height / 2 + Math.min(26, height / 5);
    const buffer = state.child_buffers[child];
    const job = buffer && workerRows === 1 ? `in buffer ${buffer}` : "";
    return box(x, y, width, height, "panel") + text(x, top, fitted(24, width, name), name)
      + (child === null ? text(x, y + 10, 22, "idle", "quiet") : "")
      + (job && text(x, y + 58, fitted(21, width * 1.1, job), job, "quiet"))
      + (worker === active ? ring(x, y, width - 6, height - 6) : "");
  });
}

function buffers({ state }, index) {
  const wasFree = steps[index - 1]?.state.free;
  return Array.from({ length: bound }, (_, place) => {
    const buffer = place + 1, x = slotX(place);
    const parent = state.parent_buffers.indexOf(buffer), child = state.child_buffers.indexOf(buffer);
    let [name, style] = ["", "free"];
    if (parent >= 0) [name, style] = [`P${parent}`, "parent"];
    if (child >= 0) [name, style] = [`c${child}`, childStyle(state, child)];
    const focused = index > 1 && wasFree.includes(buffer) !== state.free.includes(buffer);
    return text(x, Y.buffers - 47, fitted(21, slot * 0.8, bound), buffer, "quiet")
      + card({ x, y: Y.buffers, width: slot * 0.86, height: 56, name, style, focused });
  });
}

function freeList({ state }) {
  if (!state.free.length) return text(LEFT + 18, Y.free, 22, "empty", "left quiet");
  return state.free.map((buffer, place) =>
    card({ x: slotX(place), y: Y.free, width: slot * 0.64, height: 44, name: buffer, style: "free" })
    + (place ? arrow(slotX(place - 1) + slot * 0.32, slotX(place) - slot * 0.32, Y.free) : ""));
}

function usage({ state }, index) {
  const top = Y.children + 106, bottom = Y.free, left = SIDE + 6, right = SIDE + SIDE_WIDTH - 6;
  const y = (used) => bottom - ((bottom - top) * used) / Math.max(bound, 2 * population);
  const x = (at) => left + ((right - left) * at) / steps.length;
  const line = steps.slice(0, index + 1).map((step, at) => `V${y(step.state.used)}H${x(at + 1)}`).join("");
  const level = (used, words, style, at, side) =>
    path(`M${left},${y(used)}H${right}`, style) + text(at, y(used) - 14, 20, `${words} = ${used}`, side);
  return [
    text(left, Y.children - 12, 25, "Buffers in use", "left name"),
    text(left, Y.children + 38, 52, `${state.used} of ${bound}`, "left name"),
    text(right, Y.children + 46, 26, `peak ${state.peak}`, "right quiet"),
    path(`M${left},${bottom}${line}V${bottom}Z`, "area"),
    path(`M${left},${bottom}H${right}`),
    level(2 * population, "two populations", "level", right, "right quiet"),
    level(bound, "M + 2N", "bound", left, "left name"),
    path(`M${left},${bottom}${line}`, "history"),
    text(right, bottom + 17, 18, "steps →", "right quiet"),
  ];
}

function labels() {
  return [
    rowLabel(Y.parents - 70, "Waiting", "unbuilt children"),
    rowLabel(Y.parents, "Parents", "this generation"),
    rowLabel(Y.children, "Children", "the next one"),
    rowLabel(Y.chain1, "Chain 1", "frees a parent"),
    rowLabel(Y.chain2, "Chain 2", "can wait"),
    rowLabel(Y.buffers, "Buffers", "M + 2N of them"),
    rowLabel(Y.free, "Free list", "head first"),
    text(SIDE + 6, 22, 25, "Workers", "left name"),
  ];
}

// A child's token outlives each redraw, so that it glides from chain to chain to worker.

function tokenPlace(state, child) {
  const worker = state.workers.indexOf(child);
  if (worker >= 0) return { x: workerBox(worker).x, y: workerBox(worker).y + 12, shown: true };
  const chain = ["chain1", "chain2"].find((name) => state[name].includes(child));
  if (chain) return { x: linkX(state[chain].indexOf(child)), y: Y[chain], shown: true };
  return { x: columnX(child), y: Y.children, shown: false };
}

function moveTokens({ state, child: focused }) {
  [...byId("tokens").children].forEach((token, child) => {
    const { x, y, shown } = tokenPlace(state, child);
    const atWorker = state.workers.includes(child);
    token.style.transform = `translate(${x}px, ${y}px)`;
    token.style.opacity = shown ? 1 : 0;
    token.innerHTML = card({
      x: 0, y: 0, width: atWorker ? 72 : link * 0.7, height: 42, name: `c${child}`,
      style: childStyle(state, child), focused: child === focused && !atWorker,
    });
  });
}

// Stepping.

const PARTS = [labels, edges, waitingChildren, parents, children, chains, workers, buffers, freeList, usage];
let current = 0, player = null;

function actor({ worker, routine }) {
  if (worker === null) return "master";
  return `worker ${worker}, ${routine === "crossover" ? "without" : "holding"} the lock`;
}

function show(index) {
  current = Math.max(0, Math.min(lastStep, index));
  const step = steps[current];
  byId("scene").innerHTML = PARTS.flatMap((part) => part(step, current)).join("");
  moveTokens(step);
  byId("who").textContent = actor(step);
  byId("call").textContent = step.call;
  byId("says").textContent = step.says;
  byId("counter").textContent = `step ${current + 1} of ${steps.length}`;
  byId("slider").value = current;
  for (const item of byId("routines").children) item.classList.toggle("current", item.textContent === step.routine);
  // A truly disabled button would swallow the arrow keys while it has the focus.
  for (const id of ["first", "back"]) byId(id).setAttribute("aria-disabled", current === 0);
  for (const id of ["next", "turn", "last"]) byId(id).setAttribute("aria-disabled", current === lastStep);
}

function fit() {
  const { width, height } = byId("picture").getBoundingClientRect();
  stretch = Math.max(1, Math.min(1.5, (1600 * height) / width / HEIGHT || 1));
  Y = Object.fromEntries(Object.entries(ROWS).map(([row, y]) => [row, y * stretch]));
  byId("picture").setAttribute("viewBox", `0 0 1600 ${HEIGHT * stretch}`);
}

function setPlaying(playing) {
  clearInterval(player);
  player = playing ? setInterval(() => (current < lastStep ? show(current + 1) : setPlaying(false)), 1200) : null;
  byId("play").textContent = playing ? "Pause" : "Play";
}

function go(index) {
  setPlaying(false);
  show(index);
}

const ACTIONS = {
  first: () => go(0),
  back: () => go(current - 1),
  next: () => go(current + 1),
  turn: () => go(turnEnds.find((end) => end > current) ?? lastStep),
  turnBack: () => go(turnEnds.findLast((end) => end < current) ?? 0),
  last: () => go(lastStep),
  play: () => {
    if (current === lastStep) show(0);
    setPlaying(player === null);
  },
};
// A presenter's remote control sends PageUp and PageDown.
const KEYS = {
  ArrowRight: "next", PageDown: "next", " ": "next", ArrowLeft: "back", PageUp: "back",
  ArrowDown: "turn", ArrowUp: "turnBack", Home: "first", End: "last", p: "play", P: "play",
};

document.addEventListener("keydown", (event) => {
  const pressesButton = event.key === " " && event.target.matches("button");
  if (!KEYS[event.key] || pressesButton || event.altKey || event.ctrlKey || event.metaKey) return;
  event.preventDefault();
  ACTIONS[KEYS[event.key]]();
});
for (const button of document.querySelectorAll("button")) button.onclick = ACTIONS[button.id];
byId("slider").oninput = (event) => go(Number(event.target.value));

const stepInAddress = () => (parseInt(location.hash.slice(1), 10) || 1) - 1;
window.onresize = () => {
  fit();
  show(current);
};
window.onhashchange = () => go(stepInAddress());
byId("slider").max = lastStep;
byId("sizes").textContent = `M = ${population}, N = ${threads}`;
byId("routines").innerHTML = ROUTINES.map((name) => `<li>${name}</li>`).join("");
byId("tokens").innerHTML = '<g class="token"></g>'.repeat(population);
fit();
show(stepInAddress());
