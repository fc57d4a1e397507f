// The table of recruits. A row is a place in `run.team.people`; only the first rows are made.
const recruits = {
  batch: 60,
  sorted: { by: "rank", down: false },
  collator: new Intl.Collator(undefined, { numeric: true }),

  get columns() {
    const { team, people } = page.run;
    const heldAt = new Map(Array.from(team.counts, (count, stop) => [count, team.held[stop]]));
    return {
      rank: { title: "#", hint: `Rank, by ${team.order}`, of: (k) => team.ranks[k], write: commas },
      name: { title: "Name", hint: "Name and group", of: (k) => people.names[team.people[k]] },
      held: { title: "Held", hint: `How many those up to this rank could hold, ${team.limits}`, of: (k) => heldAt.get(team.ranks[k]), write: commas },
      spend: { title: "Spend", hint: "The cost of their inputs over the whole run", of: (k) => team.spend[k], write: fixedFor(Math.max(...team.spend), 2) },
      input: { title: "Input", hint: "At this step", of: (k) => page.input(team.people[k], page.row) },
    };
  },

  group(k) {
    const { groupNames, group } = page.run.people;
    return groupNames.length > 1 ? groupNames[group[page.run.team.people[k]]] : "";
  },

  listen() {
    byId("filter").oninput = () => this.list();
    byId("more").onclick = () => {
      const first = this.cells.length;
      this.extend();
      byId("rows").rows[first].querySelector("button").focus();
    };
    // One stop for the Tab key, and the arrows within it.
    byId("rows").onkeydown = (event) => {
      const way = { ArrowDown: "nextSibling", ArrowUp: "previousSibling" }[event.key];
      if (way) event.preventDefault();
      event.target.closest("tr")[way]?.querySelector("button").focus();
    };
  },

  load() {
    byId("recruits").hidden = !page.run.team;
    this.cells = [];
    fill("rows");
    if (!page.run.team) return;
    const headings = Object.entries(this.columns).map(([by, { title, hint }]) => {
      const onclick = () => {
        this.sorted = { by, down: this.sorted.by === by ? !this.sorted.down : ["spend", "input"].includes(by) };
        this.list();
      };
      return element("th", { scope: "col", id: `by-${by}` }, element("button", { title: hint, onclick }, title));
    });
    fill("columns", ...headings);
    this.largest = page.run.inputs.reduce((most, row) => row.reduce((a, b) => Math.max(a, Math.abs(b)), most), 0);
    this.list();
  },

  list() {
    const { team } = page.run;
    const { by, down } = this.sorted;
    const [wanted, { of }] = [plain(byId("filter").value), this.columns[by]];
    const order = by === "name" ? this.collator.compare : (a, b) => (a ?? 0) - (b ?? 0);
    this.rows = [...team.people.keys()]
      .filter((k) => !wanted || plain(`${pointer.fullName(team.people[k])} ${this.group(k)}`).includes(wanted))
      .sort((a, b) => (down ? -1 : 1) * order(of(a), of(b)));
    for (const heading of byId("columns").cells) {
      heading.ariaSort = heading.id === `by-${by}` ? (down ? "descending" : "ascending") : null;
    }
    fill("recruit-count", (this.rows.length < team.size ? `${commas(this.rows.length)} of ` : "") + commas(team.size));
    this.cells = [];
    fill("rows");
    byId("roll").scrollTop = 0;
    this.extend();
  },

  extend() {
    const { rank, name, held, spend } = this.columns;
    for (const k of this.rows.slice(this.cells.length, this.cells.length + this.batch)) {
      const number = ({ of, write }) => element("td", {}, of(k) === undefined ? "" : write(of(k)));
      const who = element("button", { tabIndex: this.cells.length ? -1 : 0, title: name.of(k) }, name.of(k));
      const input = element("td", {}, "");
      const row = element("tr", {}, number(rank), element("td", {}, who, element("small", {}, this.group(k))), number(held), number(spend), input);
      row.dataset.person = page.run.team.people[k];
      this.cells.push([page.run.team.people[k], input.firstChild]);
      byId("rows").append(row);
    }
    const left = this.rows.length - this.cells.length;
    byId("more").hidden = !left;
    fill("more", `Show ${commas(Math.min(left, this.batch))} more`);
    this.step();
  },

  step() {
    if (page.person !== null) return;
    const write = fixedFor(this.largest, 1);
    for (const [person, text] of this.cells) {
      const input = page.input(person, page.row);
      text.data = input === undefined ? "" : signed(write(input));
    }
  },
};
