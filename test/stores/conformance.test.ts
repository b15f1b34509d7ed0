import assert from 'node:assert/strict';
import { renameSync } from 'node:fs';
import { join } from 'node:path';
import revisions from '../../examples/backend/revisions';
import { backendChecks } from '../../lib/tools';
import { failure, needsProgram, scratchDir } from '../support';
import { conforms } from '../support/conformance';
import { startRedis } from '../support/redis';

describe('the conformance of Redis', () => {
  let [server, places] = [undefined, 0];
  before(async function () {
    needsProgram(this, 'redis-server');
    server = await startRedis();
  });
  after(() => server?.stop());

  const place = () => ({ type: 'redis', url: server.url, namespace: `place${places++}` });
  conforms({ place, pushes: true }, () => server);
});

describe("the conformance of the example's backend", () => {
  let dir;
  conforms({
    place: () => ({ backend: revisions((dir = join(scratchDir({ 'flags/.keep': '' }), 'flags'))) }),
    stop: () => renameSync(dir, `${dir}-away`),
    restart: () => renameSync(`${dir}-away`, dir),
  });
});

describe('the conformance checks', () => {
  /** The names of the checks that a backend in memory fails, once `spoil` has replaced some of its members. */
  async function failedBy(spoil, subject = {}) {
    let row;
    const place = () => {
      const own = (row = { tree: {}, version: 0, isDown: false });
      const reach = async () => assert.ok(!own.isDown);
      const sound = {
        read: () => reach().then(() => ({ tree: own.tree, version: own.version })),
        commit: (tree, version) =>
          reach().then(() => version === own.version && !!Object.assign(own, { tree, version: version + 1 })),
      };
      return { backend: { ...sound, ...spoil(sound, own) } };
    };
    const outage = { stop: () => (row.isDown = true), restart: () => (row.isDown = false) };
    const failed = [];
    for (const { name, skip, run } of backendChecks({ place, ...outage, ...subject }))
      if (!skip) await run().catch(() => failed.push(name));
    return failed;
  }

  it('pass a sound backend', async () => assert.deepEqual(await failedBy(() => ({})), []));

  it('catch a commit that ignores the version', async () => {
    const spoil = (_, row) => ({ commit: async (tree) => !!Object.assign(row, { tree, version: row.version + 1 }) });
    assert.deepEqual(await failedBy(spoil), ['loses nothing among eight writers']);
  });

  it('catch an outage that reads as an empty tree', async () => {
    const spoil = ({ read }) => ({ read: () => read().catch(() => ({ tree: {} })) });
    assert.deepEqual(await failedBy(spoil), ['outlasts a server that is killed and restarted']);
  });

  it('catch a watch that tells nothing', async () => {
    const failed = await failedBy(() => ({ watch: () => () => {} }), { pushes: true, patience: 200 });
    assert.ok(failed.includes('follows changes, apart from those that the schema refuses'));
  });

  it('say what they skip, and what they lack', () => {
    const checks = backendChecks({ place: () => ({}) });
    assert.deepEqual(checks.map(({ skip }) => skip).filter(Boolean), ['there is no stop()', 'there is no freeze()']);
    assert.match(failure('USAGE', () => backendChecks({ place: () => ({}), readOnly: true })).message, /write\(\)/);
  });
});
