// The page, opened from a file in Chromium.
import assert from 'node:assert/strict';
import { copyFileSync, readFileSync, statSync, writeFileSync } from 'node:fs';
import { createServer } from 'node:http';
import { createRequire } from 'node:module';
import { resolve } from 'node:path';
import { after, afterEach, beforeEach, test } from 'node:test';
import { pathToFileURL } from 'node:url';

import { OUTPUT, enterScratch, sample, shell } from './support.mjs';

enterScratch();
copyFileSync(`${OUTPUT}/kkz.html`, 'kkz.html');
const { chromium } = createRequire(`${OUTPUT}/web-tools/`)('playwright-core');
const browser = await chromium.launchPersistentContext('profile', { executablePath: shell('command -v chromium').toString().trim() });
const text = sample('text', 300000);
writeFileSync('text', text);
shell('kkz text');
let page;
let surprises;

beforeEach(async () => {
  page = await browser.newPage();
  page.setDefaultTimeout(300000);
  surprises = [];
  page.on('pageerror', (error) => surprises.push(error.message));
  page.on('dialog', (dialog) => surprises.push(dialog.message()));
  page.on('request', (request) => /^(file|blob):|^http:..127.0.0.1:/.test(request.url()) || surprises.push(request.url()));
  await page.goto(pathToFileURL('kkz.html').href);
});
afterEach(async () => {
  await page.close();
  assert.deepEqual(surprises, []);
});
after(() => browser.close());

const shown = (id) => page.locator(`#${id}`).innerText();
const settled = () => page.locator('#working').waitFor({ state: 'hidden' });

async function choose(name) {
  await page.setInputFiles('#file', resolve(name));
  await settled();
}

/** Returns the name that the download has, and keeps it as "saved". */
async function saved(action) {
  const [download] = await Promise.all([page.waitForEvent('download'), action()]);
  await download.saveAs('saved');
  return download.suggestedFilename();
}

test('a dropped archive shows what it holds, and is saved', async () => {
  await page.evaluate((bytes) => {
    const dataTransfer = new DataTransfer();
    dataTransfer.items.add(new File([new Uint8Array(bytes)], 'notes.txt.kkz'));
    document.body.dispatchEvent(new DragEvent('drop', { dataTransfer, bubbles: true, cancelable: true }));
  }, [...readFileSync('text.kkz')]);
  await settled();
  assert.match(await shown('facts'), /Content\s+300,000 bytes/);
  assert.equal(await page.locator('#text').textContent(), text.subarray(0, 2000).toString());
  assert.equal(await saved(() => page.click('#save')), 'notes.txt');
  shell('cmp saved text');
});

test('one member of a tar is saved, and names stay text', async () => {
  const markup = '<img src=x onerror=alert(1)>\u202e';
  shell('mkdir tree; cp text tree/a.txt; ln tree/a.txt tree/b.txt; touch tree/{1..600}');
  writeFileSync(`tree/${markup}`, 'x');
  shell("tar -c --sort=name tree | kkz >'<b>.tar.kkz'");
  await choose('<b>.tar.kkz');
  assert.deepEqual([await shown('name'), await shown('count')], ['<b>.tar.kkz', '500 of 604 members shown']);
  await page.fill('#filter', 'IMG');
  assert.match(await shown('rows'), /tree\/<img src=x onerror=alert\(1\)>\\u\{202e\}/);
  assert.equal(await page.locator('img, b').count(), 0);
  await page.fill('#filter', '.txt');
  for (const name of ['a.txt', 'b.txt']) {
    assert.equal(await saved(() => page.getByRole('button', { name: `Save tree/${name}` }).click()), name);
    shell('cmp saved text');
  }
});

test('any other file is measured and compressed, by keyboard alone', async () => {
  writeFileSync('twice', Buffer.concat([text, text]));
  await page.keyboard.press('Tab');
  const [chooser] = await Promise.all([page.waitForEvent('filechooser'), page.keyboard.press('Space')]);
  await chooser.setFiles('twice');
  await settled();
  const { z, n_over_z: mean } = JSON.parse(shell('kkz --measure --json twice'));
  assert.match(await shown('measures'), new RegExp(`z\\s+${z.toLocaleString('en')}\\s+n/z\\s+${mean.toFixed(2)}`));
  const heights = await page.locator('#profile li').evaluateAll((bars) => bars.map((bar) => bar.offsetHeight));
  assert.ok(heights.slice(0, 20).every((height) => height > 20) && heights.slice(21).every((height) => height === 0), `${heights}`);
  for (const key of ['Tab', 'ArrowUp', 'Tab']) await page.keyboard.press(key);
  assert.equal(await saved(() => page.keyboard.press('Enter')), 'twice.kkz');
  shell('kkz -2c twice | cmp - saved');
});

test('it names the cause when a file is damaged, a patch, or too large', async () => {
  shell(`head -c -30 text.kkz >cut.kkz; cp text other.kkz; { cat text; echo; } | kkz --patch-from=text >patch.kkz
    head -c 100M /dev/zero | kkz -1 >zeros.kkz; for _ in {1..50}; do cat zeros.kkz; done >huge.kkz`);
  writeFileSync('bad.kkz', readFileSync('text.kkz').map((byte, i) => byte ^ Number(i === 5000)));
  for (const [name, cause] of [['cut.kkz', /is cut short/], ['bad.kkz', /is damaged/], ['other.kkz', /is no kkz archive/], ['patch.kkz', /is a patch/]]) {
    await choose(name);
    assert.match(await shown('error'), cause);
  }
  await choose('huge.kkz');
  await page.click('#save');
  await settled();
  assert.match(await shown('error'), /huge.kkz is too large for a browser/);
});

test('an archive of 200 MB shows progress, can be cancelled, and is saved whole', async () => {
  shell('{ kkz-sample text 60000000; kkz-sample noise 190000000; } >large; kkz -1 large');
  assert.ok(statSync('large.kkz').size > 200e6);
  await choose('large.kkz');
  await page.focus('#save');
  await page.keyboard.press('Enter');
  await page.locator('#progress[value]:not([value="0"])').waitFor();
  await page.keyboard.press('Escape');
  await settled();
  assert.equal(await shown('status'), 'Cancelled.');
  assert.equal(await saved(() => page.keyboard.press('Enter')), 'large');
  shell('cmp saved large');
  await page.setInputFiles('#file', resolve('large'));
  await page.locator('#other').waitFor();
  await page.click('#cancel');
  await settled();
  assert.deepEqual([await shown('status'), await page.isVisible('#measure')], ['Cancelled.', true]);
});

test('the package works in a browser too, with no bundler', async () => {
  shell(`tar -xf '${OUTPUT}'/kkz-*.tgz; touch index.html`);
  const server = createServer(({ url }, response) => {
    response.setHeader('Content-Type', url.endsWith('.js') ? 'text/javascript' : 'text/html');
    response.end(url === '/favicon.ico' ? '' : readFileSync(`.${url}`));
  });
  await new Promise((listening) => server.listen(0, '127.0.0.1', listening));
  try {
    await page.goto(`http://127.0.0.1:${server.address().port}/index.html`);
    assert.equal(await page.evaluate(async () => {
      const kkz = await import('/package/index.js');
      return new Response((await fetch('text.kkz')).body.pipeThrough(kkz.decompressStream())).text();
    }), text.toString());
  } finally {
    server.close();
    server.closeAllConnections();
  }
});
