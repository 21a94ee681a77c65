/* A figure enlarges on a click, a link opens its fold, and a search for a number goes to numbered.js. */

document.addEventListener("click", ({ target }) => {
  if (!target.matches(".cell_output img")) return;
  const dialog = document.body.appendChild(document.createElement("dialog"));
  dialog.className = "enlarged";
  dialog.append(target.cloneNode());
  dialog.onclick = dialog.onclose = () => dialog.remove();
  dialog.showModal();
});

function reveal() {
  const target = document.getElementById(decodeURIComponent(location.hash.slice(1)));
  if (!target) return;
  if (target.matches(".cell")) {
    target.querySelectorAll("details:has(.cell_output)").forEach((fold) => (fold.open = true));
  }
  target.scrollIntoView({ behavior: "instant" });
}
addEventListener("hashchange", reveal);
addEventListener("load", () => (window.MathJax?.Hub ? MathJax.Hub.Queue(reveal) : reveal()));

function numbered(query) {
  const parts = query.toLowerCase().match(/^\s*(?:([a-z]+\d{0,4})\s+)??(?:(tab|fig|eq)[a-z]*\.?)?\s*(\()?(\d+(?:[.-]\d+)?[a-z]?)\)?\s*$/);
  if (!parts || /^[a-z]+\d{4}$/i.test(query.trim())) return [];
  const [, notebook = "", kind = parts[3] ? "eq" : "", , digits] = parts;
  const number = digits.replace("-", ".");
  return Object.entries(NUMBERED)
    .filter(([key]) => key.startsWith(kind) && [key, key.replace(/[a-z]$/, "")].some((k) => k.endsWith(` ${number}`)))
    .flatMap(([key, places]) => Object.entries(places).map(([name, place]) => [key, name, ...place]))
    .filter(([, name]) => name.startsWith(notebook))
    .sort((one, other) => one[2] - other[2]);
}

document.addEventListener("DOMContentLoaded", () => {
  if (typeof Search === "undefined") return;
  const byWords = Search.query;
  const show = (query) => {
    const found = numbered(query);
    if (!found.length) return byWords(query);
    Search.stopPulse();
    Search.title.textContent = "Search Results";
    for (const [key, name, , address, section] of found) {
      const [kind, number] = key.split(" ");
      const link = document.createElement("a");
      link.href = document.documentElement.dataset.content_root + address;
      const digits = name.startsWith("zhai") && kind !== "equation" ? number.replace(".", "-") : number;
      link.textContent = `${name}: ${kind[0].toUpperCase()}${kind.slice(1)} ${kind === "equation" ? `(${digits})` : digits}`;
      Search.output.appendChild(document.createElement("li")).append(link, ` in “${section}”`);
    }
  };
  Search.query = show;
});
