const { renameSync, writeFileSync } = require('node:fs');
const { join } = require('node:path');
const { setTimeout: sleep } = require('node:timers/promises');
const { appFolder, figure, median, percentile } = require('./support');

// The file is JSONC, because c12 goes on giving a .json file's first content.
const WATCHERS = {
  async confstack(dir, seen) {
    const conf = new (require('confstack').Provider)().file(join(dir, 'app.jsonc'));
    conf.onChange(() => seen(conf.get('n')));
    return (await conf.watch()).close;
  },
  c12: (dir, seen) => watchWithC12(dir, seen, {}),
  'c12, debounce off': (dir, seen) => watchWithC12(dir, seen, { debounce: false }),
};

async function watchWithC12(dir, seen, options) {
  const watcher = await require('c12').watchConfig({
    ...options,
    cwd: dir,
    configFile: 'app',
    onUpdate: ({ newConfig }) => seen(newConfig.config.n),
  });
  // It has no signal for being ready.
  await sleep(500);
  return watcher.unwatch;
}

/** Saves again as soon as the last save is seen, by turns in place and by renaming. A save unseen after 1 s is missed. */
async function measure(name, saves) {
  const dir = appFolder({ 'app.jsonc': '{"n": 0}' });
  const file = join(dir, 'app.jsonc');
  let awaited;
  const close = await WATCHERS[name](dir, (n) => n === awaited?.n && awaited.resolve(true));
  const delays = [];
  for (let n = 1; n <= saves; n++) {
    let timer;
    const seen = new Promise((resolve) => ([awaited, timer] = [{ n, resolve }, setTimeout(resolve, 1000, false)]));
    const start = performance.now();
    writeFileSync(n % 2 ? file : `${file}.new`, JSON.stringify({ n }));
    if (n % 2 === 0) renameSync(`${file}.new`, file);
    if (await seen) delays.push(performance.now() - start);
    clearTimeout(timer);
  }
  await close();
  const times = delays.length > 0 ? [median(delays), percentile(delays, 0.99)].map(figure) : ['', ''];
  return [name, figure(saves), `${saves - delays.length}`, ...times];
}

module.exports = async function reload() {
  return {
    title: 'From a save to the new value',
    columns: ['Library', 'Saves', 'Missed', 'Median (ms)', 'p99 (ms)'],
    rows: [await measure('confstack', 1000), await measure('c12', 50), await measure('c12, debounce off', 50)],
  };
};
