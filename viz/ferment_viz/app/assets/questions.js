// Step 2. A question that was answered stays, though the reader no longer asks it, so that the
// answer can be changed. Its `basis` are the answers under which it first came up.
const reading = {
  questions: [],
  lines: "",
  ok: false,
  underWay: null, // resolves when the files have been read with the latest choices
  serial: 0,

  get keys() {
    return Object.assign({}, ...this.questions.map((question) => question.answer?.keys));
  },

  get unanswered() {
    return this.questions.find((question) => question.needed && !question.answer);
  },

  // Answers are about one file, and would be silent guesses about the next.
  forget(role) {
    const onPeople = (question) => question.choices.some(({ keys }) => "network.id" in keys);
    this.drop((question) => role === "ties" || onPeople(question));
    if (role === "ties") this.lines = byId("reading-lines").value = "";
  },

  drop(outdated) {
    for (const question of this.questions.filter(outdated)) question.box.remove();
    this.questions = this.questions.filter((question) => question.box.isConnected);
  },

  start() {
    if (!files.ties) return;
    result.outdate();
    this.again = true;
    this.underWay ??= this.read();
  },

  apply() {
    if (this.lines === byId("reading-lines").value) return;
    this.lines = byId("reading-lines").value;
    this.start();
  },

  // One at a time, since breaking off a reading costs more than most readings do.
  async read() {
    reveal("reading", true);
    this.busy(true);
    let answer;
    while (this.again && !answer?.cancelled) {
      this.again = false;
      this.control = new AbortController();
      answer = await work("read", this.keys, this.lines, this.control.signal);
    }
    this.underWay = null;
    this.show(answer);
    this.busy(false);
    byId("read-again").hidden = !answer.cancelled;
    if (answer.cancelled) byId("read-again").focus();
  },

  busy(busy) {
    byId("step-reading").setAttribute("aria-busy", busy);
    byId("reading-busy").hidden = !busy;
    byId("read-again").hidden = true;
  },

  show({ error, figures, examples, columns, questions = [], notes = [], warnings: warned }) {
    this.ok = Boolean(figures);
    const asked = this.merge(questions);
    const counts = (figures ?? []).map(([count, of]) => element("p", {}, element("b", {}, count), element("small", {}, of)));
    const sample = element("ul", { ariaLabel: "Some of the ties" }, ...items(examples ?? []));
    fill("facts", ...(this.ok ? [element("div", { className: "figures" }, ...counts), sample] : []));
    fill("reading-problem", ...(error && !asked ? linked(error) : []));
    fill("reading-warnings", ...warnings(warned));
    fill("reading-notes", ...items(error && asked ? [error] : notes));
    goal.unmark();
    reveal("goal", this.ok);
    if (this.ok) goal.offer(columns);
  },

  // Returns whether any of these is still open.
  merge(fresh) {
    const answered = this.questions.filter((question) => question.answer);
    const settings = (question) => question.choices.map(({ keys }) => JSON.stringify(keys));
    const covers = (old, question) => settings(question).every((one) => settings(old).includes(one));
    const same = (one, other) => one.text === other.text && covers(one, other);
    const open = fresh.filter((question) => !answered.some((old) => covers(old, question)));
    this.drop((old) => !old.answer && !open.some((question) => same(old, question)));
    for (const question of open.filter((one) => !this.questions.some((old) => same(old, one)))) {
      this.questions.push(Object.assign(question, { basis: answered, box: this.box(question) }));
      byId("questions").append(question.box);
    }
    return open.length > 0;
  },

  box(question) {
    const name = `question-${++this.serial}`;
    const option = (label, answer) => {
      const onchange = () => {
        question.answer = answer;
        question.box.classList.toggle("answered", Boolean(answer));
        this.drop((other) => other.basis.includes(question));
        this.start();
      };
      return element("label", {}, element("input", { type: "radio", name, onchange, checked: !answer }), label);
    };
    const options = question.choices.map((choice) => option(choice.label, choice));
    return element(
      "fieldset",
      {},
      element("legend", {}, question.heading, question.needed ? element("small", {}, "Choose one") : ""),
      element("p", { className: "hint" }, question.text),
      element("div", { className: "options" }, question.needed ? "" : option("Leave it as it was read", null), ...options),
    );
  },
};

byId("reading-cancel").onclick = () => reading.control.abort();
byId("read-again").onclick = () => reading.start();
byId("apply").onclick = () => reading.apply();
byId("reading-lines").onchange = () => reading.apply();
