// Time axes. Times are nanoseconds. An axis maps them to places, which are what is zoomed and panned.

/** One thing in a lane: see scene.go. */
class Item {
  /** @param {[number, number, string, string, string, number, string?, number?, number[]?]} cells */
  constructor(cells) {
    this.at = cells[0];
    this.for = cells[1];
    this.style = cells[2];
    this.who = cells[3];
    this.label = cells[4];
    this.node = cells[5];
    this.text = cells[6];
    this.pin = cells[7];
    this.findings = cells[8];
    this.a = this.at; // its first place on the axis
    this.b = this.at + this.for; // its last
    this.hidden = false; // a filter leaves it out
  }
}

/**
 * @typedef {{name?: string, height: number, items: Item[], backdrop: Item[], node?: number, echo?: number, elastic?: boolean, lifeline?: boolean}} Lane
 * @typedef {{from: number, to: number, lanes: Lane[], rules?: {at: number, label?: string}[], stops?: number[], focus?: number[]}} Scene
 */

/**
 * Returns the first index below n for which test holds, given that it then holds for all later ones.
 * @param {number} n
 * @param {(i: number) => boolean} test
 */
function firstIndex(n, test) {
  let low = 0;
  while (low < n) {
    const middle = (low + n) >>> 1;
    if (test(middle)) n = middle;
    else low = middle + 1;
  }
  return low;
}

/** False for a history whose times are mere positions. */
let timed = true;

/**
 * Prints a moment with the digits that tell it from one that is step away.
 * @param {number} t
 * @param {number} step
 */
function moment(t, step) {
  if (!timed) return '#' + Math.round(t);
  return (t / 1e9).toFixed(Math.min(9, Math.max(0, Math.ceil(9 - Math.log10(step) - 1e-9)))) + 's';
}

/** @param {number} d a length of time */
function duration(d) {
  const power = Math.min(3, Math.max(0, Math.floor(Math.log10(d || 1) / 3)));
  return Number((d / 1000 ** power).toPrecision(3)) + ['ns', 'µs', 'ms', 's'][power];
}

/** @param {number} least @returns {number} the smallest of 1, 2, 5, 10, 20 and so on that is no less */
function roundStep(least) {
  const power = 10 ** Math.floor(Math.log10(least));
  return power * ([1, 2, 5].find((n) => n * power >= least) ?? 10);
}

/** An axis, and the part of it that is in view. Figures that share one move together. */
class Axis extends EventTarget {
  /** @param {Scene} scene */
  constructor(scene) {
    super();
    this.stops = scene.stops;
    // Off scale, the room between two stops grows with the logarithm of the time between them.
    this.places = [0];
    this.stops?.forEach((t, i, stops) => {
      if (i > 0) this.places.push(this.places[i - 1] + 1 + Math.log10(1 + (t - stops[i - 1]) / 2e5));
    });
    const margin = scene.focus ? 0.6 : (this.place(scene.to) - this.place(scene.from)) * 0.015;
    this.least = this.from = this.place(scene.from) - margin;
    this.most = this.to = this.place(scene.to) + margin;
    if (scene.focus) this.show(this.place(scene.focus[0]) - margin, this.place(scene.focus[1]) + margin);
  }

  /** @param {number} t */
  place(t) {
    const {stops, places} = this;
    if (!stops) return t;
    const i = firstIndex(stops.length, (k) => stops[k] >= t);
    if (i === stops.length) return places[i - 1] + 1;
    if (i === 0) return t < stops[0] ? -1 : 0;
    return places[i - 1] + ((places[i] - places[i - 1]) * (t - stops[i - 1])) / (stops[i] - stops[i - 1]);
  }

  get span() {
    return this.to - this.from;
  }

  /** @param {number} span @returns {number} the nearest span that can be shown */
  limit(span) {
    return Math.min(Math.max(span, this.stops ? 2 : 10), this.most - this.least);
  }

  /** @param {number} from @param {number} to places */
  show(from, to) {
    const span = this.limit(to - from);
    this.from = Math.min(Math.max((from + to - span) / 2, this.least), this.most - span);
    this.to = this.from + span;
    this.dispatchEvent(new Event('change'));
  }

  showAll() {
    this.show(this.least, this.most);
  }

  /** @param {number} factor above 1 zooms in @param {number} [around] the share of the view, from its left, that stays put */
  zoom(factor, around = 0.5) {
    const span = this.limit(this.span / factor);
    const from = this.from + (this.span - span) * around;
    this.show(from, from + span);
  }

  /** @param {number} share of the view */
  pan(share) {
    this.show(this.from + share * this.span, this.to + share * this.span);
  }

  /**
   * @param {number} most how many there is room for
   * @returns {{place: number, label: string}[]}
   */
  ticks(most) {
    const ticks = [];
    if (!this.stops) {
      const step = Math.max(1, roundStep(this.span / most));
      for (let n = Math.ceil(this.from / step); n * step <= this.to; n++) ticks.push({place: n * step, label: moment(n * step, step)});
      return ticks;
    }
    /** @type {number[]} */
    const shown = [];
    // The first and last stops are only margins, and no label tells moments of one microsecond apart.
    for (let i = 1, free = this.from; i < this.stops.length - 1 && this.places[i] <= this.to; i++) {
      if (this.places[i] < free || (timed && this.stops[i] - shown[shown.length - 1] < 1e3)) continue;
      shown.push(this.stops[i]);
      free = this.places[i] + this.span / most;
    }
    const step = shown.reduce((least, t, i) => (i ? Math.min(least, t - shown[i - 1]) : least), 1e6);
    return shown.map((t) => ({place: this.place(t), label: moment(t, step)}));
  }
}
