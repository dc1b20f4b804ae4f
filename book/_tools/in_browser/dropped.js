// The files that the reader has dropped in. Those that a page writes are not among them.
export const dropped = new Set();
export let nFileChanges = 0;

export function watchFiles(app, list) {
  const upload = list.model.upload.bind(list.model);
  list.model.upload = async (...given) => {
    const file = await upload(...given);
    dropped.add(file.path);
    nFileChanges++;
    for (const { context } of app.shell.widgets("main")) {
      if (context?.path === file.path) context.revert(); // or its viewer keeps the old rows
    }
    return file;
  };
  app.serviceManager.contents.fileChanged.connect((_, { type, oldValue, newValue }) => {
    if (!["rename", "delete"].includes(type) || !dropped.delete(oldValue.path)) return;
    if (newValue) dropped.add(newValue.path);
    nFileChanges++;
  });
}
