// Step 3. Until the user types in them, three boxes keep their places on the scale: those of a
// scenario's defaults, or for a goal below, their mirror images.
const PLACES = {
  above: { initial: 0.5, quiescent: 0, threshold: 0.7 },
  below: { initial: 0.5, quiescent: 1, threshold: 0.3 },
};
const DRIFT = {
  above: "With no campaign, interest fades to this.",
  below: "With no campaign, the topic heats up to this.",
};

const goal = {
  boxes: byId("goal").elements,
  typed: new Set(),
  columns: [],

  get column() {
    return this.columns[this.boxes.column.selectedIndex - 1];
  },

  offer(columns) {
    const chosen = this.column?.name;
    this.columns = columns;
    const labels = ["The same for everyone", ...columns.map(({ label }) => `From the column “${label}”`)];
    this.boxes.column.replaceChildren(...labels.map((text) => element("option", {}, text)));
    this.boxes.column.selectedIndex = 1 + columns.findIndex(({ name }) => name === chosen);
    this.show();
  },

  // A decimal comma is taken, as much of the world types it; but 1,000 could mean two things.
  number(name) {
    const text = this.boxes[name].value.trim().replace("−", "-");
    return !text || /^-?[1-9]\d{0,2},\d{3}$/.test(text) ? NaN : Number(text.replace(",", "."));
  },

  show() {
    const { boxes, column } = this;
    const [low, high, side] = [this.number("low"), this.number("high"), boxes.direction.value];
    for (const [name, place] of Object.entries(PLACES[side])) {
      if (low < high && !this.typed.has(name)) boxes[name].value = Number((low + place * (high - low)).toPrecision(12));
    }
    fill("side", side);
    fill("drift-hint", DRIFT[side]);
    boxes.initial.hidden = Boolean(column);
    const off = column && !(column.low >= low && column.high <= high);
    const hint = column
      ? `It holds ${column.values}${off ? ", which does not fit the scale." : "."}`
      : this.columns.length ? "" : "To take them from a survey, add a file of people with a column of numbers.";
    if (byId("column-hint").textContent !== hint) fill("column-hint", hint);
    byId("use-ends").hidden = !(off && column.low < column.high);
    if (off) fill("use-ends", `Make the scale ${Math.floor(column.low)} to ${Math.ceil(column.high)}`);
    byId("lacking").hidden = !column?.lacking;
    const who = column?.lacking === 1 ? "1 person has no number there, and starts" : `${column?.lacking.toLocaleString("en")} people have no number there, and start`;
    byId("lacking").querySelector("span").textContent = `${who} at`;
  },

  // The scenario's keys; or null, with the first box that is wrong marked.
  keys() {
    const { boxes, column } = this;
    let fault = null;
    const checked = (name, fits, message) => {
      const value = this.number(name);
      if (!(Number.isFinite(value) && fits(value))) fault ??= [boxes[name], message];
      return value;
    };
    const low = checked("low", () => true, "The bottom of the scale must be a number, such as 1.");
    const high = checked("high", (value) => value > low, "The top of the scale must be a number above its bottom.");
    const opinion = (name, what) => checked(name, (value) => value >= low && value <= high, `${what} must be a number on the scale, from ${low} to ${high}.`);
    const whole = (name, least, what) => checked(name, (value) => Number.isInteger(value) && value >= least, `${what} must be a whole number, ${least} or more.`);
    if (column && (column.low < low || column.high > high)) {
      fault ??= [boxes.column, `The column “${column.label}” holds ${column.values}, and the scale is ${low} to ${high}. Widen the scale; or, if a value means “no answer”, empty those cells and choose the file again.`];
    }
    const missing = column?.lacking ? { missing: opinion("missing", "The first opinion of those with no number") } : {};
    const keys = {
      "agents.scale": [low, high],
      "agents.initial": column ? { column: column.name, ...missing } : opinion("initial", "The first opinion"),
      "agents.quiescent": opinion("quiescent", "The opinion to which people drift"),
      "goal.direction": boxes.direction.value,
      "goal.threshold": opinion("threshold", "The threshold"),
    };
    if (!boxes.kind[0].checked) { // the first choice is everyone
      const percent = checked("percent", (value) => value >= 1 && value <= 100, "The share must be a percentage from 1 to 100.");
      if (percent < 100) Object.assign(keys, { "goal.kind": "share", "goal.fraction": Number((percent / 100).toPrecision(12)) });
    }
    if (boxes.team.value === "fixed") keys["control.count"] = whole("count", 1, "The number of recruits");
    keys["goal.from_step"] = whole("first", 0, "The goal’s first step");
    keys.steps = whole("steps", Math.max(keys["goal.from_step"], 1), "The last step");
    if (!fault) return keys;
    this.refuse(...fault);
    return null;
  },

  refuse(control, message) {
    this.unmark();
    control.ariaInvalid = "true";
    const note = element("p", { id: "goal-problem", className: "problem", role: "alert" }, message);
    control.closest(".row, details, fieldset").append(note);
    goTo(control);
  },

  unmark() {
    document.querySelector("[aria-invalid]")?.removeAttribute("aria-invalid");
    byId("goal-problem")?.remove();
  },

  changed() {
    this.unmark();
    this.show();
    result.outdate();
  },
};

byId("goal").oninput = ({ target }) => {
  goal.typed.add(target.name);
  const option = target.closest(".options label")?.querySelector("[type=radio]");
  if (option) option.checked = true;
  goal.changed();
};
byId("use-ends").onclick = () => {
  goal.boxes.low.value = Math.floor(goal.column.low);
  goal.boxes.high.value = Math.ceil(goal.column.high);
  goal.changed();
  goal.boxes.column.focus();
};
byId("goal").onsubmit = async (event) => {
  event.preventDefault();
  await reading.underWay;
  if (!reading.ok) return;
  if (reading.unanswered) {
    return goal.refuse(reading.unanswered.box.querySelector("input"), "Answer this first: the result depends on it.");
  }
  const keys = goal.keys();
  if (keys) result.find({ ...reading.keys, ...keys }, `${reading.lines}\n${byId("goal-lines").value}`);
};
