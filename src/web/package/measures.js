// How repetitive a text is, and where.
import { wholeNumber } from './inputs.js';
import { Job } from './module.js';

/**
 * @typedef {object} Measures
 * @property {number} n The bytes.
 * @property {number} sigma The distinct ones.
 * @property {number} z The LZ77 phrases.
 * @property {boolean} exact Else z is an estimate.
 * @property {number} zLow With zHigh, a 95% interval.
 * @property {number} zHigh
 * @property {{ start: number, n: number, z: number }[]} profile The phrases that begin in each of some equal parts.
 */

/**
 * As kkz --measure --estimate: exact up to 8 MiB, and within about 2% beyond. Progress counts every pass.
 * @param {import('./inputs.js').Source} text @param {import('./module.js').Options & { parts?: number }} options
 * @returns {Promise<Measures>}
 */
export async function measure(text, options = {}) {
  const job = await Job.begin(true, options, text);
  /** @type {number[]} */
  const counts = [];
  const found = { n: 0, sigma: 0, z: 0, exact: true, zLow: 0, zHigh: 0 };
  job.on.part = (phrases) => void counts.push(phrases);
  job.on.measures = (n, sigma, z, zLow, zHigh, exact) => void Object.assign(found, { n, sigma, z, zLow, zHigh, exact: Boolean(exact) });
  job.run('measure', wholeNumber('parts', options.parts ?? 20, 1, 10000));
  job.end();
  const startOf = (/** @type {number} */ part) => Number(BigInt(found.n) * BigInt(part) / BigInt(counts.length));
  return { ...found, profile: counts.map((z, part) => ({ start: startOf(part), n: startOf(part + 1) - startOf(part), z })) };
}
