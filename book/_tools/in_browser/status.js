// A line at the foot of the window that says how the run stands, in place of Jupyter's icons.
import { SETTINGS } from "./kernel.js";
import { RUN_ALL, errorOf, failedCell, flaw, hasOutput, history, isRunning } from "./runs.js";

const line = Object.assign(document.createElement("div"), { id: "book-status", role: "status" });
const seen = new WeakMap(); // for each notebook, what was last seen of it
let unreachable = ""; // Pyodide's address, if it did not answer

const isLoading = (panel) =>
  !["idle", "busy"].includes(panel.sessionContext.session?.kernel?.status);

// The kernel reports no failure to load. It waits for ever.
async function probe() {
  const script = new URL(SETTINGS.pyodideUrl, location.href);
  for (const address of [script, new URL("pyodide.asm.wasm", script)]) {
    const answer = await fetch(address, { method: "HEAD" }).catch(() => null);
    if (!answer?.ok) unreachable = script.host;
  }
}

export function loadFailure(panel) {
  if (!unreachable || !isLoading(panel)) return "";
  return (
    `Python could not be loaded from ${unreachable}. Your network may block that address. ` +
    "Reload on another network, or choose File > Download Notebook and run it on your computer."
  );
}

function follow(panel) {
  if (!seen.has(panel)) {
    const last = { wasRunning: false, isStopped: false, error: "" };
    panel.sessionContext.statusChanged.connect((_, status) => {
      if (status !== "restarting") return;
      last.isStopped ||= last.wasRunning;
      probe();
    });
    seen.set(panel, last);
  }
  const last = seen.get(panel);
  const running = isRunning(panel);
  if (running && !last.wasRunning) last.isStopped = false;
  // Wait a moment after a run, since Jupyter then scrolls to the last cell.
  if (!running && !last.wasRunning) showNewError(panel, last);
  last.wasRunning = running;
  return last;
}

function showNewError(panel, last) {
  const cell = failedCell(panel);
  const error = cell ? `${cell.model.id} ${cell.model.executionCount}` : "";
  if (error && error !== last.error) cell.outputArea.node.scrollIntoView({ block: "end" });
  last.error = error;
}

// The sentence, and whether it is a warning.
function status(panel) {
  const { isStopped } = follow(panel);
  const { run } = history(panel);
  if (loadFailure(panel)) return [loadFailure(panel), true];
  if (isStopped) return [`The run has stopped before its end. ${RUN_ALL} starts it again.`, true];
  const isStale = run && hasOutput(panel) && flaw(panel);
  if (isLoading(panel) && !isStale) {
    return ["Python is loading. It is about 60 MB. If that stalls, reload the tab.", false];
  }
  if (isRunning(panel)) return ["The page is running. Run > Stop ends that.", false];
  if (failedCell(panel)) {
    if (errorOf(failedCell(panel)).toJSON().ename.includes("IncompleteError")) {
      return ["Part of Python did not load. Reload the tab.", true];
    }
    return [`The run stopped at an error. Mend that, and choose ${RUN_ALL}.`, true];
  }
  if (isStale) return [`The results may be from before your last change. Choose ${RUN_ALL}.`, true];
  if (hasOutput(panel) && !run) {
    return [`You are running cell by cell. Before you download, choose ${RUN_ALL}.`, false];
  }
  return ["", false];
}

export function showStatus(current) {
  document.body.append(line);
  probe();
  setInterval(() => {
    const [text, isWarning] = current() ? status(current()) : ["", false];
    if (line.textContent !== text) line.textContent = text;
    line.classList.toggle("warning", isWarning);
  }, 200);
}
