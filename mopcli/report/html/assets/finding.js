// One finding: a line in the list, which opens to show how it came about.

function logLines(finding, select) {
  const { steps } = finding;
  const deciding = decidingStep(finding);
  const rows = steps.map((step, index) =>
    html(
      "tr",
      { class: index === deciding && "deciding", onclick: () => select(index) },
      lineCell(step, steps, finding.file),
      html("td", {}, step.event, index === deciding && html("small", { class: "flag" }, decidingLabel(finding))),
      html("td", { class: "record" }, step.text ? recordLines(step.text) : assignments(step.binding)),
    ),
  );
  const head = headRow("Line", "Event", "Record");
  const body = html(
    "tbody",
    {},
    rows.map((row, index) => [followsGap(finding, index) && gapRow(finding, "event", 3), row]),
  );
  const node = scroller("log", "Log lines", html("table", {}, head, body));

  function show(index) {
    for (const [at, row] of rows.entries()) row.classList.toggle("selected", at === index);
    const { offsetTop, offsetHeight } = rows[index];
    node.scrollTop = scrollToShow(node.scrollTop, node.clientHeight, offsetTop, offsetHeight, head.offsetHeight);
  }

  return { node, show };
}

// Moves through the events, for the keyboard as well as the mouse.
function stepper(finding, select) {
  const { steps, omitted, gapAt } = finding;
  const slider = html("input", { type: "range", max: steps.length - 1, oninput: () => select(slider.valueAsNumber) });
  const total = NUMBERS.format(steps.length + omitted);
  const position = html("span", { class: "muted" });
  position.style.minWidth = `${2 * total.length + 3}ch`; // or the slider would shift while it is dragged

  function show(index) {
    const { event, category } = steps[index];
    const number = index + 1 + (index >= gapAt ? omitted : 0);
    position.textContent = `${NUMBERS.format(number)} of ${total}`;
    slider.value = index;
    fill(slider, { "aria-valuetext": [position.textContent, event, category].filter(Boolean).join(", ") }, []);
  }

  return { node: html("div", { class: "stepper" }, html("label", {}, "Step through", slider), position), show };
}

function glossary({ steps, rule }) {
  const used = new Set(steps.map((step) => step.category));
  const entries = [...rule.meanings].filter(([category]) => used.has(category));
  const entry = ([category, meaning]) => html("li", {}, html("span", { class: "badge" }, category), " ", meaning);
  return entries.length > 0 && html("ul", { class: "glossary hint" }, entries.map(entry));
}

function timelineHint({ instance, rule, omitted, gapAt }) {
  return [
    instance.size ? "Only the events that concern these values" : "Only this property's events",
    rule.creation.length > 0 && [", from the first ", code(rule.creation.join(" or ")), " on"],
    instance.size > 1 ? ". Joined dots are one event that names several values." : ".",
    omitted > 0 && html("strong", {}, ` After the first ${gapAt}, there is a gap of ${counted(omitted, "event")}.`),
  ];
}

// Fills `body` with the views of a finding's events, all of which follow one selected event.
function showEvents(body, finding) {
  const select = (index) => views.forEach((view) => view?.show(index));
  const views = [timeline, timeAxis, automaton, logLines, stepper].map((view) => view(finding, select));
  const [lanes, axis, diagram, log, slider] = views;
  fill(body, {}, [
    html("div", { class: "heading" }, html("h3", {}, "What happened"), finding.steps.length > 1 && slider.node),
    html("p", { class: "hint" }, timelineHint(finding)),
    lanes.node,
    glossary(finding),
    axis?.node,
    finding.windows?.map((held) => windowItems(held, finding)),
    diagram && [
      html("h3", {}, "The path through the rule"),
      html("p", { class: "hint" }, "Each event moves along an arrow; the bold ones were taken. ", diagram.remark),
      diagram.node,
    ],
    html("h3", {}, "Log lines"),
    log.node,
    origins(finding),
  ]);
  select(decidingStep(finding));
}

function shellWord(text) {
  return /^[\w=,.:/@+-]+$/.test(text) ? text : `'${text.replaceAll("'", "'\\''")}'`;
}

// The options that narrow a check to one finding, unless its values are not fit to be copied from a page.
function narrowingOptions({ property, instance }) {
  const cell = (text) => (/[,"\s]/.test(text) ? `"${text.replaceAll('"', '""')}"` : text);
  const name = [...instance].map(([parameter, value]) => cell(`${parameter}=${value}`)).join(",");
  const options = `--property ${shellWord(property)} --instance ${shellWord(name)}`;
  return instance.size > 0 && visible(options) === options && options;
}

function howToGetEvents(finding) {
  const options = narrowingOptions(finding);
  return html(
    "p",
    { class: "no-events" },
    "This report does not hold the events behind this finding. To get them, run the check again with ",
    code("--max-findings 0"),
    options && [", or for this one alone with ", code(options)],
    (finding.known || finding.slicesAreOff) && [", and without ", code(finding.known ? "--baseline" : "--no-slices")],
    ".",
  );
}

function findingBody(finding) {
  const { rule, explanation, variables, values, notes } = finding;
  const fact = (term, ...content) => [html("dt", {}, term), html("dd", {}, content)];
  return html(
    "div",
    { class: "body" },
    html(
      "dl",
      {},
      rule.description !== "" && fact("Rule", rule.description),
      explanation !== finding.message && fact("Why", explanation),
      variables.size > 0 && fact("Variables", code(assignments(variables))),
      values.size > 0 && fact("Saw", [...values].map(([name, value]) => html("div", {}, code(`${name} = ${value}`)))),
      notes.map((note) => fact("Note", note)),
      finding.known && fact("Known", "The baseline lists this finding, so it does not fail the check."),
    ),
    !finding.steps && howToGetEvents(finding),
    finding.steps?.length === 0 && html("p", { class: "no-events" }, "None of this property's events happened."),
  );
}

function ruleSource({ source }) {
  const lines = html(
    "pre",
    {},
    source.map((line) => [line, html("br")]),
  );
  return html("details", { class: "source" }, html("summary", {}, "The rule in full"), lines);
}

function findingItem(finding) {
  const summary = html(
    "summary",
    {},
    html("span", { class: "badge reported" }, finding.severity),
    html("span", { class: "message" }, finding.message),
    html(
      "span",
      { class: "where" },
      code(instanceName(finding.property, finding.instance)),
      html("code", { class: "muted" }, place(finding.file, finding.line)),
      finding.at_end && html("span", { class: "muted" }, "at the end of the log"),
      finding.known && html("span", { class: "badge" }, "known"),
    ),
  );
  const item = html("details", { class: `finding ${finding.severity}` }, summary);
  const build = () => {
    const body = item.appendChild(findingBody(finding));
    if (finding.steps?.length) showEvents(body, finding);
    else fill(body, {}, finding.windows.map((held) => windowItems(held, finding)));
    body.append(ruleSource(finding.rule));
  };
  item.addEventListener("toggle", build, { once: true });
  return item;
}
