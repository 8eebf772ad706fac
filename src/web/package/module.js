// One job, in an instance of its own; binding/job.h is the other side.
import { CODES, KKZError } from './errors.js';
import { readerOf, viewOf, wholeNumber } from './inputs.js';
import { loadModule } from './loading.js';

/**
 * @typedef {object} Options
 * @property {number} [level] From 1 to 9; 6 by default.
 * @property {import('./inputs.js').Source} [reference] What a patch is made against, or applied to.
 * @property {number} [memoryLimit] In bytes; at most, and by default, about 1.75 GiB.
 * @property {number} [outputLimit] Decoding fails rather than make more bytes.
 * @property {(done: number) => void} [onProgress] Told of the bytes that are done. What it throws ends the job.
 */

/** @typedef {'begin' | 'portion' | 'message' | 'decode' | 'inspect' | 'members' | 'range' | 'encode' | 'measure'} Call */
/** @typedef {Record<string, (...values: number[]) => number | void>} Callbacks */

export const PORTION = 1 << 20;
const MEMORY_MAX = 7 << 28;
const NOTHING = new Uint8Array();
const CALLBACKS = ['pull', 'block', 'summary', 'member', 'part', 'measures'];

export class Job {
  /** @type {Uint8Array[]} What the module has written, and nobody has taken. */
  output = [];
  /** @type {Callbacks} */
  on = {};
  /** @type {Record<Call, (...values: number[]) => number> & { memory: WebAssembly.Memory, _initialize(): void }} */
  #exports = /** @type {never} */ (undefined);

  /** @param {boolean} encodes @param {Options} options @param {import('./inputs.js').Source} input */
  static async begin(encodes, options, input = NOTHING) {
    const { level, reference = NOTHING, memoryLimit = MEMORY_MAX, outputLimit, onProgress } = options;
    const job = new Job();
    const readers = [readerOf(input), readerOf(reference)];
    const settings = [
      ...readers.map(({ size }) => wholeNumber('size', size, 0)),
      level === undefined ? 0 : wholeNumber('level', level, 1, 9),
      Math.min(wholeNumber('memoryLimit', memoryLimit, 1), MEMORY_MAX),
      outputLimit === undefined ? 0 : wholeNumber('outputLimit', outputLimit, 1),
    ];
    // An exception passes straight through the module, which is never used again.
    /** @type {Callbacks} */
    const host = {
      write: (_, at, size) => void job.output.push(job.bytes(at, size).slice()),
      read(kind, offset, at, size) {
        const bytes = viewOf(readers[kind].read(offset, size >>> 0));
        if (bytes.length !== size >>> 0) throw new KKZError('IO', `read gave ${bytes.length} bytes of ${size >>> 0}`);
        job.bytes(at, size).set(bytes);
      },
      progress: (done) => void onProgress?.(done),
    };
    for (const name of CALLBACKS) host[name] = (...values) => job.on[name](...values);
    const env = { emscripten_notify_memory_growth() {} };
    job.#exports = /** @type {never} */ ((await WebAssembly.instantiate(await loadModule(encodes), { host, env })).exports);
    job.#exports._initialize();
    job.#exports.begin(...settings);
    return job;
  }

  /** A view that holds until the module next runs. @param {number} at @param {number} size */
  bytes(at, size) {
    return new Uint8Array(this.#exports.memory.buffer, at >>> 0, size >>> 0);
  }

  /** @param {number} at */
  text(at) {
    const rest = new Uint8Array(this.#exports.memory.buffer, at >>> 0);
    return new TextDecoder('utf-8', { ignoreBOM: true }).decode(rest.subarray(0, rest.indexOf(0)));
  }

  /** @param {Uint8Array} bytes */
  fillPortion(bytes) {
    this.bytes(this.#exports.portion(), bytes.length).set(bytes);
  }

  /** @param {Call} name @param {number[]} values @returns {KKZError | undefined} */
  attempt(name, ...values) {
    const status = this.#exports[name](...values);
    return status ? new KKZError(CODES[status - 1], this.text(this.#exports.message()) || 'out of memory') : undefined;
  }

  /** @param {Call} name @param {number[]} values */
  run(name, ...values) {
    const failure = this.attempt(name, ...values);
    if (failure) throw failure;
  }
}
