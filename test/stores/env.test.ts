import assert from 'node:assert/strict';
import { failure, Provider, scratch } from '../support';

const load = (env, options = {}) => new Provider().env({ env, ...options });

describe('the env store', () => {
  it('strips a prefix, beside every other option', () => {
    const env = { APP_DB__MAX_CONNECTIONS: '5', APP_X: '1', OTHER: '2' };
    const options = { prefix: 'APP_', separator: '__', parseValues: true };
    assert.deepEqual(load(env, { ...options, camelCase: true }).get(), { db: { maxConnections: 5 }, x: 1 });
    assert.deepEqual(load(env, { ...options, lowerCase: true }).get(), { db: { max_connections: 5 }, x: 1 });
    for (const name of ['X', 'APP_X']) assert.deepEqual(load(env, { ...options, whitelist: [name] }).get(), { X: 1 });
  });

  it('keeps as text what would lose digits', () => {
    const env = {
      A: '12345678901234567890',
      B: '{"id":12345678901234567890,"s":"12345678901234567"}',
      C: '0.12345678901234567891',
      D: '1e999',
    };
    assert.deepEqual(load(env, { parseValues: true }).get(), { ...env, B: { id: env.A, s: '12345678901234567' } });
  });

  it('nests under its own separators', () => {
    assert.equal(load({ A__B: '1' }, { separator: '__', logicalSeparator: '.' }).get('A.B'), '1');
    const beta = load({ A__B: '1' }, { inputSeparator: '__', accessSeparator: '.' });
    assert.deepEqual(
      ['A.B', 'A:B', 'A__B'].map((key) => beta.get(key)),
      ['1', '1', '1'],
    );
  });

  it('stays writable when asked, and keeps vanished names on a reload', () => {
    const env = { A: '1' };
    const conf = load(env, { readOnly: false });
    delete env.A;
    conf.load();
    conf.set('B', 2);
    assert.deepEqual(conf.stores.env.store, { A: '1', B: 2 });
  });

  it('keeps values out of the error for a bad transform', () => {
    const error = failure('USAGE', () => load({ A: 'hunter2' }, { transform: ({ value }) => ({ value }) }));
    assert.deepEqual([error.name, error.message.includes('hunter2')], ['RuntimeError', false]);
  });

  it('reads X from the file that X_FILE names', () => {
    const file = scratch('secret', 'hunter2\n');
    const conf = load({ APP_DSN_FILE: file }, { prefix: 'APP_', files: true });
    assert.deepEqual(conf.get(), { DSN: 'hunter2' });
    assert.deepEqual(conf.explain('DSN').origins, [{ store: 'env', value: '[redacted]', name: 'APP_DSN_FILE', file }]);
    assert.deepEqual(load({ A_FILE: file, LOG_FILE: 'x.log' }, { files: ['A'] }).get(), {
      A: 'hunter2',
      LOG_FILE: 'x.log',
    });
    assert.match(failure('USAGE', () => load({ A: '1', A_FILE: file }, { files: ['A'] })).message, /Both A and A_FILE/);
    assert.match(failure('ENOENT', () => load({ A_FILE: `${file}x` }, { files: ['A'] })).message, /A_FILE/);
    failure('USAGE', () => load({}, { files: true }));
  });

  it('opens no *_FILE that the whitelist leaves out', () => {
    const env = { APP_PIN_FILE: scratch('pin', '7'), APP_LOG_FILE: scratch('missing.log') };
    assert.deepEqual(new Provider().env({ env, prefix: 'APP_', files: true, whitelist: ['PIN'] }).get(), { PIN: '7' });
  });
});
