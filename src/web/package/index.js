export { KKZError } from './errors.js';
export { useModule } from './loading.js';
export { compress, compressChunks, compressStream, decompress, decompressChunks, decompressStream } from './streams.js';
export { inspect, listMembers, readMember, readRange } from './archives.js';
export { measure } from './measures.js';

/** @typedef {import('./inputs.js').Bytes} Bytes */
/** @typedef {import('./inputs.js').Source} Source */
/** @typedef {import('./module.js').Options} Options */
/** @typedef {import('./archives.js').Summary} Summary */
/** @typedef {import('./archives.js').Member} Member */
/** @typedef {import('./measures.js').Measures} Measures */
