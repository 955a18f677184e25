// Items as text: what a figure shows, for those who cannot see it or want to copy it, and the logs.

const PAGE = 200; // rows added at a time

/** A table of items that grows on request. */
class ItemList {
  /**
   * @param {HTMLElement} parent
   * @param {(it: Item) => void} choose what a click on a row's time does
   */
  constructor(parent, choose) {
    this.choose = choose;
    /** @type {Item[]} */
    this.items = [];
    this.rows = element('tbody', {});
    this.count = element('span', {className: 'count muted', role: 'status'});
    this.more = element('button', {type: 'button', onclick: () => this.extend()}, 'Show more');
    this.box = element('div', {className: 'scroll list'}, element('table', {}, this.rows));
    parent.append(this.box, element('p', {className: 'small'}, this.count, ' ', this.more));
  }

  /** @param {Item[]} items */
  show(items) {
    this.items = items;
    this.rows.replaceChildren();
    this.box.scrollTop = 0;
    this.extend();
  }

  extend() {
    const have = this.rows.childElementCount;
    for (const it of this.items.slice(have, have + PAGE)) {
      const time = element('button', {type: 'button', className: 'link', onclick: () => this.choose(it)}, moment(it.at, 1e3));
      this.rows.append(element('tr', {},
        element('td', {className: 'tight number'}, time),
        element('td', {className: 'tight number muted'}, it.for && timed ? duration(it.for) : ''),
        element('td', {className: 'tight'}, it.who),
        element('td', {className: 'told'}, story(it))));
    }
    this.count.textContent = `${this.rows.childElementCount.toLocaleString('en')} of ${this.items.length.toLocaleString('en')}`;
    this.more.hidden = this.rows.childElementCount === this.items.length;
  }
}

/** @param {() => void} work @returns {() => void} what runs work once its calls have paused */
function settled(work) {
  let timer = 0;
  return () => {
    clearTimeout(timer);
    timer = setTimeout(work, 120);
  };
}

/**
 * Lists in details, while that is open, what a figure has in view.
 * @param {HTMLDetailsElement} details
 * @param {() => Lanes} figure
 * @returns {() => void} what to call when the view changes
 */
function listInView(details, figure) {
  const list = new ItemList(details, (it) => figure().select(it));
  const refresh = settled(() => details.open && list.show(figure().inView()));
  details.addEventListener('toggle', refresh);
  return refresh;
}

/** @param {Item[]} logs @param {Axis} axis @param {(it: Item) => void} choose */
function listLogs(logs, axis, choose) {
  const list = new ItemList(byId('log-lines'), choose);
  const nodes = [...new Set(logs.map((line) => line.who))].sort((a, b) => a.localeCompare(b, 'en', {numeric: true}));
  byId('log-node').append(...nodes.map((node) => element('option', {}, node)));
  const refresh = () => {
    const query = byId('log-filter').value.toLowerCase(), node = byId('log-node').value, follow = byId('log-follow').checked;
    list.show(logs.filter((line) =>
      (!node || line.who === node) && (!follow || (line.at >= axis.from && line.at <= axis.to)) && story(line).toLowerCase().includes(query)));
  };
  byId('log-lines').oninput = refresh;
  axis.addEventListener('change', settled(() => byId('log-follow').checked && refresh()));
  refresh();
}
