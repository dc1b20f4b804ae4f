// Show the results of rank.js on the search page, in place of Sphinx's.
const BEFORE = 100, AFTER = 180;  // characters on either side of an excerpt's match
const FORMULA = /(\\\(.*?\\\))/;

function element(tag, className, ...children) {
  const made = Object.assign(document.createElement(tag), { className });
  made.append(...children);
  return made;
}

// Returns the text with each formula in an element for MathJax.
function withMaths(text) {
  return text.split(FORMULA).map((piece, k) => k % 2 ? element("span", "math", piece) : piece);
}

// Returns the text around a position, cut between words and never within a formula.
function around(text, at) {
  const pieces = [...text.matchAll(/(\\\(.*?\\\)|\S)+/g)];
  const kept = pieces.filter((p) => p.index + p[0].length > at - BEFORE && p.index < at + AFTER);
  const start = kept[0] === pieces[0] ? "" : "… ", end = kept.at(-1) === pieces.at(-1) ? "" : " …";
  return start + kept.map((piece) => piece[0]).join(" ") + end;
}

const isHeading = (passage) => ["title", "heading", "signature"].includes(passage.kind);
const label = (heading) => heading.kind === "signature" ? heading.anchor : heading.text;

// A heading is already in the link, so quote the prose after it, with a match if it has one.
function quoted({ passages, best }) {
  if (!isHeading(best)) return best;
  const prose = passages.slice(passages.indexOf(best)).filter((p) => p.kind === "prose");
  return prose.find((p) => p.anchor === best.anchor && p.isPhrase) ?? prose[0] ?? best;
}

function excerpt({ kind, text, matches }) {
  const at = matches[0]?.from ?? 0;
  if (kind !== "code") return element("p", "context", ...withMaths(around(text, at)));
  const line = text.slice(text.lastIndexOf("\n", at) + 1).split("\n")[0];
  return element("p", "", element("code", "", line.trim()));
}

// Returns the matches as the page spells them. Single words will do only if it lacks the phrase.
function phrases({ passages, best }) {
  const alike = passages.filter((p) => p.isPhrase || !best.isPhrase);
  const spelt = alike.flatMap(({ text, matches }) => matches
    .filter((match) => !best.isPhrase || match.score >= best.matches[0].score)
    .map((match) => text.slice(match.from, match.to).toLowerCase()));
  return [...new Set(spelt)];
}

function result(page) {
  const { address, passages, best } = page, marked = phrases(page);
  const title = passages.find(isHeading);
  const above = passages.slice(0, passages.indexOf(best) + 1).filter(isHeading);
  const heading = above.findLast((p) => p.anchor === best.anchor) ?? above.at(-1) ?? title;
  const link = element("a", "", ...withMaths(heading === title ? title.text : `${title.text} › ${label(heading)}`));
  link.href = `${address}?${new URLSearchParams(marked.map((phrase) => ["mark", phrase]))}#${best.anchor}`;
  const item = element("li", "", link, excerpt(quoted(page)));
  for (const part of item.children) highlight(part, marked);
  return item;
}

Search.performSearch = async (query) => {
  const pages = rank(query), list = element("ul", "search", ...pages.map(result));
  const count = ["No page matches", "One page matches"][pages.length] ?? `${pages.length} pages match`;
  const summary = element("p", "search-summary mathjax_ignore", `${count} “${query}”.`);
  await MathJax.startup.promise;
  document.getElementById("search-results").replaceChildren(summary, list);
  await MathJax.typesetPromise([...list.querySelectorAll(".math")]);
};
