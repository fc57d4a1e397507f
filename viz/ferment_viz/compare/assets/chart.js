// The chosen measure over time, with a line for each case.
const chart = {
  margins: { left: 52, right: 14, top: 6, bottom: 18 },

  get measure() { return page.run.measures[byId("measure").selectedIndex]; },

  listen() {
    const canvas = byId("chart");
    fill("measure", ...page.run.measures.map(({ label }) => element("option", {}, label)));
    byId("measure").onchange = () => this.step();
    canvas.onpointerdown = canvas.onpointermove = (event) => {
      if (event.buttons !== 1) return;
      const { left, right } = this.margins;
      const share = (event.offsetX - left) / (canvas.clientWidth - left - right);
      player.goTo(nearest(page.run.steps, share * page.run.chartSteps.at(-1)));
    };
    new ResizeObserver(() => this.step()).observe(canvas);
  },

  // About `count` round numbers from `low` to `high`.
  ticks(low, high, count, least = 0) {
    const power = 10 ** Math.floor(Math.log10((high - low) / count));
    const gap = Math.max(least, power * [1, 2, 5, 10].find((k) => (high - low) / (k * power) <= count + 1e-9));
    const first = Math.ceil(low / gap);
    return Array.from({ length: Math.floor(high / gap) - first + 1 }, (_, k) => (first + k) * gap);
  },

  range({ curves, rounding }) {
    const values = curves.flatMap((curve) => [...(curve ?? [])]).filter(Number.isFinite);
    if (!values.length) return [0, 1];
    const [low, high] = [Math.min(...values), Math.max(...values)];
    // A change in the third digit, or an error of rounding, must not fill the chart.
    const size = Math.max(Math.abs(low), Math.abs(high));
    const least = size > 100 * rounding ? 0.1 * size : 0.1;
    const margin = Math.max(0.05 * (high - low), (least - (high - low)) / 2);
    return [low - margin, high + margin];
  },

  step() {
    const { cases, chartSteps } = page.run;
    const { curves, meaning } = this.measure;
    const box = byId("chart").getBoundingClientRect();
    const context = cleared(byId("chart"), box);
    const { left, right, top, bottom } = this.margins;
    const [low, high] = this.range(this.measure);
    const x = (step) => left + (step / chartSteps.at(-1)) * (box.width - left - right);
    const y = (value) => top + ((high - value) / (high - low)) * (box.height - top - bottom);

    Object.assign(context, { font: `11px ${ink("font")}`, textAlign: "right", textBaseline: "middle" });
    const ticks = this.ticks(low, high, 5);
    const digits = [4, 6, 9].find((d) => new Set(ticks.map((value) => figure(value, d))).size === ticks.length);
    for (const value of ticks) {
      context.fillStyle = ink("grid");
      context.fillRect(left, Math.round(y(value)), box.width - left - right, 1);
      context.fillStyle = ink("muted");
      context.fillText(figure(value, digits), left - 5, y(value));
    }
    context.textAlign = "center";
    for (const step of this.ticks(0, chartSteps.at(-1), 6, 1)) context.fillText(commas(step), x(step), box.height - 7);
    context.fillRect(x(page.step) - 0.5, top, 1, box.height - top - bottom);

    curves.forEach((curve, k) => {
      // Each is a little thinner than the one before, so that cases that coincide both show.
      Object.assign(context, { strokeStyle: cases[k].colour, lineWidth: Math.max(3 - 0.5 * k, 1.4), lineJoin: "round" });
      context.setLineDash(cases[k].dashed ? [5, 3] : []);
      context.beginPath();
      curve?.forEach((value, at) => {
        if (Number.isFinite(value)) context[Number.isFinite(curve[at - 1]) ? "lineTo" : "moveTo"](x(chartSteps[at]), y(value));
      });
      context.stroke();
    });
    Object.assign(byId("meaning"), { textContent: meaning, title: meaning });
    this.key();
  },

  key() {
    const { cases, chartSteps } = page.run;
    const { curves, rounding } = this.measure;
    const at = nearest(chartSteps, page.step);
    const rows = cases.map(({ name, colour, dashed }, k) => {
      const value = curves[k]?.[at];
      const written = Number.isFinite(value) ? figure(Math.abs(value) > rounding ? value : 0) : "undefined";
      const line = element("i", { style: `color: ${colour}; border-top-style: ${dashed ? "dashed" : "solid"}` });
      return element("li", { title: name }, line, element("span", {}, `${k + 1}. ${name}`), bold(written));
    });
    fill("chart-key", element("li", {}, element("small", {}, `At step ${commas(chartSteps[at])}`)), ...rows);
  },
};

// The place of the step that is nearest to this one.
const nearest = (steps, step) => steps.reduce((best, one, at) => (Math.abs(one - step) < Math.abs(steps[best] - step) ? at : best), 0);
