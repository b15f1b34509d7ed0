import assert from 'node:assert/strict';
import { failure, Provider, read, scratch, scratchDir, withEnv } from '../support';

const expand = (values) => new Provider().defaults(values).interpolate();

describe('interpolate()', () => {
  it('expands keys, then variables, and keeps the type of a lone reference', () =>
    withEnv({ CS_NAME: 'say "hi"', CS_EMPTY: '' }, () => {
      const conf = expand({
        db: { host: 'h', port: 5432 },
        url: 'pg://${db:host}:${db:port}',
        port: '${db:port}',
        copy: '${db}',
        through: '${copy:host}',
        list: ['${CS_NAME}', '${CS_EMPTY:-else}', '${CS_UNSET:-${db:host}}', '${CS_UNSET:-}', '$${db:host} $5'],
      });
      assert.deepEqual(conf.snapshot(), {
        db: { host: 'h', port: 5432 },
        url: 'pg://h:5432',
        port: 5432,
        copy: { host: 'h', port: 5432 },
        through: 'h',
        list: ['say "hi"', 'else', 'h', '', '${db:host} $5'],
      });
    }));

  it("has the shell's forms, and keeps keys with a dash", () => {
    const values = { e: '', v: 'x', 'log-level': 'warn', db: { 'max-idle': 2 } };
    const list = ['${CS_UNSET-d}', '${e-d}', '${v:+a}', '${e:+a}', '${e+a}', '${CS_UNSET+a}', '${v:?why}', '${e?why}'];
    list.push('${log-level}', '${db:max-idle-5}', '${no-such:-d}', '${CS_UNSET-${v:-z}}', '$v');
    assert.deepEqual(expand({ ...values, list }).get('list'), [
      'd',
      '',
      'a',
      '',
      'a',
      '',
      'x',
      '',
      'warn',
      2,
      'd',
      'x',
      '$v',
    ]);
    assert.match(failure('INVALID', () => expand({ e: '', a: '${e:?ask Ann}' }).get('a')).message, /\{e\}.*ask Ann/);
    assert.match(failure('INVALID', () => expand({ a: '${log-level}' }).get('a')).message, /log-level/);
  });

  it('reads a key that names itself as the variable', () => {
    assert.equal(expand({ CS_PORT: '${CS_PORT:-80}' }).get('CS_PORT'), '80');
    withEnv({ CS_PORT: '81' }, () => assert.equal(expand({ CS_PORT: '${CS_PORT}' }).get('CS_PORT'), '81'));
  });

  it('gives expanded text its declared type', () => {
    assert.equal(
      expand({ port: '${CS_UNSET:-80}' })
        .schema({ properties: { port: { type: 'integer' } } })
        .validate().port,
      80,
    );
  });

  it('expands nothing from variables, secrets or values that are shadowed', () => {
    const conf = new Provider()
      .env({ env: { a: '${b}', c: 'set' } })
      .directory(scratchDir({ pw: 'x${b}' }))
      .defaults({ b: 1, c: '${CS_UNSET}', d: '${a} ${pw}' })
      .interpolate();
    assert.deepEqual(conf.snapshot(), { a: '${b}', b: 1, c: 'set', d: '${b} x${b}', pw: 'x${b}' });
  });

  it('names an unknown reference or a cycle, and still reads other keys', () => {
    const conf = expand({ ok: 1, a: { b: '${CS_UNSET}' }, x: '${y}', y: '-${x}', open: 'p${q', whole: 'x${o}', o: {} });
    assert.equal(conf.get('ok'), 1);
    assert.match(failure('INVALID', () => conf.get('a')).message, /^a:b refers to \$\{CS_UNSET\}/);
    assert.match(failure('INVALID', () => conf.get('x')).message, /x -> y -> x/);
    assert.match(failure('INVALID', () => conf.get('open')).message, /never closed/);
    assert.match(failure('INVALID', () => conf.get('whole')).message, /\$\{o\} inside text/);
    assert.deepEqual(
      failure('INVALID', () => conf.validate()).problems.map(({ key }) => key),
      ['a:b', 'x', 'y', 'open', 'whole'],
    );
    assert.match(failure('INVALID', () => expand({ a: { b: '${a}' } }).snapshot()).message, /cycle/);
  });

  it('takes secret:name from the store named secrets', () => {
    const conf = expand({ dsn: 'secret:db:main', bad: 'secret:none' });
    assert.match(failure('INVALID', () => conf.get('dsn')).message, /no store named "secrets"/);
    conf.add('secrets', { type: 'literal', store: { db: { main: 'hunter2' } } });
    assert.equal(conf.get('dsn'), 'hunter2');
    assert.equal(conf.redacted().dsn, '[redacted]');
    assert.match(failure('INVALID', () => conf.get('bad')).message, /secret:none/);
  });

  it('saves the references', () => {
    const file = scratch('a.json', '{"host": "a", "url": "//${host}"}');
    const conf = new Provider().file(file).interpolate();
    conf.set('host', 'b');
    conf.save();
    assert.equal(conf.get('url'), '//b');
    assert.equal(read(file), '{"host": "b", "url": "//${host}"}');
  });

  it('bounds doubling text, doubling objects and long chains', () => {
    const chain = (length, link) =>
      Object.fromEntries(Array.from({ length }, (_, i) => [`k${i}`, i === length - 1 ? 'x' : link(`\${k${i + 1}}`)]));
    failure('LIMIT', () => expand(chain(60, (next) => next + next)).get('k0'));
    failure('LIMIT', () => expand(chain(60, (next) => ({ a: next, b: next }))).get('k0'));
    failure('LIMIT', () => expand(chain(5000, (next) => next)).get('k0'));
    assert.equal(expand(chain(90, (next) => next)).get('k0'), 'x');
  });
});
