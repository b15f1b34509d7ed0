import assert from 'node:assert/strict';
import { join } from 'node:path';
import { failure, Provider, scratch, scratchDir } from '../support';

describe('secrets in unexpected places', () => {
  it('stay out of a provider or store written as JSON', () => {
    const conf = new Provider()
      .argv({ args: ['--password', 'hunter2'] })
      .env({ env: { TOKEN: 'hunter2' } })
      .file({ file: join(scratchDir(), 's.json'), secure: 'hunter2' });
    assert.doesNotMatch(JSON.stringify(conf), /hunter2/);
    assert.equal(JSON.stringify(conf.stores.env), '{"type":"env","readOnly":true}');
  });

  it('are found in connection strings and run-together names', () => {
    const secrets = {
      a: 'https://h/?access_token=x',
      b: 'pg://u:a/b@h',
      c: 'Server=a; Password=x',
      d: 'host=a password=x',
      list: 'run --tokens=ab12,cd34',
      JWT_KEY: 'x',
      AUTHTOKEN: 'x',
    };
    const plain = { e: 'http://h:80/@me', f: 'http://[::1]/@me', g: 'https://h/?tokens=3', maxTokens: 1 };
    const conf = new Provider().defaults({ ...secrets, ...plain });
    assert.deepEqual(
      Object.keys(conf.get()).filter((key) => conf.isSecret(key)),
      Object.keys(secrets),
    );
  });

  it('are not quoted as the name of a reference', () => {
    const reason = (password) =>
      failure('INVALID', () => new Provider().defaults({ password }).interpolate().get('password')).message;
    assert.match(reason('ab${hunter2}cd'), /^password refers to \$\{…\}/);
    assert.match(reason('${db:nope}'), /db:nope/);
    assert.match(reason('Bearer ${NOT_SET_HERE}'), /NOT_SET_HERE/);
  });
});

describe('a mistake in the set-up', () => {
  it('is refused by profile() and env({ files })', () => {
    failure('USAGE', () => new Provider().profile('conf'));
    failure('USAGE', () => new Provider().profile({ env: '1' }));
    failure('USAGE', () => new Provider().env({ env: {}, files: 'A' }));
  });

  it('is forgiven where `files` lists a name with its _FILE', () => {
    assert.deepEqual(new Provider().env({ env: { A_FILE: scratch('a', 'x') }, files: ['A_FILE'] }).get(), { A: 'x' });
  });

  it("reaches get's callback", () => {
    const codes = [];
    new Provider()
      .defaults({ a: '${nope}' })
      .interpolate()
      .get('a', (error) => codes.push(error.code));
    assert.deepEqual(codes, ['INVALID']);
  });

  it("is reported in a config option's default file, unless that is missing", () => {
    const parse = (file) =>
      new Provider().argv({ args: [], exitProcess: false, config: { config: true, default: file } });
    assert.match(failure('INVALID', () => parse(scratch('c.json', '{"a":1,}'))).message, /trailing comma/);
    assert.deepEqual(parse(join(scratchDir(), 'none.json')).get('_'), []);
  });
});

describe('a list of unnamed stores', () => {
  it('keeps two of one type, under their indexes as nconf does', () => {
    const conf = new Provider({
      stores: [
        { type: 'literal', a: 1 },
        { type: 'literal', a: 2, b: 2 },
      ],
    });
    assert.deepEqual(Object.keys(conf.stores), ['0', '1']);
    assert.deepEqual(conf.get(), { a: 1, b: 2 });
  });
});
