// Usage: node decode.mjs PACKAGE ARCHIVE. Prints the seconds that the npm package takes, first and at best of three.
import { readFileSync } from 'node:fs';

const kkz = await import(`${process.argv[2]}/index.js`);
const seconds = [];
for (let turn = 0; turn < 3; turn++) {
  const start = performance.now();
  for await (const chunk of kkz.decompressChunks([readFileSync(process.argv[3])])) void chunk;
  seconds.push((performance.now() - start) / 1000);
}
console.log(seconds[0], Math.min(...seconds));
