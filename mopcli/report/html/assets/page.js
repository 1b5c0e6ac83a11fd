// Fills in page.html.

const MOST_FILES_NAMED = 5;

// The events that never came are first.
function eventCounts({ event_counts: counts }) {
  const entry = ([name, count]) =>
    count > 0
      ? html("li", { class: "badge" }, code(name), ` ${NUMBERS.format(count)}`)
      : html("li", { class: "badge reported warning" }, code(name), " never came");
  const ordered = [...counts].sort(([, a], [, b]) => Math.sign(a) - Math.sign(b));
  return counts.length > 0 && html("ul", { class: "counts", "aria-label": "Events by name" }, ordered.map(entry));
}

function propertyRow(property, trusted, showFindings) {
  const { name, parameters, description, events, findings, failing } = property;
  let outcome;
  if (findings > 0) {
    const attributes = { class: `badge reported ${failing ? "error" : "warning"}`, onclick: () => showFindings(name) };
    outcome = html("button", attributes, counted(findings, "finding"));
  } else if (events === 0) {
    outcome = html("span", { class: "badge reported warning" }, "met no events");
  } else {
    outcome = html(
      "span",
      { class: classes("badge", trusted && "reported passed") },
      trusted ? "no findings" : "none so far",
    );
  }
  return html(
    "tr",
    {},
    html(
      "td",
      {},
      code(html("strong", {}, name), parameters.length > 0 && `(${parameters.join(", ")})`),
      html("div", { class: "muted" }, description),
      eventCounts(property),
    ),
    html("td", { class: "number" }, NUMBERS.format(events)),
    html("td", { class: "number" }, outcome),
  );
}

function verdictRow({ property, instance, category, file }, report) {
  const title = report.properties.find(({ name }) => name === property).meanings.get(category);
  return html(
    "tr",
    {},
    html("td", {}, code(instanceName(property, instance))),
    html("td", {}, html("span", { class: "badge" }, category), title && html("small", {}, title)),
    report.files.length > 1 && html("td", {}, html("code", { class: "muted" }, file)),
  );
}

function fileNames(files) {
  const named = files.slice(0, MOST_FILES_NAMED).map((file, index) => [index > 0 && ", ", code(file)]);
  return [named, files.length > MOST_FILES_NAMED && ` and ${counted(files.length - MOST_FILES_NAMED, "more file")}`];
}

function showReport(report) {
  const byId = (id) => document.getElementById(id);
  fill(byId("files"), {}, fileNames(report.files));
  for (const kind of ["errors", "warnings"]) {
    for (const text of report[kind]) byId(kind).append(html("li", {}, text));
  }
  const narrow = byId("findings") && pagedList(byId("findings"), "finding", report.findings, findingItem);
  const rows = report.properties.map((property) =>
    propertyRow(property, report.errors.length === 0, (name) => narrow("property", name)),
  );
  fill(byId("properties"), {}, rows);
  if (report.verdicts) pagedList(byId("verdicts"), "verdict", report.verdicts, (each) => verdictRow(each, report));
  document.querySelector(".finding")?.setAttribute("open", "");
  byId("unscripted").remove();
}

showReport(readReport(JSON.parse(document.getElementById("data").textContent)));
