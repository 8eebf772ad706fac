// The forms in which bytes come in, and their joining on the way out.
import { KKZError } from './errors.js';

/** @typedef {ArrayBuffer | ArrayBufferView} Bytes */
/** @typedef {{ size: number, read(offset: number, length: number): Bytes }} Reader */
/** @typedef {Bytes | Reader} Source What can be read at any offset, without waiting. */

/** @param {Bytes} bytes @returns {Uint8Array} */
export function viewOf(bytes) {
  if (ArrayBuffer.isView(bytes)) return new Uint8Array(bytes.buffer, bytes.byteOffset, bytes.byteLength);
  if (Object.prototype.toString.call(bytes) === '[object ArrayBuffer]') return new Uint8Array(bytes);
  throw new TypeError('kkz takes an ArrayBuffer or a view of one, such as a Uint8Array');
}

/** @param {Source} source @returns {Reader} */
export function readerOf(source) {
  if (source && typeof source === 'object' && 'read' in source) return source;
  const bytes = viewOf(source);
  return { size: bytes.length, read: (offset, length) => bytes.subarray(offset, offset + length) };
}

/** @param {string} name @param {number} value @param {number} low @param {number} high */
export function wholeNumber(name, value, low, high = Number.MAX_SAFE_INTEGER) {
  if (Number.isInteger(value) && value >= low && value <= high) return value;
  throw new RangeError(`${name} must be a whole number from ${low} to ${high}`);
}

/** @param {Uint8Array[]} chunks @returns {Uint8Array} */
export function joined(chunks) {
  if (chunks.length === 1) return chunks[0];
  let whole;
  try {
    whole = new Uint8Array(chunks.reduce((size, chunk) => size + chunk.length, 0));
  } catch {
    throw new KKZError('OUT_OF_MEMORY', 'the result is too large for one buffer');
  }
  let offset = 0;
  for (const chunk of chunks) {
    whole.set(chunk, offset);
    offset += chunk.length;
  }
  return whole;
}
