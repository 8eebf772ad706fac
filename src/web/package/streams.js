// Compressing and decompressing, from first to last. The buffers and the streams are built on the generators.
import { joined, viewOf } from './inputs.js';
import { Job, PORTION } from './module.js';

/** @typedef {import('./inputs.js').Bytes} Bytes */
/** @typedef {import('./module.js').Options} Options */
/** @typedef {Iterable<Bytes> | AsyncIterable<Bytes> | ReadableStream<Bytes>} Chunks */

/** Not every browser can iterate over a stream. @param {Chunks} chunks @returns {AsyncGenerator<Uint8Array, void>} */
async function* viewsOf(chunks) {
  if (!('getReader' in chunks)) {
    for await (const chunk of chunks) yield viewOf(chunk);
    return;
  }
  const reader = chunks.getReader();
  try {
    for (let next; !(next = await reader.read()).done;) yield viewOf(next.value);
  } finally {
    await reader.cancel().catch(() => {}); // its own failure has been thrown already
  }
}

/**
 * Yields only bytes that have passed their checksum, and reads no further ahead than it must.
 * The archive is known to be whole only when the generator ends.
 * @param {Chunks} archive @param {Options} options @returns {AsyncGenerator<Uint8Array, void>}
 */
export async function* decompressChunks(archive, options = {}) {
  const job = await Job.begin(false, options);
  const input = viewsOf(archive);
  let held = new Uint8Array();
  let ended = false;
  let starved = false;
  job.on.pull = (at, size) => {
    const given = held.subarray(0, size);
    job.bytes(at, given.length).set(given);
    held = held.subarray(given.length);
    starved = given.length === 0 && !ended;
    return starved ? -1 : given.length;
  };
  try {
    for (;;) {
      starved = false;
      const failure = job.attempt('decode');
      const waits = starved && failure?.code === 'IO';
      if (!failure && job.output.length === 0) return job.end();
      yield* job.output.splice(0);
      if (failure && !waits) throw failure;
      if (waits) {
        const next = await input.next();
        ended = Boolean(next.done);
        held = next.value || held;
      }
    }
  } finally {
    await input.return();
  }
}

/** @param {Chunks} original @param {Options} options @returns {AsyncGenerator<Uint8Array, void>} */
export async function* compressChunks(original, options = {}) {
  const job = await Job.begin(true, options);
  for await (const bytes of viewsOf(original)) {
    for (let at = 0; at < bytes.length; at += PORTION) {
      job.fillPortion(bytes.subarray(at, at + PORTION));
      job.run('encode', Math.min(bytes.length - at, PORTION));
      yield* job.output.splice(0);
    }
  }
  job.run('encode', 0);
  job.end();
  yield* job.output.splice(0);
}

/** @param {AsyncIterable<Uint8Array>} chunks */
async function collected(chunks) {
  const all = [];
  for await (const chunk of chunks) all.push(chunk);
  return joined(all);
}

/** @param {Bytes} archive @param {Options} options @returns {Promise<Uint8Array>} */
export function decompress(archive, options = {}) {
  return collected(decompressChunks([archive], options));
}

/** @param {Bytes} original @param {Options} options @returns {Promise<Uint8Array>} */
export function compress(original, options = {}) {
  return collected(compressChunks([original], options));
}

/**
 * A TransformStream would queue all that one chunk decodes to, which may be gigabytes.
 * @param {typeof compressChunks} transform @param {Options} options @returns {ReadableWritablePair<Uint8Array, Bytes>}
 */
function streamOf(transform, options) {
  /** @type {TransformStreamDefaultController<Bytes>} */
  let inlet;
  const { readable, writable } = new TransformStream({ start: (controller) => void (inlet = controller) });
  const chunks = transform(readable, options);
  return {
    writable,
    readable: new ReadableStream({
      async pull(outlet) {
        const next = await chunks.next().catch((error) => {
          inlet.error(error);
          throw error;
        });
        if (next.done) outlet.close();
        else outlet.enqueue(next.value);
      },
      cancel: (reason) => inlet.error(reason),
    }),
  };
}

/** For pipeThrough, as a DecompressionStream is. @param {Options} options */
export function decompressStream(options = {}) {
  return streamOf(decompressChunks, options);
}

/** @param {Options} options */
export function compressStream(options = {}) {
  return streamOf(compressChunks, options);
}
