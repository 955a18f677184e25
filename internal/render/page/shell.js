// What every page has: its data, a theme switch, copy buttons and a list of its sections.

/**
 * Returns the element with an id that the page is known to hold.
 * @param {string} id
 * @returns {any}
 */
function byId(id) {
  return document.getElementById(id);
}

/** @returns {any} what Go passed as Content.Data */
function pageData() {
  return JSON.parse(byId('data').textContent);
}

/**
 * Makes an element. Strings among its children stay text.
 * @param {string} tag
 * @param {Record<string, any>} properties
 * @param {...(Node|string)} children
 * @returns {HTMLElement}
 */
function element(tag, properties, ...children) {
  const made = Object.assign(document.createElement(tag), properties);
  made.append(...children);
  return made;
}

/** Follows the system's theme until the button is pressed. A change fires "themechange" on the window. */
function offerThemes() {
  const system = matchMedia('(prefers-color-scheme: dark)');
  const root = document.documentElement;
  const isDark = () => (root.dataset.theme ? root.dataset.theme === 'dark' : system.matches);
  const changed = () => {
    byId('theme').textContent = isDark() ? 'Light' : 'Dark';
    dispatchEvent(new Event('themechange'));
  };
  byId('theme').onclick = () => {
    root.dataset.theme = isDark() ? 'light' : 'dark';
    changed();
  };
  byId('theme').hidden = false;
  system.onchange = changed;
  changed();
}

/** Where the clipboard is refused, the command is left selected for the reader to copy. */
function offerCopies() {
  for (const button of document.querySelectorAll('button.copy')) {
    const code = /** @type {Element} */ (button.previousElementSibling);
    button.addEventListener('click', async () => {
      getSelection()?.selectAllChildren(code);
      try {
        await navigator.clipboard.writeText(code.textContent ?? '');
        button.textContent = 'Copied';
      } catch {
        button.textContent = 'Selected';
      }
      setTimeout(() => (button.textContent = 'Copy'), 2000);
    });
  }
}

function listSections() {
  for (const heading of document.querySelectorAll('main > section[id] > h2')) {
    byId('contents').append(element('a', {href: '#' + heading.parentElement?.id}, heading.textContent ?? ''));
  }
}

offerThemes();
offerCopies();
listSections();
