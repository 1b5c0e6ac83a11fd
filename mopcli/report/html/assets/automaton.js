// A property's automaton, with the path that a finding's events took through it.

const MOST_EDGES = 24;
const MOST_LABEL_LINES = 4;
const LONGEST_NAME = 24;
const CHARACTER_WIDTH = 7.3; // of the 12px monospace font that page.css sets
const LINE_HEIGHT = 14;
const STATE_HEIGHT = 36;
const LOOP_HEIGHT = 22;
const ARROW_LENGTH = 8;
const ENTRY_LENGTH = 26;

// For each step, the edge that it took: undefined if it was not watched, or if the step before it was left out.
function edgesTaken(finding, edges) {
  let state = 0;
  return finding.steps.map((step, index) => {
    if (followsGap(finding, index)) state = null;
    if (step.state === null) return undefined;
    const edge = edges.find(
      ({ source, target, events }) => source.id === state && target.id === step.state && events.includes(step.event),
    );
    state = step.reset ? 0 : step.state;
    edge?.taken.add(step.event);
    return edge;
  });
}

function textWidth(text) {
  // From U+2E80 on, most letters take two columns.
  return CHARACTER_WIDTH * (text.length + (text.match(/[\u2e80-\uffff]/g)?.length ?? 0));
}

// One event to a line, those that were taken first. The label sits on top of its edge.
function edgeLabel({ events, taken }) {
  const lines = [...taken, ...events.filter((event) => !taken.has(event))].map((event) => ({
    text: clipped(event, LONGEST_NAME),
    taken: taken.has(event),
  }));
  if (lines.length > MOST_LABEL_LINES) {
    lines.splice(MOST_LABEL_LINES - 1, Infinity, { text: `+${lines.length - MOST_LABEL_LINES + 1} more` });
  }
  const width = Math.max(...lines.map((line) => textWidth(line.text)));
  return { lines, width, above: lines.length * LINE_HEIGHT + 4, below: 2 };
}

function measureState(state, loop) {
  state.width = Math.max(56, textWidth(state.name) + 24);
  state.room = Math.max(state.width + 2 * ARROW_LENGTH, loop?.label.width ?? 0);
  state.below = STATE_HEIGHT / 2;
  state.above = STATE_HEIGHT / 2 + (loop ? LOOP_HEIGHT + loop.label.above : 0);
}

function arrowhead([x, y], degrees) {
  const d = `M0 0l${-ARROW_LENGTH} -4v8z`;
  return svg("path", { class: "head", d, transform: `translate(${x} ${y}) rotate(${degrees})` });
}

function drawArrow(points) {
  const segments = points.slice(1).map(([x, y], index) => {
    const [fromX, fromY] = points[index];
    const middle = (fromX + x) / 2;
    return `C${middle} ${fromY} ${middle} ${y} ${x} ${y}`;
  });
  const d = `M${points[0].join(" ")}${segments.join("")}`;
  return [svg("path", { class: "line", d }), arrowhead(points.at(-1), points[0][0] < points.at(-1)[0] ? 0 : 180)];
}

function drawLoop({ x, y }) {
  const top = y - STATE_HEIGHT / 2;
  const rise = (LOOP_HEIGHT * 4) / 3; // a curve gets three quarters of the way to its control points
  const d = `M${x - 10} ${top}c-10 ${-rise} 30 ${-rise} 20 0`;
  return [svg("path", { class: "line", d }), arrowhead([x + 10, top], 100)];
}

function drawEdge({ source, target, events, taken, label, points }) {
  const isLoop = source === target;
  const { x, y } = isLoop ? { x: source.x, y: source.y - STATE_HEIGHT / 2 - LOOP_HEIGHT } : label;
  return svg(
    "g",
    { class: classes("edge", taken.size && "taken") },
    svg("title", {}, `${source.name} to ${target.name}: ${events.join(", ")}`),
    isLoop ? drawLoop(source) : drawArrow(points),
    label.lines.map((line, index) => {
      const baseline = y - 6 - (label.lines.length - 1 - index) * LINE_HEIGHT;
      return svg("text", { class: line.taken && "taken", x, y: baseline }, line.text);
    }),
  );
}

function drawState({ name, x, y, width }, title, names) {
  return svg(
    "g",
    { class: classes("state", ...names) },
    svg("title", {}, title),
    svg("rect", { x: x - width / 2, y: y - STATE_HEIGHT / 2, width, height: STATE_HEIGHT, rx: 10 }),
    svg("text", { x, y: y + 4 }, name),
  );
}

// Leaves out what would only clutter the picture, and says what that was.
function edgesWorthDrawing(edges, rule) {
  const isDeadEnd = (state) =>
    state.category === "fail" && edges.every(({ source, target }) => source !== state || target === state);
  const useful = edges.filter((edge) => edge.taken.size || !isDeadEnd(edge.target));
  if (useful.length > MOST_EDGES) {
    return { drawn: useful.filter((edge) => edge.taken.size), remark: "Only the arrows that were taken are drawn." };
  }
  const harmless = rule.reported.includes("fail") ? "" : ", which this rule does not report";
  const remark = `An event with no arrow leads to the dead end "fail"${harmless}.`;
  return { drawn: useful, remark: useful.length < edges.length && remark };
}

// Null if there is no automaton to draw, or no step in it.
function automaton(finding) {
  const { rule, steps } = finding;
  if (!rule.automaton || steps.every((step) => step.state === null)) return null;
  const all = rule.automaton.states.map((category, id) => ({ id, category, name: clipped(category, LONGEST_NAME) }));
  const edges = rule.automaton.edges.map(([source, target, events]) => ({
    source: all[source],
    target: all[target],
    events,
    taken: new Set(),
  }));
  const path = edgesTaken(finding, edges);
  const { drawn, remark } = edgesWorthDrawing(edges, rule);
  const visited = new Set([0, ...steps.map((step) => step.state)]);
  const states = all.filter((state) => visited.has(state.id) || drawn.some((edge) => edge.target === state));

  for (const edge of drawn) edge.label = edgeLabel(edge);
  const loops = drawn.filter((edge) => edge.source === edge.target);
  for (const state of states)
    measureState(
      state,
      loops.find((loop) => loop.source === state),
    );
  const { right, top, bottom } = layOut(
    states,
    drawn.filter((edge) => !loops.includes(edge)),
  );

  const reported = steps[decidingStep(finding)].state;
  for (const edge of drawn) edge.node = drawEdge(edge);
  for (const state of states) {
    const names = [visited.has(state.id) && "taken", state.id === reported && "reported"];
    state.node = drawState(state, rule.meanings.get(state.category) ?? state.category, names);
  }
  const entry = [all[0].x - all[0].width / 2, all[0].y];
  const [width, height] = [right + ENTRY_LENGTH + 8, bottom - top + 8];
  const names = path.filter(Boolean).map((edge) => edge.target.name);
  const picture = svg(
    "svg",
    {
      viewBox: `${-ENTRY_LENGTH - 4} ${top - 4} ${width} ${height}`,
      width,
      role: "img",
      "aria-label": `The path taken: ${[all[0].name, ...names].join(", ")}`,
    },
    svg("g", { class: "edge taken entry" }, drawArrow([[entry[0] - ENTRY_LENGTH, entry[1]], entry])),
    [...drawn].sort((a, b) => a.taken.size - b.taken.size).map((edge) => edge.node),
    states.map((state) => state.node),
  );
  picture.style.minWidth = `${width * 0.8}px`; // any smaller and it could not be read, so it scrolls
  const node = scroller("automaton", "State diagram", picture);

  function show(index) {
    for (const edge of drawn) edge.node.classList.toggle("selected", edge === path[index]);
    for (const state of states) state.node.classList.toggle("selected", state.id === steps[index].state);
    const current = all[steps[index].state];
    if (current) node.scrollLeft = (current.x / right) * node.scrollWidth - node.clientWidth / 2;
  }

  return { node, show, remark };
}
