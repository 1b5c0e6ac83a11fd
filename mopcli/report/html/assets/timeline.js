// A finding's events from left to right, with a lane for each of its values. It is a table, so it can be read aloud.

const SHORTEST_FOLDED_RUN = 4;

function repeats(step, other) {
  const look = (s) => JSON.stringify([s.file, s.event, [...s.binding], s.category, s.state, s.reset]);
  return look(step) === look(other);
}

// The index of the first step after a deadline passed, or -1.
function firstLateStep(finding) {
  const due = dueSeconds(finding);
  const start = decidingStep(finding);
  return due === null ? -1 : finding.steps.findIndex((step, index) => index > start && step.seconds > due);
}

function dueSeconds(finding) {
  const start = finding.steps[decidingStep(finding)].seconds;
  return finding.deadline && start != null ? start + finding.deadline.seconds : null;
}

// A column is the steps `first` to `last`, or else a `remark`. Long runs of one event fold into one column.
function timelineColumns(finding) {
  const { steps } = finding;
  const deciding = decidingStep(finding);
  const late = firstLateStep(finding);
  const standsApart = (index) => [deciding, deciding + 1, late].includes(index) || followsGap(finding, index);
  const wait = finding.deadline && { remark: `more than ${finding.deadline.text} went by`, kind: "ending" };
  const columns = [];
  for (let first = 0; first < steps.length;) {
    if (followsGap(finding, first))
      columns.push({ remark: `${counted(finding.omitted, "event")} left out`, kind: "gap" });
    if (first === late) columns.push(wait);
    let last = first;
    while (last + 1 < steps.length && !standsApart(last + 1) && repeats(steps[first], steps[last + 1])) last++;
    if (last - first + 1 < SHORTEST_FOLDED_RUN) last = first;
    columns.push({ first, last, step: steps[last], kind: last === deciding && "deciding" });
    first = last + 1;
  }
  if (wait && late < 0) columns.push(wait);
  else if (finding.at_end) columns.push({ remark: "the log ends", kind: "ending" });
  return columns;
}

function timelineLanes({ instance, steps }) {
  const lanes = [...instance].map(([name, value], index) => ({
    label: [html("span", { class: "muted" }, `${name} = `), value],
    title: `${name} = ${value}`,
    colour: `colour-${index % 5}`,
    has: (step) => step.binding.has(name),
  }));
  const isGlobal = (step) => step.binding.size === 0;
  if (steps.some(isGlobal)) {
    const label = html("span", { class: "muted" }, instance.size ? "no parameter" : "events");
    lanes.push({ label, title: "Events that name no object count for every object", has: isGlobal });
  }
  return lanes;
}

function categoryBadge(finding, step, isDeciding) {
  if (step.category === null) return null;
  const title = finding.rule.meanings.get(step.category);
  return [
    html("span", { class: classes("badge", isDeciding && "reported"), title }, step.category),
    step.reset && html("small", {}, "then starts over"),
  ];
}

function timeline(finding, select) {
  const { steps } = finding;
  const columns = timelineColumns(finding);
  const lanes = timelineLanes(finding);
  const variables = [...new Set(steps.flatMap((step) => [...step.variables.keys()]))];
  const hasCategories = steps.some((step) => step.category !== null);
  const cells = new Map(columns.filter((column) => column.step).map((column) => [column, []]));

  function cell(tag, column, names, ...content) {
    const attributes = { class: classes(column.kind, ...names), onclick: () => select(column.last) };
    const node = html(tag, attributes, content);
    cells.get(column).push(node);
    return node;
  }

  function heading(column) {
    const { first, last, step, remark, kind } = column;
    if (remark) {
      const rowspan = 1 + Boolean(finding.timeTitle) + lanes.length + hasCategories + variables.length;
      return html("td", { class: `remark ${kind}`, rowspan }, remark);
    }
    const lines = first === last ? step.line && `line ${step.line}` : `lines ${steps[first].line}\u2013${step.line}`;
    return cell(
      "th",
      column,
      [],
      kind && html("small", { class: "flag" }, decidingLabel(finding)),
      code(step.event, last > first && ` ${TIMES}${last - first + 1}`),
      html("small", {}, lines || "at the end"),
    );
  }

  function timeCell(column) {
    const { time, gap } = steps[column.first];
    const until = column.step.time !== time && column.step.time;
    return cell("td", column, [], code(time), html("small", {}, until ? `to ${until}` : gap));
  }

  function laneCell(lane, index, column) {
    const touched = lanes.map((other) => other.has(column.step));
    const [top, bottom] = [touched.indexOf(true), touched.lastIndexOf(true)];
    const birth = steps.findIndex(lane.has);
    const life = birth < 0 || column.last < birth ? "unborn" : column.first === birth && "born";
    return cell(
      "td",
      column,
      ["track", life],
      top < index && index <= bottom && html("span", { class: "link up" }),
      top <= index && index < bottom && html("span", { class: "link down" }),
      touched[index] &&
        html("span", {
          class: classes("dot", column.last > column.first && "run"),
          role: "img",
          "aria-label": column.step.event,
        }),
    );
  }

  function row(name, title, label, makeCell) {
    const head = html("th", { scope: "row", title }, html("div", {}, label));
    return html("tr", { class: name }, head, [...cells.keys()].map(makeCell));
  }

  const table = html(
    "table",
    {},
    html("tr", {}, html("th", { scope: "row" }), columns.map(heading)),
    finding.timeTitle && row("times", null, finding.timeTitle, timeCell),
    lanes.map((lane, index) =>
      row(classes("lane", lane.colour), lane.title, lane.label, (column) => laneCell(lane, index, column)),
    ),
    hasCategories &&
      row("outcomes", null, "state after", (column) =>
        cell("td", column, [], categoryBadge(finding, column.step, column.kind)),
      ),
    variables.map((name) =>
      row("variable", name, code(name), (column) =>
        cell("td", column, [], code(clipped(column.step.variables.get(name) ?? "", 24))),
      ),
    ),
  );
  const node = scroller("timeline", "Timeline", table);

  function show(index) {
    for (const [column, nodes] of cells) {
      const selected = column.first <= index && index <= column.last;
      for (const each of nodes) each.classList.toggle("selected", selected);
      if (selected) {
        const [{ offsetLeft, offsetWidth }] = nodes;
        const labels = table.rows[0].cells[0].offsetWidth;
        node.scrollLeft = scrollToShow(node.scrollLeft, node.clientWidth, offsetLeft, offsetWidth, labels);
      }
    }
  }

  return { node, show };
}
