// Finding and naming places.

const placeNames = new Map();

async function namePlaces(codes) {
  const unknown = codes.filter((code) => /^\d{6}$/.test(code) && !placeNames.has(code));
  if (!unknown.length) return;
  const { places } = await api("GET", "places?codes=" + unknown.join(","));
  for (const place of places) placeNames.set(place.code, place.name);
}

// A search box for counties. Arrows choose a match; with none, Enter takes the text as typed.
function placeSearch(words, add) {
  const list = h("ul.matches", { role: "listbox", id: "matches-" + ++lastId, hidden: true });
  const input = h("input", {
    role: "combobox",
    autocomplete: "off",
    placeholder: "Search for a county, state or code",
    "aria-controls": list.id,
    "aria-expanded": "false",
    "aria-autocomplete": "list",
  });
  let matches = [],
    at = 0,
    timer,
    searched = "";
  const choose = (value) => {
    input.value = "";
    show([]);
    add(value);
  };
  function show(found, index = 0) {
    [matches, at] = [found, index];
    fill(
      list,
      found.map(([value, name], i) =>
        h(
          "li",
          {
            role: "option",
            id: `${list.id}-${i}`,
            "aria-selected": String(i === at),
            onmousedown: (event) => (event.preventDefault(), choose(value)),
          },
          name,
          /^\d/.test(value) && h("code", value),
        ),
      ),
    );
    list.hidden = !found.length;
    input.setAttribute("aria-expanded", !list.hidden);
    input.setAttribute("aria-activedescendant", list.children[at]?.id ?? "");
    list.children[at]?.scrollIntoView({ block: "nearest" });
  }
  async function search() {
    clearTimeout(timer);
    const text = input.value.trim();
    const { places } = text
      ? await api("GET", "places?q=" + encodeURIComponent(text))
      : { places: [] };
    if (text !== input.value.trim()) return;
    searched = text;
    for (const place of places) placeNames.set(place.code, place.name);
    const special = words.filter(([, name]) => name.toLowerCase().includes(text.toLowerCase()));
    show([...special, ...places.map((place) => [place.code, place.name])]);
  }
  const searchNow = () => search().catch((error) => toast(error.message, true));
  input.oninput = input.onfocus = () => {
    clearTimeout(timer);
    timer = setTimeout(searchNow, 200);
  };
  input.onblur = () => {
    clearTimeout(timer);
    show([]);
  };
  input.onkeydown = async (event) => {
    const step = { ArrowDown: 1, ArrowUp: -1 }[event.key];
    if (step || event.key === "Enter" || (event.key === "Escape" && matches.length))
      event.preventDefault();
    if (step && matches.length) show(matches, (at + step + matches.length) % matches.length);
    if (event.key === "Escape") show([]);
    if (event.key !== "Enter") return;
    if (searched !== input.value.trim()) await searchNow();
    if (matches.length || input.value.trim()) choose(matches[at]?.[0] ?? input.value.trim());
  };
  return h("div.search", input, list);
}
