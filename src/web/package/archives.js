// Looking into an archive, and reading parts of it.
import { KKZError } from './errors.js';
import { joined, wholeNumber } from './inputs.js';
import { Job } from './module.js';

/** @typedef {import('./inputs.js').Source} Source */
/** @typedef {import('./module.js').Options} Options */

/**
 * @typedef {object} Summary
 * @property {number} size Of the original, as the archive claims it.
 * @property {number} memory A memoryLimit with which it decodes.
 * @property {number} format The highest version among its blocks, or 0 if it has none.
 * @property {boolean} isPatch Whether it needs a reference.
 */

/**
 * @typedef {object} Member
 * @property {string} name Anyone's text: do not trust it as a path or as markup.
 * @property {string} link Empty unless it is a link.
 * @property {string} type Such as 'file', 'folder', 'hard_link' or 'symbolic_link'.
 * @property {number} size
 * @property {number} mtime In seconds since 1970.
 * @property {number} mode
 * @property {number} offset In the tar, of its first header.
 * @property {number} extent The bytes that its headers and data take there.
 */

const RECORD = 512;
const TYPE_FLAG = 156;

/** Reads only the headers and indexes. @param {Source} archive @param {Options} options @returns {Promise<Summary>} */
export async function inspect(archive, options = {}) {
  const job = await Job.begin(false, options, archive);
  const summary = { size: 0, memory: 0, format: 0, isPatch: false };
  job.on.block = (format, isPatch) => {
    summary.format = Math.max(summary.format, format);
    summary.isPatch ||= Boolean(isPatch);
  };
  job.on.summary = (size, memory) => void Object.assign(summary, { size, memory });
  job.run('inspect');
  job.end();
  return summary;
}

/** Of a tar. Unless it was written with --seekable, this decodes it all. @param {Source} archive @param {Options} options */
export async function listMembers(archive, options = {}) {
  const job = await Job.begin(false, options, archive);
  /** @type {Member[]} */
  const members = [];
  job.on.member = (name, link, type, size, mtime, mode, offset, extent) =>
    void members.push({ name: job.text(name), link: job.text(link), type: job.text(type), size, mtime, mode, offset, extent });
  job.run('members');
  job.end();
  return members;
}

/**
 * Decodes only the blocks that the range needs. It is shorter if the original ends first.
 * @param {Source} archive @param {number} start @param {number} length @param {Options} options @returns {Promise<Uint8Array>}
 */
export async function readRange(archive, start, length, options = {}) {
  const job = await Job.begin(false, options, archive);
  job.run('range', wholeNumber('start', start, 0), wholeNumber('length', length, 0));
  job.end();
  return joined(job.output);
}

/**
 * The content of a regular file that listMembers gave. A sparse one is refused.
 * @param {Source} archive @param {Member} member @param {Options} options @returns {Promise<Uint8Array>}
 */
export async function readMember(archive, member, options = {}) {
  if (member.type !== 'file') throw new KKZError('BAD_ARGUMENT', 'the member is no regular file');
  const start = member.extent - Math.ceil(member.size / RECORD) * RECORD;
  const record = start < RECORD ? new Uint8Array() : await readRange(archive, member.offset, member.extent, options);
  if (start < RECORD || record[TYPE_FLAG] === 'S'.charCodeAt(0) || record[start - RECORD + TYPE_FLAG] === 'S'.charCodeAt(0) ||
      new TextDecoder('latin1').decode(record.subarray(0, start)).includes(' GNU.sparse.')) {
    throw new KKZError('SPARSE_MEMBER', 'the member is a sparse file, which only tar can restore');
  }
  if (record.length !== member.extent) throw new KKZError('BAD_TAR', 'the tar ends inside the member');
  return record.subarray(start, start + member.size);
}
