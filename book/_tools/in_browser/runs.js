// Tell whether what is on the screen is the result of one whole run of the code there.
export const RUN_ALL = "Run > Run All Cells";

const isCode = (cell) => cell.model.type === "code" && cell.model.sharedModel.source.trim();
const codeCells = (panel) => panel.content.widgets.filter(isCode);
const outputs = ({ model }) =>
  Array.from({ length: model.outputs.length }, (_, k) => model.outputs.get(k));

export const isRunning = (panel) =>
  codeCells(panel).some((cell) => cell.model.executionState === "running");
export const hasOutput = (panel) => codeCells(panel).some((cell) => outputs(cell).length);
export const failedCell = (panel) =>
  codeCells(panel).find((cell) => outputs(cell).some((output) => output.type === "error"));

// Jupyter's own mark misses an edit that is made while the cell waits for its turn.
const executed = new WeakMap(); // for each notebook, the code that ran, by its count

export function recordWhatRuns(panel) {
  executed.set(panel, new Map());
  panel.sessionContext.iopubMessage.connect((_, { header, content }) => {
    if (header.msg_type !== "execute_input") return;
    executed.get(panel).set(content.execution_count, content.code);
  });
}

function isEdited(panel, model) {
  const code = executed.get(panel)?.get(model.executionCount);
  return code === undefined ? model.isDirty : code !== model.sharedModel.source;
}

// Has a cell been edited, moved, deleted or run again since those below it ran?
export function isStale(panel) {
  const ran = codeCells(panel).filter((cell) => cell.model.executionCount !== null);
  const first = ran[0]?.model.executionCount;
  return ran.some(({ model }, k) => isEdited(panel, model) || model.executionCount !== first + k);
}

// A sentence on why the outputs are not a result, or "" if they are one.
export function flaw(panel) {
  if (failedCell(panel)) {
    return "The run did not finish: it stopped at an error, so results are missing.";
  }
  if (isStale(panel)) {
    return (
      "The results may not be those of the code and parameters shown: cells were changed, " +
      "or run out of order, since the page last ran from top to bottom."
    );
  }
  if (codeCells(panel).some((cell) => cell.model.executionCount === null)) {
    return "The run did not finish: some cells have not run, so results are missing.";
  }
  return "";
}
