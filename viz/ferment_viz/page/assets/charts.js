// The charts: their cursor, the chosen person's lines, and the values at this step.
const charts = {
  names: ["opinions", "inputs", "goal", "spend", "measure"],

  // A chart that is not on show is not stepped.
  get shown() {
    if (!page.run.goal) return ["opinions", "measure"];
    return ["opinions", "inputs", "goal", measures.picked ? "measure" : "spend"];
  },

  // Pressing or dragging on a chart goes to that step.
  listen() {
    for (const name of this.names) {
      const plot = byId(`${name}-plot`);
      const scrub = (event) => {
        if (event.buttons !== 1) return;
        const { x_scale } = Bokeh.index.find_one(part(name)).frame;
        player.pause();
        page.goToStep(x_scale.invert(event.x - plot.getBoundingClientRect().left));
      };
      plot.addEventListener("pointerdown", scrub, true);
      plot.addEventListener("pointermove", scrub, true);
    }
  },

  load() {
    fill("goal-title", page.run.soft ? "Soft count ψ" : `${page.run.side === "above" ? "Above" : "Below"} threshold`);
    for (const [name, width] of Object.entries(page.run.linearWidths)) {
      fill(`${name}-scale`, width ? `log scale past ${figure(width)}` : "");
    }
  },

  switchWorld() {
    setParts(page.world.parts);
    for (const [name, key] of Object.entries(page.world.keys)) fillKey(`${name}-key`, key);
  },

  // As Axis.height.
  height(chart, value) {
    const width = page.run.linearWidths[chart];
    if (!width) return value;
    const size = Math.abs(value) / width;
    return Math.sign(value) * (size < 1 ? size : 1 + Math.log10(size));
  },

  mark() {
    const { person, run } = page;
    const steps = person === null ? [] : [...run.held];
    const y = steps.map((_, row) => this.height("opinions", page.world.opinions[row][person]));
    part("opinions.chosen").data = { x: steps, y };
    const input = (row) => page.input(person, row) ?? page.push(person, row);
    const given = input(0) === undefined ? [] : steps.slice(0, -1);
    part("inputs.chosen").data = {
      x: given.flatMap((step, row) => [step, steps[row + 1]]),
      y: given.flatMap((_, row) => Array(2).fill(this.height("inputs", input(row)))),
    };
  },

  step() {
    const { run, world, at, person } = page;
    for (const name of this.shown) part(`${name}.cursor`).data = { x: [page.step] };
    const chosen = [element("i", {}), "chosen person ", bold(figure(page.opinions[person] ?? 0))];
    fill("opinions-now", ...(person === null ? ["mean ", bold(figure(world.mean[at]))] : chosen));
    if (!run.goal) return;
    const count = commas(world.count[at]);
    const total = run.inputTotals[page.row];
    const spent = (place) => figure(page.campaign ? run.spent[place] : 0);
    const theirs = run.rival?.inputTotals[page.row];
    const ours = page.campaign && run.team && total !== undefined && [bold(signed(figure(total, theirs === undefined ? 4 : 3)))];
    if (theirs !== undefined) fill("inputs-now", ...(ours ? [...ours, ", "] : []), "rival ", bold(signed(figure(theirs, 3))));
    else fill("inputs-now", ...(ours ? [...ours, " in all"] : [page.campaign && run.team ? "none at the last step" : "no campaign"]));
    if (run.soft) fill("goal-now", bold(figure(world.measure[at])), ` (${count} ${run.side})`);
    else fill("goal-now", bold(count), ` of ${commas(run.audience)}`);
    fill("spend-now", bold(spent(at)), ` of ${spent(run.steps.length - 1)}`);
  },
};

