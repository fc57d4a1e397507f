// As many names as fit the part of the network in view. None covers another name or a person,
// except that among thousands of dots the first few may cover some.
const labels = {
  placed: [],
  mostTried: 500,
  cell: 2, // pixels, of the grid that says what is taken
  angles: [90, 270, 0, 180, 45, 135, 315, 225, 20, 160, 200, 340].map((degrees) => (degrees * Math.PI) / 180),
  leads: [0, 12, 26, 44], // how far a name may stand off, on a line
  ruler: document.createElement("canvas").getContext("2d"),

  load() {
    this.known = new Map();
  },

  name(person) {
    const letters = [...page.run.people.names[person]];
    return letters.length > 22 ? `${letters.slice(0, 21).join("")}…` : letters.join("");
  },

  text(person, row) {
    const input = page.input(person, row) ?? page.push(person, row);
    if (input === undefined) return this.name(person);
    const short = Math.abs(input) < 1e-4 * page.run.network.shades.above ? 0 : input;
    return `${this.name(person)}: ${signed(figure(short, 3))}`;
  },

  // Room for the longest that it gets, so that names stay put while the run plays.
  longest(person) {
    if (!this.known.has(person)) {
      const texts = Array.from(page.run.rows, (row) => this.text(person, row));
      this.known.set(person, texts.reduce((a, b) => (b.length > a.length ? b : a)));
    }
    return this.known.get(person);
  },

  hasInput(person) {
    return this.withInputs && (page.inputOf.has(person) || page.pushOf.has(person));
  },

  // Zooming out would push them together, so they go until the picture has come to rest.
  moved() {
    if (!this.placed.length || zoom.span <= 1.001 * this.span) return;
    this.placed = [];
    this.step();
  },

  mark() {
    const { byDegree, fontSize, mostInputs } = page.run.network;
    const { clientWidth, clientHeight } = byId("network-plot");
    const size = Math.max(fontSize * network.scale, 10);
    const at = network.locator();
    const grid = new Grid(clientWidth, clientHeight, this.cell);
    const inView = (i) => grid.has(...at(i));
    const team = (page.run.team?.people ?? []).filter((i) => network.controlled.has(i) && inView(i));
    const rivals = page.run.people.rivals.filter(inView);
    const few = network.outlined ? mostInputs : 5;
    const vital = new Set([page.person ?? [], team.slice(0, few), rivals.slice(0, few), [...network.bottlenecks]].flat().filter(inView));
    const wishes = [...new Set([...vital, ...rivals, ...team, ...byDegree.filter(inView)])].slice(0, this.mostTried);
    network.outer.forEach((width, i) => grid.fill(...at(i), ...Array(2).fill((page.pushOf.has(i) ? 0.55 : 0.42) * width), vital.has(i) ? 2 : 1));
    this.withInputs = page.campaign && !ranks.shown && Math.max(team.length, rivals.length) <= mostInputs;
    this.ruler.font = `${size}px ${getComputedStyle(document.body).fontFamily}`;
    part("network.label").text_font_size = `${size}px`;
    this.span = zoom.span;
    this.placed = wishes.flatMap((person) => {
      const leads = vital.has(person) ? this.leads : this.leads.slice(0, 1);
      const pushy = person === page.person || (vital.has(person) && !network.outlined);
      // A name alone is better than none.
      for (const least of pushy ? [1, 2] : [1]) {
        for (const brief of this.hasInput(person) ? [false, true] : [true]) {
          const width = this.ruler.measureText(brief ? this.name(person) : this.longest(person)).width;
          const spot = this.spot(grid, person, at(person), [width / 2 + 3, 0.68 * size], leads, least);
          if (spot) return { ...spot, brief };
        }
      }
      return [];
    });
  },

  // The nearest place at which the grid has nothing of the `least` weight or more.
  spot(grid, person, [x, y], half, leads, least) {
    const limited = (value) => Math.min(Math.max(2 * value, -1), 1);
    for (const lead of leads) {
      const reach = network.outer[person] / 2 + 2 + lead;
      for (const angle of this.angles) {
        const [right, down] = [Math.cos(angle), -Math.sin(angle)];
        const [dx, dy] = [right * reach + limited(right) * half[0], down * reach + limited(down) * half[1]];
        if (!grid.free(x + dx, y + dy, ...half, least)) continue;
        const line = Array.from({ length: lead / 2 }, (_, k) => [x + right * (reach - 2 * k), y + down * (reach - 2 * k), 0, 0]);
        if (!line.every((point) => grid.free(...point, 3))) continue;
        grid.fill(x + dx, y + dy, ...half, 3);
        for (const point of line) grid.fill(...point, 2);
        // Anchored at its near end, so that it stays close when it shortens.
        const side = Math.round(right);
        const align = ["right", "center", "left"][side + 1];
        return { person, dx: dx - side * (half[0] - 1), dy, angle, lead: lead && reach, align };
      }
    }
    return null;
  },

  ink(person) {
    const { inks } = page.run.network;
    if (network.controlled.has(person)) return inks.controlled;
    if (page.pushOf.has(person)) return inks.rival;
    return network.bottlenecks.has(person) ? inks.bottleneck : inks.plain;
  },

  step() {
    const { x, y } = page.run.network;
    const columns = (some, ...names) => ({
      x: some.map(({ person }) => x[person]),
      y: some.map(({ person }) => y[person]),
      colour: some.map(({ person }) => this.ink(person)),
      ...Object.fromEntries(names.map((name) => [name, some.map((one) => one[name])])),
    });
    const text = this.placed.map(({ person, brief }) => (brief ? this.name(person) : this.text(person, page.row)));
    part("network.labels").data = { ...columns(this.placed, "dx", "dy", "align"), text };
    part("network.leads").data = columns(this.placed.filter(({ lead }) => lead), "angle", "lead");
  },
};

// What is taken, by weight: 1 for a person, 2 for one who must show or a line, 3 for a name.
class Grid {
  constructor(width, height, cell) {
    Object.assign(this, { width, height, cell, across: Math.floor(width / cell) + 1 });
    this.taken = new Uint8Array(this.across * (Math.floor(height / cell) + 1));
  }

  has(x, y) {
    return x >= 0 && y >= 0 && x <= this.width && y <= this.height;
  }

  // Whether `test` holds for each cell of the box with this centre and these half sides.
  every(x, y, wide, tall, test) {
    const cells = (low, high, end) => [Math.max(low, 0), Math.min(high, end)].map((at) => Math.floor(at / this.cell));
    const [[left, right], [top, bottom]] = [cells(x - wide, x + wide, this.width), cells(y - tall, y + tall, this.height)];
    for (let row = top; row <= bottom; row++) {
      for (let column = left; column <= right; column++) if (!test(row * this.across + column)) return false;
    }
    return true;
  }

  fill(x, y, wide, tall, weight) {
    this.every(x, y, wide, tall, (at) => (this.taken[at] = Math.max(this.taken[at], weight)));
  }

  free(x, y, wide, tall, least) {
    return this.has(x - wide, y - tall) && this.has(x + wide, y + tall) && this.every(x, y, wide, tall, (at) => this.taken[at] < least);
  }
}
