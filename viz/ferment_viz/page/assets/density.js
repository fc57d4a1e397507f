// The density of opinions over time, each group in its colour. spread.py has the numbers.
const density = {
  listen() {
    byId("density-group").onchange = () => this.draw();
  },

  load() {
    const groups = page.run.density?.groups ?? [];
    const options = groups.map(({ name }, value) => element("option", { value }, name));
    fill("density-group", element("option", { value: "" }, "all groups"), ...options);
    byId("density-group").hidden = groups.length < 2;
    this.draw();
  },

  draw() {
    const source = part("opinions.density");
    if (!page.run.density) return void (source.data = { image: [], x: [], y: [], dw: [], dh: [] });
    const { groups, left, right, bottom, top } = page.run.density;
    const { value } = byId("density-group");
    const shown = value ? [groups[value]] : groups;
    const [rows, columns] = [shown[0].ink.length, shown[0].ink[0].length];
    const pixels = new Uint8ClampedArray(4 * rows * columns);
    for (let row = 0; row < rows; row++) {
      for (let column = 0; column < columns; column++) {
        // Where groups meet, their colours mix by their ink, so that none hides another.
        const inks = shown.map(({ ink }) => ink[row][column]);
        const sum = inks.reduce((a, b) => a + b);
        if (!sum) continue;
        const mixed = [0, 1, 2].map((channel) => shown.reduce((all, { rgb }, k) => all + rgb[channel] * inks[k], 0) / sum);
        pixels.set([...mixed, Math.max(...inks)], 4 * (row * columns + column));
      }
    }
    const { Uint32NDArray } = Bokeh.require("core/util/ndarray");
    const image = new Uint32NDArray(pixels.buffer, [rows, columns]);
    source.data = { image: [image], x: [left], y: [bottom], dw: [right - left], dh: [top - bottom] };
  },
};
