// Providers that share a folder of revisions through a backend: `node examples/backend`.
const { mkdirSync, mkdtempSync, rmSync } = require('node:fs');
const { tmpdir } = require('node:os');
const { join } = require('node:path');
const { Provider } = require('confstack');
const revisions = require('./revisions');

async function main(dir) {
  const options = { checkInterval: 50, cacheFile: join(dir, 'cache.json') };
  const open = () => new Provider().add('flags', { backend: revisions(join(dir, 'flags')), ...options });

  const [ann, bob] = [open(), open()];
  ann.set('checkout:enabled', true);
  bob.set('checkout:limit', 5);
  await Promise.all([ann.saveAsync(), bob.saveAsync()]);

  const service = open().schema({ properties: { checkout: { properties: { limit: { type: 'integer' } } } } });
  console.log('Both saves are kept:', await service.loadAsync());

  const refused = new Promise((resolve) => service.watch({ onError: resolve }));
  bob.set('checkout:limit', 'many');
  await bob.saveAsync();
  console.log('The schema refuses:', (await refused).problems[0].key);

  const changed = new Promise((resolve) => service.onChange(resolve));
  bob.set('checkout:limit', 9);
  await bob.saveAsync();
  console.log('The watcher hears:', await changed);
  await service.close();

  rmSync(join(dir, 'flags'), { recursive: true });
  console.log('The cache file stands in:', await open().loadAsync());
}

const dir = mkdtempSync(join(tmpdir(), 'flags-'));
mkdirSync(join(dir, 'flags'));
main(dir).finally(() => rmSync(dir, { recursive: true }));
