// A list that can be filtered, of which only one page is ever in the document.

const PAGE_SIZE = 50;
const MOST_CHOICES = 500;

// Offers the values that a facet takes, with their counts. With nothing to choose between, the control is hidden.
function offerChoices(select, { rows, facets }) {
  const counts = new Map();
  for (const row of rows) {
    const value = facets(row)[select.name];
    counts.set(value, (counts.get(value) ?? 0) + 1);
  }
  const values = counts.size > MOST_CHOICES ? [] : [...counts.keys()];
  const options = values.map((value) => html("option", {}, `${value} (${NUMBERS.format(counts.get(value))})`));
  select.append(html("option", {}, "All"), ...options);
  select.closest("label").hidden = values.length < 2;
  return { select, values };
}

// Fills a section of page.html from `source`. Gives back a function that narrows the list to one value of a facet.
function pagedList(section, noun, source, render) {
  const items = section.querySelector(".items");
  const search = section.querySelector("input");
  const choices = [...section.querySelectorAll("select")].map((select) => offerChoices(select, source));
  const status = html("p", { class: "hint", role: "status" });
  const previous = html("button", { onclick: () => turnTo(page - 1) }, "Previous page");
  const next = html("button", { onclick: () => turnTo(page + 1) }, "Next page");
  const number = html("input", { type: "number", min: 1, onchange: () => turnTo(number.valueAsNumber || 1) });
  const total = html("span");
  const pages = html(
    "nav",
    { "aria-label": `Pages of ${noun}s` },
    previous,
    html("label", {}, "Page ", number),
    total,
    next,
  );
  const haystacks = new Map();
  let matches = source.rows;
  let page = 1;

  function haystack(row) {
    if (!haystacks.has(row)) haystacks.set(row, escaped(source.words(row).join(" ")).toLowerCase());
    return haystacks.get(row);
  }

  function filter() {
    const words = escaped(search.value).toLowerCase().split(" ").filter(Boolean);
    const chosen = choices.filter(({ select }) => select.selectedIndex > 0);
    matches = source.rows.filter(
      (row) =>
        chosen.every(({ select, values }) => source.facets(row)[select.name] === values[select.selectedIndex - 1]) &&
        words.every((word) => haystack(row).includes(word)),
    );
    show(1);
  }

  function show(wanted) {
    const last = Math.max(1, Math.ceil(matches.length / PAGE_SIZE));
    page = Math.min(Math.max(Math.round(wanted), 1), last);
    const start = (page - 1) * PAGE_SIZE;
    const shown = matches.slice(start, start + PAGE_SIZE);
    items.replaceChildren(...shown.map((row) => render(source.unpack(row))));

    const all = counted(source.rows.length, noun);
    const found = matches.length === source.rows.length ? all : `${NUMBERS.format(matches.length)} of ${all}`;
    const range = `, showing ${NUMBERS.format(start + 1)} to ${NUMBERS.format(start + shown.length)}`;
    status.textContent = found + (last > 1 ? range : "");
    total.textContent = `of ${NUMBERS.format(last)}`;
    Object.assign(number, { max: last, value: page });
    previous.disabled = page === 1;
    next.disabled = page === last;
    pages.hidden = last === 1;
  }

  function bringIntoView() {
    section.focus({ preventScroll: true });
    section.scrollIntoView();
  }

  function turnTo(wanted) {
    show(wanted);
    bringIntoView();
  }

  section.tabIndex = -1;
  section.querySelector(".filters").after(status);
  section.querySelector(".filters").addEventListener("input", filter);
  section.append(pages);
  filter(); // A browser may have restored the search box.

  return (facet, value) => {
    search.value = "";
    for (const { select, values } of choices)
      select.selectedIndex = select.name === facet ? values.indexOf(value) + 1 : 0;
    filter();
    bringIntoView();
  };
}
