// Latency and throughput. They share the timeline's axis and its filter.

const OUTCOMES = ['ok', 'fail', 'info'];

/** A figure of operations, with a scale down its left. */
class Plot extends Surface {
  /** @param {HTMLElement} figure @param {Lanes} timeline */
  constructor(figure, timeline) {
    super(figure, timeline.axis, timeline.scene);
    const clients = timeline.scene.lanes.filter((lane) => lane.elastic && OUTCOMES.includes(lane.items[0].style));
    this.ops = /** @type {Item[]} */ ([]).concat(...clients.map((lane) => lane.items));
    this.height = 190;
    if (this.faults.length) this.legend.append(legendEntry('a fault is in force', (p) => p.box('fault', 0.14, 0, 0, 22, 14)));
  }

  /** @param {number} share of the scale, from its foot */
  y(share) {
    return this.height - 8 - share * (this.height - RULER - 16);
  }

  /** @param {Painter} p @param {number} share @param {string} label */
  level(p, share, label) {
    p.box('line', 0.6, GUTTER, Math.round(this.y(share)), this.width, 1);
    p.text('muted', label, GUTTER - 8, this.y(share), Infinity, 'right');
  }
}

/** @type {Record<string, (p: Painter, x: number, y: number, more: number) => void>} each paints a row of dots, more pixels wider than one */
const DOTS = {
  ok: (p, x, y, more) => p.box('pass', 0.7, x - 1, y - 1, 2 + more, 2),
  fail: (p, x, y, more) => p.box('muted', 0.7, x - 2, y, 5 + more, 1),
  info: (p, x, y) => p.frame('excused', x - 2, y - 2, 4, 4),
};

class Latency extends Plot {
  /** @param {HTMLElement} figure @param {Lanes} timeline */
  constructor(figure, timeline) {
    super(figure, timeline);
    this.low = Math.floor(Math.log10(this.ops.reduce((least, op) => Math.min(least, op.for || least), 1e9)));
    this.high = Math.max(this.low + 1, Math.ceil(Math.log10(this.ops.reduce((most, op) => Math.max(most, op.for), 1))));
    this.legend.append(...OUTCOMES.map((name) => legendEntry(STYLES[name].name, (p) => DOTS[name](p, 14, 7, 0))));
  }

  /** @param {Painter} p */
  draw(p) {
    const share = (/** @type {number} */ d) => Math.max(0, (Math.log10(d) - this.low) / (this.high - this.low));
    for (let power = this.low; power <= this.high; power++) this.level(p, share(10 ** power), duration(10 ** power));
    // Dots are gathered in cells of two pixels, so the cost of painting follows the canvas and not the run.
    const columns = (this.width >> 1) + 2;
    const cells = new Uint8Array(columns * (this.height >> 1));
    const {from, to} = this.axis;
    for (const op of this.ops) {
      if (!op.hidden && op.a >= from && op.a <= to) cells[(this.y(share(op.for)) >> 1) * columns + (this.x(op.a) >> 1)] |= 1 << OUTCOMES.indexOf(op.style);
    }
    OUTCOMES.forEach((outcome, bit) => {
      for (let cell = 0; cell < cells.length; cell++) {
        if (!((cells[cell] >> bit) & 1)) continue;
        const first = cell;
        while (outcome !== 'info' && (cells[cell + 1] >> bit) & 1) cell++;
        DOTS[outcome](p, 2 * (first % columns) + 1, 2 * Math.floor(first / columns) + 1, 2 * (cell - first));
      }
    });
  }
}

/** @type {Record<string, number[]>} */
const DASHES = {ok: [], fail: [2, 2], info: [7, 3]};

class Throughput extends Plot {
  /** @param {HTMLElement} figure @param {Lanes} timeline */
  constructor(figure, timeline) {
    super(figure, timeline);
    this.legend.append(...OUTCOMES.map((name) => legendEntry(STYLES[name].name, (p) => this.series(p, name, [[0, 7], [22, 7]]))));
    this.note = this.legend.appendChild(element('span', {}));
  }

  /** @param {Painter} p @param {string} outcome @param {number[][]} points */
  series(p, outcome, points) {
    p.line(STYLES[outcome].colour, points, DASHES[outcome], 1.5);
  }

  /** @param {Painter} p */
  draw(p) {
    const step = roundStep(this.axis.span / 150), first = Math.floor(this.axis.from / step);
    const rates = OUTCOMES.map(() => new Array(Math.ceil(this.axis.span / step) + 1).fill(0));
    for (const op of this.ops) {
      const bucket = Math.floor(op.b / step) - first;
      if (!op.hidden && bucket >= 0 && bucket < rates[0].length) rates[OUTCOMES.indexOf(op.style)][bucket] += 1e9 / step;
    }
    const highest = Math.max(1, ...rates.flat()), unit = roundStep(highest / 4), levels = Math.ceil(highest / unit);
    for (let i = 0; i <= levels; i++) this.level(p, i / levels, (i * unit).toLocaleString('en', {notation: 'compact'}));
    this.note.textContent = 'counted over each ' + duration(step);
    this.clipped(p, () => rates.forEach((series, i) => {
      const points = series.flatMap((rate, k) => [k, k + 1].map((edge) => [this.x((first + edge) * step), this.y(rate / unit / levels)]));
      if (series.some(Boolean)) this.series(p, OUTCOMES[i], points);
    }));
  }
}
