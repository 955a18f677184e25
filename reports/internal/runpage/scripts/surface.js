// What all figures share: a canvas over an axis, to zoom and pan by pointer, buttons and keys.

const GUTTER = 76; // for the names of lanes, or a plot's scale
const RULER = 20; // for the times

/** A figure. A subclass sets height in layout, and paints in draw. */
class Surface {
  /** @param {HTMLElement} figure @param {Axis} axis @param {Scene} scene */
  constructor(figure, axis, scene) {
    this.axis = axis;
    this.scene = scene;
    this.faults = scene.lanes.flatMap((lane) => (lane.items[0]?.style === 'fault' ? lane.items : []));
    this.width = this.height = this.frame = 0;
    this.catchUp = 0;
    const name = figure.dataset.name ?? '';
    this.canvas = /** @type {HTMLCanvasElement} */ (element('canvas', {tabIndex: 0, role: 'application', ariaLabel: name}));
    this.legend = element('span', {className: 'legend'});
    const button = (/** @type {string} */ text, /** @type {string} */ ariaLabel, /** @type {() => void} */ onclick) =>
      element('button', {type: 'button', ariaLabel, title: ariaLabel, onclick}, text);
    figure.replaceChildren(
      element('figcaption', {},
        element('span', {}, element('b', {}, name), scene.stops ? ' · time is not to scale' : ''),
        element('span', {className: 'zoom'},
          button('−', 'Zoom out', () => axis.zoom(1 / 2)), button('+', 'Zoom in', () => axis.zoom(2)), button('All', 'Show all', () => axis.showAll()))),
      this.canvas, this.legend);
    this.listen();
  }

  listen() {
    const {canvas, axis} = this;
    const share = (/** @type {MouseEvent} */ e) => Math.max(0, (e.offsetX - GUTTER) / (this.width - GUTTER));
    new ResizeObserver(() => canvas.clientWidth !== this.width && this.redraw()).observe(canvas);
    new IntersectionObserver((changes) => changes[changes.length - 1].isIntersecting && this.redraw()).observe(canvas);
    axis.addEventListener('change', () => this.redraw());
    canvas.addEventListener('repaint', () => this.redraw());
    canvas.onwheel = (e) => {
      if (e.ctrlKey || e.metaKey) axis.zoom(Math.exp(-Math.max(-60, Math.min(60, e.deltaY)) / 120), share(e));
      else if (Math.abs(e.deltaX) > Math.abs(e.deltaY)) axis.pan(e.deltaX / this.width);
      else return; // the page scrolls
      e.preventDefault();
    };
    canvas.ondblclick = (e) => axis.zoom(e.shiftKey ? 1 / 3 : 3, share(e));
    /** @type {{start: number, last: number}|undefined} */
    let drag;
    canvas.onpointerdown = (e) => {
      if (e.button !== 0) return;
      drag = {start: e.clientX, last: e.clientX};
      canvas.setPointerCapture(e.pointerId);
    };
    canvas.onpointermove = (e) => {
      if (!drag) return this.hover(e);
      axis.pan((drag.last - e.clientX) / (this.width - GUTTER));
      drag.last = e.clientX;
    };
    canvas.onpointerup = (e) => {
      if (drag && Math.abs(e.clientX - drag.start) < 4) this.click(e);
      drag = undefined;
    };
    canvas.onpointercancel = () => (drag = undefined);
    canvas.onkeydown = (e) => {
      const action = this.keys()[e.key];
      if (!action || e.ctrlKey || e.metaKey || e.altKey) return;
      e.preventDefault();
      action();
    };
  }

  /** @returns {Record<string, () => void>} */
  keys() {
    const {axis} = this;
    return {
      ArrowLeft: () => axis.pan(-0.2), ArrowRight: () => axis.pan(0.2),
      '+': () => axis.zoom(2), '=': () => axis.zoom(2), '-': () => axis.zoom(1 / 2), 0: () => axis.showAll(),
    };
  }

  /** @param {PointerEvent} _ */
  hover(_) {}

  /** @param {PointerEvent} _ */
  click(_) {}

  layout() {}

  /** @param {Painter} _ */
  draw(_) {}

  /** @param {number} place @returns {number} its x, kept near the canvas */
  x(place) {
    return Math.max(-2000, Math.min(this.width + 2000, GUTTER + ((place - this.axis.from) / this.axis.span) * (this.width - GUTTER)));
  }

  /** @returns {boolean} */
  get onScreen() {
    const {top, bottom} = this.canvas.getBoundingClientRect();
    return bottom >= 0 && top <= innerHeight;
  }

  /** Paints at the next frame, once however often it is asked. */
  redraw() {
    cancelAnimationFrame(this.frame);
    this.frame = requestAnimationFrame(() => this.paint());
  }

  /** @param {boolean} [anyway] paints even off the screen; otherwise such a figure waits until the page is at rest */
  paint(anyway) {
    this.width = this.canvas.clientWidth;
    if (this.width <= GUTTER) return; // folded away
    this.layout();
    this.canvas.style.height = this.height + 'px';
    clearTimeout(this.catchUp);
    if (!this.onScreen && !anyway) {
      this.catchUp = setTimeout(() => this.paint(true), 500);
      return;
    }
    const p = new Painter(this.canvas, this.width, this.height);
    const body = this.height - RULER;
    for (const tick of this.axis.ticks((this.width - GUTTER) / 75)) {
      const x = Math.round(this.x(tick.place));
      p.box('line', 0.6, x, RULER - 3, 1, body + 3);
      p.text('muted', tick.label, Math.min(x, this.width - p.g.measureText(tick.label).width / 2), RULER / 2 - 2, Infinity, 'center');
    }
    for (const fault of this.faults) {
      const left = Math.max(GUTTER, this.x(this.axis.place(fault.at)));
      p.box('fault', 0.06, left, RULER, Math.max(0, this.x(this.axis.place(fault.at + fault.for)) - left), body);
    }
    for (const rule of this.scene.rules ?? []) {
      const x = Math.round(this.x(this.axis.place(rule.at))) + 0.5;
      if (x < GUTTER) continue;
      p.line('muted', [[x, RULER], [x, this.height]], [4, 3]);
      p.text('muted', rule.label ?? '', x + 4, RULER + 10, this.width - x - 4);
    }
    this.draw(p);
  }

  /** Runs draw with all that it paints kept out of the gutter. @param {Painter} p @param {() => void} draw */
  clipped(p, draw) {
    p.g.save();
    p.g.beginPath();
    p.g.rect(GUTTER, RULER, this.width, this.height);
    p.g.clip();
    draw();
    p.g.restore();
  }
}
