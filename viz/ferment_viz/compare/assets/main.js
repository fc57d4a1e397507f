// The state of the page. `run` is what content.py made, and `at` is a place in `run.steps`.
// People are known by their id, since each case has its own order of them.
const page = {
  run: null,
  at: 0,
  hovered: null,

  get step() { return this.run.steps[this.at]; },
  get atEnd() { return this.at === this.run.steps.length - 1; },
  get showsDifference() { return byId("difference").checked; },

  async start() {
    this.run = await unpack(JSON.parse(byId("content").textContent));
    const { shown, cases } = this.run;
    this.panels = shown.map((one, place) => new Panel(one, cases[place], place));
    this.names = new Map(shown.flatMap(({ run: { people } }) => people.ids.map((id, i) => [id, people.names[i]])));
    fill("panels", ...this.panels.map((panel) => panel.card));
    // All titles get the same height, so that cases on one network are drawn alike.
    const twoLines = (title) => title.clientHeight > 1.5 * parseFloat(getComputedStyle(title).lineHeight);
    const evenTitles = () => {
      byId("panels").removeAttribute("data-long-names");
      byId("panels").toggleAttribute("data-long-names", [...document.querySelectorAll(".panel h2")].some(twoLines));
    };
    evenTitles();
    addEventListener("resize", evenTitles);
    this.makeRamps();
    this.tell();
    for (const piece of [player, chart, search]) piece.listen();
    player.load();
    byId("difference").onchange = () => {
      byId("difference-ramp").hidden = !this.showsDifference;
      this.showMarks();
      this.goTo(this.at);
    };
    this.goTo(0);
    document.body.dataset.ready = true;
  },

  // Both are the same at every step, so that a change of colour is a change of opinion.
  makeRamps() {
    const { ramps, steps, scale: [low, high] } = this.run;
    const [first, ...others] = this.panels;
    const rounding = 1e-6 * (high - low);
    const any = (test) => this.panels.some((panel) => panel.world.opinions.some((row) => row.some(test)));
    let largest = 0;
    for (const panel of others) {
      for (const step of steps) {
        for (const difference of panel.differences(first, step)) largest = Math.max(largest, Math.abs(difference) || 0);
      }
    }
    // A campaign may push its recruits far off the scale, which would leave all others pale.
    const end = largest > rounding ? Number(Math.min(largest, high - low).toPrecision(2)) : high - low;
    this.ramps = { opinion: new Ramp(ramps.opinion, low, high), difference: new Ramp(ramps.difference, -end, end) };
    this.ramps.opinion.show("opinion-ramp", "opinion", { low: any((x) => x < low - rounding), high: any((x) => x > high + rounding) });
    this.ramps.difference.show("difference-ramp", "difference", { low: largest > end, high: largest > end });
  },

  tell() {
    const { cases, keys, omissions, warnings, notes } = this.run;
    const heads = cases.map(({ name }, k) => element("th", { title: name }, `Case ${k + 1}`));
    const rows = keys.map(({ key, values }) => element("tr", {}, element("th", {}, key), ...values.map((value) => element("td", {}, value))));
    const table = element("table", {}, element("thead", {}, element("tr", {}, element("td", {}), ...heads)), element("tbody", {}, ...rows));
    fill("keys", keys.length ? table : "No key differs.");
    const warned = warnings.length ? `See the ${warnings.length > 1 ? `${warnings.length} warnings` : "warning"} under the keys.` : "";
    fill("omissions", ...[[...omissions, warned].join(" ").trim()].filter(Boolean));
    fill("warnings", ...warnings.map((text) => element("li", {}, text)));
    fill("notes", ...paragraphs(notes));
    byId("reading").hidden = !notes.length;
    this.showMarks();
  },

  showMarks() {
    const mark = (has, className, colour, text) =>
      this.panels.some(has) ? [element("li", {}, element("i", { className, style: `color: var(--${colour})` }), text)] : [];
    fill(
      "marks",
      ...mark((panel) => panel.inputOf.size, "", "campaign", "recruit"),
      ...mark((panel) => panel.pushOf.size, "square", "rival", "the rival's"),
      ...mark((panel) => panel.fixed.includes(1), "diamond", "muted", "fixed opinion"),
      ...mark((panel) => this.showsDifference && panel.inFirst?.includes(undefined), "absent", "ink", "not in case 1"),
    );
  },

  choose(id) {
    for (const panel of this.panels) panel.choose(id, called(this.names.get(id) ?? ""));
    this.goTo(this.at);
  },

  hover(id) {
    if (id === this.hovered) return;
    this.hovered = id;
    for (const panel of this.panels) panel.draw();
  },

  goTo(at) {
    this.at = Math.min(Math.max(at, 0), this.run.steps.length - 1);
    player.step();
    for (const panel of this.panels) panel.goToStep(this.step);
    chart.step();
  },
};

// The player leaves the view of the recruits' ranks before each step, and this page has none.
const ranks = { leave() {} };

const search = {
  // Ids by how well they match: an id itself, then whole names, then parts of names.
  matches(text) {
    const wanted = plain(text);
    if (!wanted) return [];
    this.people ??= [...page.names].map(([id, name]) => ({ id, name: plain(name) }));
    const ids = (test) => this.people.filter(test).map(({ id }) => id);
    return [...new Set([...ids(({ id }) => id === text), ...ids(({ name }) => name === wanted), ...ids(({ name }) => name.includes(wanted))])];
  },

  listen() {
    const box = byId("find");
    const choose = () => {
      const [id] = this.matches(box.value);
      box.setCustomValidity(id === undefined && box.value ? "Nobody who is shown has this name." : "");
      if (!box.reportValidity() || id === undefined) return;
      page.choose(id);
      box.value = "";
      box.blur();
    };
    box.oninput = (event) => {
      box.setCustomValidity("");
      // An entry of the list is offered by its id, since two people may have one name.
      fill("matches", ...this.matches(box.value).slice(0, 20).map((id) => element("option", { value: id, label: page.names.get(id) })));
      if (event.inputType === "insertReplacementText") choose();
    };
    box.onkeydown = (event) => {
      if (event.key === "Enter") choose();
    };
  },
};

page.start();
