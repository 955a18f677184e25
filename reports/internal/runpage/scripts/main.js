// Wires the page together.

/** @typedef {{timeline: Scene, scenes: Scene[], logs: Item[], messages: Item[], timed: boolean}} Drawing See runpage.go. */

/** @returns {Promise<Drawing>} */
async function unpack() {
  const text = atob(pageData());
  const bytes = new Uint8Array(text.length);
  for (let i = 0; i < text.length; i++) bytes[i] = text.charCodeAt(i);
  const data = await new Response(new Blob([bytes]).stream().pipeThrough(new DecompressionStream('gzip'))).json();
  const items = (/** @type {any[]|undefined} */ list) => list?.map((cells) => new Item(cells)) ?? [];
  for (const scene of [data.timeline, ...(data.scenes ?? [])]) {
    scene.rules = items(scene.rules);
    scene.lanes = (scene.lanes ?? []).map((/** @type {any} */ lane) => ({...lane, items: items(lane.items), backdrop: items(lane.backdrop)}));
  }
  return {...data, logs: items(data.logs), messages: items(data.messages)};
}

/**
 * Returns the test of a filter: phrases between commas, of which any one must
 * appear as whole words, so that "key 1" does not find "key 12".
 * @param {string} filter
 */
function matcher(filter) {
  const phrases = filter.split(',').map((phrase) => phrase.trim().replace(/[^\w\s]/g, '\\$&')).filter(Boolean);
  const pattern = new RegExp(`(?<!\\w)(?:${phrases.join('|')})(?!\\w)`, 'i');
  return (/** @type {Item} */ it) => !phrases.length || pattern.test(`${it.who} ${story(it)}`);
}

class Report {
  /** @param {Drawing} data */
  constructor(data) {
    const {timeline, scenes, logs, messages} = data;
    timed = data.timed;
    this.scenes = scenes;
    for (const figure of document.querySelectorAll('figure[data-scene]')) {
      new Lanes(/** @type {HTMLElement} */ (figure), scenes[Number(figure.getAttribute('data-scene'))]);
    }
    this.timeline = new Lanes(byId('lanes'), timeline);
    this.timeline.onopen = (it) => this.open(it);
    /** @type {Surface[]} */
    this.linked = [this.timeline];
    if (byId('latency')) this.linked.push(new Latency(byId('latency'), this.timeline), new Throughput(byId('throughput'), this.timeline));
    this.relist = listInView(byId('in-view'), () => this.timeline);
    this.timeline.axis.addEventListener('change', this.relist);
    byId('timeline').querySelector('.toolbar').oninput = () => this.filter();
    if (byId('messages')) this.messages = new MessageDiagram(messages, scenes);
    if (byId('logs')) listLogs(logs, this.timeline.axis, (line) => this.jump(line.at - 1e8, line.at + 1e8));

    /** @type {HTMLElement[]} */
    this.agents = Array.from(document.querySelectorAll('[data-journey]'));
    if (this.agents.length) {
      this.relistJourney = listInView(byId('journey-steps'), () => /** @type {Lanes} */ (this.journey));
      this.showJourney(this.agents[0]);
    }
    document.addEventListener('click', (e) => this.follow(/** @type {Element} */ (e.target).closest('button')));
  }

  /** @param {HTMLElement|null} button */
  follow(button) {
    const data = button?.dataset ?? {};
    if (data.finding) this.showFinding(Number(data.finding));
    if (data.at) this.jump(Number(data.at), Number(data.at) + Number(data.for));
    if (data.messages) {
      this.messages?.open(data.messages);
      this.goTo('messages');
    }
    if (button && data.journey) {
      this.showJourney(button);
      this.goTo('journeys');
    }
  }

  /** Follows an item of the timeline that leads somewhere. @param {Item} it */
  open(it) {
    if (it.style === 'finding' && it.findings) this.showFinding(it.findings[0]);
    if (it.style === 'agent' || it.style === 'troubled') this.follow(this.agents.find((button) => button.textContent === it.who) ?? null);
  }

  filter() {
    const matches = matcher(byId('filter').value);
    const off = new Set(Array.from(document.querySelectorAll('[data-show]:not(:checked)'), (box) => box.getAttribute('data-show')));
    for (const lane of this.timeline.scene.lanes) {
      for (const it of lane.echo ? [] : lane.items) {
        it.hidden = Boolean(STYLES[it.style].filtered) && !it.findings?.includes(this.timeline.finding) && (off.has(it.style) || !matches(it));
      }
    }
    for (const figure of this.linked) figure.redraw();
    this.relist();
  }

  /** Brings a span of time, and a little around it, into view. @param {number} from @param {number} to */
  jump(from, to) {
    const margin = (to - from) / 5 || (timed ? 1e8 : 10);
    this.timeline.axis.show(from - margin, to + margin);
    this.goTo('timeline');
  }

  /** Scrolls to a section, and gives its figure the keys. @param {string} id */
  goTo(id) {
    byId(id).scrollIntoView();
    byId(id).querySelector('.chart > canvas').focus({preventScroll: true});
  }

  /** @param {number} index */
  showFinding(index) {
    const cited = this.timeline.scene.lanes.flatMap((lane) => lane.items.filter((it) => it.findings?.includes(index)));
    this.timeline.finding = index;
    this.timeline.select(cited.find((it) => it.style === 'finding'));
    this.filter();
    this.jump(cited.reduce((t, it) => Math.min(t, it.at), Infinity), cited.reduce((t, it) => Math.max(t, it.at + it.for), -Infinity));
  }

  /** @param {HTMLElement} button */
  showJourney(button) {
    for (const other of this.agents) other.ariaCurrent = other === button ? 'true' : null;
    byId('journey').dataset.name = 'The journey of agent ' + button.textContent;
    this.journey = new Lanes(byId('journey'), this.scenes[Number(button.dataset.journey)]);
    this.journey.axis.addEventListener('change', () => this.relistJourney?.());
    this.relistJourney?.();
  }
}

/** Unfolds the finding that the address names. */
function unfold() {
  document.querySelector('details:target')?.setAttribute('open', '');
}
addEventListener('hashchange', unfold);
addEventListener('load', unfold);

/** @type {Report|undefined} set once the figures are ready */
let report;

unpack().then((data) => (report = new Report(data))).catch((error) => {
  byId('trouble').textContent = `The figures could not be drawn (${error}). The file may be cut short, or the browser too old.`;
  byId('trouble').hidden = false;
  console.error(error);
});
