// Instances of a module. Fresh memory costs as much as decoding into it does, so the last instance is
// kept for the next job, until the garbage collector wants it.

/** @typedef {'begin' | 'portion' | 'message' | 'decode' | 'inspect' | 'members' | 'range' | 'encode' | 'measure'} Call */
/** @typedef {Record<Call, (...values: number[]) => number> & { memory: WebAssembly.Memory, _initialize(): void }} Exports */
/** @typedef {Record<string, (...values: number[]) => number | void>} Callbacks */

const CALLBACKS = ['write', 'read', 'progress', 'pull', 'block', 'summary', 'member', 'part', 'measures'];
const GROWTH_PAGES = 1024; // each growth may start a collection, and untouched pages cost nothing

/** @type {WeakRef<Instance> | undefined} */
let idle;

export class Instance {
  /** @type {Callbacks} */
  on = {};
  exports = /** @type {Exports} */ ({});
  #start = new Uint8Array();

  /** @param {WebAssembly.Module} module */
  constructor(module) {
    this.module = module;
  }

  /** @param {WebAssembly.Module} module */
  static async take(module) {
    const kept = idle?.deref();
    if (kept?.module === module) {
      idle = undefined;
      new Uint8Array(kept.exports.memory.buffer).set(kept.#start);
      return kept;
    }
    const made = new Instance(module);
    const host = Object.fromEntries(CALLBACKS.map((name) => [name, (/** @type {number[]} */ ...values) => made.on[name](...values)]));
    const env = { emscripten_notify_memory_growth: () => made.#growAhead() };
    made.exports = /** @type {Exports} */ ((await WebAssembly.instantiate(module, { host, env })).exports);
    made.exports._initialize();
    made.#start = new Uint8Array(made.exports.memory.buffer).slice();
    return made;
  }

  #growAhead() {
    try {
      this.exports.memory.grow(GROWTH_PAGES);
    } catch {
      // What was asked for is there.
    }
  }

  /** Not if an exception has passed through it, which leaves its stack in use. */
  giveBack() {
    this.on = {};
    idle = new WeakRef(this);
  }
}
