// How long a save takes to reach 200 clients that watch a service. They share this process, so each waits for those before it.
const { spawnSync } = require('node:child_process');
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

const title = `From saveAsync() to onChange in ${CLIENTS} clients, ${SECTIONS * KEYS_PER_SECTION} keys, ${SAVES} saves`;
const columns = ['Service', 'p50', 'p99', 'Slowest', 'Missed', 'All equal at the end', 'Target'];

const support = (name) => requireTypeScript(`../test/support/${name}.ts`, __filename);
const KEY_VALUE = { path: 'bench', parseValues: true };

const SERVICES = [
  { name: 'Redis', program: 'redis-server', target: 100, start: () => support('redis').startRedis(), options: {} },
  { name: 'etcd', program: 'etcd', target: 150, start: () => support('servers').startEtcd(), options: KEY_VALUE },
  {
    name: 'Consul',
    program: 'consul',
    target: 150,
    // All the clients come from one address.
    start: () => support('servers').startConsul({ settings: { limits: { http_max_conns_per_client: 4 * CLIENTS } } }),
    options: KEY_VALUE,
  },
];

async function measure(writer, clients) {
  for (let section = 0; section < SECTIONS; section++) {
    for (let key = 0; key < KEYS_PER_SECTION; key++) writer.set(`section${section}:key${key}`, `value ${key}`);
    await writer.saveAsync();
  }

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
  return [...[0.5, 0.99, 1].map(percentile), `${missed}`, allEqual ? 'yes' : 'no'];
}

async function figuresOf({ name, program, start, options }) {
  if (spawnSync(program, ['--version']).error) return [`not run: ${program} is not installed`, '', '', '', ''];
  const server = await start();
  const open = () => new Provider().add(name.toLowerCase(), { url: server.url, ...options });
  const providers = Array.from({ length: CLIENTS + 1 }, open);
  try {
    return await measure(providers[0], providers.slice(1));
  } finally {
    await Promise.all(providers.map((conf) => conf.close()));
    await server.stop();
  }
}

module.exports = async function () {
  const rows = [];
  for (const service of SERVICES)
    rows.push([service.name, ...(await figuresOf(service)), `p99 under ${service.target} ms`]);
  return { title, columns, rows };
};
