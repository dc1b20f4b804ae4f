// Highlight a search's matches, in an excerpt or on the page that a result opens.

// Returns the highlights. A phrase may run across elements, as the words of `dtcode run` do.
function highlight(root, phrases) {
  const pieces = [], walker = document.createTreeWalker(root, NodeFilter.SHOW_TEXT);
  let text = "";
  while (walker.nextNode()) {
    const node = walker.currentNode;
    if (node.parentElement.closest(".math, .moving, script, style")) continue;
    pieces.push({ node, start: text.length, end: text.length + node.length });
    text += node.data;
  }
  const escape = (phrase) => phrase.replace(/[\\^$.*+?()[\]{}|]/g, "\\$&").replace(/\s+/g, "\\s+");
  const longestFirst = [...phrases].sort((a, b) => b.length - a.length).map(escape).join("|");
  // Whole words only, and 1 is not the start of 1.5.
  const pattern = new RegExp(`(?<![\\p{L}\\p{N}])(${longestFirst})(?![\\p{L}\\p{N}]|\\.\\d)`, "giu");

  // Work backwards, since each highlight cuts its node short.
  const marks = [];
  for (const match of [...text.matchAll(pattern)].reverse()) {
    const from = match.index, to = from + match[0].length;
    for (const { node, start, end } of pieces.filter((p) => p.start < to && from < p.end).reverse()) {
      const range = new Range(), mark = document.createElement("span");
      range.setStart(node, Math.max(from, start) - start);
      range.setEnd(node, Math.min(to, end) - start);
      mark.className = "highlighted";  // Sphinx's class, which Escape clears
      range.surroundContents(mark);
      marks.unshift(mark);
    }
  }
  return marks;
}

// The phrases come in the address, since pages at file addresses may share no storage.
addEventListener("load", async () => {
  const address = new URL(location), phrases = address.searchParams.getAll("mark").filter(Boolean);
  if (!phrases.length) return;
  address.searchParams.delete("mark");
  history.replaceState(null, "", address);  // leave an address that is fit to cite
  await window.MathJax?.startup?.promise;

  // Show the first match in the part that the link names, and prefer prose to code.
  const article = document.querySelector("article"), target = article.querySelector(":target") ?? article;
  const part = target.closest("dl, figure, section, article");
  const follows = (mark) => target.compareDocumentPosition(mark) & Node.DOCUMENT_POSITION_FOLLOWING;
  const marks = highlight(article, phrases).filter((mark) => part.contains(mark) && follows(mark));
  const first = marks.find((mark) => !mark.closest("pre, details")) ?? marks[0];
  first?.closest("details")?.setAttribute("open", "");
  first?.scrollIntoView({ block: "center", behavior: "instant" });
});
