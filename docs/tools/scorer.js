// The order of search results: a key of that very name, such a variable, titles, parts of names, and text.
var Scorer = {
  objNameMatch: 30, objPartialMatch: 4, objPrio: {0: 2, 1: 1}, objPrioDefault: 0,
  title: 15, partialTitle: 7, term: 4, partialTerm: 2,
};
