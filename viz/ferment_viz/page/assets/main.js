// The state of the page. `run` is what content.py made, and `at` is a place in `run.steps`.
const parts = new Map();
const part = (name) => parts.get(name);

function setParts(settings) {
  for (const [name, properties] of Object.entries(settings)) {
    part(name).setv(properties, { check_eq: false });
  }
}

const page = {
  run: null,
  at: 0,
  person: null,

  get step() { return this.run.steps[this.at]; },
  get atEnd() { return this.at === this.run.steps.length - 1; },
  get row() { return this.run.rows[this.at]; },
  get campaign() { return this.run.goal && !byId("no-campaign").checked; },
  get world() { return this.run.worlds[byId("no-campaign").checked ? 1 : 0]; },
  get opinions() { return this.world.opinions[this.row]; },

  // Undefined for someone who is no recruit, and at the last step.
  input(person, row) {
    return this.campaign ? this.run.inputs[row]?.[this.inputOf.get(person)] : undefined;
  },

  // The same for the rival, who pushes alike with and without our campaign.
  push(person, row) {
    return this.run.rival?.inputs[row]?.[this.pushOf.get(person)];
  },

  async start() {
    const json = (id) => JSON.parse(byId(id).textContent);
    const [run, [views]] = await Promise.all([unpack(json("content")), Bokeh.embed.embed_items(...json("plots"))]);
    for (const model of views.roots[0].model.document.all_models) parts.set(model.name, model);
    this.load(run);
    for (const piece of [player, pointer, charts, density, measures, network, zoom, recruits, ranks]) piece.listen();
    byId("no-campaign").onchange = () => {
      ranks.leave();
      this.switchWorld();
    };
    byId("bottlenecks").onchange = () => this.mark();
    byId("close").onclick = () => this.choose(null);
    document.querySelector("aside").onclick = (event) => {
      const person = event.target.closest("a, button")?.closest("[data-person]")?.dataset.person;
      if (person === undefined) return;
      event.preventDefault();
      if (event.target.closest("#about")) this.opener = event.target;
      this.choose(Number(person));
      // The link is gone, and the keyboard must not be left nowhere.
      byId("why-name").focus();
    };
    document.body.dataset.ready = true;
  },

  // Shows a run. After a what-if, the step and the chosen person stay.
  load(run) {
    const before = this.run;
    const step = before ? this.step : 0;
    const kept = run.people.ids.indexOf(before?.people.ids[this.person]);
    Object.assign(this, { run, person: kept < 0 ? null : kept });
    this.at = this.placeOf(step);
    const places = (people) => new Map(people.map((person, place) => [person, place]));
    Object.assign(this, { inputOf: places(run.people.controlled), pushOf: places(run.people.rivals) });
    pointer.person = null;
    const without = byId("no-campaign");
    Object.assign(without, { checked: false, disabled: run.worlds.length < 2 });
    without.parentElement.title = run.ownRule
      ? 'These agents have a rule of their own: to compare, run them with policy "none".'
      : without.disabled ? "This run has no campaign." : run.rival ? "The same people, with the same pushes from the rival" : "The same people, left to themselves";
    byId("bottlenecks").disabled = !run.people.bottlenecks.length;
    document.body.dataset.goal = run.goal;
    this.tell();
    setParts(run.parts);
    if (!before) zoom.fit();
    for (const piece of [player, charts, density, measures, network, labels, ranks, recruits]) piece.load();
    network.resize();
    this.switchWorld();
  },

  tell() {
    const { met, verdict, warnings, story, notes, omissions, people } = this.run;
    if (this.run.goal) byId("verdict").dataset.met = met;
    else delete byId("verdict").dataset.met;
    byId("reading").hidden = !notes.length;
    fill("verdict", verdict);
    fill("warnings", ...warnings.map((text) => element("li", {}, text)));
    fill("story", ...paragraphs(story));
    fill("notes", ...paragraphs(notes));
    fill("omissions", omissions.join(" "));
    const button = (person) => {
      const made = element("button", {}, people.names[person]);
      made.dataset.person = person;
      return made;
    };
    const list = (title, kind) => people[kind].length
      ? [element("div", { className: kind }, title, ...people[kind].slice(0, 8).map(button), people[kind].length > 8 ? "…" : "")]
      : [];
    fill("cast", ...list("The rival's", "rivals"), ...list("Bottlenecks", "bottlenecks"));
  },

  switchWorld() {
    charts.switchWorld();
    this.mark();
  },

  // live.js replaces `click` and `afterChoosing`.
  click(person) {
    this.choose(person);
  },

  choose(person) {
    this.person = person;
    byId("terms").scrollTop = 0;
    pointer.hover(null);
    this.mark();
    this.afterChoosing();
    if (person === null) this.opener?.focus();
    if (person === null) this.opener = null;
  },

  afterChoosing() {},

  mark() {
    for (const piece of [network, ties, labels, charts, why]) piece.mark();
    this.goTo(this.at);
  },

  goTo(at) {
    this.at = Math.min(Math.max(at, 0), this.run.steps.length - 1);
    for (const piece of [player, network, ties, labels, charts, measures, why, recruits]) piece.step();
    pointer.hover(pointer.person);
  },

  goToStep(step) {
    ranks.leave();
    this.goTo(this.placeOf(step));
  },

  placeOf(step) {
    const { steps } = this.run;
    return steps.reduce((best, one, at) => (Math.abs(one - step) < Math.abs(steps[best] - step) ? at : best), 0);
  },
};

const started = page.start();

