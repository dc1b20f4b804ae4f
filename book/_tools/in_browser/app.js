// Fit JupyterLite to the book. It runs with no server and keeps nothing, so many of its
// commands cannot work. The menus list only those that do, and tests/site clicks each.
import { dropped, watchFiles } from "./dropped.js";
import { notebookFile, resultsFile } from "./results.js";
import { RUN_ALL, flaw, hasOutput, isRunning, runAfresh } from "./runs.js";
import { loadFailure, showStatus } from "./status.js";

const BOOK = new URL("../../", import.meta.url).href;
const MENUS = {
  File: ["book:results", "book:notebook", "", "book:back"],
  Edit: [
    ...["editmenu:undo", "editmenu:redo", "", "notebook:cut-cell", "notebook:copy-cell"],
    ...["notebook:paste-cell-below", "notebook:delete-cell", "notebook:undo-cell-action"],
    ...["", "notebook:clear-all-cell-outputs"],
  ],
  View: ["notebook:show-all-cell-code", "notebook:hide-all-cell-code"],
  Run: ["notebook:run-cell-and-select-next", "book:run-all", "", "book:stop"],
};
const ON_RIGHT_CLICK = new Set([
  ...Object.values(MENUS).flat(),
  ...["filebrowser:open", "filebrowser:rename", "filebrowser:delete", "book:listed"],
]);

// The site's address is known only now. Jupyter would take a relative link for a file.
const plainFetch = window.fetch;
window.fetch = async (address, ...rest) => {
  const answer = await plainFetch(address, ...rest);
  if (!/\/files\/[^/]+\.ipynb$/.test(address) || !answer.ok) return answer;
  return new Response((await answer.text()).replaceAll("THE_BOOK/", BOOK), answer);
};

async function waitFor(find) {
  while (!find()) await new Promise((resolve) => setTimeout(resolve, 50));
  return find();
}

const app = await waitFor(() => window.jupyterapp);
const notebooks = () => [...app.shell.widgets("main")].filter((w) => w.content?.model?.cells);
const fileList = () => [...app.shell.widgets("left")].find(({ id }) => id === "filebrowser");
const current = () => notebooks().find((panel) => panel.isVisible);

function save(href, name) {
  Object.assign(document.createElement("a"), { href, download: name }).click();
}

const download = (file) => save(URL.createObjectURL(file), file.name);

const warningFor = (panel) => (panel && hasOutput(panel) ? flaw(panel) : "");
const isWanted = (warning) =>
  !warning || confirm(`${warning}\n\nTo mend that, cancel and choose ${RUN_ALL}. Download anyway?`);

// Ask before handing over outputs that are no result. The file then says so too.
async function downloadWithWarning(panel, makeFile) {
  const warning = warningFor(panel);
  if (isWanted(warning)) download(await makeFile(panel, warning));
}

const downloadNotebook = (panel) => downloadWithWarning(panel, notebookFile);

function downloadResults(panel) {
  if (loadFailure(panel)) {
    alert(loadFailure(panel));
  } else if (isRunning(panel)) {
    alert("The page is still running. Download its results when it has finished.");
  } else if (!hasOutput(panel)) {
    alert(`There are no results yet. Choose ${RUN_ALL} first.`);
  } else {
    downloadWithWarning(panel, resultsFile);
  }
}

// The list has a notebook as it was last saved, and not as it is on the screen.
async function downloadListed() {
  for (const { name, path, type } of [...fileList().selectedItems()]) {
    const panel = notebooks().find((each) => each.context.path === path);
    if (panel) {
      downloadNotebook(panel);
    } else if (type !== "directory") {
      const isMadeByPage = type !== "notebook" && !dropped.has(path);
      const warning = isMadeByPage ? (notebooks().map(warningFor).find(Boolean) ?? "") : "";
      if (!isWanted(warning)) continue;
      const address = await app.serviceManager.contents.getDownloadUrl(path);
      save(address, warning ? `not_a_result_${name}` : name);
    }
  }
}

function runAll(panel) {
  if (loadFailure(panel)) {
    alert(loadFailure(panel));
  } else if (isRunning(panel)) {
    alert("The page is still running. Choose Run > Stop first, or wait for it to finish.");
  } else {
    app.shell.activateById(panel.id);
    runAfresh(panel, () => app.commands.execute("notebook:run-all-cells"));
  }
}

function addCommands() {
  const add = (id, label, act, icon) =>
    app.commands.addCommand(id, {
      label,
      icon,
      isEnabled: () => Boolean(current()),
      execute: () => act(current()),
    });
  add("book:results", "Download Results", downloadResults);
  add("book:notebook", "Download Notebook", downloadNotebook);
  const arrows = ({ toolbar }) => toolbar && app.commands.icon("notebook:restart-run-all", { toolbar });
  add("book:run-all", "Run All Cells", runAll, arrows);
  add("book:stop", "Stop", (panel) => panel.sessionContext.restartKernel());
  add("book:back", "Open This Page in the Book", (panel) =>
    open(panel.model.getMetadata("book_page") ?? BOOK),
  );
  app.commands.addCommand("book:listed", { label: "Download", execute: downloadListed });
  const selector = '.jp-DirListing-item[data-isdir="false"]';
  app.contextMenu.addItem({ command: "book:listed", selector });
}

async function replaceMenus() {
  const isBar = (widget) => widget.id === "jp-MainMenu";
  const old = await waitFor(() => [...app.shell.widgets("menu")].find(isBar));
  const MenuBar = Object.getPrototypeOf(old.constructor);
  const bar = new MenuBar({ overflowMenuOptions: { isVisible: false } });
  for (const [label, commands] of Object.entries(MENUS)) {
    const menu = new app.contextMenu.menu.constructor({ commands: app.commands });
    menu.title.label = label;
    menu.addClass("jp-ThemedContainer");
    for (const command of commands) menu.addItem(command ? { command } : { type: "separator" });
    bar.addMenu(menu);
  }
  old.parent.insertWidget(0, bar);
  old.hide();

  const { menu } = app.contextMenu;
  const addItem = menu.addItem.bind(menu);
  menu.addItem = (item) => ON_RIGHT_CLICK.has(item.command || null) && addItem(item);
}

// An uploaded table is kept as bytes, whatever its encoding. Only a viewer needs text.
function decodeForViewers(contents) {
  const get = contents.get.bind(contents);
  contents.get = async (path, options) => {
    const file = await get(path, options);
    if (options?.format !== "text" || file.format !== "base64" || !file.content) return file;
    const bytes = Uint8Array.from(atob(file.content), (letter) => letter.charCodeAt(0));
    return { ...file, format: "text", content: new TextDecoder().decode(bytes) };
  };
}

addCommands();
showStatus(current);
decodeForViewers(app.serviceManager.contents);
addEventListener("beforeunload", (event) => notebooks().some(hasOutput) && event.preventDefault());
addEventListener(
  "keydown",
  (event) => {
    if (!(event.ctrlKey || event.metaKey) || event.key.toLowerCase() !== "s") return;
    event.preventDefault();
    event.stopPropagation();
    if (current()) downloadNotebook(current()); // the only way to keep it
  },
  { capture: true },
);
await replaceMenus();
await app.restored;
if (fileList()) watchFiles(app, fileList());
