// Making elements. Text only ever reaches the page through `visible` and `textContent`.

const LONGEST_TEXT = 2000;
const ELLIPSIS = "\u2026";
const TIMES = "\u00d7";

// Controls, lone surrogates, and the characters that hide or reorder the text around them.
const UNPRINTABLE = /[\p{Cc}\p{Cs}\p{Bidi_Control}\u200b\u2028\u2029\ufeff]/gu;
const SHORT_ESCAPES = { "\n": "\\n", "\r": "\\r", "\t": "\\t" };

function escapeCharacter(character) {
  const hex = character.charCodeAt(0).toString(16);
  return SHORT_ESCAPES[character] ?? (hex.length > 2 ? "\\u" + hex.padStart(4, "0") : "\\x" + hex.padStart(2, "0"));
}

function escaped(text) {
  return text.replace(UNPRINTABLE, escapeCharacter);
}

function clipped(text, length) {
  return text.length > length ? text.slice(0, length - 1).replace(/\p{Cs}$/u, "") + ELLIPSIS : text;
}

function visible(text) {
  return escaped(clipped(text, LONGEST_TEXT));
}

const NUMBERS = new Intl.NumberFormat("en-US");

function counted(number, noun) {
  return `${NUMBERS.format(number)} ${noun}${number === 1 ? "" : "s"}`;
}

// Attributes named `on...` are listeners. Attributes and children that are false, null or undefined are left out.
function fill(node, attributes, children) {
  for (const [name, value] of Object.entries(attributes)) {
    if (name.startsWith("on")) node.addEventListener(name.slice(2), value);
    else if (value != null && value !== false) node.setAttribute(name, escaped(String(value)));
  }
  for (const child of children.flat(Infinity)) {
    if (child instanceof Node) node.append(child);
    else if (child != null && child !== false) node.appendChild(new Text()).textContent = visible(String(child));
  }
  return node;
}

function html(tag, attributes = {}, ...children) {
  return fill(document.createElement(tag), attributes, children);
}

function svg(tag, attributes = {}, ...children) {
  return fill(document.createElementNS("http://www.w3.org/2000/svg", tag), attributes, children);
}

function code(...content) {
  return html("code", {}, content);
}

function classes(...names) {
  return names.filter(Boolean).join(" ");
}

// A box that scrolls, also from the keyboard.
function scroller(name, label, content) {
  return html("div", { class: `scroller ${name}`, tabindex: 0, role: "group", "aria-label": label }, content);
}

// The scroll offset that shows an item: the present one if it does, or else one that centres it. `covered` is how much
// of the view is under a sticky heading.
function scrollToShow(offset, view, start, size, covered) {
  const isShown = start >= offset + covered && start + size <= offset + view;
  return isShown ? offset : start + (size - view - covered) / 2;
}
