// Step 4.
const result = {
  control: null, // of the work under way
  edits: 0,

  // An answer never stands unmarked beside settings other than its own.
  outdate() {
    this.edits++;
    if (byId("result").hidden) return;
    byId("result").classList.add("outdated");
    fill("status", "This answer is for your earlier files or settings. Press “Find whom to recruit” to renew it.");
  },

  async find(keys, lines) {
    this.control?.abort();
    const control = (this.control = new AbortController());
    const [edits, stem, start] = [this.edits, files.ties.name.split(".")[0] || "study", Date.now()];
    reveal("result", true);
    for (const id of ["status", "result-problem", "result-warnings", "stages"]) fill(id);
    byId("result").hidden = true;
    byId("working").hidden = false;
    this.advance({ title: "Getting ready" });
    const tick = () => {
      const seconds = Math.floor((Date.now() - start) / 1000);
      fill("clock", `${Math.floor(seconds / 60)}:${String(seconds % 60).padStart(2, "0")}`);
    };
    const clock = setInterval(tick, 500);
    tick();
    this.lookHere();
    const answer = await work("advise", keys, lines, control.signal, (stage) => this.advance(stage));
    clearInterval(clock);
    if (control !== this.control) return;
    const watching = byId("step-result").contains(document.activeElement);
    byId("working").hidden = true;
    if (answer.cancelled) fill("status", "Cancelled. Your files and settings are as you left them.");
    else if (answer.error) this.fail(answer);
    else this.show(answer, stem);
    if (edits !== this.edits) this.outdate();
    if (watching) this.lookHere();
  },

  lookHere() {
    byId("result-title").focus({ preventScroll: true });
    byId("step-result").scrollIntoView();
  },

  advance({ title, done, total }) {
    const stages = byId("stages");
    if (stages.lastChild?.textContent !== title) {
      // A search may come back to a stage many times.
      stages.append([...stages.children].find((stage) => stage.textContent === title) ?? items([title])[0]);
      if (document.activeElement === byId("result-title")) byId("cancel").scrollIntoView({ block: "nearest" });
    }
    if (total) Object.assign(byId("bar"), { max: total, value: done });
    else byId("bar").removeAttribute("value");
  },

  fail({ error, warnings: warned }) {
    fill("result-problem", ...linked(error));
    fill("result-warnings", ...warnings(warned));
  },

  show({ key, met, verdict, figures, recruits, count, notes, warnings: warned }, stem) {
    fill("verdict", ...linked(verdict));
    byId("verdict").dataset.met = met;
    fill("cautions", ...warnings(warned));
    fill("figures", ...figures.map(([title, value, of]) => element("p", {}, title, element("b", {}, value), element("small", {}, of))));
    const table = byId("recruits");
    table.hidden = !recruits.length;
    table.caption.textContent = count > recruits.length ? `The first ${recruits.length} of ${count.toLocaleString("en")}.` : "";
    table.tBodies[0].replaceChildren(...recruits.map((row) => element("tr", {}, ...row.map((cell) => element("td", {}, cell)))));
    for (const link of document.querySelectorAll("[data-file]")) {
      link.href = `results/${key}/${link.dataset.file}`;
      if (link.hasAttribute("download")) link.download = `${stem}-${link.dataset.file}`;
    }
    fill("result-notes", ...items(notes));
    byId("result-more").hidden = !notes.length;
    Object.assign(byId("result"), { hidden: false, className: "" });
  },
};

byId("cancel").onclick = () => result.control.abort();
