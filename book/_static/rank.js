// Rank the pages for a query. PASSAGES comes from book/_tools/search_index.py, and
// Stemmer and stopwords from Sphinx.

// The book names a thing in a heading or a caption, or in bold where it defines it.
const WEIGHTS = { title: 8, heading: 6, caption: 2, signature: 1, prose: 1, row: 0.7, code: 0.3 };
const BOLD = 4;
const stemmer = new Stemmer(), stems = new Map();

// Splits a text into words. A number such as 1.5 is one word, and accents do not count.
function words(text) {
  return [...text.matchAll(/\d+(\.\d+)+|[\p{L}\p{N}]+/gu)].map((match) => {
    const plain = match[0].toLowerCase().normalize("NFD").replace(/\p{M}/gu, "");
    if (!stems.has(plain)) stems.set(plain, stemmer.stemWord(plain));
    return { plain, stem: stems.get(plain), from: match.index, to: match.index + match[0].length };
  });
}

// Other forms count for little, since "positivity" and "position" have the same stem.
function likeness(word, term) {
  if (word.plain === term.plain) return 1;
  if (word.stem === term.stem) return 0.3;
  return /^\p{L}{4}/u.test(term.plain) && word.plain.startsWith(term.plain) ? 0.1 : 0;
}

// Returns each place where the terms follow one another, the most alike first.
function occurrences(text, terms) {
  const found = [];
  for (let i = 0; i + terms.length <= text.length; i++) {
    const score = Math.min(...terms.map((term, k) => likeness(text[i + k], term)));
    if (score) found.push({ score, from: text[i].from, to: text[i + terms.length - 1].to });
  }
  return found.sort((a, b) => b.score - a.score);
}

// Scores a passage by the whole phrase, or failing that by the share of the needed words.
function judge(passage, terms, needed) {
  const text = words(passage.text), whole = occurrences(text, terms);
  const single = needed.map((term) => occurrences(text, [term]));
  const share = single.reduce((sum, [best]) => sum + (best?.score ?? 0), 0) / needed.length;
  const bold = passage.bold.map((name) => occurrences(words(name), terms)[0]?.score ?? 0);
  const score = Math.max(whole[0]?.score ?? 0, 0.1 * share ** 3, BOLD * Math.max(0, ...bold));
  return {
    ...passage,
    score: score * WEIGHTS[passage.kind],
    has: single.map((found) => found.length > 0),
    isPhrase: whole.length > 0,
    matches: whole.length ? whole : single.flat().sort((a, b) => b.score - a.score),
  };
}

// Returns the pages that have all the words, best first, with their scored passages.
function rank(query) {
  const terms = words(query), telling = terms.filter((term) => !stopwords.includes(term.plain));
  const needed = telling.length ? telling : terms, pages = [];
  if (!terms.length) return pages;
  for (const [address, unscored] of Object.entries(PASSAGES)) {
    const passages = unscored.map((passage) => judge(passage, terms, needed));
    if (!needed.every((_, k) => passages.some((passage) => passage.has[k]))) continue;
    const best = passages.reduce((a, b) => b.score > a.score ? b : a);
    const total = passages.reduce((sum, passage) => sum + passage.score, 0);
    // Further mentions add to the best one, but ever less.
    pages.push({ address, passages, best, score: best.score * (1 + Math.log(total / best.score) / 2) });
  }
  return pages.sort((a, b) => b.score - a.score);
}
