// One job in the module; binding/job.h is the other side.
import { CODES, KKZError } from './errors.js';
import { readerOf, viewOf, wholeNumber } from './inputs.js';
import { Instance } from './instance.js';
import { loadModule } from './loading.js';

/**
 * @typedef {object} Options
 * @property {number} [level] From 1 to 9; 6 by default.
 * @property {import('./inputs.js').Source} [reference] What a patch is made against, or applied to.
 * @property {number} [memoryLimit] In bytes; at most, and by default, about 1.75 GiB.
 * @property {number} [outputLimit] Decoding fails rather than make more bytes.
 * @property {(done: number) => void} [onProgress] Told of the bytes that are done. What it throws ends the job.
 */

/** @typedef {import('./instance.js').Call} Call */

export const PORTION = 1 << 18;
const MEMORY_MAX = 7 << 28;
const NOTHING = new Uint8Array();

export class Job {
  /** @type {Uint8Array[]} What the module has written, and nobody has taken. */
  output = [];
  #instance;
  #exports;

  /** @param {Instance} instance */
  constructor(instance) {
    this.#instance = instance;
    this.#exports = instance.exports;
    this.on = instance.on;
  }

  /** @param {boolean} encodes @param {Options} options @param {import('./inputs.js').Source} input */
  static async begin(encodes, options, input = NOTHING) {
    const { level, reference = NOTHING, memoryLimit = MEMORY_MAX, outputLimit, onProgress } = options;
    const readers = [readerOf(input), readerOf(reference)];
    const settings = [
      ...readers.map(({ size }) => wholeNumber('size', size, 0)),
      level === undefined ? 0 : wholeNumber('level', level, 1, 9),
      Math.min(wholeNumber('memoryLimit', memoryLimit, 1), MEMORY_MAX),
      outputLimit === undefined ? 0 : wholeNumber('outputLimit', outputLimit, 1),
    ];
    const job = new Job(await Instance.take(await loadModule(encodes)));
    job.on.write = (_, at, size) => void job.output.push(job.bytes(at, size).slice());
    job.on.progress = (done) => void onProgress?.(done);
    job.on.read = (kind, offset, at, size) => {
      const bytes = viewOf(readers[kind].read(offset, size >>> 0));
      if (bytes.length !== size >>> 0) throw new KKZError('IO', `read gave ${bytes.length} bytes of ${size >>> 0}`);
      job.bytes(at, size).set(bytes);
    };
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

  /** Of one that has succeeded. Any other is simply dropped. */
  end() {
    this.#instance.giveBack();
  }
}
