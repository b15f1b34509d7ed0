import assert from 'node:assert/strict';
import { join } from 'node:path';
import { CORPUS, failure, needsCorpus, Provider, read, scratch, withEnv } from '../../support';

const KQ = join(CORPUS, 'kq');

/** Where kq-config loses part of a value. */
const WITHOUT_LOSS = {
  'config.kq server': { pin: '007' },
  'casting.kq server': { c: '007', e: 1000, g: '0x1F', h: 'Infinity', k: 'a # b', q: '12345678901234567890' },
};

/** The stack that does what kq-config's parser does: variables, then the override file, then the file. */
function load({ file, role, override }) {
  const conf = new Provider().env({ prefix: `KQ_${role.toUpperCase()}_`, lowerCase: true, parseValues: true });
  if (override) conf.file('override', { file: join(KQ, override), role });
  return conf.file('base', { file: join(KQ, file), role }).get();
}

describe('files written for kq-config', () => {
  let cases;
  before(function () {
    needsCorpus(this);
    ({ cases } = JSON.parse(read(join(KQ, 'manifest.json'))));
  });
  const inEnvOf = ({ env }, action) => withEnv({ KQ_MASTER_KEY: undefined, ...env }, action);

  it('give the values in the manifest, apart from its lossy casts', () => {
    const loading = cases.filter(({ expected }) => expected);
    assert.equal(loading.length, 8);
    for (const each of loading) {
      const expected = { ...each.expected, ...WITHOUT_LOSS[`${each.file} ${each.role}`] };
      assert.deepEqual(
        inEnvOf(each, () => load(each)),
        expected,
      );
    }
  });

  it("fail where the manifest does, except that a role needs no key for another's secrets", () => {
    const [client, wrongKey, unset, badLine, ...others] = cases.filter(({ expectedError }) => expectedError);
    assert.deepEqual(others, []);
    assert.deepEqual(
      inEnvOf(client, () => load(client)),
      { app_name: 'demo', port: 8080, level: 'base-shared' },
    );
    failure('DECRYPT', () => inEnvOf(wrongKey, () => load(wrongKey)));
    assert.match(failure('PARSE', () => inEnvOf(unset, () => load(unset))).message, /KQT_HOST is not set/);
    assert.equal(failure('PARSE', () => inEnvOf(badLine, () => load(badLine))).line, 2);
  });

  for (const [role, values] of [
    ['server', { pin: 1234, flag: 'true', quoted: '"x"', db_pass: 'two\nlines', api_token: '42' }],
    ['client', { api_token: '42' }],
  ]) {
    it(`keep the types of the ${role}'s secrets, and write them encrypted`, () => {
      const text = read(join(KQ, 'config.kq'));
      const options = { file: scratch('config.kq', text), role };
      inEnvOf(cases[0], () => {
        const conf = new Provider().file(options);
        for (const [key, value] of Object.entries(values)) conf.set(key, value);
        conf.save();
        assert.deepEqual(new Provider().file(options).get(), conf.get());
      });
      const changed = read(options.file)
        .split('\n')
        .filter((line) => !text.split('\n').includes(line));
      assert.deepEqual(
        changed.map((line) => /^ {2}(\w+) = ENC:\S+$/.exec(line)?.[1]).sort(),
        Object.keys(values).sort(),
      );
    });
  }
});
