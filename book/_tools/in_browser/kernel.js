// All that a notebook sends to its Python passes through here.
const SET_UP = await (await fetch(new URL("set_up.py", import.meta.url))).text();
const CONFIG = JSON.parse(document.getElementById("jupyter-config-data").textContent);
export const SETTINGS = CONFIG.litePluginSettings["@jupyterlite/pyodide-kernel-extension:kernel"];
const PACKAGES = SETTINGS.loadPyodideOptions.packages.map((file) => file.match(/\w+/)[0]);

// Call a function of set_up.py, and leave no name among the page's own.
function call(name, ...values) {
  const code = `${SET_UP}\n${name}(*${JSON.stringify(values)})`;
  return `exec(${JSON.stringify(code)}, {"__name__": "set_up"})`;
}

// Check the parameters before they run, and report each cell that runs and each restart.
export function watchKernel({ sessionContext }, report) {
  function intercept() {
    const kernel = sessionContext.session?.kernel;
    if (!kernel) return;
    const send = Object.getPrototypeOf(kernel).requestExecute.bind(kernel);
    kernel.requestExecute = (request, isDisposed, cell) => {
      if (cell?.cellId) report();
      if (!cell?.tags?.includes("parameters")) return send(request, isDisposed, cell);
      const code = call("run_parameters", request.code, PACKAGES);
      return send({ ...request, code }, isDisposed, cell);
    };
  }
  intercept();
  sessionContext.kernelChanged.connect(intercept);
  sessionContext.statusChanged.connect((_, status) => status.endsWith("restarting") && report());
}

export function startAfresh({ sessionContext }) {
  sessionContext.session.kernel.requestExecute({ code: call("start_afresh"), silent: true });
}
