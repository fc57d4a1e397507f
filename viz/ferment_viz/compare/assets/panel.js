// One case: its network, and "why". To why.js it is the `page`, so it has the same members.
class Panel {
  at = 0;
  person = null;

  constructor({ run, omissions }, { name, colour }, place) {
    Object.assign(this, { run, place, fixed: run.reasons.fixed, world: run.worlds[0] });
    const places = (list) => new Map(Array.from(list, (item, k) => [item, k]));
    this.inputOf = places(run.people.controlled);
    this.pushOf = places(run.people.rivals);
    this.personOf = places(run.people.ids);
    this.atOf = places(run.steps);
    this.size = `${run.network.size}${omissions ? `. ${omissions}` : ""}`;

    this.tieLayer = element("canvas", {});
    this.canvas = element("canvas", { role: "img", ariaLabel: `The network of ${name}` });
    this.tip = element("div", { className: "tip", hidden: true });
    this.plot = element("div", { className: "plot" }, this.tieLayer, this.canvas, this.tip);
    this.caption = element("small", { title: this.size });
    this.explained = element("div", { className: "explained", hidden: true });
    this.absent = element("p", { className: "explained absent", hidden: true });
    const title = element("h2", { title: name }, `${place + 1}. ${name}`);
    const parts = [title, this.caption, this.plot, this.explained, this.absent];
    this.card = element("section", { className: "card panel", style: `border-top-color: ${colour}` }, ...parts);

    // In a shadow tree, each case can have the ids that why.js looks for.
    const root = this.explained.attachShadow({ mode: "open" });
    root.append(byId("why-template").content.cloneNode(true));
    const own = { getElementById: (id) => root.getElementById(id), createElement: (tag) => document.createElement(tag) };
    Object.assign(this, explainer(this, own));
    this.listen(root);
  }

  get campaign() { return this.run.goal; }
  get step() { return this.run.steps[this.at]; }
  get row() { return this.run.rows[this.at]; }
  get opinions() { return this.world.opinions[this.row]; }
  input(person, row) { return this.run.inputs[row]?.[this.inputOf.get(person)]; }
  push(person, row) { return this.run.rival?.inputs[row]?.[this.pushOf.get(person)]; }

  opinionsAt(step) { return this.world.opinions[this.run.rows[this.atOf.get(step)]]; }

  // Each person's opinion less their own in the `first` case; NaN for those who are not in that.
  differences(first, step) {
    this.inFirst ??= this.run.people.ids.map((id) => first.personOf.get(id));
    const theirs = first.opinionsAt(step);
    return Float64Array.from(this.opinionsAt(step), (opinion, i) => opinion - theirs[this.inFirst[i]]);
  }

  listen(root) {
    const { ids } = this.run.people;
    this.canvas.onclick = (event) => page.choose(ids[this.under(event)] ?? null);
    this.canvas.onpointermove = (event) => page.hover(ids[this.under(event)] ?? null);
    this.canvas.onpointerleave = () => page.hover(null);
    root.getElementById("close").onclick = () => page.choose(null);
    root.getElementById("terms").onclick = (event) => {
      const person = event.target.closest("a")?.closest("[data-person]")?.dataset.person;
      if (person === undefined) return;
      event.preventDefault();
      page.choose(ids[person]);
      root.getElementById("why-name").focus();
    };
    new ResizeObserver(() => {
      this.box = null;
      this.draw();
    }).observe(this.plot);
  }

  under({ offsetX, offsetY }) {
    let [nearest, least] = [undefined, this.radius + 6];
    this.x.forEach((x, i) => {
      const distance = Math.hypot(x - offsetX, this.y[i] - offsetY);
      if (distance < least) [nearest, least] = [i, distance];
    });
    return nearest;
  }

  choose(id, name) {
    this.person = this.personOf.get(id) ?? null;
    this.explained.hidden = this.person === null;
    this.absent.hidden = id === null || this.person !== null;
    this.absent.textContent = `${name} is not among the people shown in this case.`;
    this.why.mark();
    this.box = null;
  }

  goToStep(step) {
    this.at = this.atOf.get(step);
    this.why.step();
    this.draw();
  }

  // Stretches the layout over the room that there is, but never to more than twice its shape.
  fit() {
    this.box = this.plot.getBoundingClientRect();
    const { x, y, box: [width, height], usualDiameter } = this.run.network;
    const margin = usualDiameter / 2 + 6;
    const room = [(this.box.width - 2 * margin) / width, (this.box.height - 2 * margin) / height];
    const [across, up] = room.map((stretch) => Math.max(Math.min(stretch, 2 * Math.min(...room)), 0.01));
    this.x = x.map((value) => this.box.width / 2 + (value - width / 2) * across);
    this.y = y.map((value) => this.box.height / 2 - (value - height / 2) * up);
    this.radius = Math.max((usualDiameter / 2) * Math.sqrt((across * up * width * height) / (420 * 340)), 2.2);
    this.periodDrawn = null;
  }

  drawTies({ source, target, width, distrust, alpha, colour }) {
    const context = cleared(this.tieLayer, this.box);
    context.globalAlpha = 0.75 * alpha;
    const colours = [colour, ink("distrust")];
    source.forEach((from, k) => {
      context.strokeStyle = colours[distrust[k]];
      context.lineWidth = 0.8 * width[k];
      context.setLineDash(distrust[k] ? [3, 3] : []);
      this.line(context, from, target[k]);
    });
    // People's rims are drawn here, once: at every step they would take longer than all else.
    Object.assign(context, { globalAlpha: 1, fillStyle: ink("muted") });
    this.x.forEach((_, i) => {
      this.outline(context, i, this.radius + (this.radius > 3 ? 0.6 : 0.25), this.shapeOf(i));
      context.fill();
    });
  }

  line(context, from, to) {
    context.beginPath();
    context.moveTo(this.x[from], this.y[from]);
    context.lineTo(this.x[to], this.y[to]);
    context.stroke();
  }

  shapeOf(i) {
    return this.fixed[i] ? "diamond" : "circle";
  }

  outline(context, i, radius, shape = "circle") {
    const [x, y, tip] = [this.x[i], this.y[i], 1.7 * radius];
    context.beginPath();
    if (shape === "circle") context.arc(x, y, radius, 0, 2 * Math.PI);
    else if (shape === "square") context.rect(x - radius, y - radius, 2 * radius, 2 * radius);
    else for (const [across, down] of [[-tip, 0], [0, tip], [tip, 0], [0, -tip]]) context.lineTo(x + across, y + down);
  }

  draw() {
    if (!this.box) this.fit();
    const period = this.run.network.periods[this.ties.period];
    if (this.periodDrawn !== period) this.drawTies(period);
    this.periodDrawn = period;
    const relative = page.showsDifference && this.place > 0;
    this.values = relative ? this.differences(page.panels[0], this.step) : this.opinions;
    const shows = page.showsDifference && (relative ? "Difference from case 1" : "Opinions");
    this.caption.textContent = [shows, period.name && `Ties of ${period.name}`, this.size].filter(Boolean).join(" · ");

    const context = cleared(this.canvas, this.box);
    if (this.person !== null) {
      const heard = this.ties.heardBy(this.person);
      Object.assign(context, { strokeStyle: ink("ink"), lineWidth: 1, globalAlpha: Math.min(0.65, 2.5 / Math.sqrt(heard.length)) });
      for (const k of heard) this.line(context, this.run.reasons.speaker[k], this.person);
      context.globalAlpha = 1;
    }
    this.drawPeople(context, relative ? page.ramps.difference : page.ramps.opinion);
    const ring = (people, colour, gap, shape) => {
      Object.assign(context, { strokeStyle: ink(colour), lineWidth: people.length > 30 ? 1 : 2 });
      for (const i of people) {
        this.outline(context, i, this.radius + gap, shape);
        context.stroke();
      }
    };
    ring(this.run.people.controlled, "campaign", 2);
    ring(this.run.people.rivals, "rival", 3, "square");
    const hovered = this.personOf.get(page.hovered) ?? null;
    ring([this.person, hovered].filter((i) => i !== null), "ink", 5);
    this.tell(hovered, relative);
  }

  drawPeople(context, ramp) {
    this.values.forEach((value, i) => {
      this.outline(context, i, this.radius, this.shapeOf(i));
      context.fillStyle = Number.isNaN(value) ? ink("ink") : ramp.of(value);
      context.fill();
    });
  }

  tell(i, relative) {
    this.tip.hidden = i === null;
    this.canvas.style.cursor = i === null ? "" : "pointer";
    if (i === null) return;
    const difference = Number.isNaN(this.values[i]) ? "not in case 1" : signed(figure(this.values[i], 3));
    this.tip.textContent = `${called(this.run.people.names[i])}: ${figure(this.opinions[i], 3)}${relative ? ` (${difference})` : ""}`;
  }
}

// A bare number would read as a count.
const called = (name) => (/^\d+$/.test(name) ? `Person ${name}` : name);
