// Each module is fetched and compiled when it is first needed, and only once.

/** @type {{ decoder?: Promise<WebAssembly.Module>, whole?: Promise<WebAssembly.Module> }} */
const modules = {};

/** @param {URL} url @returns {Promise<WebAssembly.Module>} */
async function compileFrom(url) {
  if (url.protocol === 'file:' && 'process' in globalThis) {
    const files = 'node:fs/promises'; // in a variable, so that bundlers pass it over
    const { readFile } = await import(/* webpackIgnore: true */ /* @vite-ignore */ files);
    return WebAssembly.compile(await readFile(url));
  }
  const response = await fetch(url);
  if (!response.ok) throw new Error(`kkz cannot load ${url}: status ${response.status}`);
  return WebAssembly.compile(await response.arrayBuffer());
}

/**
 * Gives kkz.wasm or decoder.wasm by hand, where it cannot be fetched from beside the package's files.
 * @param {BufferSource | WebAssembly.Module} given
 * @returns {Promise<void>}
 */
export async function useModule(given) {
  const module = given instanceof WebAssembly.Module ? given : await WebAssembly.compile(given);
  const encodes = WebAssembly.Module.exports(module).some(({ name }) => name === 'encode');
  modules[encodes ? 'whole' : 'decoder'] = Promise.resolve(module);
}

/** @param {boolean} encodes @returns {Promise<WebAssembly.Module>} */
export function loadModule(encodes) {
  const kind = encodes || modules.whole ? 'whole' : 'decoder';
  modules[kind] ??= compileFrom(kind === 'whole' ? new URL('./kkz.wasm', import.meta.url) : new URL('./decoder.wasm', import.meta.url))
    .catch((error) => {
      delete modules[kind]; // so that the next call tries again
      throw error;
    });
  return modules[kind];
}
