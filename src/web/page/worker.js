// Runs one job of the page's, and is then ended. It reads the file where it lies.
import * as kkz from '../package/index.js';

/** @typedef {import('./protocol.js').Request} Request */
/** @typedef {import('./protocol.js').Jobs} Jobs */
/** @typedef {(done: number, total: number) => void} Report */

const CONTENT_MAX = 4e9;
const MEMBER_MAX = 1e9; // it is held twice
const PORTION = 1 << 20;
const PREVIEW = 2000;
const PARTS = 40;

/** @param {File} file */
function readerOf(file) {
  const reader = new FileReaderSync();
  return {
    size: file.size,
    read: (/** @type {number} */ offset, /** @type {number} */ length) => reader.readAsArrayBuffer(file.slice(offset, offset + length)),
  };
}

/** @param {File} file */
function* portionsOf(file) {
  const reader = readerOf(file);
  for (let offset = 0; offset < file.size; offset += PORTION) yield reader.read(offset, PORTION);
}

/** @param {number} size @param {number} most */
function checkSize(size, most) {
  if (size > most) throw new kkz.KKZError('OUTPUT_LIMIT', `it has over ${most / 1e9} GB`);
}

/** A browser that has no room for a blob says so only when that is read. @param {AsyncIterable<Uint8Array> | Uint8Array[]} chunks */
async function blobOf(chunks) {
  const parts = [];
  for await (const chunk of chunks) parts.push(new Blob([chunk]));
  const blob = new Blob(parts, { type: 'application/octet-stream' });
  await blob.slice(-1).arrayBuffer().catch(() => {
    throw new kkz.KKZError('OUT_OF_MEMORY', 'this browser has no room for the result');
  });
  return blob;
}

/** The start of the content, if that is text. @param {Uint8Array} bytes */
function textIn(bytes) {
  try {
    return bytes.includes(0) ? '' : new TextDecoder('utf-8', { fatal: true }).decode(bytes, { stream: true });
  } catch {
    return '';
  }
}

/** @type {{ [Name in keyof Jobs]: (request: Request, report: Report) => Promise<Jobs[Name]> }} */
const JOBS = {
  inspect: ({ file }) => kkz.inspect(readerOf(file)),

  async look({ file }, report) {
    const start = await kkz.readRange(readerOf(file), 0, PREVIEW);
    try {
      return { members: await kkz.listMembers(readerOf(file), { onProgress: (done) => report(done, file.size) }), text: '' };
    } catch (error) {
      const saysTar = new TextDecoder().decode(start.subarray(257, 262)) === 'ustar';
      if (saysTar || !(error instanceof kkz.KKZError) || error.code !== 'BAD_TAR') throw error;
      return { members: [], text: textIn(start) };
    }
  },

  async decompress({ file }, report) {
    const { size } = await kkz.inspect(readerOf(file));
    checkSize(size, CONTENT_MAX);
    let done = 0;
    return blobOf(async function* counted() {
      for await (const chunk of kkz.decompressChunks(portionsOf(file))) {
        checkSize(done += chunk.length, CONTENT_MAX);
        report(done, size);
        yield chunk;
      }
    }());
  },

  async extract({ file, member }, report) {
    if (!member) throw new TypeError('no member is named');
    checkSize(member.size, MEMBER_MAX);
    return blobOf([await kkz.readMember(readerOf(file), member, { onProgress: (done) => report(done, file.size) })]);
  },

  async compress({ file, level }, report) {
    checkSize(file.size, CONTENT_MAX);
    const archive = await blobOf(kkz.compressChunks(portionsOf(file), { level, onProgress: (done) => report(done, file.size) }));
    const original = readerOf(file);
    let offset = 0;
    let same = true;
    for await (const chunk of kkz.decompressChunks(archive.stream())) {
      const expected = new Uint8Array(original.read(offset, chunk.length));
      for (let i = 0; i < chunk.length; i++) same &&= chunk[i] === expected[i];
      offset += chunk.length;
    }
    if (!same || offset !== file.size) throw new Error('the archive does not give the file back');
    return archive;
  },

  measure: ({ file }, report) => kkz.measure(readerOf(file), { parts: PARTS, onProgress: (done) => report(done, 2 * file.size) }),
};

/** @param {MessageEvent<Request & { job: keyof Jobs, module: WebAssembly.Module }>} message */
self.onmessage = async ({ data }) => {
  let shown = -1;
  try {
    await kkz.useModule(data.module);
    const result = await JOBS[data.job](data, (done, total) => {
      const percent = Math.min(Math.floor(100 * done / total), 99);
      if (percent > shown) self.postMessage({ percent: shown = percent });
    });
    self.postMessage({ result });
  } catch (error) {
    const { code, name, message } = /** @type {kkz.KKZError} */ (error);
    self.postMessage({ failure: { code: error instanceof kkz.KKZError ? code : name, message } });
  }
};
