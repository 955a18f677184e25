// The messages around a finding. The axis gives room to each send and arrival
// that is shown, so it is made anew whenever a kind of message is hidden.

const STOPS_AROUND = 13; // on each side of the moment that the diagram opens on

class MessageDiagram {
  /** @param {Item[]} messages @param {Scene[]} scenes */
  constructor(messages, scenes) {
    this.messages = messages;
    this.scenes = scenes;
    this.at = 0;
    this.relist = listInView(byId('message-list'), () => /** @type {Lanes} */ (this.figure));
    byId('message-finding').onchange = () => this.open(byId('message-finding').value);
    byId('message-kinds').oninput = () => this.draw();
    this.open(byId('message-finding').value);
  }

  /** @param {string} scene the index of a finding's scene */
  open(scene) {
    byId('message-finding').value = scene;
    const pins = this.scenes[Number(scene)].lanes.flatMap((lane) => lane.items).filter((it) => it.pin).sort((p, q) => p.at - q.at);
    const moments = pins.map((it) => ({at: it.at, name: String(it.pin), title: `${it.who} ${story(it)}`}));
    moments.push({at: Number(byId('message-finding').selectedOptions[0].dataset.moment), name: 'Finding', title: 'When the finding showed'});
    const buttons = moments.map(({at, name, title}) => element('button', {type: 'button', title, onclick: () => {
      for (const button of buttons) button.ariaPressed = String(button.textContent === name);
      this.at = at;
      this.draw();
    }}, name));
    byId('message-moments').replaceChildren(...buttons);
    buttons[buttons.length - 1].click();
  }

  draw() {
    const off = new Set(Array.from(document.querySelectorAll('#message-kinds input:not(:checked)'), (box) => box.getAttribute('value')));
    const shown = this.messages.filter((it) => !off.has(it.label));
    const base = this.scenes[Number(byId('message-finding').value)];
    const lanes = base.lanes.map((lane) => ({...lane, items: lane.items.concat(shown.filter((it) => it.who === lane.name))}));
    const times = lanes.flatMap((lane) => lane.items.flatMap((it) => [it.at, it.at + it.for]));
    const stops = [...new Set([base.from, base.to, this.at, ...times])].sort((p, q) => p - q);
    const middle = stops.indexOf(this.at);
    const focus = [stops[Math.max(middle - STOPS_AROUND, 0)], stops[Math.min(middle + STOPS_AROUND, stops.length - 1)]];
    this.figure = new Lanes(byId('message-lanes'), {...base, lanes, stops, focus, rules: [{at: this.at}]});
    this.figure.axis.addEventListener('change', this.relist);
    this.relist();
  }
}
