// Plays a script against a real provider, and tells the ledger of every call and of all that is then stored.
import assert from 'node:assert/strict';
import { mkdirSync, readdirSync, readFileSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { inspect, isDeepStrictEqual } from 'node:util';
import { ConfigError, failure, scratchDir } from '../../support';
import { warningsOf } from '../../support/redis-clients';
import { Ledger } from './ledger';
import { MAX_BYTES } from './places';
import { FIELDS, GROUP, ITEMS, KEYS } from './steps';

const SECRET = 'made-up-';
const PATIENCE = 15_000;

/** Each writer's flag is allowed alone, so only a save or a reload can find that both are up. */
const UP = { type: 'string', pattern: 'up$' };
const SCHEMA = { type: 'object', not: { required: ['ours', 'theirs'], properties: { ours: UP, theirs: UP } } };

function slotsOf(tree) {
  if (!tree) return undefined;
  const slots = { list: tree.list?.map(({ label }) => label.at(-1)).join() };
  for (const key of KEYS) slots[key] = key.split(':').reduce((node, name) => node?.[name], tree);
  for (const item of ITEMS)
    for (const field of FIELDS) slots[`list:${item}:${field}`] = tree.list?.[indexOf(tree.list, item)]?.[field];
  return slots;
}

const indexOf = (list, item) => list?.findIndex(({ label }) => label === `item-${item}`) ?? -1;

/** A save under way may remove its folder at any moment. */
function textsIn(dir) {
  try {
    return readdirSync(dir, { withFileTypes: true }).flatMap((entry) =>
      entry.isDirectory() ? textsIn(join(dir, entry.name)) : readFileSync(join(dir, entry.name), 'latin1'),
    );
  } catch (error) {
    if (error.code !== 'ENOENT') throw error;
    return [];
  }
}

class Run {
  calls = [];
  errors = [];
  count = 0;

  constructor(place, dir, script) {
    Object.assign(this, { place, dir, script, prefix: place.isEncrypted ? SECRET : 'plain-' });
  }

  /** No value is used twice, so a stored one names the write that it came from. */
  fresh = () => `${this.prefix}${this.count++}`;

  during = (action) => this.place.during?.(action) ?? action();

  async start() {
    const { place, script, fresh } = this;
    const list = ITEMS.map((item) => ({ label: `item-${item}`, port: fresh(), tag: fresh() }));
    const flags = { ours: 'down', theirs: 'down', filler: 'none' };
    await place.create({
      a: fresh(),
      ...flags,
      ...(script.hasGroup && { db: { x: fresh(), y: fresh() } }),
      ...(place.hasLists && !script.steps.some(([name]) => name === 'setAll') && { list }),
    });
    this.theyRotateSecret();
    const conf = (this.conf = place.open());
    if (script.hasSchema) conf.schema(SCHEMA);
    await this.during(async () => {
      await conf.loadAsync();
      if (script.watches) await conf.watch({ onError: (error) => this.errors.push(error) });
    });
    this.ledger = new Ledger(slotsOf((this.tree = await place.read())));
  }

  /** Runs between any two steps. */
  async check() {
    this.ledger.found(slotsOf((this.tree = await this.place.read())));
    for (const call of this.calls.filter(({ hasEnded }) => hasEnded)) {
      const { error, excuses } = call;
      if (error && !(error instanceof ConfigError && excuses.has(error.code))) throw error;
      this.ledger.ended(call.entry, { hasFailed: Boolean(error), metOutage: excuses.has('UNAVAILABLE') });
      this.calls.splice(this.calls.indexOf(call), 1);
    }
    this.ledger.shown(slotsOf(this.conf.get()));
    const readable = [...textsIn(this.dir), this.place.sent?.(), ...this.errors.splice(0).map((e) => inspect(e))];
    for (const text of readable) assert.ok(!text?.includes(SECRET), `a secret is readable in ${text}`);
  }

  /** `excuses` are the codes that a call may fail with, because of an obstacle that it met. */
  call(kind, isSync) {
    const call = {
      entry: this.ledger.began(kind),
      excuses: new Set([...(this.obstacle?.codes ?? []), ...this.lasting]),
    };
    const end = (error?) => {
      Object.assign(call, { hasEnded: true, error });
      if (error) this.errors.push(error);
    };
    this.calls.push(call);
    if (!isSync || !this.place.hasSyncCalls) return void this.conf[`${kind}Async`]().then(() => end(), end);
    try {
      this.conf[kind]();
      end();
    } catch (error) {
      end(error);
    }
  }

  async until(isReached, describe) {
    for (const deadline = Date.now() + PATIENCE; !isReached(); await this.check()) {
      assert.ok(Date.now() < deadline, describe());
      await this.place.wait(8);
    }
  }

  async theyChange(changes, writer) {
    const expected = structuredClone(this.tree);
    if (!(await this.place.edit(changes, writer))) return;
    for (const [key, value] of Object.entries(changes)) {
      if (GROUP.includes(key)) (expected.db ??= {})[key.slice(3)] = value;
      else expected[key] = value;
    }
    const stored = slotsOf((this.tree = await this.place.read()));
    assert.deepEqual(stored, slotsOf(expected), "the other writer's save stored something else");
    this.ledger.replaced(stored);
  }

  /** Ends with everything saved, and with the program showing just what is stored. */
  async end() {
    await this.mend();
    await this.finish();
    // Whatever the program still wrongly takes for a change of its own now overwrites something.
    await this.theySetAll('rewrite');
    this.saveAsync();
    await this.finish();
    await this.theySet('a', 'provider');
    if (!this.script.watches) this.loadAsync();
    await this.finish();
    const both = () => [slotsOf(this.conf.get()), slotsOf(this.tree)];
    await this.until(
      () => isDeepStrictEqual(...both()),
      () => `the program and the stored data still differ: ${inspect(both())}`,
    );
    assert.deepEqual(readdirSync(join(this.dir, 'elsewhere')), []);
  }

  // The steps follow.

  set(key, value = this.fresh()) {
    assert.equal(this.conf.set(key, value), true);
    this.ledger.changed(key, value);
  }

  merge(key, value = this.fresh()) {
    assert.equal(this.conf.merge('db', { [key.slice(3)]: value }), true);
    this.ledger.changed(key, value);
  }

  clear(key) {
    if (this.conf.clear(key)) for (const slot of key === 'db' ? GROUP : [key]) this.ledger.changed(slot, undefined);
  }

  spread(key) {
    const db = { ...this.conf.get('db'), [key.slice(3)]: this.fresh() };
    this.conf.set('db', db);
    for (const slot of GROUP) this.ledger.changed(slot, db[slot.slice(3)]);
  }

  /** Replaces the whole content, which sets each key that it has. */
  setAll(key) {
    const tree = structuredClone(this.conf.get());
    (GROUP.includes(key) ? (tree.db ??= {}) : tree)[key.split(':').at(-1)] = this.fresh();
    this.conf.set(null, tree);
    for (const [slot, value] of Object.entries(slotsOf(tree))) if (value) this.ledger.changed(slot, value);
  }

  setItem(item, field, value = this.fresh()) {
    const index = indexOf(this.conf.get('list'), item);
    if (index === -1) return;
    this.conf.set(`list:${index}:${field}`, value);
    this.ledger.changed(`list:${item}:${field}`, value);
  }

  copySecret() {
    const copy = () => this.conf.set('b', `pg://me:${this.conf.get('db:password')}@host`);
    if (this.place.setSecret) this.errors.push(failure('INVALID', copy));
  }

  save = () => this.call('save', true);
  saveAsync = () => this.call('save', false);
  load = () => this.call('load', true);
  loadAsync = () => this.call('load', false);
  wait = (count) => this.place.wait(count);

  finish = () =>
    this.until(
      () => this.calls.length === 0,
      () => 'a call never ended',
    );

  /** Gives a watcher the time that it usually needs. */
  async catchUp() {
    for (const end = Date.now() + 12; this.script.watches && Date.now() < end; await this.check()) await this.wait(8);
  }

  theySet = (key, writer) => this.theyChange({ [key]: this.fresh() }, writer);

  theySetAll(writer) {
    const list = this.tree?.list?.map(({ label }) => ({ label, port: this.fresh(), tag: this.fresh() }));
    const values = Object.fromEntries(KEYS.map((key) => [key, this.fresh()]));
    return this.theyChange({ ...values, ...(list && { list }) }, writer);
  }

  async theySetItem(item, field, writer) {
    const list = structuredClone(this.tree?.list);
    if (!list) return;
    list[indexOf(list, item)][field] = this.fresh();
    await this.theyChange({ list }, writer);
  }

  async theyReorder(how, writer) {
    const list = this.tree?.list;
    if (list)
      await this.theyChange({ list: how === 'reverse' ? list.toReversed() : [...list.slice(1), list[0]] }, writer);
  }

  theyRotateSecret = () => this.place.setSecret?.(`${SECRET}${this.count++}`);

  chdir = () => process.chdir(process.cwd() === this.dir ? 'elsewhere' : this.dir);

  async vanish() {
    this.place.vanish?.();
    this.ledger.replaced(slotsOf(await this.place.read()));
  }

  /** The codes of obstacles that outlast their mending. */
  lasting = [];

  async obstruct(kind) {
    const { conf, place, prefix } = this;
    if (this.obstacle || (kind === 'schema' && (!this.script.hasSchema || conf.get('theirs')?.endsWith('up')))) return;
    const obstacles = {
      schema: {
        codes: ['INVALID'],
        begin: () => conf.set('ours', `${prefix}up`) && this.theyChange({ theirs: `${prefix}up` }, 'rewrite'),
        end: () => conf.set('ours', 'down') && this.theyChange({ theirs: 'down' }, 'rewrite'),
      },
      size: {
        codes: ['LIMIT'],
        begin: () => conf.set('filler', prefix.padEnd(MAX_BYTES, 'x')),
        end: () => conf.set('filler', 'none'),
      },
      outage: { codes: place.outageCodes, begin: place.beginOutage, end: place.endOutage },
    };
    this.obstacle = obstacles[kind];
    for (const { excuses } of this.calls) for (const code of this.obstacle.codes) excuses.add(code);
    await this.obstacle.begin();
  }

  async mend() {
    await this.obstacle?.end();
    this.obstacle = undefined;
  }
}

/** `makePlace` is given a new folder, which is also the working folder at the start. */
export async function play(makePlace, script) {
  const [dir, home] = [scratchDir(), process.cwd()];
  mkdirSync(join(dir, 'elsewhere'));
  const run = new Run(await makePlace(dir), dir, script);
  process.chdir(dir);
  const warnings = await warningsOf(async () => {
    try {
      await run.start();
      for (const [name, ...parameters] of script.steps) {
        await run[name](...parameters);
        await run.check();
      }
      await run.end();
    } finally {
      await run.during(async () => {
        await run.conf?.close();
        while (run.calls.some(({ hasEnded }) => !hasEnded)) await new Promise(setImmediate);
      });
      await run.place.close?.();
      process.chdir(home);
      rmSync(dir, { recursive: true, force: true });
    }
  });
  assert.doesNotMatch(inspect(warnings), new RegExp(SECRET));
}
