// The test's arithmetic, on rows {x, u, v} that are sorted by x and have no ties.
// `counts` says how often each row is in a resample.

function runningSums(numbers) {
  const sums = [0];
  for (const number of numbers) sums.push(sums.at(-1) + number);
  return sums;
}

// Each window holds the values from number `lo` up to, but not including, `hi`.
function indexWindows(rows) {
  const below = (test) => rows.filter(test).length;
  return rows.map(({u, v}) => ({lo: below(({x}) => x < u), hi: below(({x}) => x <= v)}));
}

// There is a unique NPMLE unless no arrow leaves some run of values, short of them all.
function hasNpmle(windows, counts) {
  const before = runningSums(counts), n = counts.length;
  for (let first = 0; first < n; first++) {
    let lo = first, hi = first;
    for (let last = first; last < n && before[lo] === before[first]; last++) {
      if (!counts[last]) continue;
      [lo, hi] = [Math.min(lo, windows[last].lo), Math.max(hi, windows[last].hi)];
      const inRun = before[last + 1] - before[first];
      if (before[hi] - before[lo] === inRun && inRun < n) return false;
    }
  }
  return true;
}

// NPMLE less ECDF at each value, by the chapter's iteration; null if there is no NPMLE.
function gap(windows, counts, tolerance) {
  if (!hasNpmle(windows, counts)) return null;
  const n = counts.length;
  let f = counts.map((count) => count / n), change = 1;
  while (change > tolerance) {
    const F = runningSums(f), steps = Array(n + 1).fill(0);
    windows.forEach(({lo, hi}, i) => {
      const k = counts[i] && counts[i] / (F[hi] - F[lo]);
      steps[lo] += k;
      steps[hi] -= k;
    });
    const G = runningSums(steps), next = counts.map((count, j) => count && count / G[j + 1]);
    const total = runningSums(next)[n];
    change = Math.max(...next.map((mass, j) => Math.abs(mass / total - f[j])));
    f = next.map((mass) => mass / total);
  }
  return runningSums(f.map((mass, j) => mass - counts[j] / n)).slice(1);
}
