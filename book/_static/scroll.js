// Mark whatever is wider than the page, since a phone shows no scroll bar.
addEventListener("load", async () => {
  // Printed text wraps, but that would scramble three or more columns, so those scroll too.
  for (const text of document.querySelectorAll("article .output pre")) {
    text.classList.toggle("aligned", /\S {2,}\S.* {2,}\S/.test(text.textContent));
  }
  await window.MathJax?.startup?.promise;
  const watcher = new ResizeObserver((entries) => {
    for (const { target } of entries) {
      target.classList.toggle("overflows", target.scrollWidth > target.clientWidth + 1);
    }
  });
  const wide = "article :is(figure, pre, div.math, .pst-scrollable-table-container, .text_html)";
  document.querySelectorAll(wide).forEach((element) => watcher.observe(element));
});
