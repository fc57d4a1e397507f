// The network: people and their rings, at the size that the window leaves for them.
const network = {
  scale: 1,

  // Small marks grow as the picture is zoomed, and names find new places, once it has come to rest.
  listen() {
    let timer = null;
    const redraw = () => {
      this.resize();
      page.mark();
    };
    new ResizeObserver(redraw).observe(byId("network-plot"));
    for (const range of ["network.x", "network.y"]) {
      part(range).change.connect(() => {
        clearTimeout(timer);
        labels.moved();
        timer = setTimeout(redraw, 120);
      });
    }
  },

  growth() {
    const { box, margin, usualDiameter } = page.run.network;
    const zoom = (box[0] + 2 * margin) / (part("network.x").end - part("network.x").start);
    return Math.max(Math.min(zoom ** 0.7, 14 / usualDiameter), 1);
  },

  load() {
    const { shades, key, size } = page.run.network;
    const [low, middle, high] = shades.ticks;
    const ticks = [low, shades.threshold === null || shades.smooth ? middle : `threshold ${middle}`, high];
    byId("ramp").style.background = `linear-gradient(to right, ${shades.colours})`;
    fill("scale-title", shades.title);
    fill("scale-ticks", ...ticks.map((text) => element("span", {}, text)));
    fill("size", size);
    fillKey("network-key", key);
  },

  resize() {
    const { box, margin, x, y, diameters, markers, shapes } = page.run.network;
    const { clientWidth, clientHeight } = byId("network-plot");
    const across = clientWidth / (box[0] + 2 * margin);
    const up = clientHeight / (box[1] + 2 * margin);
    // Marks grow more slowly than the picture, so that a large screen has more air.
    const room = Math.max(Math.min(across, up), 0.5);
    this.scale = room < 1 ? Math.max(room, 0.8) : Math.sqrt(room);
    this.grown = this.growth();
    const size = diameters.map((diameter) => diameter * this.scale * this.grown);
    this.marks = { x, y, size };
    // An outline would drown the colour of a small mark, and take longer than all else to draw.
    this.outlined = page.run.network.usualDiameter * this.grown > 5;
    // Among mere dots no shape can be made out, and a disc shows most of a mild colour.
    const discs = !this.outlined && !page.run.goal;
    if (shapes.some(Boolean)) this.marks.marker = Array.from(shapes, (shape) => markers[discs ? 0 : shape]);
    part("network.person").line_alpha = Number(this.outlined);
    part("network.ring").line_width = Math.min(page.run.network.ringWidth * this.grown, 2);
    this.stretch = { across, up };
    ties.load();
  },

  // What changes with the switches and the chosen person.
  mark() {
    const { x, y, rings } = page.run.network;
    const { controlled, rivals, bottlenecks } = page.run.people;
    const chosen = page.person === null ? [] : [page.person];
    // `outer` is each person's width with the rings so far.
    this.outer = Float64Array.from(this.marks.size);
    const { diameters } = page.run.network;
    const ring = (people, gap) => {
      for (const i of people) {
        const first = Math.max(rings[i] * this.scale, this.outer[i] + Math.min((rings[i] - diameters[i]) * this.grown, 5));
        this.outer[i] = Math.max(first, this.outer[i] + gap);
      }
      return { x: people.map((i) => x[i]), y: people.map((i) => y[i]), size: people.map((i) => this.outer[i]) };
    };
    this.controlled = new Set(ranks.shown ? ranks.team : page.campaign ? controlled : []);
    this.bottlenecks = new Set(byId("bottlenecks").checked && !ranks.shown ? bottlenecks : []);
    // Bokeh sizes a square by its side, and a frame is one that stands on its corner.
    const { fixed } = page.run.people;
    const sides = page.run.network.frames.map((height) => (height * this.scale * this.grown) / Math.SQRT2);
    fixed.forEach((i, k) => (this.outer[i] = 1.2 * sides[k]));
    part("network.fixed").data = { x: fixed.map((i) => x[i]), y: fixed.map((i) => y[i]), size: sides };
    part("network.controlled").data = ring([...this.controlled], 0);
    part("network.bottlenecks").data = ring([...this.bottlenecks], 6);
    part("network.rivals").data = ring(rivals, 6);
    part("network.chosen").data = ring(chosen, 8);
  },

  step() {
    const { x, y, shades, inks } = page.run.network;
    const { below, above, tolerance, sign, dark } = shades;
    // As numbers, which Bokeh takes in much faster than text.
    const code = (hex) => parseInt(`${hex.slice(1)}ff`, 16);
    const colours = shades.colours.map(code);
    const { threshold, audience } = page.run.people;
    const half = colours.length / 2;
    const short = [];
    const shade = Float64Array.from(page.opinions, (opinion, i) => {
      const margin = opinion - threshold[i] + sign * tolerance;
      if (audience[i] && (ranks.shown ? !ranks.held[i] : sign * margin < 0)) short.push(i);
      return ranks.shown ? ranks.shade(i) : margin / (margin < 0 ? below : above);
    });
    const colour = Uint32Array.from(shade, (one, i) =>
      ranks.shown && !audience[i] ? code(ranks.outside) : colours[Math.min(Math.max(half + Math.floor(half * one), 0), colours.length - 1)],
    );
    part("network.people").data = { ...this.marks, colour };
    if (this.marks.marker) part("network.person").marker = { field: "marker" };
    const crossed = this.outlined && !shades.smooth ? short : [];
    part("network.short").data = {
      x: crossed.map((i) => x[i]),
      y: crossed.map((i) => y[i]),
      size: crossed.map((i) => 0.5 * this.marks.size[i]),
      colour: Uint32Array.from(crossed, (i) => code(Math.abs(shade[i]) > dark ? "#ffffff" : inks.plain)),
    };
  },

  // Where a person is, in pixels from the plot's top left corner.
  locator() {
    const { x, y } = page.run.network;
    const { clientWidth, clientHeight } = byId("network-plot");
    const [{ start: left, end: right }, { start: bottom, end: top }] = [part("network.x"), part("network.y")];
    return (i) => [
      ((x[i] - left) / (right - left)) * clientWidth,
      ((top - y[i]) / (top - bottom)) * clientHeight,
    ];
  },
};

