// Redraws G, F and F*. `root` is the figure, and `data` has the curves.
const {curves, steps} = data;
const value = (name) => root.querySelector(`[name=${name}]`).value;

function draw() {
  const [rho, width] = ["rho", "width"].map((name) => {
    const chosen = steps[name][value(name)];
    root.querySelector(`[data-for=${name}]`).textContent = chosen;
    root.querySelector(`[name=${name}]`).setAttribute("aria-valuetext", chosen);
    return chosen;
  });
  const {G, observed, alpha} = curves[`${value("model")} ${rho} ${width}`];
  for (const [name, y] of Object.entries({G, observed, alpha: [alpha, alpha], true: [0, 1]})) {
    const points = y.map((height, k) => `${35 + 250 * k / (y.length - 1)},${210 - 180 * height}`);
    root.querySelector(`[data-curve=${name}]`).setAttribute("points", points.join(" "));
  }
  const gap = Math.max(...observed.map((y, k) => Math.abs(y - k / (observed.length - 1))));
  root.querySelector("output").textContent =
    `${Math.round(100 * (1 - alpha))} % of the population is never seen. ` +
    `The largest gap between F and F* is ${gap.toFixed(2)}.`;
}
root.addEventListener("input", draw);
draw();
