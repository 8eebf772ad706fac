// Runs one job at a time, each in a worker of its own, so that cancelling is ending the worker.
import { element } from './view.js';

/** @typedef {import('./protocol.js').Jobs} Jobs */

const script = URL.createObjectURL(new Blob([element('worker').textContent ?? ''], { type: 'text/javascript' }));
/** @type {Promise<WebAssembly.Module> | undefined} */
let compiled;
let cancelCurrent = () => {};

export class Failure extends Error {
  /** @param {string} code @param {string} message */
  constructor(code, message) {
    super(message);
    this.code = code;
  }
}

export function cancel() {
  cancelCurrent();
}

/**
 * Cancels any job before it.
 * @template {keyof Jobs} Name
 * @param {Name} job @param {import('./protocol.js').Request} request @param {(percent: number) => void} onProgress
 * @returns {Promise<Jobs[Name]>}
 */
export function run(job, request, onProgress) {
  cancel();
  compiled ??= WebAssembly.compile(Uint8Array.from(atob(element('module').textContent ?? ''), (letter) => letter.charCodeAt(0)));
  const worker = new Worker(script);
  return new Promise((resolve, reject) => {
    cancelCurrent = () => reject(new Failure('CANCELLED', 'Cancelled.'));
    worker.onerror = ({ message }) => reject(new Failure('', message || 'the worker stopped'));
    worker.onmessage = ({ data }) => {
      if ('percent' in data) onProgress(data.percent);
      else if (data.failure) reject(new Failure(data.failure.code, data.failure.message));
      else resolve(data.result);
    };
    compiled?.then((module) => worker.postMessage({ job, module, ...request }),
      () => reject(new Failure('', 'this browser lacks WebAssembly with SIMD')));
  }).finally(() => worker.terminate());
}
