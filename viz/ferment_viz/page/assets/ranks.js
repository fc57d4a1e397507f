// The slider over the ranked recruits: whom the first few could hold. recruits.py has the data.
const ranks = {
  outside: "#e4e7eb", // the colour of those whom the goal is not about

  get shown() { return byId("who-held").checked; },

  // Light against dark, so that it reads without colour.
  shade(person) {
    return page.run.network.shades.sign * (this.held[person] ? 0.25 : -0.9);
  },

  listen() {
    byId("who-held").onchange = () => this.show();
    byId("rank").oninput = () => {
      byId("who-held").checked = true;
      this.show();
    };
  },

  load() {
    const { team, network: { shades, inks }, people } = page.run;
    byId("ranks").hidden = !team?.counts.length;
    byId("who-held").checked = false;
    if (byId("ranks").hidden) return;
    Object.assign(byId("rank"), { max: team.counts.length - 1, value: team.counts.length - 1 });
    const tint = (shade) => shades.colours[Math.floor(((1 + shades.sign * shade) * shades.colours.length) / 2)];
    fillKey("ranks-key", [
      ["ring", inks.controlled, "recruited so far"],
      ["circle", tint(0.25), "could be held"],
      ["circle crossed", tint(-0.9), "could not"],
      ...(people.audience.every(Boolean) ? [] : [["circle", this.outside, "outside the audience"]]),
    ]);
    byId("ranks-key").append(element("li", { className: "remark" }, `Held at every step of the goal's window, ${team.limits}.`));
    this.read();
  },

  read() {
    const { team, people, audience } = page.run;
    const stop = byId("rank").valueAsNumber;
    const count = team.counts[stop];
    this.team = team.people.filter((_, k) => team.ranks[k] <= count);
    this.held = new Uint8Array(people.ids.length);
    for (const changed of team.changes.slice(0, stop + 1)) for (const i of changed) this.held[i] ^= 1;
    const who = count === 0 ? "nobody" : `${count === team.size && count > 1 ? "all" : "first"} ${commas(count)}`;
    fill("rank-now", `${who}: ${team.utmost ? "up to " : ""}`, bold(commas(team.held[stop])), ` of ${commas(audience)}${team.onScale ? " on the scale" : ""}`);
    byId("rank").setAttribute("aria-valuetext", byId("rank-now").textContent);
  },

  show() {
    player.pause();
    this.read();
    if (page.campaign) return page.mark();
    byId("no-campaign").checked = false;
    page.switchWorld();
  },

  leave() {
    if (!this.shown) return;
    byId("who-held").checked = false;
    page.mark();
  },
};
