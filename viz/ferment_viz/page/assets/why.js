// Why the chosen person's opinion moved, term by term. reasons.py has the formula.
const why = {
  mostNamed: 150,
  rows: null,

  traits(i) {
    const { groupNames, group, audience, held, bottlenecks } = page.run.people;
    const { stubbornness, closeness } = page.run.reasons;
    const traits = [
      `Stubbornness ${figure(stubbornness[ties.slot][i], 3)}`,
      closeness?.[i] && `tolerance ${figure(closeness[i] ** -0.5, 3)}`,
      groupNames.length > 1 && groupNames[group[i]],
      page.campaign && page.inputOf.has(i) && "recruit",
      page.pushOf.has(i) && "the rival's",
      audience[i] ? page.campaign && (held[i] ? "held" : "not held") : "outside the audience",
      bottlenecks.includes(i) && "bottleneck",
    ];
    return traits.filter(Boolean).join(" · ");
  },

  // Their own terms, and those of the people they listen to.
  terms(i) {
    const { run, at, row } = page;
    const [r, slot] = [run.reasons, ties.slot];
    const before = page.world.opinions[row - 1];
    const voice = (j, weight) => {
      const said = figure(before[j], 3);
      const from = r.origin[j] ? `(${said} − ${figure(r.origin[j], 3)})` : said;
      return { value: weight * (before[j] - r.origin[j]), how: `${figure(weight, 2)} × ${from}` };
    };
    let kept = 0;
    const listed = ties.heardBy(i).sort((a, b) => Math.abs(r.weight[b]) - Math.abs(r.weight[a]));
    const heard = listed.map((k) => {
      const person = r.speaker[k];
      const f = r.closeness ? Math.exp(-0.5 * r.closeness[i] * (before[person] - before[i]) ** 2) : 1;
      const { value, how } = voice(person, r.weight[k]);
      kept += (1 - f) * Math.abs(r.weight[k]);
      const said = r.closeness?.[i] ? `${Math.round(100 * f)}% of ${how}` : how;
      return { kind: "neighbour", person, name: run.people.names[person], value: f * value, how: r.weight[k] < 0 ? `distrusted, ${said}` : said };
    });

    const pulls = r.pulls.map(({ label, weight, opinion }) => {
      const [share, towards] = [weight[slot][i], opinion[slot][i]];
      const how = share === 1 ? "" : `${figure(share, 2)} × ${figure(towards, 3)}`;
      return { kind: "anchor", name: label, value: share * towards, how };
    });
    const when = `input of step ${commas(page.step - 1)}`;
    const unlisted = page.world.unlisted?.[at][i] ?? 0;
    const missing = r.missing[slot][i];
    const own = [
      { kind: "own", name: "Own opinion", ...voice(i, r.own[slot][i]) },
      r.closeness?.[i] && { kind: "kept", name: "Attention kept", ...voice(i, kept) },
      r.ownInfluence && { kind: "influence", name: "Influence function", value: unlisted, how: missing ? "and those not listed" : "its effect" },
      ...pulls,
      { kind: "remainder", name: "Remainder", value: r.remainder?.[at][i], how: "what the rule does beyond these terms" },
      { kind: "campaign", name: "Campaign", value: page.input(i, row - 1), how: when },
      { kind: "rival", name: "Rival", value: page.push(i, row - 1), how: when },
      { kind: "disturbance", name: run.ownRule ? "Own rule, disturbance" : "Disturbance", value: r.disturbance?.[at][i] },
    ].filter((term) => term?.value !== undefined);

    const rest = heard.splice(this.mostNamed);
    const others = rest.length + (r.ownInfluence ? 0 : missing);
    if (others) {
      const value = rest.reduce((sum, term) => sum + term.value, r.ownInfluence ? 0 : unlisted);
      const name = `${commas(others)} ${others > 1 ? "others" : "other"}`;
      heard.push({ kind: "others", name, value, how: missing ? "not listed here" : "" });
    }
    return { own, heard, speakers: listed.length + missing };
  },

  // The rows stay while the ties do, and only their numbers change.
  makeRows({ own, heard, speakers }) {
    const row = ({ kind, name, person }) => {
      const link = person === undefined ? name : element("a", { href: "#" }, name);
      const said = element("span", {}, link, element("small", {}, ""));
      const made = element("div", { className: `term ${kind}` }, said, element("span", {}, ""), element("i", {}));
      if (person !== undefined) made.dataset.person = person;
      return made;
    };
    const when = page.run.network.periods[ties.slot].name ? " in this period" : "";
    const heading = (speakers ? `Listening to ${commas(speakers)} ${speakers > 1 ? "people" : "person"}` : "Nobody else moves them") + when;
    this.rows = [...own, ...heard].map(row);
    fill("terms", ...this.rows.slice(0, own.length), element("h3", {}, heading), ...this.rows.slice(own.length));
  },

  fillRow(row, { value, how }, write, largest) {
    const [said, amount, bar] = row.children;
    row.dataset.value = value;
    said.lastChild.firstChild.data = how ?? "";
    row.title = `${said.firstChild.textContent} ${how ?? ""}`;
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
    if (!this.rows || this.slot !== ties.slot) this.makeRows({ own, heard, speakers });
    this.slot = ties.slot;
    [...own, ...heard].forEach((term, k) => this.fillRow(this.rows[k], term, write, largest));
  },
};

