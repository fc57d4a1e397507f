// Pieces of the page. Whatever the server sends goes in as text, never as markup.
const byId = (id) => document.getElementById(id);
const fill = (id, ...children) => byId(id).replaceChildren(...children);
const reveal = (step, shown) => byId(`step-${step}`).classList.toggle("waiting", !shown);

function element(tag, properties, ...children) {
  const made = Object.assign(document.createElement(tag), properties);
  made.append(...children);
  return made;
}

const items = (texts) => texts.map((text) => element("li", {}, text));
const warnings = (texts = []) =>
  texts.map((text) => element("p", { className: "warning" }, element("b", {}, "Warning: "), ...linked(text)));

// The keys that the form sets: its word for each, and the box that holds it.
const BOXES = {
  "agents.scale": ["the scale", "low"],
  "agents.initial": ["the first opinion", "column"],
  "agents.quiescent": ["the opinion when left alone", "quiescent"],
  "goal.threshold": ["the threshold", "threshold"],
  "goal.from_step": ["the goal’s first step", "first"],
  "control.count": ["the number of recruits", "count"],
  "control.fewest": ["“As few as it takes”", "team"],
};
// Not a file that is called network.csv.
const KEY = /((?<![\w."-])(?:network|agents|goal|control|rival)\.(?!(?:csv|tsv|txt|xlsx?|ods|sav|dta|dat|net|dl|gml|gexf|graphml|json)\b)[a-z_]+)/;

// A message of the command line, in which each key leads to the place where it can be set.
function linked(text) {
  const parts = text.replace('set control.count = "fewest"', "choose control.fewest").split(KEY);
  return parts.map((part, place) => {
    if (place % 2 === 0) return parts[place - 1] in BOXES ? part.replace(/^ = /, " to ") : part;
    const [words, name] = BOXES[part] ?? [part];
    const lines = byId(part.startsWith("network.") ? "reading-lines" : "goal-lines");
    const onclick = () => (name ? goTo(byId("goal").querySelector(`[name=${name}]`)) : begin(lines, part));
    const opening = /(^|\. )$/.test(parts[place - 1]);
    return element("button", { type: "button", className: "link", onclick }, opening ? words.replace(/^the /, "The ") : words);
  });
}

function begin(lines, key) {
  if (!lines.value.includes(key)) lines.value = `${lines.value.trim()}\n${key} = `.trimStart();
  goTo(lines);
}

function goTo(control) {
  control.closest("details")?.setAttribute("open", "");
  control.focus({ preventScroll: true });
  control.scrollIntoView({ block: "center" });
}
