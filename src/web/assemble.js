// Usage: node assemble.js BUILD OUTPUT
// Makes the npm package and the page in OUTPUT, of the modules that CMake has built in BUILD. It runs tsc and esbuild.
import { execFileSync } from 'node:child_process';
import { createHash } from 'node:crypto';
import { cpSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { fileURLToPath } from 'node:url';

const root = fileURLToPath(new URL('../..', import.meta.url));
const [build, output] = process.argv.slice(2).map((path) => resolve(path));

/** @param {string[]} path */
function textOf(...path) {
  return readFileSync(join(...path), 'utf8');
}

/** @param {string} folder @param {string} command @param {string[]} words */
function run(folder, command, ...words) {
  return execFileSync(command, words, { cwd: folder, encoding: 'utf8', stdio: ['ignore', 'pipe', 'inherit'] });
}

/** kkz's own, and those of the libraries in the modules. */
function licenses() {
  const paths = textOf(build, 'src/web/licenses.txt').split(';');
  return paths.map((path) => textOf(path)).join('\n\n--------\n\n');
}

function makePackage() {
  const folder = join(build, 'package');
  const manifest = JSON.parse(textOf(root, 'src/web/package/package.json'));
  const version = /#define KKZ_VERSION "(.*)"/.exec(textOf(root, 'src/include/kkz.h'))?.[1];
  rmSync(folder, { recursive: true, force: true });
  cpSync(join(root, 'src/web/package'), folder, { recursive: true });
  for (const name of ['decoder.wasm', 'kkz.wasm']) cpSync(join(build, 'src/web', name), join(folder, name));
  cpSync(join(root, 'docs/javascript.md'), join(folder, 'README.md'));
  writeFileSync(join(folder, 'LICENSE'), licenses());
  writeFileSync(join(folder, 'package.json'), JSON.stringify({ ...manifest, version, license: 'SEE LICENSE IN LICENSE' }, null, 2));
  run(folder, 'tsc', '--allowJs', '--declaration', '--emitDeclarationOnly', '--strict', '--target', 'es2022', '--module', 'nodenext', 'index.js');
  run(folder, 'npm', 'pack', '--silent', '--pack-destination', output);
}

/** @param {string} name */
function bundle(name) {
  return run(join(root, 'src/web/page'), 'esbuild', name, '--bundle', '--log-level=error', '--define:import.meta.url=""');
}

function makePage() {
  const page = bundle('page.js');
  /** @type {Record<string, string>} */
  const parts = {
    HASH: `sha256-${createHash('sha256').update(page).digest('base64')}`,
    LICENSES: licenses().replaceAll('&', '&amp;').replaceAll('<', '&lt;'),
    MODULE: readFileSync(join(build, 'src/web/kkz.wasm'), 'base64'),
    WORKER: bundle('worker.js'),
    PAGE: page,
  };
  writeFileSync(join(output, 'kkz.html'), textOf(root, 'src/web/page/page.html').replace(/@([A-Z]+)@/g, (_, name) => parts[name]));
}

makePackage();
makePage();
