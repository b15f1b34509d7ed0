// How long a save takes to reach 200 watching clients. They share this process, so each waits for those before it.
const { setTimeout: sleep } = require('node:timers/promises');
const { isDeepStrictEqual } = require('node:util');
const { Provider } = require('confstack');
const { require: requireTypeScript } = require('tsx/cjs/api');

const CLIENTS = 200;
const WARM_UP = 10;
const SAVES = 100;
const SECTIONS = 22;
const KEYS_PER_SECTION = 10;
const LONGEST_WAIT = 10_000;

const title = `Redis: from saveAsync() to onChange in ${CLIENTS} clients, ${SECTIONS * KEYS_PER_SECTION} keys, ${SAVES} saves`;
const columns = ['Clients', 'p50', 'p99', 'Slowest', 'Missed', 'All equal at the end', 'Target'];
const TARGET = 'p99 under 100 ms';

async function measure(writer, clients) {
  for (let section = 0; section < SECTIONS; section++)
    for (let key = 0; key < KEYS_PER_SECTION; key++) writer.set(`section${section}:key${key}`, `value ${key}`);
  await writer.saveAsync();

  let heard;
  for (const conf of clients) {
    await conf.loadAsync();
    await conf.watch();
    conf.onChange('round', ([{ after }]) => heard(after));
  }

  const delays = [];
  for (let round = -WARM_UP; round < SAVES; round++) {
    const start = performance.now();
    let waiting = clients.length;
    const allHeard = new Promise((resolve) => {
      heard = (value) => {
        if (value !== round) return;
        if (round >= 0) delays.push(performance.now() - start);
        if (--waiting === 0) resolve();
      };
    });
    writer.set('round', round);
    await writer.saveAsync();
    await Promise.race([allHeard, sleep(LONGEST_WAIT, undefined, { ref: false })]);
  }

  delays.sort((first, second) => first - second);
  const percentile = (share) => `${delays[Math.ceil(delays.length * share) - 1]?.toFixed(1)} ms`;
  const allEqual = clients.every((conf) => isDeepStrictEqual(conf.get(), writer.get()));
  const missed = SAVES * clients.length - delays.length;
  return [`${clients.length}`, ...[0.5, 0.99, 1].map(percentile), `${missed}`, allEqual ? 'yes' : 'no', TARGET];
}

module.exports = async function () {
  const { startRedis } = requireTypeScript('../test/support/redis.ts', __filename);
  let server;
  try {
    server = await startRedis();
  } catch (error) {
    if (error.code !== 'ENOENT') throw error;
    return { title, columns, rows: [['not run: redis-server is not installed', '', '', '', '', '', TARGET]] };
  }
  const providers = Array.from({ length: CLIENTS + 1 }, () => new Provider().add('redis', { url: server.url }));
  try {
    return { title, columns, rows: [await measure(providers[0], providers.slice(1))] };
  } finally {
    await Promise.all(providers.map((conf) => conf.close()));
    await server.stop();
  }
};
