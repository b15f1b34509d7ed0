// Where a run's data is stored. A place is read and edited from outside, while the program's calls stand still.
import { once } from 'node:events';
import { existsSync, mkdirSync, readFileSync, renameSync, rmdirSync, rmSync, writeFileSync } from 'node:fs';
import { stat } from 'node:fs/promises';
import { connect, createServer } from 'node:net';
import { join } from 'node:path';
import { setImmediate as nextTurn } from 'node:timers/promises';
import confstack from '../../../lib';
import { Provider } from '../../support';
import { KEY } from '../../support/envelope';

export const MAX_BYTES = 20_000;

/** A watcher reloads a subclass in another way: through its own loader. */
class Extended extends confstack.File {
  loadSync() {
    return Object.assign(super.loadSync(), { derived: 'yes' });
  }
}

function setAll(conf, changes) {
  for (const [key, value] of Object.entries(changes)) conf.set(key, structuredClone(value));
  return conf;
}

async function turns(count, dir) {
  for (let turn = 0; turn < count; turn++) await stat(dir);
  await nextTurn();
}

/** `secure` is what the program is given, and `sealing` what makes the file. `above` puts an encrypted file below it. */
export function filePlace(
  dir,
  name,
  { secure, sealing = secure, above = false, isSubclass = false, hasLists = true } = {},
) {
  const [file, aside, draft] = ['', 'aside-', 'draft-'].map((prefix) => join(dir, prefix + name));
  const open = (path) => new Provider().file({ file: path, secure: sealing });
  const secrets = () => new Provider().file({ file: join(dir, 'secrets.json'), secure: KEY });
  let [other, last] = [];
  const place = {
    isEncrypted: Boolean(sealing),
    hasLists,
    hasSyncCalls: true,
    outageCodes: ['EISDIR'],
    create(tree) {
      setAll(open(file), tree).save();
      other = open(file);
    },
    open() {
      const conf = new Provider().file({ file: name, secure, maxBytes: MAX_BYTES });
      if (isSubclass) conf.stores.file = new Extended({ file: name, maxBytes: MAX_BYTES });
      return above ? conf.file('secrets', { file: 'secrets.json', secure: KEY }) : conf;
    },
    read() {
      const path = [aside, file].find(existsSync);
      if (!path) return undefined;
      const bytes = readFileSync(path);
      if (!last?.bytes.equals(bytes)) last = { bytes, tree: open(path).get() };
      return last.tree;
    },
    /** False when there is no file to edit. */
    edit(changes, writer) {
      if (existsSync(aside) || !existsSync(file)) return false;
      if (writer === 'provider') {
        if (changes.list) other.load();
        setAll(other, changes).save();
      } else {
        writeFileSync(draft, readFileSync(file));
        setAll(open(draft), changes).save();
        renameSync(draft, file);
      }
      return true;
    },
    wait: (count) => turns(count, dir),
    vanish: () => existsSync(aside) || rmSync(file, { force: true }),
    /** Not even root can write a file whose place a folder has taken. */
    beginOutage() {
      if (existsSync(file)) renameSync(file, aside);
      if (existsSync(aside)) mkdirSync(file);
    },
    endOutage() {
      if (!existsSync(aside)) return;
      rmdirSync(file);
      renameSync(aside, file);
    },
  };
  return above ? { ...place, setSecret: (value) => setAll(secrets(), { 'db:password': value }).save() } : place;
}

/** The program's way to Redis. Requests pass only during `during`, and none while it is down. */
async function startGate(server) {
  const [sockets, unanswered, held] = [new Set(), new Set(), []];
  const gate = { sent: '', isDown: false, isOpen: false };
  const listener = createServer({ noDelay: true }, (client) => {
    if (gate.isDown) return client.destroy();
    const upstream = connect({ port: server.port, host: server.host, noDelay: true });
    for (const socket of [client, upstream]) sockets.add(socket.on('error', () => {}));
    client.on('close', () => upstream.end());
    client.on('data', (chunk) => {
      gate.sent += chunk;
      const pass = () => !client.destroyed && !upstream.destroyed && unanswered.add(upstream) && upstream.write(chunk);
      if (gate.isOpen) pass();
      else held.push(pass);
    });
    upstream.on('data', (chunk) => unanswered.delete(upstream) + client.write(chunk));
    upstream.on('close', () => unanswered.delete(upstream) + client.destroy());
  }).listen(0, server.host);
  await once(listener, 'listening');
  return Object.assign(gate, {
    url: `redis://${server.host}:${listener.address().port}`,
    async during(action) {
      gate.isOpen = true;
      for (const pass of held.splice(0)) pass();
      try {
        await action();
      } finally {
        gate.isOpen = false;
      }
      while (unanswered.size > 0) await nextTurn();
    },
    cut: () => sockets.forEach((socket) => socket.destroy()),
    close: () => listener.close(),
  });
}

let namespaces = 0;

export async function redisPlace(dir, server, secure?) {
  const [gate, shared] = [await startGate(server), { namespace: `run${namespaces++}`, secure, timeout: 20_000 }];
  const other = new Provider().add('redis', { ...shared, url: server.url });
  const edit = async (changes) => Boolean(await setAll(other, changes).saveAsync());
  return {
    isEncrypted: Boolean(secure),
    hasLists: true,
    outageCodes: ['UNAVAILABLE'],
    create: edit,
    open: () => new Provider().add('redis', { ...shared, url: gate.url, cacheFile: 'cache.json' }),
    read: async () => structuredClone(await other.loadAsync()),
    edit,
    during: gate.during,
    wait: (count) => gate.during(() => turns(count, dir)),
    sent: () => gate.sent,
    beginOutage() {
      gate.isDown = true;
      gate.cut();
    },
    endOutage: () => (gate.isDown = false),
    async close() {
      await other.close();
      gate.cut();
      gate.close();
    },
  };
}
