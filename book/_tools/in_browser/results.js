// Make files of a notebook as it is on the screen. Its outputs carry its figures and
// tables: see dtcode/_handover.py, and dtcode/runner/collecting.py, which names them alike.
import { zip } from "./zip.js";

const MIME = "application/vnd.dtcode.files+json";
const STYLE = `body { font: 16px/1.55 system-ui, sans-serif; max-width: 50rem; margin: 2rem auto;
  padding: 0 1rem } img { max-width: 100%; height: auto } pre { overflow-x: auto }
  .code { background: #f6f6f6; padding: 0.8rem } th, td { padding: 0.2rem 0.6rem }
  .warning { border-left: 4px solid #d55e00; background: #fdf4ee; padding: 0.7rem 1rem }
  math[display="block"] { margin: 1rem 0; overflow: auto hidden; padding: 0.3rem 0 }
  .jp-InternalAnchorLink, button.jp-collapseHeadingButton { display: none }`;

const stem = (panel) => panel.context.path.split("/").pop().replace(/\.ipynb$/, "");
const encode = (text) => new TextEncoder().encode(text);

// A warning, if there is one, stands at the top of the notebook and of the page.
export function notebookFile(panel, warning) {
  return new File([notebookText(panel, warning)], `${stem(panel)}.ipynb`);
}

export async function resultsFile(panel, warning) {
  await renderOpenText(panel);
  const page = stem(panel);
  const files = new Map([
    [`${page}.html`, encode(pageText(panel, warning))],
    [`${page}.ipynb`, encode(notebookText(panel, warning))],
  ]);
  for (const cell of panel.model.toJSON().cells) {
    const carried = (cell.outputs ?? []).flatMap((out) => Object.entries(out.data?.[MIME] ?? {}));
    for (const [template, text] of carried) {
      const filled = template
        .replace("{cell}", cell.metadata.dtcode_file ?? page)
        .replace("{page}", page);
      const wanted = filled.split("/").pop().replace(/.*(?=\.\w+$)/, shortened);
      let name = wanted;
      for (let k = 2; files.has(name); k++) name = wanted.replace(/\.\w+$/, `_${k}$&`);
      const bytes = Uint8Array.from(atob(text), (letter) => letter.charCodeAt(0));
      files.set(name, warning && name.endsWith(".html") ? marked(bytes, warning) : bytes);
    }
  }
  if (warning) files.set("WARNING.txt", encode(`${warning}\n`));
  return new File(zip(files), `${page}_results.zip`);
}

// A report is passed on by itself, so it needs the warning too.
function marked(bytes, warning) {
  const report = new DOMParser().parseFromString(new TextDecoder().decode(bytes), "text/html");
  report.body.insertAdjacentHTML("afterbegin", `<p><strong>${warning}</strong></p>`);
  return encode(`<!doctype html>\n${report.documentElement.outerHTML}`);
}

// A text cell that is open for editing has only its earlier rendering.
async function renderOpenText(panel) {
  for (const cell of panel.content.widgets) {
    if (cell.model.type !== "markdown" || cell.rendered) continue;
    await cell._updateRenderedInput();
    await panel.content.rendermime.latexTypesetter.typeset(cell.renderer.node);
  }
}

function shortened(stem) {
  const bytes = encode(stem);
  if (bytes.length <= 245) return stem;
  return new TextDecoder().decode(bytes.slice(0, 100)).replace(/[_\ufffd]+$/, "");
}

// For Jupyter on a computer, so without what only the browser needs.
function notebookText(panel, warning) {
  const notebook = structuredClone(panel.model.toJSON());
  const notice = notebook.cells.find((cell) => cell.id === "notice");
  if (notice) notice.source = notebook.metadata.book_install;
  const code = notebook.cells.filter((cell) => cell.outputs);
  for (const cell of code) {
    for (const output of cell.outputs) delete output.data?.[MIME];
    cell.outputs = cell.outputs.filter(({ data }) => !data || Object.keys(data).length);
  }
  if (warning) {
    // As an output, it goes when the notebook is run again.
    const data = { "text/markdown": `**${warning}**` };
    code[0]?.outputs.unshift({ output_type: "display_data", data, metadata: {} });
  }
  notebook.metadata.kernelspec = { name: "python3", display_name: "Python 3", language: "python" };
  return JSON.stringify(notebook, null, 1);
}

// For someone with no Jupyter.
function pageText(panel, warning) {
  const page = document.implementation.createHTMLDocument(stem(panel));
  const add = (parent, tag, properties) =>
    parent.append(Object.assign(page.createElement(tag), properties));
  page.head.insertAdjacentHTML("afterbegin", '<meta charset="utf-8">');
  add(page.head, "meta", { name: "viewport", content: "width=device-width, initial-scale=1" });
  add(page.head, "style", { textContent: STYLE });
  if (warning) add(page.body, "p", { className: "warning", textContent: warning });
  // What the reader has collapsed is part of the page, though it is not in the document.
  for (const [k, cell] of panel.content.widgets.entries()) {
    const { id, type, sharedModel } = cell.model;
    const tags = cell.model.getMetadata("tags") ?? [];
    if (type === "code") {
      const isFolded = cell.inputHidden && cell.model.getMetadata("folded_in_book");
      if (!isFolded) add(page.body, "pre", { className: "code", textContent: sharedModel.source });
      for (const output of cell.outputArea.node.querySelectorAll(".jp-OutputArea-output")) {
        add(page.body, "div", { innerHTML: output.innerHTML });
      }
    } else if (type === "markdown" && id !== "notice") {
      const lacksFigure = panel.content.widgets[k - 1]?.model.outputs?.length === 0;
      if (tags.includes("caption") && lacksFigure) continue;
      add(page.body, "div", { innerHTML: cell.renderer.node.innerHTML });
    }
  }
  // MathJax's own drawing needs its fonts, and a browser can draw the MathML behind it.
  for (const drawn of page.querySelectorAll("mjx-container")) {
    drawn.replaceWith(drawn.querySelector("math") ?? "");
  }
  for (const row of page.querySelectorAll("mlabeledtr")) withoutLabelledRow(row);
  // A figure that moves has its script right after it, and that draws it afresh.
  for (const script of page.querySelectorAll("script:not(.moving + script)")) script.remove();
  return `<!doctype html>\n${page.documentElement.outerHTML}`;
}

// Chromium knows no row with a label, so an equation's number becomes its last cell.
function withoutLabelledRow(row) {
  const [label, ...cells] = row.children;
  const plain = row.ownerDocument.createElementNS(row.namespaceURI, "mtr");
  label.setAttribute("style", "padding-left: 2em");
  plain.append(...cells, label);
  row.replaceWith(plain);
}
