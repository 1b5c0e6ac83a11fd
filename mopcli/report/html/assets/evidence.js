// What a finding rests on beside its events: the items of its windows, and the events behind derived ones.

const MOST_LINES_UNFOLDED = 6;

// A record keeps its lines. Those of a long one, such as a stack trace, are folded.
function recordLines(text) {
  const [first, ...rest] = text.split("\n").map((line) => line.replace(/^\t+/, (tabs) => "    ".repeat(tabs.length)));
  const lines = rest.map((line) => html("div", { class: "continued" }, line));
  if (lines.length < MOST_LINES_UNFOLDED) return [first, lines];
  return [first, html("details", {}, html("summary", {}, counted(lines.length, "more line")), lines)];
}

function gapRow({ omitted }, noun, colspan) {
  return html("tr", {}, html("td", { class: "remark gap", colspan }, `${counted(omitted, noun)} left out`));
}

function lineCell(row, rows, file) {
  const oneFile = rows.every((each) => each.file === file);
  return html("td", { class: "number muted" }, oneFile ? row.line || "" : place(row.file, row.line));
}

function headRow(...titles) {
  const cells = titles.filter(Boolean).map((title) => html("th", { class: title === "Line" && "number" }, title));
  return html("thead", {}, html("tr", {}, cells));
}

function capitalised(title) {
  return title && title[0].toUpperCase() + title.slice(1);
}

function windowItems(held, finding) {
  const { name, items, length, timeTitle } = held;
  const hasValues = items.some((item) => item.value !== null);
  const noun = hasValues ? "item" : "event";
  const rows = items.map((item, index) => [
    followsGap(held, index) && gapRow(held, noun, 4),
    html(
      "tr",
      {},
      lineCell(item, items, finding.file),
      timeTitle && [html("td", {}, item.time), html("td", { class: "muted" }, item.gap)],
      hasValues && html("td", {}, item.value),
    ),
  ]);
  const head = headRow("Line", capitalised(timeTitle), timeTitle && "Gap", hasValues && "Value");
  return [
    html("h3", {}, code(name), length ? ` held ${counted(length, noun)}` : " was empty"),
    length > 0 && scroller("log window", name, html("table", {}, head, html("tbody", {}, rows))),
  ];
}

function originItem(step) {
  const lower = step.origin();
  const where = step.line ? ` at line ${step.line}` : " at the end";
  const source = code(instanceName(lower.property, lower.instance));
  const why = lower.explanation && `: ${lower.explanation}`;
  const title = html("summary", {}, code(step.event), where, " came from ", source, why);
  const item = html("details", { class: "origin" }, title);
  const build = () => {
    const body = item.appendChild(html("div"));
    const cut = "Its events are left out, since there are many derived ones. The command mop slice prints them.";
    if (lower.steps?.length) showEvents(body, lower);
    else body.append(html("p", { class: "no-events" }, lower.steps ? "None of that property's events happened." : cut));
  };
  item.addEventListener("toggle", build, { once: true });
  return item;
}

function origins({ steps }) {
  const derived = steps.filter((step) => step.origin);
  return (
    derived.length > 0 && [
      html("h3", {}, "Behind the derived events"),
      html("p", { class: "hint" }, "Another property gave these events. Open one to see what led to it."),
      derived.map(originItem),
    ]
  );
}
