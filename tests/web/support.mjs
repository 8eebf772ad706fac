// What the tests share. This machine's own kkz and kkz-sample are on the path.
import { execFileSync } from 'node:child_process';
import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';

export const ROOT = fileURLToPath(new URL('../..', import.meta.url));
export const OUTPUT = process.env.KKZ_OUTPUT;

export function shell(script, input = '') {
  return execFileSync('bash', ['-eo', 'pipefail', '-c', script], { input, maxBuffer: 1 << 30 });
}

export const sample = (kind, size, more = '1') => shell(`kkz-sample ${kind} ${size} ${more}`);

/** Goes to a new folder, outside the checkout. */
export function enterScratch() {
  const folder = mkdtempSync(join(tmpdir(), 'kkz-web-'));
  process.on('exit', () => rmSync(folder, { recursive: true, force: true }));
  process.chdir(folder);
}
