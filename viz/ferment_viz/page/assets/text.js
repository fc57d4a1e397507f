// Users' text reaches the page only through these, as text nodes: never as markup.
const byId = (id) => document.getElementById(id);
const fill = (id, ...children) => byId(id).replaceChildren(...children);

function element(tag, properties, ...children) {
  const made = Object.assign(document.createElement(tag), properties);
  made.append(...children);
  return made;
}

const paragraphs = (texts) => texts.map((text) => element("p", {}, text));
// For a search, whatever the case and the accents.
const plain = (text) => text.normalize("NFD").replace(/\p{M}/gu, "").toLowerCase().trim();
const bold = (text) => element("b", {}, text);

function fillKey(id, entries) {
  const items = entries.map(([className, colour, text]) =>
    element("li", {}, element("i", { className, style: `color: ${colour}` }), text),
  );
  fill(id, ...items);
}

// As phrases.figure: 32.32, 1,007, 4.5e+09.
function figure(value, digits = 4) {
  const size = Math.abs(value);
  const rounded = Number(value.toPrecision(digits));
  let text = String(rounded);
  if (size >= 1e7 || (size > 0 && size < 1e-4)) text = rounded.toExponential().replace(/(?<=e.)\d$/, "0$&");
  else if (size >= 1000) text = commas(Math.round(value));
  return text.replace(/^-/, "−");
}

const commas = (whole) => String(whole).replace(/\B(?=(\d{3})+$)/g, ",");
const signed = (text) => (text.startsWith("−") ? text : `+${text}`);

// Writes numbers with the same decimals, enough for four or five digits of the `largest`, or `fewer`.
function fixedFor(largest, fewer = 0) {
  if (largest >= 1e9 || (largest > 0 && largest < 1e-5)) return (value) => figure(value, 5);
  const power = Math.floor(Math.log10(largest || 1));
  const decimals = Math.max(0, (power < 0 ? 3 - power : 4 - power) - fewer);
  return (value) => {
    const [whole, fraction] = Math.abs(value).toFixed(decimals).split(".");
    const text = commas(whole) + (fraction ? `.${fraction}` : "");
    return value < 0 && /[1-9]/.test(text) ? `−${text}` : text;
  };
}

