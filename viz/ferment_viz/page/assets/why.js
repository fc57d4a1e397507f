// Why the chosen person's opinion moved, term by term. reasons.py has the formula.
const why = {
  mostNamed: 150,
  rows: null,

  traits(i) {
    const { groupNames, group, audience, held, bottlenecks } = page.run.people;
    const { stubbornness, closeness, fixed, hasGoal } = page.run.reasons;
    const near = closeness?.[ties.slot][i];
    const traits = [
      fixed[i] ? "fixed" : stubbornness && `Stubbornness ${figure(stubbornness[ties.slot][i], 3)}`,
      !fixed[i] && near && `tolerance ${figure(near ** -0.5, 3)}`,
      groupNames.length > 1 && groupNames[group[i]],
      page.campaign && page.inputOf.has(i) && "recruit",
      page.pushOf.has(i) && "the rival's",
      hasGoal && (audience[i] ? page.campaign && (held[i] ? "held" : "not held") : "outside the audience"),
      hasGoal && bottlenecks.includes(i) && "bottleneck",
    ];
    return traits.filter(Boolean).join(" · ");
  },

  // The rows: their `own` terms, and under a `heading` those of whom they `heard`.
  terms(i) {
    const { run, at, row } = page;
    const r = run.reasons;
    if (r.fixed[i]) {
      const own = [{ kind: "fixed", name: "Fixed at their first opinion", value: page.opinions[i] }];
      return { own, heard: [], heading: "Nothing moves them" };
    }
    const { own, heard, heading } = r.moves ? this.moves(i) : this.weighed(i);
    const when = `input of step ${commas(page.step - 1)}`;
    own.push(
      { kind: "campaign", name: "Campaign", value: page.input(i, row - 1), how: when },
      { kind: "rival", name: "Rival", value: page.push(i, row - 1), how: when },
      { kind: "disturbance", name: run.ownRule ? "Own rule, disturbance" : "Disturbance", value: r.disturbance?.[at][i] },
    );
    return { own: own.filter((term) => term?.value !== undefined), heard, heading };
  },

  // Under a rule of terms: a weight on each voice.
  weighed(i) {
    const { run, at, row } = page;
    const [r, slot] = [run.reasons, ties.slot];
    const [before, origin, near] = [page.world.opinions[row - 1], r.origin[slot], r.closeness?.[slot][i] ?? 0];
    const voice = (opinion, rest, weight) => {
      const said = figure(opinion, 3);
      const from = rest ? `(${said} − ${figure(rest, 3)})` : said;
      return { value: weight * (opinion - rest), how: `${figure(weight, 2)} × ${from}` };
    };
    let kept = 0;
    const hear = (opinion, rest, weight) => {
      const f = Math.exp(-0.5 * near * (opinion - before[i]) ** 2);
      const { value, how } = voice(opinion, rest, weight);
      kept += (1 - f) * Math.abs(weight);
      const said = near ? `${Math.round(100 * f)}% of ${how}` : how;
      return { value: f * value, how: weight < 0 ? `distrusted, ${said}` : said };
    };
    const listed = ties.heardBy(i).sort((a, b) => Math.abs(r.weight[b]) - Math.abs(r.weight[a]));
    const heard = listed.map((k) => {
      const person = r.speaker[k];
      return { kind: "neighbour", person, name: run.people.names[person], ...hear(before[person], origin[person], r.weight[k]) };
    });
    const media = r.media
      .filter(({ weight }) => weight[slot][i])
      .map(({ name, position, weight }) => ({ kind: "source", name, ...hear(position, origin[i], weight[slot][i]) }));

    const pulls = r.pulls.map(({ label, weight, opinion }) => {
      const [share, towards] = [weight[slot][i], opinion[slot][i]];
      const how = share === 1 ? "" : `${figure(share, 2)} × ${figure(towards, 3)}`;
      return { kind: "anchor", name: label, value: share * towards, how };
    });
    const unlisted = page.world.unlisted?.[at][i] ?? 0;
    const missing = r.missing[slot][i];
    const own = [
      { kind: "own", name: "Own opinion", ...voice(before[i], origin[i], r.own[slot][i]) },
      near && { kind: "kept", name: "Attention kept", ...voice(before[i], origin[i], kept) },
      r.ownInfluence && { kind: "influence", name: "Influence function", value: unlisted, how: missing ? "and those not listed" : "its effect" },
      ...pulls,
      { kind: "remainder", name: "Remainder", value: r.remainder?.[at][i], how: "what the rule does beyond these terms" },
    ];
    if (r.ownInfluence) this.gather(heard, 0, 0);
    else this.gather(heard, missing, unlisted);

    const speakers = listed.length + missing;
    const voices = [
      speakers && `${commas(speakers)} ${speakers > 1 ? "people" : "person"}`,
      media.length && `${media.length} ${media.length > 1 ? "sources" : "source"}`,
    ].filter(Boolean);
    const when = run.network.periods[ties.period].name ? " in this period" : "";
    const heading = (voices.length ? `Listening to ${voices.join(" and ")}` : "Nobody else moves them") + when;
    return { own, heard: [...media, ...heard], heading };
  },

  // Under a rule that goes by contacts: their last opinion, and each move from it, in order.
  moves(i) {
    const { run, at, row } = page;
    const m = run.reasons.moves;
    const before = page.world.opinions[row - 1];
    const place = at * run.people.ids.length + i;
    const heard = [];
    for (let k = m.first[place]; k < m.first[place + 1]; k++) {
      const speaker = m.speaker[k];
      const source = speaker < 0 ? m.sources[-1 - speaker] : null;
      const held = m.held?.[k] ?? before[i];
      const said = m.heard?.[k] ?? source?.position ?? before[speaker];
      const how = m.weight[k]
        ? `${figure(m.weight[k], 2)} × (${figure(said, 3)} − ${figure(held, 3)})`
        : `at ${figure(said, 3)}, ${m.unmoved}`;
      const who = source ? { kind: "source", name: source.name } : { kind: "neighbour", person: speaker, name: run.people.names[speaker] };
      heard.push({ ...who, value: m.weight[k] * (said - held), how });
    }
    const missing = m.missing[at][i];
    const heading = m.heading
      .replace("{count}", commas(heard.length + missing))
      .replace("{attention}", `${(100 * (m.attention?.[at][i] ?? 0)).toFixed(1)}%`);
    this.gather(heard, missing, m.unlisted?.[at][i] ?? 0);
    const beyond = m.beyond?.[at][i];
    const own = [
      { kind: "own", name: "Own opinion", value: before[i], how: "before this step" },
      beyond && { kind: "remainder", name: "The rule", value: beyond, how: m.beyondMoves },
    ];
    return { own, heard, heading };
  },

  // Put in one row those who are too many to name, and the `missing` whom the page does not hold.
  gather(heard, missing, unlisted) {
    const rest = heard.splice(this.mostNamed);
    const others = rest.length + missing;
    if (!others) return;
    const value = rest.reduce((sum, term) => sum + term.value, unlisted);
    const name = `${commas(others)} ${others > 1 ? "others" : "other"}`;
    heard.push({ kind: "others", name, value, how: missing ? "not listed here" : "" });
  },

  // Under a rule of terms the rows stay while the period does, and only their numbers change.
  makeRows({ own, heard, heading }) {
    const row = ({ kind, name, person }) => {
      const link = person === undefined ? name : element("a", { href: "#" }, name);
      const said = element("span", {}, link, element("small", {}, ""));
      const made = element("div", { className: `term ${kind}` }, said, element("span", {}, ""), element("i", {}));
      if (person !== undefined) made.dataset.person = person;
      return made;
    };
    this.rows = [...own, ...heard].map(row);
    fill("terms", ...this.rows.slice(0, own.length), element("h3", {}, heading), ...this.rows.slice(own.length));
  },

  standing(i) {
    const threshold = page.run.people.threshold[i];
    const margin = page.opinions[i] - threshold;
    const on = Math.abs(margin) <= page.run.network.shades.tolerance;
    return `${on ? "On" : margin < 0 ? "Below" : "Above"} the threshold of ${figure(threshold)}`;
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
    const { names } = page.run.people;
    const now = page.opinions[i];
    const { own, heard, heading } = page.step ? this.terms(i) : { own: [], heard: [] };
    const largest = Math.max(0, ...[...own, ...heard].map((term) => Math.abs(term.value)));
    const write = fixedFor(Math.max(largest, Math.abs(now)));
    fill("why-name", /^\d+$/.test(names[i]) ? `Person ${names[i]}` : names[i]);
    fill("why-traits", this.traits(i));
    fill("why-standing", page.run.reasons.hasGoal ? this.standing(i) : "");
    fill("total", element("span", {}, `Opinion at step ${commas(page.step)}`), bold(write(now)));
    byId("total").dataset.value = now;
    if (!page.step) {
      this.rows = null;
      fill("why-move", bold(write(now)));
      fill("terms", element("p", { className: "hint" }, "This is their first opinion. Step forward to see what moves it."));
      return;
    }
    fill("why-move", `${write(page.world.opinions[page.row - 1][i])} → `, bold(write(now)));
    if (!this.rows || this.slot !== ties.slot || page.run.reasons.moves) this.makeRows({ own, heard, heading });
    this.slot = ties.slot;
    [...own, ...heard].forEach((term, k) => this.fillRow(this.rows[k], term, write, largest));
  },
};

