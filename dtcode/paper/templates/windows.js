// Windows to drag, with their arrows and the verdict. The values are 1, 2, 3, ...
const {rows} = data;
const all = (selector) => [...root.querySelectorAll(selector)];
const holds = (row, other) => row.u <= other.x && other.x <= row.v;
// An end stays halfway between values, on its own side of its row's value.
const span = (row, end) => end === "u" ? [0.5, row.x - 0.5] : [row.x + 0.5, rows.length + 0.5];

// Entry [i][j] says whether some chain of arrows leads from row i to row j.
function reach() {
  const leads = rows.map((row) => rows.map((other) => holds(row, other)));
  for (const k of rows.keys())
    for (const i of rows.keys())
      for (const j of rows.keys()) leads[i][j] ||= leads[i][k] && leads[k][j];
  return leads;
}

// Returns the verdict, and a group of values that no arrow leaves, if there is one.
function judge() {
  const leads = reach();
  if (leads.flat().every(Boolean))
    return ["One maximum. Arrows lead from every value to every other.", []];
  const isClosed = (i) => rows.every((_, j) => !leads[i][j] || leads[j][i]);
  const isEntered = (i) => rows.some((_, j) => leads[j][i] && !leads[i][j]);
  const drained = rows.findIndex((_, i) => isClosed(i) && isEntered(i));
  const group = rows.filter((_, j) => leads[Math.max(drained, 0)][j]);
  const named = `{${group.map((row) => row.x).join(", ")}}`;
  if (drained < 0)
    return [`Many maxima. No arrow joins ${named} to the rest, so it can have any share of the mass.`, group];
  return [`No maximum. Arrows lead into ${named} and none leads out, so its mass drains away.`, group];
}

// An arc above the values if it leads right, and below them if it leads left.
function arrow(from, to) {
  const side = Math.sign(from.x - to.x), y = 115 + 13 * side, far = Math.abs(from.x - to.x);
  const [a, b] = [50 * from.x - 6 * side, 50 * to.x + 6 * side], bend = y + 28 * far * side;
  return `<g data-arrow="${from.x} ${to.x}">
    <path d="M${a} ${y}C${a} ${bend} ${b} ${bend} ${b} ${y + 5 * side}" fill="none" stroke="#222"/>
    <path d="M${b} ${y}l-4 ${9 * side}h8z"/></g>`;
}

function draw() {
  const [verdict, group] = judge();
  rows.forEach((row, i) => {
    const line = all("[data-window]")[i], apart = group.includes(row);
    line.setAttribute("x1", 50 * row.u);
    line.setAttribute("x2", 50 * row.v);
    all("[data-value]")[i].style = apart ? "fill: white; stroke: #d55e00" : "fill: #0072b2";
    all("[data-number]")[i].style.fill = apart ? "#222" : "white";
  });
  for (const handle of all("[role=slider]")) {
    const at = rows[handle.dataset.row][handle.dataset.end];
    handle.setAttribute("transform", `translate(${50 * at})`);
    handle.setAttribute("aria-valuenow", at);
  }
  root.querySelector("[data-arrows]").innerHTML = rows.flatMap((from) =>
    rows.filter((to) => to !== from && holds(from, to)).map((to) => arrow(from, to))).join("");
  root.querySelector("output").textContent = verdict;
}

for (const handle of all("[role=slider]")) {
  const row = rows[handle.dataset.row], end = handle.dataset.end, [least, most] = span(row, end);
  const move = (to) => {
    row[end] = Math.min(Math.max(Math.floor(to) + 0.5, least), most);
    draw();
  };
  handle.setAttribute("aria-valuemin", least);
  handle.setAttribute("aria-valuemax", most);
  handle.onpointerdown = (event) => handle.setPointerCapture(event.pointerId);
  handle.onpointermove = (event) => {
    if (!handle.hasPointerCapture(event.pointerId)) return;
    const toFigure = handle.ownerSVGElement.getScreenCTM().inverse();
    move(new DOMPoint(event.clientX, event.clientY).matrixTransform(toFigure).x / 50);
  };
  handle.onkeydown = (event) => {
    const step = {ArrowLeft: -1, ArrowDown: -1, ArrowRight: 1, ArrowUp: 1}[event.key];
    if (!step) return;
    event.preventDefault();
    event.stopPropagation();  // the book turns the page on these keys
    move(row[end] + step);
  };
}
draw();
