// What the page shows. Text from a file only ever becomes a text node.

/** @typedef {import('../package/index.js').Member} Member */

const ROWS_MAX = 500;

/** @template {HTMLElement} [Kind=HTMLElement] @param {string} id @returns {Kind} */
export function element(id) {
  return /** @type {Kind} */ (document.getElementById(id));
}

/** @param {string} tag @param {(string | Node)[]} children */
function make(tag, ...children) {
  const made = document.createElement(tag);
  made.append(...children);
  return made;
}

/** Spells out what would hide or turn round the rest of a name. @param {string} name */
export function visible(name) {
  return name.replace(/[\p{Cc}\p{Bidi_Control}]/gu, (sign) => `\\u{${sign.charCodeAt(0).toString(16)}}`);
}

/** @param {number} value */
export function figure(value, digits = 0) {
  return value.toLocaleString('en', { minimumFractionDigits: digits, maximumFractionDigits: digits });
}

/** @param {string} id @param {Record<string, string>} facts */
export function showFacts(id, facts) {
  element(id).replaceChildren(...Object.entries(facts).flatMap(([term, value]) => [make('dt', term), make('dd', value)]));
}

/** @param {Member[]} members @param {(member: Member) => void} save */
export function showMembers(members, save) {
  /** @type {HTMLInputElement} */
  const filter = element('filter');
  /** @param {Member} member */
  function rowOf(member) {
    const button = make('button', 'Save');
    button.setAttribute('aria-label', `Save ${visible(member.name)}`);
    button.onclick = () => save(member);
    return make('tr', make('td', visible(member.name + (member.link ? ` → ${member.link}` : ''))),
      make('td', member.type === 'file' ? figure(member.size) : member.type.replace('_', ' ')),
      make('td', member.type === 'file' || member.type === 'hard_link' ? button : ''));
  }
  function draw() {
    const wanted = filter.value.toLowerCase();
    const found = members.filter(({ name }) => name.toLowerCase().includes(wanted));
    element('rows').replaceChildren(...found.slice(0, ROWS_MAX).map(rowOf));
    element('count').textContent = `${figure(Math.min(found.length, ROWS_MAX))} of ${figure(members.length)} members shown`;
  }
  filter.value = '';
  filter.oninput = draw;
  element('members').hidden = members.length === 0;
  draw();
}

/** @param {import('../package/index.js').Measures} measures */
export function showMeasures({ n, z, zLow, zHigh, exact, profile }) {
  const about = exact ? '' : 'about ';
  showFacts('measures', {
    'Phrases, z': about + figure(z) + (exact ? '' : ` (95%: ${figure(zLow)} to ${figure(zHigh)})`),
    'n/z': z ? about + figure(n / z, 2) : 'none, as the file is empty',
  });
  const highest = Math.max(...profile.map((part) => part.z / part.n));
  element('profile').replaceChildren(...profile.map((part) => {
    const bar = make('li');
    bar.title = `Bytes ${figure(part.start)} to ${figure(part.start + part.n)}: ${about}${figure(part.z)} phrases`;
    bar.setAttribute('aria-label', bar.title);
    bar.style.height = `${100 * part.z / part.n / highest}%`;
    return bar;
  }));
  element('end').textContent = `${figure(n)} bytes`;
  element('novelty').hidden = n === 0;
}

/** Starts the download, and leaves a link for a browser that holds it back. @param {Blob} blob @param {string} name */
export function offer(blob, name) {
  /** @type {HTMLAnchorElement} */
  const link = element('download');
  URL.revokeObjectURL(link.href);
  link.href = URL.createObjectURL(blob);
  link.download = name;
  link.textContent = `${visible(name)}, ${figure(blob.size)} bytes`;
  link.hidden = false;
  link.click();
}
