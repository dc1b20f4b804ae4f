// The one rule. The screen is a result only if the code and the dropped files are what they
// were when a Run All last finished, and nothing has run or restarted since.
import { nFileChanges } from "./dropped.js";
import { startAfresh, watchKernel } from "./kernel.js";

export const RUN_ALL = "Run > Run All Cells";

const source = (cell) => cell.model.sharedModel.source;
const isCode = (cell) => cell.model.type === "code" && source(cell).trim();
const codeCells = (panel) => panel.content.widgets.filter(isCode);
export const errorOf = ({ model }) =>
  Array.from({ length: model.outputs.length }, (_, k) => model.outputs.get(k)).find(
    (output) => output.type === "error",
  );

export const isRunning = (panel) =>
  codeCells(panel).some((cell) => cell.model.executionState === "running");
export const hasOutput = (panel) => codeCells(panel).some((cell) => cell.model.outputs.length);
export const failedCell = (panel) => codeCells(panel).find(errorOf);

const histories = new WeakMap();

// A notebook's number of events, which are runs of a cell and restarts, and its last Run All.
export function history(panel) {
  if (!histories.has(panel)) {
    const kept = { nEvents: 0, run: null };
    watchKernel(panel, () => kept.nEvents++);
    histories.set(panel, kept);
  }
  return histories.get(panel);
}

const inputs = (panel, nEvents) =>
  JSON.stringify([codeCells(panel).map(source), nFileChanges, nEvents]);
const outputCounts = (panel) => codeCells(panel).map((cell) => cell.model.outputs.length).join();

export async function runAfresh(panel, runEveryCell) {
  await panel.sessionContext.ready;
  const kept = history(panel);
  const run = { inputs: inputs(panel, kept.nEvents + codeCells(panel).length), isFinished: false };
  kept.run = run;
  startAfresh(panel);
  run.isFinished = await runEveryCell();
  run.outputCounts = outputCounts(panel); // since an output can be cleared
}

// A sentence on why the outputs are not a result, or "" if they are one.
export function flaw(panel) {
  const { run, nEvents } = history(panel);
  if (failedCell(panel)) {
    return "The run did not finish: it stopped at an error, so results are missing.";
  }
  if (run && !run.isFinished) {
    return "The run did not finish, so results may be missing, or may not fit together.";
  }
  if (run?.inputs === inputs(panel, nEvents) && run.outputCounts === outputCounts(panel)) return "";
  return (
    "The results may not be those of the code and parameters shown, or of the present files: " +
    "they are not from one unchanged run of the whole page."
  );
}
