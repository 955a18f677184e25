// Draws a scene's lanes.

const GROUP_GAP = 3; // above and below each group of lanes
const ELASTIC_HEIGHT = 220; // shared by the elastic lanes of one group

/**
 * @typedef {object} Row A lane as it is laid out for the present view.
 * @property {Lane} lane
 * @property {Item[]} items those in view
 * @property {number} y
 * @property {number} height
 *
 * @typedef {{first: Lane, lanes: number, rows: Row[], y: number, height: number}} Group
 * @typedef {{item: Item, x: number, y: number, w: number, h: number}} Box Where an item was drawn.
 */

/** Puts items on the axis, and fills in the lanes that echo others. @param {Scene} scene @param {Axis} axis */
function prepare(scene, axis) {
  const echoes = new Map(scene.lanes.filter((lane) => lane.echo).map((lane) => [lane.echo, (lane.items = [])]));
  for (const lane of scene.lanes) {
    for (const it of lane.echo ? [] : lane.items.concat(lane.backdrop)) {
      if (axis.stops) [it.a, it.b] = [axis.place(it.at), axis.place(it.at + it.for)];
      if (it.style === 'ok' || it.style === 'fail') echoes.get(it.node)?.push(it);
    }
  }
  for (const lane of scene.lanes) lane.items.sort(lane.echo ? (p, q) => p.b - q.b : (p, q) => p.a - q.a);
}

/** @param {Item} it @returns {string} what it was, without who or when */
function story(it) {
  return it.text || it.label;
}

/** @param {Item} it */
function when(it) {
  return moment(it.at, 1e3) + (it.for && timed ? ' for ' + duration(it.for) : '');
}

/** The one tooltip. */
const tip = document.body.appendChild(element('div', {className: 'tip', hidden: true}));

class Lanes extends Surface {
  /** @param {HTMLElement} figure @param {Scene} scene */
  constructor(figure, scene) {
    const axis = new Axis(scene);
    prepare(scene, axis);
    super(figure, axis, scene);
    /** @type {Group[]} */
    this.groups = [];
    /** @type {Box[]} */
    this.boxes = [];
    /** @type {Item|undefined} */
    this.selected = undefined;
    this.finding = -1; // whose evidence stands out
    /** @type {(it: Item) => void} */
    this.onopen = () => {};
    this.status = figure.appendChild(element('p', {className: 'selection', role: 'status'}));
    this.canvas.onpointerleave = () => (tip.hidden = true);
    const used = new Set();
    for (const lane of scene.lanes) {
      for (const it of lane.echo ? [] : lane.items.concat(lane.backdrop)) if (!it.pin || STYLES[it.style].span) used.add(it.style);
    }
    this.legend.append(...Object.keys(STYLES).filter((name) => used.has(name) && STYLES[name].name).map((name) => styleEntry(STYLES[name])));
  }

  /** @param {Item[]} items */
  visible(items) {
    const {from, to} = this.axis;
    const shown = [];
    for (const it of items) if (it.a <= to && it.b >= from && !it.hidden) shown.push(it);
    return shown;
  }

  /** @returns {Item[]} all that is in view, in order of time */
  inView() {
    return this.scene.lanes
      .flatMap((lane) => (lane.echo ? [] : this.visible(lane.items.concat(lane.backdrop))))
      .sort((p, q) => p.at - q.at);
  }

  layout() {
    this.groups = [];
    for (const lane of this.scene.lanes) {
      if (lane.name || !this.groups.length) this.groups.push({first: lane, lanes: 0, rows: [], y: 0, height: 0});
      const group = this.groups[this.groups.length - 1], items = this.visible(lane.items);
      group.lanes++;
      if (items.length || !lane.elastic) group.rows.push({lane, items, y: 0, height: lane.height});
    }
    let y = RULER;
    for (const group of this.groups) {
      group.y = y;
      y += GROUP_GAP;
      for (const row of group.rows) {
        if (row.lane.elastic) row.height = Math.min(row.height, ELASTIC_HEIGHT / group.rows.length);
        row.y = y;
        y += row.height;
      }
      // An elastic group keeps its height whatever is in view, so the page stays still.
      if (group.first.elastic) y = group.y + GROUP_GAP + Math.min(ELASTIC_HEIGHT, group.lanes * group.first.height);
      y += GROUP_GAP;
      group.height = y - group.y;
    }
    this.height = y + 1;
  }

  /** @param {Painter} p */
  draw(p) {
    this.boxes = [];
    for (const group of this.groups) {
      p.box('line', 1, 0, group.y, this.width, 1);
      p.text('ink', group.first.name ?? '', 0, group.y + GROUP_GAP + group.first.height / 2, GUTTER - 4);
    }
    p.box('line', 1, 0, this.height - 1, this.width, 1);
    const rows = this.groups.flatMap((group) => group.rows);
    this.clipped(p, () => {
      const backdrops = this.groups.flatMap((group) => this.drawBackdrop(p, group));
      for (const row of rows) if (row.lane.lifeline) p.box('muted', 0.5, GUTTER, row.y + row.height / 2, this.width, 1);
      for (const row of rows) this.drawSpans(p, row);
      for (const write of backdrops) write();
      for (const row of rows) this.drawMarks(p, row, rows);
      for (const row of this.scene.stops ? rows : []) this.labelPins(p, row);
      for (const box of this.boxes) this.emphasise(p, box);
    });
  }

  /** @param {Painter} p @param {Group} group @returns {(() => void)[]} what writes the labels, later and so on top */
  drawBackdrop(p, group) {
    let free = 0; // labels of faults that overlap follow one another
    return this.visible(group.first.backdrop).sort((a, b) => a.at - b.at).map((item) => {
      const x = this.x(item.a), w = this.x(item.b) - x;
      p.span(STYLES[item.style], x, group.y + 1, w, group.height - 1);
      this.boxes.push({item, x, y: group.y, w, h: group.height});
      return () => {
        const left = Math.max(x, GUTTER, free) + 4, y = group.y + group.height - 9, width = p.g.measureText(item.label).width;
        if (left + width > x + w) return;
        p.box('card', 0.85, left - 2, y - 6, width + 4, 13);
        p.text(STYLES[item.style].colour, item.label, left, y);
        free = left + width + 4;
      };
    });
  }

  /** @param {Painter} p @param {Row} row */
  drawSpans(p, row) {
    const pad = row.height > 8 ? 1 : 0;
    const y = row.y + pad, h = row.height - 2 * pad;
    const pinned = new Set(this.scene.stops ? row.items.filter((it) => it.pin).map((it) => it.at) : []);
    /** @type {Map<Style, {from: number, to: number}>} slivers that touch, to be painted as one */
    const runs = new Map();
    const flush = (/** @type {{from: number, to: number}} */ run, /** @type {Style} */ style) => p.sliver(style, run.from, y, run.to - run.from, h);
    for (const item of row.items) {
      const style = STYLES[item.style];
      if (!style.span) continue;
      const right = this.x(item.b), x = row.lane.echo ? right : this.x(item.a), w = Math.max(right - x, 1);
      if (w < 4 && !this.standsOut(item)) {
        const run = runs.get(style);
        if (run && x + w < run.to + 1) continue;
        if (run && x <= run.to + 1) {
          run.to = x + w;
        } else {
          if (run) flush(run, style);
          runs.set(style, {from: x, to: x + w});
        }
      } else {
        p.span(style, x, y, w > 6 ? w - 1 : w, h);
      }
      this.boxes.push({item, x, y, w, h});
      if (h < 12 || w < 12 || !item.label || item.pin) continue;
      const left = Math.max(x, GUTTER) + (pinned.has(item.at) ? 13 : 4);
      const label = row.lane.elastic ? `${item.who} ${item.label}` : item.label;
      p.text(style.span === 'solid' ? 'card' : 'ink', label, left, y + h / 2, Math.min(x + w, this.width) - left - 3);
    }
    runs.forEach(flush);
  }

  /** @param {Row} row @param {Item} item @returns {number} the x at which the next item in the row begins */
  nextAfter(row, item) {
    const next = row.items[firstIndex(row.items.length, (i) => row.items[i].at > item.at)];
    return next ? this.x(next.a) - 8 : this.width;
  }

  /** @param {Painter} p @param {Row} row @param {Row[]} rows */
  drawMarks(p, row, rows) {
    if (row.lane.elastic || row.lane.echo) return; // they hold only spans, and may hold very many
    const y = row.y + row.height / 2;
    let written = GUTTER; // labels on a lifeline follow one another
    /** @type {Record<string, number>} */
    const covered = {};
    for (const item of row.items) {
      const style = STYLES[item.style];
      if (style.span) continue;
      const x = this.x(item.a);
      if (x < covered[item.style] + 2 && !style.arrow && !this.standsOut(item)) continue;
      covered[item.style] = x;
      this.boxes.push({item, x: x - 5, y: y - 6, w: 10, h: 12});
      if (style.mark) p.mark(style.colour, style.mark, x, y);
      const target = style.arrow && rows.find((other) => other.lane.node === item.node);
      if (target) this.drawArrow(p, item, y, target);
      if (!item.label || item.pin) continue;
      if (!row.lane.lifeline) p.text('ink', item.label, x + 7, y, this.nextAfter(row, item) - x - 7);
      else if (x >= written) written = x + 4 + p.tag(item.label, x + 3, y - 9);
    }
  }

  /** Writes each pin's label after it or, where there is more room, before it. @param {Painter} p @param {Row} row */
  labelPins(p, row) {
    const y = row.y + row.height / 2;
    let free = GUTTER + 70; // a backdrop may have its label there
    for (const item of row.items.filter((it) => it.pin && it.label)) {
      const label = item.label, x = Math.max(this.x(item.a), GUTTER), width = p.g.measureText(label).width;
      const after = this.nextAfter(row, item) - x - 16, before = x - 13 - free;
      const back = after < width && before > after;
      p.text('ink', label, back ? x - 13 : x + 13, y, back ? before : after, back ? 'right' : 'left');
      free = Math.max(this.x(item.b), back ? x : x + width) + 20;
    }
  }

  /** @param {Painter} p @param {Item} item @param {number} y where it starts @param {Row} target */
  drawArrow(p, item, y, target) {
    const style = STYLES[item.style], x = this.x(item.a);
    let endX = this.x(item.b), endY = target.y + (target.lane.lifeline ? target.height / 2 : target.y > y ? 1 : target.height - 1);
    if (style.stops) [endX, endY] = [x + 14, endY - 13 * Math.sign(endY - y)];
    p.arrow(style, x, y, endX, endY);
    // Arrows that leave together can be told apart only by their ends.
    this.boxes.push({item, x: endX - 4, y: endY - 5, w: 8, h: 10});
  }

  /** @param {Item} item */
  standsOut(item) {
    return item.pin || item === this.selected || item.findings?.includes(this.finding);
  }

  /** @param {Painter} p @param {Box} box */
  emphasise(p, {item, x, y, w, h}) {
    if (item === this.selected) p.frame('ink', x - 2, y - 1, w + 4, h + 2, [], 2);
    else if (item.findings?.includes(this.finding)) p.frame('fail', x - 2, y - 1, w + 4, h + 2, [], 2);
    if (item.pin) p.pin(item.pin, this.x(item.a), y + h / 2);
  }

  /** @param {MouseEvent} e @returns {Item|undefined} the topmost under the pointer */
  itemAt({offsetX: x, offsetY: y}) {
    return x < GUTTER ? undefined : this.boxes.findLast((b) => x >= b.x - 2 && x <= b.x + b.w + 2 && y >= b.y && y <= b.y + b.h)?.item;
  }

  /** @param {PointerEvent} e */
  hover(e) {
    const it = this.itemAt(e);
    tip.hidden = !it;
    if (!it) return;
    tip.replaceChildren(element('b', {}, it.who), ' ', story(it), element('div', {className: 'muted'}, when(it)));
    tip.style.left = Math.max(0, Math.min(e.clientX + 14, innerWidth - tip.offsetWidth - 24)) + 'px';
    tip.style.top = Math.min(e.clientY + 16, innerHeight - tip.offsetHeight - 4) + 'px';
  }

  /** @param {PointerEvent} e */
  click(e) {
    this.select(this.itemAt(e));
    if (this.selected) this.onopen(this.selected);
  }

  /** @param {Item|undefined} it */
  select(it) {
    this.selected = it;
    this.status.textContent = it ? `${it.who} ${story(it)} (${when(it)})` : '';
    this.redraw();
  }

  /** @param {number} by 1 selects the next item in view, and -1 the one before */
  step(by) {
    const items = this.inView();
    const at = this.selected ? items.indexOf(this.selected) : -1;
    this.select(items.at(at < 0 ? Math.min(by, 0) : (at + by) % items.length));
  }

  keys() {
    return {
      ...super.keys(), n: () => this.step(1), p: () => this.step(-1), Escape: () => this.select(undefined),
      Enter: () => this.selected && this.onopen(this.selected),
    };
  }
}
