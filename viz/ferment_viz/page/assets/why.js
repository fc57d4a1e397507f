// Why the chosen person's opinion moved, term by term. reasons.py has the formula.
const why = {
  mostNamed: 150,
  rows: null,

  traits(i) {
    const { groupNames, group, stubbornness, audience, held, bottlenecks } = page.run.people;
    const traits = [
      `Stubbornness ${figure(stubbornness[i], 3)}`,
      groupNames.length > 1 && groupNames[group[i]],
      page.campaign && page.inputOf.has(i) && "recruit",
      audience[i] ? page.campaign && (held[i] ? "held" : "not held") : "outside the audience",
      bottlenecks.includes(i) && "bottleneck",
    ];
    return traits.filter(Boolean).join(" · ");
  },

  // Their own terms, and those of the people they listen to.
  terms(i) {
    const { run, at, row } = page;
    const r = run.reasons;
    const before = page.world.opinions[row - 1];
    const voice = (j, weight) => {
      const said = figure(before[j], 3);
      const from = r.quiescent[j] ? `(${said} − ${figure(r.quiescent[j], 3)})` : said;
      return { value: weight * (before[j] - r.quiescent[j]), how: `${figure(weight, 2)} × ${from}` };
    };
    const first = `${figure(run.people.stubbornness[i], 2)} × ${figure(r.initial[i], 3)}`;
    const own = [
      { kind: "own", name: "Own opinion", ...voice(i, r.own[i]) },
      r.classic
        ? { kind: "anchor", name: "First opinion", value: r.anchor[i], how: first }
        : { kind: "anchor", name: "Quiescent opinion", value: r.anchor[i] },
    ];
    const input = page.input(i, row - 1);
    if (input !== undefined) {
      const how = `input of step ${commas(page.step - 1)}`;
      own.push({ kind: "campaign", name: "Campaign", value: input, how });
    }
    if (r.disturbance) {
      const name = run.ownAgents ? "Own rule, disturbance" : "Disturbance";
      own.push({ kind: "disturbance", name, value: r.disturbance[at][i] });
    }

    const ties = Array.from({ length: r.first[i + 1] - r.first[i] }, (_, k) => r.first[i] + k);
    const heard = ties.sort((a, b) => r.weight[b] - r.weight[a]).map((k) => {
      const person = r.speaker[k];
      return { kind: "neighbour", person, name: run.people.names[person], ...voice(person, r.weight[k]) };
    });
    const rest = heard.splice(this.mostNamed);
    const others = rest.length + r.missing[i];
    if (others) {
      const value = rest.reduce((sum, term) => sum + term.value, page.world.unlisted?.[at][i] ?? 0);
      const name = `${commas(others)} ${others > 1 ? "others" : "other"}`;
      heard.push({ kind: "others", name, value, how: r.missing[i] ? "not listed here" : "" });
    }
    return { own, heard, speakers: ties.length + r.missing[i] };
  },

  // The rows stay from step to step, and only their numbers change.
  makeRows({ own, heard, speakers }) {
    const row = ({ kind, name, person }) => {
      const link = person === undefined ? name : element("a", { href: "#" }, name);
      const said = element("span", {}, link, element("small", {}, ""));
      const made = element("div", { className: `term ${kind}`, title: name }, said, element("span", {}, ""), element("i", {}));
      if (person !== undefined) made.dataset.person = person;
      return made;
    };
    const heading = speakers ? `Listening to ${commas(speakers)} ${speakers > 1 ? "people" : "person"}` : "Nobody else moves them";
    this.rows = [...own, ...heard].map(row);
    fill("terms", ...this.rows.slice(0, own.length), element("h3", {}, heading), ...this.rows.slice(own.length));
  },

  fillRow(row, { value, how }, write, largest) {
    const [said, amount, bar] = row.children;
    row.dataset.value = value;
    said.lastChild.firstChild.data = how ?? "";
    amount.firstChild.data = signed(write(value));
    bar.className = value < 0 ? "negative" : "";
    bar.style.width = `${Math.round((100 * Math.abs(value)) / (largest || 1))}%`;
  },

  mark() {
    this.rows = null;
  },

  step() {
    const i = page.person;
    byId("why").hidden = i === null;
    byId("about").hidden = i !== null;
    if (i === null) return;
    const { names, threshold } = page.run.people;
    const now = page.opinions[i];
    const { own, heard, speakers } = page.step ? this.terms(i) : { own: [], heard: [] };
    const largest = Math.max(0, ...[...own, ...heard].map((term) => Math.abs(term.value)));
    const write = fixedFor(Math.max(largest, Math.abs(now)));
    const margin = now - threshold[i];
    const on = Math.abs(margin) <= page.run.network.shades.tolerance;
    const standing = on ? "On" : margin < 0 ? "Below" : "Above";
    fill("why-name", /^\d+$/.test(names[i]) ? `Person ${names[i]}` : names[i]);
    fill("why-traits", this.traits(i));
    fill("why-standing", `${standing} the threshold of ${figure(threshold[i])}`);
    fill("total", element("span", {}, `Opinion at step ${commas(page.step)}`), bold(write(now)));
    byId("total").dataset.value = now;
    if (!page.step) {
      this.rows = null;
      fill("why-move", bold(write(now)));
      fill("terms", element("p", { className: "hint" }, "This is their first opinion. Step forward to see what moves it."));
      return;
    }
    fill("why-move", `${write(page.world.opinions[page.row - 1][i])} → `, bold(write(now)));
    if (!this.rows) this.makeRows({ own, heard, speakers });
    [...own, ...heard].forEach((term, k) => this.fillRow(this.rows[k], term, write, largest));
  },
};

