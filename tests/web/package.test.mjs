// The npm package, installed from its packed file.
import assert from 'node:assert/strict';
import { readFileSync, readdirSync, statSync, writeFileSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { test } from 'node:test';

import { OUTPUT, ROOT, enterScratch, sample, shell } from './support.mjs';

enterScratch();
shell(`echo '{"type": "module"}' >package.json; npm install --silent --offline --no-audit '${OUTPUT}'/kkz-*.tgz`);
writeFileSync('entry.js', "export * from 'kkz';");
const kkz = await import(resolve('entry.js'));
const text = sample('text', 300000);
const archive = shell('kkz', text);

function same(found, expected, what) {
  assert.ok(Buffer.compare(found, expected) === 0, what);
}

function* piecesOf(bytes, size) {
  for (let at = 0; at < bytes.length; at += size) yield bytes.subarray(at, at + size);
}

async function collected(chunks) {
  const all = [];
  for await (const chunk of chunks) all.push(chunk);
  return Buffer.concat(all);
}

test('the decoder is under 400 KB', () => assert.ok(statSync('node_modules/kkz/decoder.wasm').size < 400000));

test('every frozen archive opens', async () => {
  const frozen = join(ROOT, 'tests/frozen');
  const rows = readFileSync(join(frozen, 'list.tsv'), 'utf8').split('\n').map((line) => line.split('\t'));
  const others = {
    'v3-patch-of-archive.kkz': readFileSync(join(frozen, 'v3-fields.kkz')),
    'v3-patch-forms.kkz': shell(`kkz -dc '${frozen}/v2-deflate.kkz'`),
  };
  for (const name of readdirSync(frozen).filter((each) => each.endsWith('.kkz'))) {
    const row = rows.find(([first]) => first === name);
    const reference = row?.[3].includes('--patch-from') ? sample(row[1], row[2]) : others[name] ?? new Uint8Array();
    same(await kkz.decompress(readFileSync(join(frozen, name)), { reference }), shell(`kkz -dc --patch-from=- '${frozen}/${name}'`, reference), name);
  }
  for (const { name, parent } of shell(`kkz -l --json '${frozen}/v3-store'`).toString().trim().split('\n').map((row) => JSON.parse(row))) {
    const original = (version) => shell(`kkz -dc '${frozen}/v3-store/${version}.kkz'`);
    same(await kkz.decompress(readFileSync(`${frozen}/v3-store/${name}.kkz`), parent ? { reference: original(parent) } : {}), original(name), name);
  }
});

test('every cut is refused, and no changed byte gives other content', async () => {
  const small = shell('kkz', text.subarray(0, 600));
  for (let at = 0; at < small.length; at++) {
    await assert.rejects(kkz.decompress(small.subarray(0, at)), { name: 'KKZError', code: /TRUNCATED|FOREIGN/ });
    await assert.rejects(kkz.decompress(small.map((byte, i) => byte ^ (i === at ? 16 : 0))), kkz.KKZError);
  }
});

test('a stream may come in pieces of any size, and holds several archives', async () => {
  for (const size of [1, 777, 1 << 22]) {
    same(await collected(kkz.decompressChunks(piecesOf(Buffer.concat([archive, archive]), size))), Buffer.concat([text, text]));
  }
  same(await collected(new Blob([text]).stream().pipeThrough(kkz.compressStream()).pipeThrough(kkz.decompressStream())), text);
  await assert.rejects(collected(new Blob([archive.subarray(0, -1)]).stream().pipeThrough(kkz.decompressStream())), { code: 'TRUNCATED' });
});

test('a stream decodes no further than it is read, and lets go of its source', async () => {
  const zeros = shell('head -c 30M /dev/zero | kkz -1');
  let pulls = 0;
  const cancelled = new Promise((cancel) => {
    const endless = new ReadableStream({ pull: (outlet) => void (outlet.enqueue(zeros), pulls++), cancel });
    const reader = endless.pipeThrough(kkz.decompressStream()).getReader();
    reader.read().then(() => reader.cancel('enough'));
  });
  assert.equal(await cancelled, 'enough');
  assert.ok(pulls < 6, `${pulls} pulls`);
});

test('each level writes the same bytes as the command', async () => {
  for (const [kind, size] of [['mixed', 2000000], ['motley', 900000], ['fasta-crlf', 200000], ['scan', 200000], ['log', 400000], ['text', 0]]) {
    const data = sample(kind, size);
    for (let level = 1; level <= 9; level++) same(await kkz.compress(data, { level }), shell(`kkz -${level}`, data), `${kind} ${level}`);
  }
});

test('jobs that run at once, or after one that was thrown out of, do not disturb each other', async () => {
  await assert.rejects(kkz.decompress(archive, { onProgress: () => assert.fail('stop') }), /stop/);
  for (let turn = 0; turn < 3; turn++) {
    const [first, packed, second] = await Promise.all([kkz.decompress(archive), kkz.compress(text), kkz.decompress(archive)]);
    same(Buffer.concat([first, packed, second]), Buffer.concat([text, archive, text]));
  }
});

test('patches, limits and bad arguments', async () => {
  const next = Buffer.concat([text, Buffer.from('more')]);
  const patch = await kkz.compress(next, { reference: text });
  assert.ok(patch.length < 300 && (await kkz.inspect(patch)).isPatch);
  same(await kkz.decompress(patch, { reference: text }), next);
  await assert.rejects(kkz.decompress(patch), { code: 'WRONG_REFERENCE' });
  await assert.rejects(kkz.decompress(archive, { outputLimit: 1000 }), { code: 'OUTPUT_LIMIT' });
  await assert.rejects(kkz.decompress(archive, { memoryLimit: 1000 }), { code: 'MEMORY_LIMIT' });
  await assert.rejects(kkz.decompress(text), { code: 'FOREIGN' });
  await assert.rejects(kkz.decompress('text'), TypeError);
  await assert.rejects(kkz.compress(text, { level: 10 }), RangeError);
  await assert.rejects(kkz.compress(text, { onProgress: () => assert.fail('stop') }), /stop/);
});

test('members, in each format of tar, and never a sparse one in its stored form', async () => {
  writeFileSync('ü'.repeat(90), text);
  shell('touch empty; truncate -s 1M holes; echo end >>holes');
  for (const format of ['gnu', 'posix']) {
    const tar = shell(`tar -cS --format=${format} ü* empty holes | kkz -1`);
    const [long, empty, holes] = await kkz.listMembers(tar);
    assert.deepEqual([long.name, empty.size, holes.size], ['ü'.repeat(90), 0, (1 << 20) + 4]);
    same(await kkz.readMember(tar, long), text);
    same(await kkz.readMember(tar, empty), new Uint8Array());
    await assert.rejects(kkz.readMember(tar, holes), { code: 'SPARSE_MEMBER' });
  }
  same(await kkz.readRange(archive, 299990, 50), text.subarray(299990));
  await assert.rejects(kkz.listMembers(archive), { code: 'BAD_TAR' });
});

test("the measures are the command's", async () => {
  const { z, profile } = JSON.parse(shell('kkz --measure --json --profile=7', text));
  const found = await kkz.measure(text, { parts: 7 });
  assert.deepEqual([found.exact, found.z, found.profile], [true, z, profile.map((part) => ({ start: part.start, n: part.n, z: part.z }))]);
});

test("the manual's example runs, and the types hold", () => {
  writeFileSync('data.kkz', archive);
  writeFileSync('example.js', /```js\n([^`]*)```/.exec(readFileSync('node_modules/kkz/README.md', 'utf8'))[1]);
  assert.equal(shell('node example.js').toString(), 'to be or not to be\n'.repeat(2));
  same(readFileSync('copy'), text);
  writeFileSync('user.ts', `import * as kkz from 'kkz';
    const members: kkz.Member[] = await kkz.listMembers(await kkz.compress(new Uint8Array(9), { level: 1 }));
    // @ts-expect-error
    kkz.decompress(members[0].name);`);
  shell('tsc --strict --noEmit --target es2022 --module nodenext user.ts >&2');
});
