// Pointing at people, and finding them by name. The nearest person counts as hit, because in a
// large network the marks are too small to aim at.
const pointer = {
  person: null,

  listen() {
    const plot = byId("network-plot");
    let pressed = null;
    plot.addEventListener("pointermove", (event) => this.hover(event.buttons ? null : this.at(event)));
    plot.addEventListener("pointerleave", () => this.hover(null));
    plot.addEventListener("wheel", () => this.hover(null), { capture: true, passive: true });
    plot.addEventListener("pointerdown", (event) => (pressed = event), true);
    plot.addEventListener("pointerup", (event) => {
      const moved = pressed && Math.hypot(event.x - pressed.x, event.y - pressed.y);
      if (pressed?.button === 0 && moved < 5) page.click(this.at(event));
      pressed = null;
    }, true);

    const find = byId("find");
    find.addEventListener("input", () => {
      find.setCustomValidity("");
      const names = this.matches(find.value).slice(0, 12).map((i) => this.fullName(i));
      fill("matches", ...names.map((value) => element("option", { value })));
    });
    find.addEventListener("change", () => this.find(find));
    find.addEventListener("keydown", (event) => event.key === "Enter" && this.find(find));
  },

  at(event) {
    const { left, top } = byId("network-plot").getBoundingClientRect();
    const place = network.locator();
    let [nearest, least] = [null, Infinity];
    network.marks.size.forEach((size, i) => {
      const [x, y] = place(i);
      const distance = Math.hypot(x + left - event.x, y + top - event.y);
      if (distance < least && distance < size / 2 + 6) [nearest, least] = [i, distance];
    });
    return nearest;
  },

  hover(person) {
    const [tip, plot] = [byId("tip"), byId("network-plot")];
    this.person = person;
    tip.hidden = person === null;
    plot.classList.toggle("on-person", person !== null);
    if (person === null) return;
    const pushes = Object.entries({ input: page.input(person, page.row), rival: page.push(person, page.row) });
    const given = pushes.map(([whose, value]) => (value === undefined ? "" : `, ${whose} ${signed(figure(value))}`)).join("");
    const lines = [`Opinion ${figure(page.opinions[person])}${given}`, why.traits(person)];
    fill("tip", bold(page.run.people.names[person]), ...paragraphs(lines));
    const [x, y] = network.locator()(person);
    const shift = (at, size) => (at > size / 2 ? "calc(-100% - 12px)" : "12px");
    const translate = `${shift(x, plot.clientWidth)} ${shift(y, plot.clientHeight)}`;
    Object.assign(tip.style, { left: `${x}px`, top: `${y}px`, translate });
  },

  fullName(i) {
    const { names, ids } = page.run.people;
    return names[i] === ids[i] ? names[i] : `${names[i]} (${ids[i]})`;
  },

  // An exact name or id comes first.
  matches(typed) {
    const { names, ids } = page.run.people;
    const wanted = plain(typed);
    const ranks = [[], [], [], []];
    for (let i = 0; wanted && i < ids.length; i++) {
      const full = this.fullName(i);
      const at = plain(full).indexOf(wanted);
      if (at < 0) continue;
      const exact = [full, names[i], ids[i]].includes(typed);
      ranks[exact ? 0 : plain(names[i]) === wanted ? 1 : at === 0 ? 2 : 3].push(i);
    }
    return ranks.flat();
  },

  find(box) {
    if (!box.value.trim()) return;
    const [person] = this.matches(box.value);
    if (person === undefined) {
      box.setCustomValidity("Nobody in this picture has that name.");
      box.reportValidity();
      return;
    }
    box.value = "";
    const [x, y] = network.locator()(person);
    const { clientWidth, clientHeight } = byId("network-plot");
    if (x < 0 || y < 0 || x > clientWidth || y > clientHeight) zoom.fit();
    page.choose(person);
    byId("why-name").focus({ preventScroll: true });
    this.hover(person);
  },
};

