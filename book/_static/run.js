// JupyterLite cannot start from a file address, so there the button leads to the way out.
if (location.protocol === "file:") {
  document.querySelector(".btn-run").href = document.currentScript.dataset.help;
}
