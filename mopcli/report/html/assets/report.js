// Unpacks what data.py packed.

function readReport(data) {
  const { texts } = data;
  const properties = new Map(
    data.properties.map((property) => [property.name, { ...property, meanings: new Map(property.meanings) }]),
  );

  function pairs(numbers = []) {
    const values = new Map();
    for (let at = 0; at < numbers.length; at += 2) values.set(texts[numbers[at]], texts[numbers[at + 1]]);
    return values;
  }

  function step([file, line, event, binding, category, variables, text, state, reset, origin]) {
    return {
      file: texts[file],
      line,
      event: texts[event],
      binding: pairs(binding),
      category: texts[category],
      variables: pairs(variables),
      text: texts[text],
      state,
      reset: Boolean(reset),
      origin: origin && (() => lowerInstance(origin)),
    };
  }

  // Steps or items, each with its `time`, its `gap` from the one before, and its `seconds` since the earliest.
  function timed(rows, length, [timeTitle, times] = []) {
    times?.forEach(([time, gap, seconds], at) => Object.assign(rows[at], { time: texts[time], gap: texts[gap], seconds }));
    return { timeTitle, gapAt: data.gap_at, omitted: length - rows.length };
  }

  function slice([packed, length, times]) {
    const steps = packed.map(step);
    return { steps, ...timed(steps, length, times ?? []) };
  }

  function heldItems([name, packed, length, times]) {
    const items = packed.map(([file, line, value]) => ({ file: texts[file], line, value: texts[value] }));
    return { name: texts[name], items, length, ...timed(items, length, times ?? []) };
  }

  // What is behind a derived event, in the shape of a finding.
  function lowerInstance([property, instance, explanation, events]) {
    const lower = { property: texts[property], instance: pairs(instance), isOrigin: true, ...(events && slice(events)) };
    const { file, line } = lower.steps?.at(-1) ?? {};
    const rule = properties.get(lower.property) ?? { meanings: new Map(), creation: [], reported: [] };
    return { ...lower, explanation: texts[explanation], rule, file, line };
  }

  function finding([group, line, message, explanation, instance, variables, notes = [], values, windows = [], events]) {
    return {
      ...data.groups[group],
      rule: properties.get(data.groups[group].property),
      line,
      message: texts[message],
      explanation: texts[explanation],
      instance: pairs(instance),
      variables: pairs(variables),
      notes: notes.map((note) => texts[note]),
      values: pairs(values),
      windows: windows.map(heldItems),
      slicesAreOff: !data.has_slices,
      ...(events && slice(events)),
    };
  }

  function verdict([property, category, file, instance]) {
    return { property: texts[property], category: texts[category], file: texts[file], instance: pairs(instance) };
  }

  // Rows stay packed until they are shown. Filters need only a row's facets and words.
  const findingFacets = data.groups.map((group) => ({ ...group, baseline: group.known ? "known" : "new" }));
  const isKnown = ([group]) => data.groups[group].known;
  return {
    ...data,
    properties: [...properties.values()],
    findings: {
      rows: data.findings.sort((a, b) => isKnown(a) - isKnown(b)),
      unpack: finding,
      facets: ([group]) => findingFacets[group],
      words: ([group, line, message, explanation, instance]) => [
        instanceName(data.groups[group].property, pairs(instance)),
        place(data.groups[group].file, line),
        data.groups[group].category,
        texts[message],
        texts[explanation],
      ],
    },
    verdicts: data.verdicts && {
      rows: data.verdicts,
      unpack: verdict,
      facets: ([property, category, file]) => ({
        property: texts[property],
        category: texts[category],
        file: texts[file],
      }),
      words: ([property, category, file, instance]) => [
        instanceName(texts[property], pairs(instance)),
        texts[category],
        texts[file],
      ],
    },
  };
}

function assignments(values) {
  return [...values].map(([name, value]) => `${name}=${value}`).join(", ");
}

function instanceName(property, instance) {
  return instance.size ? `${property}(${assignments(instance)})` : property;
}

function place(file, line) {
  return line ? `${file}:${line}` : file;
}

function followsGap(finding, index) {
  return finding.omitted > 0 && index === finding.gapAt;
}

// The index of the step that the finding points at.
function decidingStep({ steps, file, line }) {
  const index = steps.findLastIndex((step) => step.line === line && step.file === file);
  return index < 0 ? steps.length - 1 : index;
}

function decidingLabel(finding) {
  if (finding.isOrigin) return "last event";
  if (finding.deadline) return "clock starts";
  return finding.at_end ? "last event" : "reported here";
}
