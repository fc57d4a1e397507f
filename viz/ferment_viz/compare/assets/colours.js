// A scale of colours from `low` to `high`, which all cases share.
class Ramp {
  constructor(stops, low, high) {
    Object.assign(this, { stops, low, high });
    const channels = stops.map((stop) => [1, 3, 5].map((at) => parseInt(stop.slice(at, at + 2), 16)));
    // An odd number, so that the middle of the scale has the middle colour.
    const tints = 65;
    this.tints = Array.from({ length: tints }, (_, k) => {
      const at = (k / (tints - 1)) * (stops.length - 1);
      const from = Math.min(Math.floor(at), stops.length - 2);
      return `rgb(${channels[from].map((value, c) => Math.round(value + (at - from) * (channels[from + 1][c] - value)))})`;
    });
  }

  of(value) {
    const share = Math.min(Math.max((value - this.low) / (this.high - this.low), 0), 1);
    return this.tints[Math.round(share * (this.tints.length - 1))];
  }

  // `past` says whether any value lies beyond the low end, and beyond the high one.
  show(id, title, past = {}) {
    const ends = [`${past.low ? "≤ " : ""}${figure(this.low)}`, title, `${past.high ? "≥ " : ""}${figure(this.high)}`];
    const bar = element("i", { style: `background: linear-gradient(to right, ${this.stops})` });
    fill(id, bar, element("div", {}, ...ends.map((text) => element("span", {}, text))));
  }
}

// Kept, since reading a style makes the browser work out all of them again.
const inks = {};
const ink = (name) => (inks[name] ??= getComputedStyle(document.documentElement).getPropertyValue(`--${name}`));

// The context of a canvas, cleared, and sharp at the size that the canvas has on the page.
function cleared(canvas, { width, height }) {
  const [across, down] = [width, height].map((length) => Math.max(Math.round(length * devicePixelRatio), 1));
  if (canvas.width !== across || canvas.height !== down) Object.assign(canvas, { width: across, height: down });
  const context = canvas.getContext("2d");
  context.setTransform(devicePixelRatio, 0, 0, devicePixelRatio, 0, 0);
  context.clearRect(0, 0, width, height);
  return context;
}
