// What the page asks of its worker, and what each job gives.

/** @typedef {import('../package/index.js').Member} Member */
/** @typedef {{ file: File, level?: number, member?: Member }} Request */

/**
 * @typedef {object} Jobs
 * @property {import('../package/index.js').Summary} inspect
 * @property {{ members: Member[], text: string }} look The members of a tar, or else how the content begins.
 * @property {Blob} decompress
 * @property {Blob} extract
 * @property {Blob} compress The result is decoded and compared, as the original may then be thrown away.
 * @property {import('../package/index.js').Measures} measure
 */

export {};
