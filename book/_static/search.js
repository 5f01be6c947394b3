// Rank the passages that companion/search.py lists, in BOOK_PASSAGES, in place of Sphinx's pages.
(() => {
  const GREEK = { α: "alpha", β: "beta", ξ: "xi", σ: "sigma", τ: "tau" };
  const SATURATION = 1.2, LENGTH_PENALTY = 0.4; // BM25's k₁ and b: more b favours scraps
  const HEADING_WEIGHT = 3; // a word in a heading counts as this many in the text
  const ASIDE_WEIGHT = 0.5; // practice, and the pages on the library, use words that others explain
  const MOST_RESULTS = 30, SUMMARY_LENGTH = 240;
  const stemmer = new Stemmer(); // Sphinx's, as are the stopwords

  // Reduce a text to its stems, so that "Fig. 2", "painleve" and "sigma forms" find theirs.
  const stems = (text) => {
    const bare = text.toLowerCase().normalize("NFKD").replace(/\p{Mark}|['’]s\b/gu, "");
    const spelt = bare.replace(/[αβξστ]/g, (letter) => ` ${GREEK[letter]} `);
    return (spelt.match(/\p{Letter}+|\p{Number}+/gu) ?? [])
      .filter((word) => !stopwords.includes(word))
      .map((word) => stemmer.stemWord(word === "fig" ? "figure" : word));
  };

  // Neighbouring words are a term too, so that a phrase beats the same words far apart.
  const withPairs = (words) => [...words, ...words.slice(1).map((word, i) => `${words[i]} ${word}`)];
  const termsOf = ({ names, text, code }) => [
    ...Array(HEADING_WEIGHT).fill(names.map(stems).flatMap(withPairs)).flat(),
    ...withPairs(stems(text)),
    ...stems(code),
  ];

  // Score lists of terms: a rare term counts most, and its repeats count less and less.
  const bm25 = (documents, terms) => {
    const meanLength = documents.flat().length / documents.length;
    const scores = documents.map(() => 0);
    for (const term of terms) {
      const counts = documents.map((words) => words.filter((word) => word === term).length);
      const holders = counts.filter(Boolean).length;
      const rarity = Math.log(1 + (documents.length - holders + 0.5) / (holders + 0.5));
      counts.forEach((count, i) => {
        const length = 1 - LENGTH_PENALTY + (LENGTH_PENALTY * documents[i].length) / meanLength;
        scores[i] += (rarity * count) / (count + SATURATION * length);
      });
    }
    return scores;
  };

  const passages = BOOK_PASSAGES.map(termsOf);
  const pageNames = [...new Set(BOOK_PASSAGES.map(({ page }) => page))];
  const pages = pageNames.map((name) => passages.filter((_, i) => BOOK_PASSAGES[i].page === name).flat());

  // A passage whose name is the query comes first. Otherwise it gains from a page on the subject.
  const rank = (query, words) => {
    const [own, ofPage] = [passages, pages].map((documents) => bm25(documents, withPairs(words)));
    return BOOK_PASSAGES.map(({ page, names, aside }, i) => ({
      ...BOOK_PASSAGES[i],
      named: names.some((name) => (aside ? name === query : stems(name).join() === words.join())),
      score: own[i] && (own[i] + ofPage[pageNames.indexOf(page)]) * (aside ? ASIDE_WEIGHT : 1),
    }))
      .filter(({ score }) => score > 0)
      .sort((a, b) => b.named - a.named || b.score - a.score);
  };

  const show = ({ page, chapter, anchor, names: [name], text }, words) => {
    const sentences = text.split(/(?<=[.?]) /);
    const first = sentences.findIndex((sentence) => stems(sentence).some((stem) => words.includes(stem)));
    const summary = sentences.slice(Math.max(first, 0)).join(" ");
    const item = Search.output.appendChild(document.createElement("li"));
    item.innerHTML = '<a></a><p class="context"></p>';
    item.firstChild.href = `${page}.html#${anchor}`;
    item.firstChild.textContent = name === chapter ? name : `${chapter} > ${name}`;
    item.lastChild.textContent = summary.slice(0, SUMMARY_LENGTH) + (summary[SUMMARY_LENGTH] ? "…" : "");
  };

  Search.query = (query) => {
    const words = stems(query);
    const results = rank(query.trim(), words).slice(0, MOST_RESULTS);
    results.forEach((passage) => show(passage, words));
    Search.stopPulse();
    Search.status.textContent = results.length ? "The best matches:" : "No passage has these words.";
  };
})();
