// Draws a sample from Model 1 with width 1, and lets its resamples arrive.
{% include "paper/templates/npmle.js" %}

const B = 500, BINS = 30;
const part = (name) => root.querySelector(`[data-${name}]`);
const output = root.querySelector("output");
const largest = (curve) => Math.max(...curve.map(Math.abs));
let seed = 20230110, frame;  // seeded, so that the printed book has one picture
const random = () => (seed = seed * 48271 % 2147483647) / 2147483647;

function setting(name) {
  const input = root.querySelector(`[name=${name}]`), chosen = data.steps[name][input.value];
  root.querySelector(`[data-for=${name}]`).textContent = chosen;
  input.setAttribute("aria-valuetext", chosen);
  return chosen;
}

function drawSample(n, rho) {
  const rows = [];
  while (rows.length < n) {
    const x = random(), u = 2 * random() ** rho - 1;
    if (u <= x && x <= u + 1) rows.push({x, u, v: u + 1});
  }
  return rows.sort((a, b) => a.x - b.x);
}

function show(rows, observed, centred, nDrawn) {
  const D = largest(observed), distances = centred.map(largest);
  const top = Math.ceil(10 * Math.max(1.1 * D, 3 / Math.sqrt(rows.length))) / 10;
  const path = (curve) => `M0 90${curve.map((y, j) => `H${250 * rows[j].x}V${90 - 90 * y / top}`).join("")}`;
  for (const tick of root.querySelectorAll("[data-gap]")) tick.textContent = top * tick.dataset.gap;
  part("observed").setAttribute("d", path(observed));
  part("resamples").innerHTML = centred.slice(-25).map((curve) => `<path d="${path(curve)}"/>`).join("");
  part("statistic").setAttribute("transform", `translate(${25 + 250 * D / top})`);

  // Bars are stacked from two parts, so that the red ones are exactly those that reach D.
  const bins = Array.from({length: BINS}, () => [0, 0]), width = 250 / BINS;
  for (const d of distances) bins[Math.min(Math.floor(BINS * d / top), BINS - 1)][+(d >= D)]++;
  const unit = 180 / Math.max(B / 5, ...bins.map(([short, long]) => short + long));
  const bar = (k, from, count, fill) =>
    `<rect x="${25 + k * width}" y="${210 - unit * (from + count)}" width="${width - 1}" height="${unit * count}" fill="${fill}"/>`;
  part("bars").innerHTML = bins.map(([short, long], k) =>
    bar(k, 0, long, "#d55e00") + bar(k, long, short, "#aaa")).join("");

  const reached = distances.filter((d) => d >= D).length, lost = nDrawn - centred.length;
  output.innerHTML = `D<sub>n</sub> = ${D.toFixed(4)}.`;
  if (centred.length)
    output.append(` ${reached} of ${centred.length} resamples reach it, so p = ${(reached / centred.length).toFixed(3)}.`);
  if (lost) output.append(` Another ${lost} had no NPMLE.`);
}

function start(perFrame) {
  cancelAnimationFrame(frame);
  const rows = root.sample = drawSample(setting("n"), setting("rho")), windows = indexWindows(rows);
  const observed = gap(windows, rows.map(() => 1), 1e-11), centred = [];
  root.querySelector(".panels").style.visibility = observed ? "" : "hidden";
  output.setAttribute("aria-busy", Boolean(observed));
  if (!observed) {
    output.textContent = "This sample has no unique NPMLE. Draw another.";
    return;
  }
  let nDrawn = 0;
  (function arrive() {
    for (let b = 0; b < perFrame; b++, nDrawn++) {
      const counts = rows.map(() => 0);
      rows.forEach(() => counts[Math.floor(random() * rows.length)]++);
      const resampled = gap(windows, counts, 1e-7);
      if (resampled) centred.push(resampled.map((y, j) => y - observed[j]));
    }
    show(rows, observed, centred, nDrawn);
    if (nDrawn < B) frame = requestAnimationFrame(arrive);
    else output.setAttribute("aria-busy", false);
  })();
}

const restart = () => start(matchMedia("(prefers-reduced-motion)").matches ? B : 2);
root.querySelector("button").onclick = restart;
root.oninput = restart;
start(B);
