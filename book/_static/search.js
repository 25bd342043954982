// Sphinx ranks names in the code above the book, and finds a word inside any other. This puts
// first the sections that teach a term, which the build lists in terms.js as TAUGHT.
(() => {
  const stemmer = new Stemmer();
  const stems = (text) => splitQuery(text.toLowerCase()).map((word) => stemmer.stemWord(word));
  const phrase = (text) => ` ${stems(text).join(" ")} `;
  const place = ([page, , anchor]) => page + anchor;

  function sectionsThatTeach(query) {
    const asked = phrase(query);
    const exact = TAUGHT.filter(({ term }) => phrase(term) === asked);
    const within = TAUGHT.filter(({ term }) => phrase(term).includes(asked));
    within.sort((a, b) => a.page.localeCompare(b.page));
    return [...exact, ...within].map((t) => [t.page, t.title, t.anchor, null, 100, t.page]);
  }

  // Only the result for a name in the code has a description. It must have the query's words.
  function isRelevant([, title, , description], query) {
    const parts = (text) => stems(text.replace(/([a-z])([A-Z])/g, "$1 $2").replaceAll("_", " "));
    const name = ["sr", ...stems(title), ...parts(title)];
    const isInName = (words) => words.every((word) => name.includes(word));
    return !description || isInName(stems(query)) || isInName(parts(query));
  }

  const search = Search._performSearch; // whose best result comes last
  Search._performSearch = (query, ...rest) => {
    const found = search(query, ...rest).filter((result) => isRelevant(result, query));
    const ranked = [...sectionsThatTeach(query), ...found.reverse()];
    const places = ranked.map(place);
    return ranked.filter((result, i) => places.indexOf(place(result)) === i).reverse();
  };
})();
