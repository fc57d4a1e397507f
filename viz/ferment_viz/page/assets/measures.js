// The chart of the measure that is picked, for everyone and by group. measures.py has the data.
const measures = {
  get picked() { return page.run.measures.series.find(({ name }) => name === byId("measure-name").value); },

  listen() {
    byId("measure-name").onchange = (event) => {
      this.draw();
      charts.step();
      this.step();
      // After a pick with the mouse, the arrows step again. The keyboard keeps its place.
      if (this.clicked) event.target.blur();
    };
    byId("measure-name").onpointerdown = () => (this.clicked = true);
    byId("measure-name").onkeydown = () => (this.clicked = false);
  },

  // With a goal the chart starts closed, since it takes the room of the spending's.
  load() {
    const menu = byId("measure-name");
    const kept = menu.value;
    const options = page.run.measures.series.map(({ name, title }) => element("option", { value: name }, title));
    fill("measure-name", ...(page.run.goal ? [element("option", { value: "" }, "none")] : []), ...options);
    if (options.some(({ value }) => value === kept)) menu.value = kept;
    this.draw();
  },

  draw() {
    const { picked } = this;
    byId("measure").classList.toggle("closed", !picked);
    byId("spend").hidden = Boolean(picked);
    if (!picked) return;
    const { steps, measures: { populations, leftOut } } = page.run;
    const every = (value) => populations.map(() => value);
    const colour = populations.map((one) => one.colour);
    const shape = populations.map((one) => one.shape);
    setParts(picked.parts);
    part("measure.lines").data = {
      xs: every(steps), ys: picked.values, colour, alpha: every(0.9), width: populations.map((_, k) => (k ? 1.4 : 2.2)),
    };
    // Each line bears its shape once, and no two at one step.
    const at = populations.map((_, k) => Math.floor((steps.length * (k + 1)) / (populations.length + 1)));
    part("measure.shapes").data = { x: at.map((i) => steps[i]), y: at.map((i, k) => picked.values[k][i]), shape, colour, fill: colour };
    fill("measure-meaning", picked.meaning, leftOut ? " The run's tables also have the smaller groups." : "");
    fillKey("measure-key", populations.map((one) => [one.shape, one.colour, one.name]));
    for (const entry of byId("measure-key").children) entry.append(bold(""));
  },

  step() {
    const { picked } = this;
    fill("measure-now", picked && page.run.worlds.length > 1 && !page.campaign ? "with the campaign" : "");
    picked?.values.forEach((values, k) => {
      const value = values[page.at];
      byId("measure-key").children[k].lastChild.textContent = Number.isFinite(value) ? figure(value, 3) : "undefined";
    });
  },
};
