// The what-if form. session.py answers its questions, one at a time.
const live = {
  number: 0,
  waiting: [],
  busy: false,
  edits: {}, // what was typed and is not yet part of the run on screen

  async connect(question, answer) {
    await started;
    this.question = question;
    answer.properties.data.change.connect(() => this.receive(JSON.parse(answer.data.text[0])));
    const toggle = (person) => this.ask({ toggled: page.run.people.ids[person] });
    const button = element("button", { id: "toggle", className: "of-goal", onclick: () => toggle(page.person) });
    byId("why-traits").after(button);
    page.afterChoosing = () => {
      const controlled = page.run.people.controlled.includes(page.person);
      button.textContent = controlled ? "Let this recruit go" : "Recruit this person";
    };
    page.click = (person) => {
      page.choose(person);
      if (person !== null && page.run.goal && byId("picking").checked) toggle(person);
    };
    byId("reset").onclick = () => this.ask({ reset: true });
    byId("save").onclick = () => this.ask({ save: true });
    fill("fields", ...page.run.form.map((field) => this.field(field)));
    this.show();
    byId("form").disabled = false;
  },

  disconnect() {
    this.question = null;
    byId("form").disabled = byId("toggle").disabled = true;
    document.body.setAttribute("aria-busy", false);
    fill("problem", "The server is gone, so nothing can be solved. Start it again, and reload this page.");
  },

  field({ key, label, choices, stride, word, blank }) {
    const options = Object.entries(choices ?? {}).map(([value, text]) => element("option", { value }, text));
    const input = choices
      ? element("select", { name: key }, ...options)
      : element("input", { name: key, type: word ? "text" : "number", step: stride, placeholder: blank });
    input.onchange = () => {
      // A decimal comma, as much of the world types it.
      this.edits[key] = input.value.replace(/^(\s*\d*),(?=\d)/, "$1.").replace(/^(-?)\./, "$10.");
      if (choices) input.blur();
      this.ask({});
    };
    // A box that may hold a word has no arrows of its own.
    input.onkeydown = (event) => {
      const way = { ArrowUp: 1, ArrowDown: -1 }[event.key];
      if (!(word && stride && way)) return;
      event.preventDefault();
      const now = Number(input.value === word ? page.run.outcomes[0].count : input.value);
      input.value = Math.max((now || 0) + way * stride, stride);
      input.onchange();
    };
    return element("label", { title: word ? `${key}: a number, or ${word}` : key }, label, input);
  },

  ask(asked) {
    if (!this.question) return;
    // Edits that pile up while the server is busy go as one question.
    const plain = (one) => one && !Object.keys(one).length;
    if (!(plain(asked) && plain(this.waiting.at(-1)))) this.waiting.push(asked);
    if (!this.busy) this.next();
  },

  next() {
    const asked = this.waiting.shift();
    this.busy = asked !== undefined;
    document.body.setAttribute("aria-busy", this.busy);
    if (!this.busy) return;
    if (asked.reset) this.edits = {};
    // An emptied box, or one of another goal, leaves its setting as it is.
    const kind = byId("form").elements["goal.kind"].value;
    for (const { key, goal } of page.run.form) {
      if (!this.edits[key]?.trim() || (goal && !goal.split(" ").includes(kind))) delete this.edits[key];
    }
    this.sent = { ...this.edits };
    const text = JSON.stringify({ ...asked, edits: this.sent, number: ++this.number });
    this.question.data = { text: [text] };
  },

  async receive({ content, file, error }) {
    if (content) {
      for (const key in this.sent) if (this.edits[key] === this.sent[key]) delete this.edits[key];
      page.load(await unpack(content));
      fill("problem");
    }
    if (file) this.download(file);
    if (error) fill("problem", error, " ", bold("The page still shows the last run that worked."));
    this.show();
    this.next();
  },

  download({ name, data, note }) {
    const href = URL.createObjectURL(new Blob([bytesOf(data)]));
    element("a", { href, download: name }).click();
    if (note) fill("problem", note);
  },

  show() {
    const { form, outcomes: [now, before] } = page.run;
    const inputs = byId("form").elements;
    for (const { key, value, goal } of form) {
      const input = inputs[key];
      const typing = input === document.activeElement && input.value !== input.dataset.shown && !(key in (this.sent ?? {}));
      if (!(key in this.edits || typing)) input.value = input.dataset.shown = value;
      input.classList.toggle("refused", key in this.edits && !this.waiting.length);
      input.parentElement.hidden = Boolean(goal) && !goal.split(" ").includes(inputs["goal.kind"].value);
    }
    fill("outcome", ...(page.run.goal ? this.costs(now, before) : this.endings(now, before)));
    page.afterChoosing();
  },

  endings(now, before) {
    const spread = (outcome) => `, standard deviation ${figure(outcome.spread, 3)}`;
    const lines = ["Final mean ", bold(figure(now.mean, 3)), spread(now)];
    return before ? [...lines, element("small", {}, `before: ${figure(before.mean, 3)}${spread(before)}`)] : lines;
  },

  costs(now, before) {
    const cost = (id, outcome) => element(id === "cost" ? "b" : "span", { id }, figure(outcome.cost));
    const remarks = ({ met, level, count, held }) =>
      (level === null ? "" : `, ψ ${figure(level, 3)}`) + (held === null ? "" : `, ${held} held by ${count}`) + (met ? "" : ", goal missed");
    const lines = ["Cost ", cost("cost", now), remarks(now)];
    if (before) {
      const change = before.cost ? ` (${signed(figure(Math.round(1000 * (now.cost / before.cost - 1)) / 10))}%)` : "";
      lines.splice(2, 0, change);
      lines.push(element("small", {}, "before: ", cost("old-cost", before), remarks(before)));
    }
    return lines;
  },
};
