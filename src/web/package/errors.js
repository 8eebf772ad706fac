/** In the order of kkz_status, from 1; and then this package's own. */
export const CODES = /** @type {const} */ ([
  'BAD_ARGUMENT', 'OUT_OF_MEMORY', 'MEMORY_LIMIT', 'OUTPUT_LIMIT', 'IO', 'CANCELLED', 'FOREIGN', 'UNSUPPORTED',
  'TRUNCATED', 'CORRUPT', 'WRONG_REFERENCE', 'BAD_TAR', 'NO_MEMBER', 'SPARSE_MEMBER',
]);

export class KKZError extends Error {
  /** @param {typeof CODES[number]} code @param {string} message */
  constructor(code, message) {
    super(message);
    this.name = 'KKZError';
    this.code = code;
  }
}
