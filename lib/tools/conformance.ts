// What every backend must do, checked through the stores that users have.
import { deepStrictEqual, notStrictEqual, ok, rejects, strictEqual } from 'node:assert';
import type { BackendCheck, BackendUnderTest } from '../../types/conformance';
import type { Store } from '../../types/store';
import { usageError } from '../errors';
import { Trial } from './conformance/trial';

const WRITERS = 8;
const SAVES_EACH = 4;
/** The timeout of a store that is meant to run into it. */
const SHORT = 300;
const OUTAGE = { name: 'ConfigError', code: 'UNAVAILABLE' };
const SAMPLE = { db: { host: 'db.internal', pool: { size: '10' } }, note: ' é😀 "a" \\ #b\n$c ' };

type Need = 'commit' | 'stop' | 'restart' | 'freeze' | 'thaw';
type Check = [name: string, needs: Need[], run: (trial: Trial) => Promise<void>];

async function readsWhatWasWritten(trial: Trial): Promise<void> {
  await trial.write(SAMPLE);
  const conf = await trial.loaded();
  deepStrictEqual(structuredClone(conf.get()), SAMPLE);
  const { readOnly } = conf.stores.tested as Store;
  strictEqual(readOnly, trial.subject.readOnly === true, 'readOnly must say if there is no commit');
  await conf.close();
  await trial.write({ ...SAMPLE, note: 'later' });
  await conf.loadAsync();
  strictEqual(conf.get('note'), 'later', 'a load after close() must connect again');
}

async function savesEachKindOfChange(trial: Trial): Promise<void> {
  await trial.write({ kept: 'a', changed: 'a', removed: { b: 'a' }, grows: 'a', shrinks: { b: 'a' } });
  const conf = await trial.loaded();
  const changes = { changed: '', grows: { b: 'b' }, shrinks: 'b', added: SAMPLE };
  for (const [key, value] of Object.entries(structuredClone(changes))) conf.set(key, value);
  conf.clear('removed');
  await conf.saveAsync();
  deepStrictEqual(await trial.stored(), { kept: 'a', ...changes });
}

async function keepsOthersChanges(trial: Trial): Promise<void> {
  await trial.write({ shared: 'old', theirs: 'old', removed: 'old' });
  const [early, late] = [await trial.loaded(), await trial.loaded()];
  early.merge({ shared: 'early', theirs: 'early', added: 'early' });
  early.clear('removed');
  await early.saveAsync();
  late.set('shared', 'late');
  await late.saveAsync();
  deepStrictEqual(await trial.stored(), { shared: 'late', theirs: 'early', added: 'early' });
}

async function losesNoWrite(trial: Trial): Promise<void> {
  const expected: Record<string, string> = {};
  const write = async (_: unknown, writer: number): Promise<void> => {
    const conf = trial.open();
    for (let save = 0; save < SAVES_EACH; save++) {
      const key = `w${writer}s${save}`;
      conf.set(`keys:${key}`, (expected[key] = `${save}`));
      conf.set('last', { one: key, other: key });
      await conf.saveAsync();
    }
  };
  await Promise.all(Array.from({ length: WRITERS }, write));
  const { keys, last } = (await trial.stored()) as Record<string, Record<string, string> | undefined>;
  deepStrictEqual(keys, expected);
  strictEqual(last?.one, last?.other, 'the keys of one save must be stored together');
}

async function followsChanges(trial: Trial): Promise<void> {
  await trial.write({ round: '0' });
  const { conf, errors } = await trial.watching();
  conf.schema({ properties: { round: { type: 'string', pattern: '^\\d+$' } } });
  for (const round of ['1', '2', '3']) await trial.write({ round });
  await trial.eventually(() => strictEqual(conf.get('round'), '3'));
  deepStrictEqual(errors.slice(), []);
  await trial.write({ round: 'many' });
  await trial.eventually(() => strictEqual((errors[0] as { code?: string } | undefined)?.code, 'INVALID'));
  strictEqual(conf.get('round'), '3');
  await trial.write({ round: '4' });
  await trial.eventually(() => strictEqual(conf.get('round'), '4'));
}

/** `begin` and `end` start and end an outage of either kind. */
async function outlasts(trial: Trial, begin: Need & keyof BackendUnderTest, end: typeof begin): Promise<void> {
  const { subject } = trial;
  await trial.write({ state: 'before' });
  await (await trial.loaded(trial.cache())).close();
  const { conf, errors } = await trial.watching();
  const writer = trial.open({ timeout: SHORT });
  await subject[begin]?.();
  try {
    await rejects(trial.loaded({ timeout: SHORT }), OUTAGE, 'a load must fail, and not give an empty tree');
    if (!subject.readOnly) {
      writer.set('unsaved', 'kept');
      await rejects(writer.saveAsync(), OUTAGE);
    }
    // A watcher takes the warning, which would otherwise go to the process.
    const cached = trial.open({ ...trial.cache(), timeout: SHORT });
    await cached.watch({ onError: () => {} });
    await cached.loadAsync();
    strictEqual(cached.get('state'), 'before', 'the cache file must stand in');
    await cached.close();
    if (begin === 'stop') await trial.eventually(() => notStrictEqual(errors.length, 0, 'the watcher must report it'));
    strictEqual(conf.get('state'), 'before');
  } finally {
    await subject[end]?.();
  }
  await trial.eventually(() => trial.write({ state: 'after' }));
  await trial.eventually(() => strictEqual(conf.get('state'), 'after'));
  if (subject.readOnly) return;
  await trial.eventually(() => writer.saveAsync());
  await trial.eventually(() => ok(conf.get('unsaved'), 'a save that failed must keep its changes for a retry'));
}

const CHECKS: Check[] = [
  ['reads what was written, also after close()', [], readsWhatWasWritten],
  ['adds, changes and removes keys', ['commit'], savesEachKindOfChange],
  ["keeps others' changes when it saves", ['commit'], keepsOthersChanges],
  ['loses nothing among eight writers', ['commit'], losesNoWrite],
  ['follows changes, apart from those that the schema refuses', [], followsChanges],
  [
    'outlasts a server that is killed and restarted',
    ['stop', 'restart'],
    (trial) => outlasts(trial, 'stop', 'restart'),
  ],
  ['outlasts a frozen server', ['freeze', 'thaw'], (trial) => outlasts(trial, 'freeze', 'thaw')],
];

/**
 * The conformance checks of a backend, to hand to any test runner.
 *
 *     for (const { name, skip, run } of backendChecks({ place: () => ({ backend: newBackend() }) }))
 *       test(name, { skip }, run);
 */
export function backendChecks(subject: BackendUnderTest): BackendCheck[] {
  if (typeof subject?.place !== 'function') throw usageError('backendChecks() needs { place }, which is a function');
  if (subject.readOnly && !subject.write) throw usageError('backendChecks() needs write() for a read-only backend');
  return CHECKS.map(([name, needs, check]) => {
    const missing = needs.find((need) => (need === 'commit' ? subject.readOnly : !subject[need]));
    const run = async (): Promise<void> => {
      if (missing) throw usageError(`The check "${name}" needs ${missing}()`);
      const trial = new Trial(subject, await subject.place());
      await check(trial).finally(() => trial.end());
    };
    return { name, skip: missing && `there is no ${missing}()`, run };
  });
}
