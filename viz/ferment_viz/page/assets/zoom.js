// Zooming and panning by button and by key. Bokeh's own tools serve the wheel and dragging.
const zoom = {
  factor: 1.6,

  get span() { return part("network.x").end - part("network.x").start; },

  listen() {
    byId("fit").onclick = () => this.fit();
    byId("zoom-in").onclick = () => this.network(1 / this.factor);
    byId("zoom-out").onclick = () => this.network(this.factor);
    document.addEventListener("keydown", (event) => this.key(event));
  },

  key(event) {
    if (event.target.matches("select, input:not([type=range], [type=checkbox])") || event.metaKey || event.altKey) return;
    const factor = event.ctrlKey ? undefined : { "+": 1 / this.factor, "=": 1 / this.factor, "-": this.factor }[event.key];
    const way = { ArrowLeft: [-1, 0], ArrowRight: [1, 0], ArrowUp: [0, 1], ArrowDown: [0, -1] }[event.key];
    if (factor) this[event.target.id === "charts" ? "steps" : "network"](factor);
    else if (way && event.target.id === "map") this.pan(way);
    else return;
    event.preventDefault();
  },

  fit() {
    const { box, margin } = page.run.network;
    part("network.x").setv({ start: -margin, end: box[0] + margin });
    part("network.y").setv({ start: -margin, end: box[1] + margin });
  },

  // Around the chosen person, who so stays in view.
  network(factor) {
    const { box, margin, x, y } = page.run.network;
    if (factor * this.span > 0.99 * (box[0] + 2 * margin)) return this.fit();
    for (const [name, places] of Object.entries({ x, y })) {
      const { start, end } = part(`network.${name}`);
      const [centre, half] = [places[page.person] ?? (start + end) / 2, (factor * (end - start)) / 2];
      part(`network.${name}`).setv({ start: centre - half, end: centre + half });
    }
  },

  pan(way) {
    ["network.x", "network.y"].map(part).forEach((range, k) => {
      const shift = 0.2 * way[k] * (range.end - range.start);
      range.setv({ start: range.start + shift, end: range.end + shift });
    });
  },

  steps(factor) {
    const { start, end, bounds: [first, last] } = part("steps");
    const span = Math.min(Math.max(factor * (end - start), 2), last - first);
    const from = Math.min(Math.max(page.step - span / 2, first), last - span);
    part("steps").setv({ start: from, end: from + span });
  },
};
