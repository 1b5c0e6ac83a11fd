// A finding's events on an axis that is to scale, which shows bursts and waits as the timeline's even columns cannot.

function timeAxis(finding, select) {
  const timed = [...finding.steps.entries()].filter(([, step]) => step.seconds != null);
  const due = dueSeconds(finding);
  const byTime = timed.map(([, step]) => step).sort((a, b) => a.seconds - b.seconds);
  const length = Math.max(byTime.at(-1)?.seconds ?? 0, due ?? 0);
  if (length === 0 || (due === null && timed.length < 3)) return null;

  function placed(node, from, to = from) {
    node.style.left = `${(100 * from) / length}%`;
    if (to > from) node.style.width = `${(100 * (to - from)) / length}%`;
    return node;
  }

  const deciding = decidingStep(finding);
  const ticks = new Map(
    timed.map(([index, { event, time, seconds }]) => {
      const attributes = { class: classes("tick", index === deciding && "deciding"), title: `${event} at ${time}` };
      return [index, placed(html("span", { ...attributes, onclick: () => select(index) }), seconds)];
    }),
  );
  const allowed = due !== null && html("span", { class: "allowed" }, html("small", {}, `${finding.deadline.text} allowed`));
  const [first, last] = [byTime[0], byTime.at(-1)];
  const node = html(
    "div",
    { class: "axis", role: "img", "aria-label": `The events to scale, from ${first.time} to ${last.time}` },
    html("div", { class: "scale" }, allowed && placed(allowed, due - finding.deadline.seconds, due), [...ticks.values()]),
    html(
      "div",
      { class: "ends" },
      code(first.time),
      html("small", {}, `${finding.timeTitle}, to scale`),
      code(last.seconds === length ? last.time : "deadline"),
    ),
  );

  function show(index) {
    for (const [at, tick] of ticks) tick.classList.toggle("selected", at === index);
  }

  return { node, show };
}
