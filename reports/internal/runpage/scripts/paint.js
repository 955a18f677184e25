// How each style of item looks. Styles that may meet differ in form as well as in colour.

/**
 * @typedef {object} Style
 * @property {string} name for the legend
 * @property {string} colour a variable of the stylesheet
 * @property {'solid'|'tint'|'outline'|'hatch'|'dashed'|'wash'} [span] how a span is filled
 * @property {number[][]} [mark] a polygon around the moment
 * @property {number[]} [arrow] its dashes
 * @property {number[][]} [stops] the arrow stops short of its target, and ends in this polygon
 * @property {number} [share] of its lane's height, if not all
 * @property {boolean} [filtered] the timeline's filter applies to it
 */

const CROSS = [[-5, -3], [-3, -5], [0, -2], [3, -5], [5, -3], [2, 0], [5, 3], [3, 5], [0, 2], [-3, 5], [-5, 3], [-2, 0]];

/** @type {Record<string, Style>} */
const STYLES = {
  fault: {name: 'fault', colour: 'fault', span: 'tint'},
  struck: {name: 'node struck', colour: 'fault', span: 'wash'},
  down: {name: 'node down', colour: 'muted', span: 'hatch'},
  primary: {name: 'primary', colour: 'accent', span: 'solid'},
  backup: {name: 'backup', colour: 'muted', span: 'tint'},
  ok: {name: 'ok', colour: 'pass', span: 'tint', filtered: true},
  fail: {name: 'fail', colour: 'muted', span: 'outline', share: 0.7, filtered: true},
  info: {name: 'info: outcome unknown', colour: 'excused', span: 'hatch', filtered: true},
  agent: {name: 'agent', colour: 'accent', span: 'outline', filtered: true},
  troubled: {name: 'agent in trouble', colour: 'excused', span: 'solid', filtered: true},
  action: {name: 'action', colour: 'accent', span: 'solid'},
  recovery: {name: 'recovery', colour: 'excused', span: 'tint'},
  lost: {name: 'crashed or killed', colour: 'fail', span: 'hatch'},
  undone: {name: 'stopped or undone', colour: 'muted', span: 'dashed'},
  host: {name: 'held as host', colour: 'accent', span: 'outline'},
  hold: {name: 'guard or replica', colour: 'muted', span: 'tint'},
  queued: {name: 'in a locking list', colour: 'excused', span: 'tint'},
  move: {name: 'move', colour: 'ink', arrow: []},
  astray: {name: 'move that did not arrive', colour: 'fail', arrow: [3, 3]},
  message: {name: 'message', colour: 'accent', arrow: []},
  held: {name: 'held back by a partition', colour: 'fault', arrow: [4, 3], stops: [[-5, -1.5], [5, -1.5], [5, 1.5], [-5, 1.5]]},
  dropped: {name: 'never arrived', colour: 'fail', arrow: [2, 3], stops: CROSS},
  event: {name: 'event', colour: 'muted', mark: [[-2, 0], [0, -2], [2, 0], [0, 2]], filtered: true},
  suspect: {name: 'suspicion', colour: 'excused', mark: [[-5, 4], [0, -5], [5, 4]], filtered: true},
  commit: {name: 'commit', colour: 'pass', mark: [[-5, 0], [0, -6], [5, 0], [0, 6]]},
  lock: {name: 'wins the lock', colour: 'excused', mark: [[0, -7], [2, -2], [7, -2], [3, 1], [4, 6], [0, 3], [-4, 6], [-3, 1], [-7, -2], [-2, -2]]},
  launch: {name: 'launch or spawn', colour: 'ink', mark: [[-7, -5], [1, 0], [-7, 5]]},
  end: {name: 'end', colour: 'ink', mark: [[-3.5, -3.5], [3.5, -3.5], [3.5, 3.5], [-3.5, 3.5]]},
  crash: {name: 'crash or rally', colour: 'fail', mark: [[-5, -4], [5, -4], [0, 5]]},
  finding: {name: 'finding', colour: 'fail', mark: CROSS},
  pin: {name: '', colour: 'ink', mark: []},
};

const FONT = '11px system-ui, sans-serif';

/** @type {Map<string, string>} */
const colours = new Map();
addEventListener('themechange', () => {
  colours.clear();
  for (const canvas of document.querySelectorAll('canvas')) canvas.dispatchEvent(new Event('repaint'));
});

/** @param {string} name of a variable of the stylesheet @returns {string} its colour in the present theme */
function colour(name) {
  if (!colours.has(name)) {
    const probe = document.body.appendChild(element('span', {style: `color: var(--${name})`}));
    colours.set(name, getComputedStyle(probe).color);
    probe.remove();
  }
  return /** @type {string} */ (colours.get(name));
}

/** Draws on a canvas, in CSS pixels. */
class Painter {
  /** Sizes the canvas and clears it. @param {HTMLCanvasElement} canvas @param {number} width @param {number} height */
  constructor(canvas, width, height) {
    canvas.width = Math.round(width * devicePixelRatio);
    canvas.height = Math.round(height * devicePixelRatio);
    canvas.style.height = height + 'px';
    this.g = /** @type {CanvasRenderingContext2D} */ (canvas.getContext('2d'));
    this.g.scale(devicePixelRatio, devicePixelRatio);
    this.g.font = FONT;
    this.g.textBaseline = 'middle';
  }

  /** @param {string} name @param {number} alpha @param {number} x @param {number} y @param {number} w @param {number} h */
  box(name, alpha, x, y, w, h) {
    this.g.fillStyle = colour(name);
    this.g.globalAlpha = alpha;
    this.g.fillRect(x, y, w, h);
    this.g.globalAlpha = 1;
  }

  /** @param {string} name @param {number[][]} points @param {number[]} [dashes] @param {number} [width] */
  line(name, points, dashes = [], width = 1) {
    const {g} = this;
    g.strokeStyle = colour(name);
    g.lineWidth = width;
    g.setLineDash(dashes);
    g.beginPath();
    for (const [x, y] of points) g.lineTo(x, y);
    g.stroke();
  }

  /** @param {string} name @param {number} x @param {number} y @param {number} w @param {number} h @param {number[]} [dashes] @param {number} [width] */
  frame(name, x, y, w, h, dashes, width) {
    this.line(name, [[x, y], [x + w, y], [x + w, y + h], [x, y + h], [x, y]], dashes, width);
  }

  /** @param {Style} style @param {number} x @param {number} y @param {number} w @param {number} h */
  span(style, x, y, w, h) {
    if (w < 4 || h < 7) return this.sliver(style, x, y, w, h);
    y += (h * (1 - (style.share ?? 1))) / 2;
    h *= style.share ?? 1;
    this.box(style.colour, {solid: 1, tint: 0.18, wash: 0.16, hatch: 0.07}[style.span] ?? 0, x, y, w, h);
    if (style.span === 'hatch') this.hatch(style.colour, x, y, w, h);
    if (style.span === 'solid' || style.span === 'wash') return;
    this.g.globalAlpha = 0.6;
    this.frame(style.colour, x + 0.5, y + 0.5, w - 1, h - 1, style.span === 'dashed' ? [3, 2] : []);
    this.g.globalAlpha = 1;
  }

  /** Paints a span that is too small for its pattern. @param {Style} style @param {number} x @param {number} y @param {number} w @param {number} h */
  sliver(style, x, y, w, h) {
    const share = style.share ?? 1;
    this.box(style.colour, 0.75, x, y + (h * (1 - share)) / 2, w, h * share);
  }

  /** @param {string} name @param {number} x @param {number} y @param {number} w @param {number} h */
  hatch(name, x, y, w, h) {
    const {g} = this;
    g.save();
    g.beginPath();
    g.rect(x, y, w, h);
    g.clip();
    g.beginPath();
    for (let at = x - h; at < x + w; at += 6) {
      g.moveTo(at, y + h);
      g.lineTo(at + h, y);
    }
    Object.assign(g, {strokeStyle: colour(name), globalAlpha: 0.3, lineWidth: 1});
    g.setLineDash([]);
    g.stroke();
    g.restore();
  }

  /** @param {string} name @param {number[][]} polygon @param {number} x @param {number} y */
  mark(name, polygon, x, y) {
    const {g} = this;
    g.fillStyle = colour(name);
    g.beginPath();
    for (const [dx, dy] of polygon) g.lineTo(x + dx, y + dy);
    g.fill();
  }

  /** @param {Style} style @param {number} x0 @param {number} y0 @param {number} x1 @param {number} y1 */
  arrow(style, x0, y0, x1, y1) {
    this.line(style.colour, [[x0, y0], [x1, y1]], style.arrow);
    const angle = Math.atan2(y1 - y0, x1 - x0);
    const barb = (/** @type {number} */ turn) => [-7 * Math.cos(angle + turn), -7 * Math.sin(angle + turn)];
    this.mark(style.colour, style.stops ?? [[0, 0], barb(0.4), barb(-0.4)], x1, y1);
  }

  /**
   * Writes text, cut to fit in room.
   * @param {string} name @param {string} text @param {number} x @param {number} y
   * @param {number} [room] @param {CanvasTextAlign} [align]
   */
  text(name, text, x, y, room = Infinity, align = 'left') {
    const {g} = this;
    if (room < 7) return;
    if (g.measureText(text).width > room) {
      const fits = firstIndex(text.length, (n) => g.measureText(text.slice(0, n + 1) + '…').width > room);
      text = fits < 4 ? text.split(' ')[0] : text.slice(0, fits) + '…';
      if (g.measureText(text).width > room) return;
    }
    Object.assign(g, {fillStyle: colour(name), textAlign: align});
    g.fillText(text, x, y + 0.5);
  }

  /** Writes text over whatever is there. @param {string} text @param {number} x @param {number} y @returns {number} its width */
  tag(text, x, y) {
    const {width} = this.g.measureText(text);
    this.box('card', 0.85, x - 1, y - 6, width + 2, 13);
    this.text('ink', text, x, y);
    return width;
  }

  /** @param {number} n @param {number} x @param {number} y */
  pin(n, x, y) {
    const {g} = this;
    for (const [name, radius] of /** @type {const} */ ([['card', 9.5], ['ink', 8]])) {
      g.fillStyle = colour(name);
      g.beginPath();
      g.arc(x, y, radius, 0, 2 * Math.PI);
      g.fill();
    }
    g.font = 'bold ' + FONT;
    this.text('card', String(n), x, y, Infinity, 'center');
    g.font = FONT;
  }
}

/**
 * Returns one entry of a legend, which follows the theme.
 * @param {string} name
 * @param {(p: Painter) => void} draw paints a sample, 22 by 14 pixels
 */
function legendEntry(name, draw) {
  const canvas = /** @type {HTMLCanvasElement} */ (element('canvas', {ariaHidden: 'true'}));
  const paint = () => draw(new Painter(canvas, 22, 14));
  canvas.addEventListener('repaint', paint);
  paint();
  return element('span', {}, canvas, name);
}

/** @param {Style} style */
function styleEntry(style) {
  return legendEntry(style.name, (p) => {
    if (style.span) p.span(style, 0, 1, 22, 12);
    else if (style.mark) p.mark(style.colour, style.mark, 13, 7);
    else p.arrow(style, 0, 7, style.stops ? 16 : 22, 7);
  });
}
