// The ties. Where they change, those of the period that led to this step, as "why" has them.
const ties = {
  // The period's place among those that the page holds.
  get slot() { return page.run.reasons.slots[page.at]; },

  // The same among the ties that are drawn, which events and media leave as they are.
  get period() { return page.run.reasons.periods[page.at]; },

  // The places, in `reasons.speaker` and `weight`, of those whom a person heard.
  heardBy(person) {
    const { first } = page.run.reasons;
    const row = this.slot * page.run.people.ids.length + person;
    return Array.from({ length: first[row + 1] - first[row] }, (_, k) => first[row] + k);
  },

  load() {
    this.drawn = null;
  },

  mark() {
    this.heard = null;
  },

  step() {
    if (this.drawn !== this.period) this.draw();
    if (this.heard !== this.slot) this.drawHeard();
    this.drawn = this.period;
    this.heard = this.slot;
  },

  segments(from, to, rest) {
    const { x, y } = page.run.network;
    const at = (people, places) => Float64Array.from(people, (i) => places[i]);
    return { x0: at(from, x), y0: at(from, y), x1: at(to, x), y1: at(to, y), ...rest };
  },

  draw() {
    const { x, y, periods, inks } = page.run.network;
    const { name, source, target, width, arrow, distrust, alpha, colour } = periods[this.period];
    const all = [...source.keys()];
    const of = (some, values) => some.map((k) => values[k]);
    const strength = Math.min(alpha * network.grown, 0.5);
    for (const [layer, negative] of [["ties", 0], ["distrust", 1]]) {
      const some = all.filter((k) => distrust[k] === negative);
      part(`network.${layer}`).data = this.segments(of(some, source), of(some, target), { width: of(some, width) });
    }
    part("network.tie").setv({ line_alpha: strength, line_color: colour });
    part("network.doubt").line_alpha = Math.min(1.5 * strength, 0.6);
    const arrows = all.filter((k) => arrow[k]);
    const { across, up } = network.stretch;
    part("network.arrows").data = {
      x: arrows.map((k) => 0.4 * x[source[k]] + 0.6 * x[target[k]]),
      y: arrows.map((k) => 0.4 * y[source[k]] + 0.6 * y[target[k]]),
      size: arrows.map(() => (arrows.length > 300 ? 4 : 6) * network.scale),
      angle: arrows.map((k) => Math.atan2((x[source[k]] - x[target[k]]) * across, (y[target[k]] - y[source[k]]) * up)),
      colour: arrows.map((k) => (distrust[k] ? inks.distrust : colour)),
    };
    fill("period", ...(name ? [`Ties of ${name}`] : []));
  },

  drawHeard() {
    const { speaker, weight } = page.run.reasons;
    const heard = page.person === null ? [] : this.heardBy(page.person);
    const alpha = Math.min(0.65, 2.5 / Math.sqrt(heard.length));
    for (const [layer, sign] of [["heard", 1], ["opposed", -1]]) {
      const from = heard.filter((k) => sign * weight[k] > 0).map((k) => speaker[k]);
      part(`network.${layer}`).data = this.segments(from, from.map(() => page.person), { alpha: from.map(() => alpha) });
    }
  },
};
