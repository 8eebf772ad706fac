// What happens when a file is chosen.
import { Failure, cancel, run } from './jobs.js';
import { element, figure, offer, showFacts, showMeasures, showMembers, visible } from './view.js';

/** @typedef {import('../package/index.js').Member} Member */

const MAGIC = '137,75,75,90';
const TOO_LARGE = 'is too large for a browser; the kkz command takes it';
/** @type {Record<string, string>} */
const CAUSES = {
  CORRUPT: 'is damaged; kkz --recover saves what is left',
  TRUNCATED: 'is cut short; kkz --recover saves what is left',
  FOREIGN: 'is no kkz archive, or its start is damaged',
  UNSUPPORTED: 'needs a later release of kkz',
  WRONG_REFERENCE: 'is a patch, which opens only with the file that it was made against; use the kkz command',
  BAD_TAR: 'is sound, but the tar in it is not',
  SPARSE_MEMBER: 'must be saved whole for that member',
  MEMORY_LIMIT: TOO_LARGE,
  OUT_OF_MEMORY: TOO_LARGE,
  OUTPUT_LIMIT: TOO_LARGE,
  RangeError: TOO_LARGE,
  NotReadableError: 'cannot be read; it may have changed, or be a folder',
  NotFoundError: 'cannot be read; it may have been moved, or be a folder',
};

let latest = 0;

/** Shows the work's progress and its end, unless later work has taken its place.
 * @param {File} file @param {string} doing @param {(onProgress: (percent: number) => void) => Promise<string>} work */
async function attend(file, doing, work) {
  const own = ++latest;
  const origin = document.activeElement;
  /** @type {HTMLProgressElement} */
  const bar = element('progress');
  bar.removeAttribute('value');
  element('status').textContent = `${doing}…`;
  element('error').textContent = '';
  element('download').hidden = true;
  element('working').hidden = false;
  let status = '';
  let trouble = '';
  try {
    status = await work((percent) => void (bar.value = percent));
  } catch (error) {
    const { code, name, message } = /** @type {Failure} */ (error);
    if (code === 'CANCELLED') status = message;
    else trouble = `${visible(file.name)} ${CAUSES[error instanceof Failure ? code : name] ?? 'failed'} (${message}).`;
  }
  if (own !== latest) return;
  if (document.activeElement === element('cancel') && origin instanceof HTMLElement) origin.focus();
  element('working').hidden = true;
  element('status').textContent = status;
  element('error').textContent = trouble;
}

/** @param {File} file @param {'decompress' | 'extract' | 'compress'} job @param {string} name @param {object} more */
function save(file, job, name, more = {}) {
  attend(file, job === 'compress' ? 'Compressing' : 'Decompressing', async (onProgress) => {
    const blob = await run(job, { file, ...more }, onProgress);
    offer(blob, name);
    return job === 'compress' ? `Done: ${figure(file.size / blob.size, 2)} to 1, and checked.` : 'Done.';
  });
}

/** A hard link has the content of the last member of its target's name before it. @param {Member[]} members @param {Member} member */
function contentOf(members, member) {
  for (let i = members.indexOf(member) - 1; i >= 0 && member.type === 'hard_link'; i--) {
    if (members[i].name === member.link) member = members[i];
  }
  return member;
}

/** @param {File} file @param {(percent: number) => void} onProgress */
async function openArchive(file, onProgress) {
  const { size, isPatch } = await run('inspect', { file }, onProgress);
  showFacts('facts', { Archive: `${figure(file.size)} bytes`, Content: `${figure(size)} bytes`, Ratio: `${figure(size / file.size, 2)} to 1` });
  if (isPatch) throw new Failure('WRONG_REFERENCE', 'kkz -d, with --patch-from unless it lies in a store');
  const name = file.name.replace(/(?<=.)\.tkkz$/i, '.tar').replace(/(?<=.)\.kkz$/i, '');
  element('save').onclick = () => save(file, 'decompress', name === file.name ? `${name}.out` : name);
  element('archive').hidden = false;
  const { members, text } = await run('look', { file }, onProgress);
  showMembers(members, (member) => save(file, 'extract', member.name.split('/').pop() || 'member', { member: contentOf(members, member) }));
  element('text').textContent = text;
  element('preview').hidden = !text;
  return 'Ready.';
}

/** @param {File} file @param {(percent: number) => void} onProgress */
async function openOther(file, onProgress) {
  const measure = async (/** @type {typeof onProgress} */ report) => {
    showMeasures(await run('measure', { file }, report));
    element('measure').hidden = true;
    return 'Ready.';
  };
  showFacts('facts', { 'Size, n': `${figure(file.size)} bytes` });
  element('compress').onclick = () =>
    save(file, 'compress', `${file.name}.kkz`, { level: Number(/** @type {HTMLSelectElement} */ (element('level')).value) });
  element('measure').onclick = () => attend(file, 'Measuring', measure);
  element('other').hidden = element('measure').hidden = false;
  element('status').textContent = 'Measuring…';
  return measure(onProgress);
}

/** @param {File | undefined} file */
function take(file) {
  if (!file) return;
  cancel();
  for (const id of ['archive', 'members', 'preview', 'other', 'novelty']) element(id).hidden = true;
  for (const id of ['facts', 'measures']) showFacts(id, {});
  element('name').textContent = visible(file.name);
  element('chosen').hidden = false;
  attend(file, 'Reading', async (onProgress) => {
    const own = latest;
    const head = new Uint8Array(await file.slice(0, 4).arrayBuffer());
    if (own !== latest) return '';
    return (head.join() === MAGIC || /\.t?kkz$/i.test(file.name) ? openArchive : openOther)(file, onProgress);
  });
}

/** @type {HTMLInputElement} */
const chooser = element('file');
chooser.onchange = () => {
  take(chooser.files?.[0]);
  chooser.value = '';
};
element('cancel').onclick = cancel;
document.onkeydown = ({ key }) => void (key === 'Escape' && cancel());
document.ondragover = (event) => event.preventDefault();
document.ondrop = (event) => {
  event.preventDefault();
  take(event.dataTransfer?.files[0]);
};
