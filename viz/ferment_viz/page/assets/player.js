// Play, pause, the steps, the slider and the keys.
const player = {
  timer: null,
  pace: 160, // milliseconds a step

  listen() {
    byId("play").onclick = () => this.toggle();
    byId("back").onclick = () => this.goTo(page.at - 1);
    byId("forward").onclick = () => this.goTo(page.at + 1);
    byId("slider").oninput = (event) => this.goTo(event.target.valueAsNumber);
    document.addEventListener("keydown", (event) => this.key(event));
    // What the mouse has pressed gives up the focus, so that space plays and the arrows step.
    document.addEventListener("pointerup", () =>
      setTimeout(() => document.activeElement.matches("button, [type=checkbox], #map") && document.activeElement.blur()),
    );
  },

  key(event) {
    const typing = event.target.matches("select, input:not([type=range], [type=checkbox])");
    const pressing = event.key === " " && event.target.matches("button, summary, [type=checkbox]");
    const sliding = event.target.matches("#rank, #map") && /^(Arrow|Home|End)/.test(event.key);
    if (typing || pressing || sliding || event.ctrlKey || event.metaKey || event.altKey) return;
    const stride = event.shiftKey ? 10 : 1;
    const action = {
      ArrowLeft: () => this.goTo(page.at - stride),
      ArrowRight: () => this.goTo(page.at + stride),
      Home: () => this.goTo(0),
      End: () => this.goTo(Infinity),
      Escape: () => page.choose(null),
      " ": () => this.toggle(),
    }[event.key];
    if (action) event.preventDefault();
    action?.();
  },

  goTo(at) {
    this.pause();
    ranks.leave();
    page.goTo(at);
  },

  toggle() {
    if (this.timer !== null) return this.pause();
    ranks.leave();
    const advance = () => {
      page.goTo(page.atEnd ? 0 : page.at + 1);
      if (page.atEnd) this.pause();
      else this.timer = setTimeout(advance, this.pace);
    };
    byId("play").setAttribute("aria-label", "Pause");
    advance();
  },

  pause() {
    clearTimeout(this.timer);
    this.timer = null;
    byId("play").setAttribute("aria-label", "Play");
  },

  load() {
    const { steps } = page.run;
    const last = commas(steps.at(-1));
    byId("slider").max = steps.length - 1;
    byId("clock").style.minWidth = `${8 + 2.2 * last.length}ch`;
    fill("last", last);
  },

  step() {
    fill("step", commas(page.step));
    byId("slider").value = page.at;
    byId("slider").setAttribute("aria-valuetext", `Step ${page.step}`);
    byId("back").disabled = page.at === 0;
    byId("forward").disabled = page.atEnd;
  },
};

