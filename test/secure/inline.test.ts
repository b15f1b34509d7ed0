import assert from 'node:assert/strict';
import { createECDH } from 'node:crypto';
import { dirname, join } from 'node:path';
import secureConfigLoader from '@tsmx/secure-config';
import fc from 'fast-check';
import { inline } from '../../lib/secure/inline';
import { dotenvx, kqScheme, secureConfig } from '../../lib/secure/inline/schemes';
import { CORPUS, failure, needsCorpus, read, scratch, scratchDir, SEED, withEnv } from '../support';
import { fixture, KEY, load, opened, OTHER_KEY, saved, sealedFile } from '../support/envelope';

const TOOL_KEY = 'afdf398cfa2c9f498dbf02222206f96e2d52ae7a00bba579dd4454a9019ecb73';
const KQ_KEY = 'f2647257e263baa8700195fa505e1c13c4836dbcaeb1e46124c6143ca5e31e34';
const DOTENVX_KEY = 'b356badda90fd2ef522d60615bdf6307aa94269905f0be1e718c0f447f541095';
const hide = (text) => secureConfig.encrypt(text, KEY);

/** What secure-config's own loader makes of a file called config.json. */
const loadWithTool = (file, key) =>
  withEnv({ CONFIG_ENCRYPTION_KEY: key, NODE_ENV: undefined }, () =>
    secureConfigLoader({ directory: dirname(file), hmacValidation: true }),
  );

/** Saves `change` to a JSON file that holds `written`, and gives what is then in it. */
function afterSaving(written, change) {
  const file = scratch('app.json', JSON.stringify(written));
  const conf = load(file, KEY);
  change(conf);
  conf.save();
  assert.deepEqual(load(file, KEY).get(), conf.get());
  return JSON.parse(read(file).replace(/ENCRYPTED\|[\da-f|]+/g, 'HIDDEN'));
}

describe('inline values', () => {
  describe('of secure-config', () => {
    it('gives the result of every sample', function () {
      needsCorpus(this);
      const { samples } = JSON.parse(read(join(CORPUS, 'secure-config/manifest.json')));
      assert.ok(samples.length > 5);
      for (const { file, key, options, expected } of samples) {
        const secure = options.hmacValidation ? { hmac: true } : undefined;
        const get = () =>
          withEnv({ CONFIG_ENCRYPTION_KEY: key }, () => load(join(CORPUS, 'secure-config', file), secure).get());
        if (!expected) assert.match(failure('DECRYPT', get).message, /HMAC does not match/);
        // Its own loader leaves an array's items encrypted.
        else if (file === 'array-element.json') assert.deepEqual(get(), { list: ['x'] });
        else assert.deepEqual(get(), expected, file);
      }
    });

    it('saves a file that its own loader verifies, changing only the value and the HMAC', () => {
      const file = scratch('config.json', fixture('inline/secure-config.json'));
      const before = read(file).split('\n');
      const conf = load(file, TOOL_KEY);
      conf.set('database:pass', 'new ✓');
      conf.save();
      assert.equal(
        read(file)
          .split('\n')
          .filter((line) => !before.includes(line)).length,
        2,
      );
      assert.deepEqual(loadWithTool(file, TOOL_KEY), conf.get());
      assert.equal(conf.get('database:pass'), 'new ✓');
    });

    it('signs any tree as its own loader does', () => {
      const secret = 'a text key of 32 characters, ok?';
      const name = fc.constantFrom('a', 'b.c', '_0', 'é', '1');
      const { value } = fc.letrec((tie) => ({
        value: fc.oneof(
          { maxDepth: 4 },
          fc.constantFrom(null, true, 1.5, '', 'x|y'),
          fc.array(tie('value'), { maxLength: 3 }),
          fc.dictionary(name, tie('value'), { noNullPrototype: true }),
        ),
      }));
      const agrees = (data) => {
        const file = saved('config.json', { data, password: 'hidden' }, { secret, hmac: true });
        assert.doesNotMatch(read(file), /hidden/);
        assert.deepEqual(loadWithTool(file, secret).data, data);
      };
      fc.assert(fc.property(value, agrees), { seed: SEED, numRuns: 40 });
    });

    it('keeps an HMAC under another name up to date', () => {
      const file = scratch('app.json', fixture('inline/secure-config.json').replace('__hmac', '_signature'));
      const conf = load(file, TOOL_KEY);
      conf.set('database:port', 1);
      conf.save();
      assert.equal(load(file, { secret: TOOL_KEY, hmac: true }).get('database:port'), 1);
    });

    it('demands an HMAC with hmac: true', () => {
      const secure = { secret: KEY, hmac: true };
      for (const tree of [{ a: hide('x') }, { a: 1 }, { a: 1, __hmac: 'cut' }]) {
        assert.match(failure('DECRYPT', () => opened('app.json', JSON.stringify(tree), secure)).message, /HMAC/);
      }
    });

    it('signs the text that an INI file reads back', () => {
      const secure = { secret: KEY, hmac: true };
      const file = saved('app.ini', { port: 80, db: { password: 1234 } }, secure);
      assert.deepEqual(load(file, secure).get('db'), { password: '1234' });
      assert.match(read(file), /password ?= ?ENCRYPTED/);
    });

    it('says where it looked for a key, and never the key', () => {
      const text = JSON.stringify({ a: hide('x') });
      const messageWith = (key) =>
        withEnv({ CONFIG_ENCRYPTION_KEY: key }, () => failure('DECRYPT', () => opened('app.json', text)).message);
      assert.match(messageWith(undefined), /app\.json:1: no secure-config key.*CONFIG_ENCRYPTION_KEY.*`secure: false`/);
      assert.match(messageWith('too short'), /32 characters or 64 hex digits/);
      assert.match(messageWith(OTHER_KEY), /the key is wrong/);
      assert.doesNotMatch(messageWith(OTHER_KEY), /7a7a/);
    });

    it('refuses a value that was cut short', () => {
      const text = JSON.stringify({ a: hide('x'), b: hide('y').replace(/\|../, '|') });
      assert.equal(failure('DECRYPT', () => opened('app.json', text, KEY)).key, 'b');
    });
  });

  describe('of kq-config', () => {
    it('opens with the key in the .env beside the file, and saves in place', () => {
      const base64 = Buffer.from(KQ_KEY, 'hex').toString('base64');
      const dir = scratchDir({ 'app.kq': fixture('inline/config.kq'), '.env': `KQ_MASTER_KEY=${base64}\n` });
      const open = () => load(join(dir, 'app.kq'), undefined, { role: 'server' });
      const conf = open();
      assert.equal(conf.get('db_pass'), 'pä$$ # w0rd ✓');
      conf.set('db_pass', 'changed');
      conf.set('copy', conf.get('quoted'));
      conf.save();
      assert.deepEqual(open().get(), conf.get());
      assert.doesNotMatch(read(join(dir, 'app.kq')), /changed|= "?007/);
    });

    it('needs no key for a role without secrets, until it saves one', () => {
      const conf = load(scratch('app.kq', fixture('inline/config.kq')), undefined, { role: 'client' });
      assert.equal(conf.get('port'), 8080);
      conf.set('api_token', 'new');
      assert.match(failure('USAGE', () => conf.save()).message, /KQ_MASTER_KEY/);
    });

    it('rekeys the values of every role', () => {
      const bytes = opened('app.kq', fixture('inline/config.kq'), KQ_KEY).rekey({ secure: { secret: KEY } });
      assert.equal(opened('app.kq', bytes, KEY, { role: 'server' }).tree.db_pass, 'pä$$ # w0rd ✓');
    });

    it('reveals and revises values with their casts', () => {
      const document = opened('app.kq', fixture('inline/config.kq'), KQ_KEY, { role: 'server' });
      const plain = `${document.reveal()}`;
      assert.match(plain, /flag = true\n/);
      const revised = document.revise(Buffer.from(plain.replace('3000', '3001')));
      assert.equal(`${revised}`, fixture('inline/config.kq').replace('3000', '3001'));
    });
  });

  describe('of dotenvx', () => {
    it('reads every sample', function () {
      needsCorpus(this);
      const { privateKey, values } = JSON.parse(read(join(CORPUS, 'dotenvx/manifest.json')));
      assert.equal(values.length, 3);
      for (const { value, expected } of values) {
        assert.equal(
          withEnv({ DOTENV_PRIVATE_KEY: privateKey }, () => opened('.env', `A="${value}"\n`).tree.A),
          expected,
        );
      }
    });

    it("finds its key in .env.keys by the public key's name, among several", () => {
      const dir = scratchDir({
        'app.env': fixture('inline/dotenvx.env'),
        '.env.keys': `DOTENV_PRIVATE_KEY_PRODUCTION="${KEY},${DOTENVX_KEY}"\n`,
      });
      const conf = load(join(dir, 'app.env'));
      assert.equal(conf.get('GREETING'), 'hello');
      conf.set('GREETING', 'changed');
      conf.set('PORT', 81);
      conf.save();
      assert.match(read(join(dir, 'app.env')), /^PORT=81\nGREETING="encrypted:/m);
      assert.equal(load(join(dir, 'app.env'), DOTENVX_KEY).get('GREETING'), 'changed');
    });

    it("finds its key by the file's name", () => {
      const text = `A=${dotenvx.encrypt('x', KEY)}\n`;
      assert.equal(
        withEnv({ DOTENV_PRIVATE_KEY_CI: KEY }, () => opened('.env.ci', text).tree.A),
        'x',
      );
    });

    it('names the public key that it wants', () => {
      const { message } = failure('DECRYPT', () => load(scratch('.env', fixture('inline/dotenvx.env'))));
      assert.match(message, /035d8496.*DOTENV_PRIVATE_KEY_PRODUCTION.*\.env\.keys/);
    });

    it('replaces the public key when it rekeys', () => {
      const bytes = opened('.env', fixture('inline/dotenvx.env'), DOTENVX_KEY).rekey({ secure: { secret: KEY } });
      const pair = createECDH('secp256k1');
      pair.setPrivateKey(KEY, 'hex');
      assert.deepEqual(inline.describe(sealedFile('.env', bytes)), {
        recipients: [pair.getPublicKey('hex', 'compressed')],
        readable: { PORT: '80' },
      });
      assert.equal(opened('.env', bytes, KEY).tree.GREETING, 'hello');
    });
  });

  it('are read inside arrays in any format, and are secret path by path', () => {
    const value = kqScheme.encrypt('x', KEY);
    for (const [name, text] of Object.entries({
      'a.yaml': `list:\n  - open\n  - ${value}\n`,
      'a.toml': `list = ["open", "${value}"]\n`,
      'a.ini': `list[]=open\nlist[]="${value}"\n`,
    })) {
      const document = opened(name, text, KEY);
      assert.deepEqual(document.tree, { list: ['open', 'x'] });
      const paths = [['list'], ['list', '0'], ['list', '1'], ['port'], ['newToken']];
      assert.deepEqual(
        paths.map((path) => document.isSecret(path)),
        [false, false, true, false, true],
      );
    }
  });

  describe('are never saved readable', () => {
    it('when changed, moved, copied or put inside other text', () => {
      const file = afterSaving({ a: hide('one'), b: hide('two'), c: hide('long enough'), open: 'x' }, (conf) => {
        conf.set('copy', conf.get('a'));
        conf.set('a', 'changed');
        conf.set('moved', conf.get('b'));
        conf.clear('b');
        conf.set('line', `connect with ${conf.get('c')} now`);
        conf.set('open', 'y');
      });
      assert.deepEqual(file, { a: 'HIDDEN', c: 'HIDDEN', open: 'y', copy: 'HIDDEN', moved: 'HIDDEN', line: 'HIDDEN' });
    });

    it('when shifted in an array, or wrapped in an object', () => {
      const file = afterSaving(
        { list: ['open', hide('s'), 7], one: hide('t'), hosts: [{ n: 1, k: hide('u') }] },
        (conf) => {
          conf.set('list', ['s', 7, 'open']);
          conf.set('one', { inner: 'changed' });
          conf.set('hosts:1', { n: 2, k: 'new' });
        },
      );
      assert.deepEqual(file, {
        list: ['HIDDEN', 7, 'open'],
        one: { inner: 'HIDDEN' },
        hosts: [
          { n: 1, k: 'HIDDEN' },
          { n: 2, k: 'HIDDEN' },
        ],
      });
    });

    it('nor is a new secret, while settings about one are', () => {
      const file = afterSaving({ a: hide('x') }, (conf) => {
        conf.set('token', { value: 'abc', ttl: 60 });
        conf.set('url', 'postgres://me:pw@db/app');
        conf.set('sample', kqScheme.encrypt('text that stays text', OTHER_KEY));
      });
      assert.deepEqual(file, { a: 'HIDDEN', token: { value: 'HIDDEN', ttl: 60 }, url: 'HIDDEN', sample: 'HIDDEN' });
    });

    it('so a number in the place of one is refused', () => {
      assert.equal(
        failure('INVALID', () => afterSaving({ pin: hide('1') }, (conf) => conf.set('pin', 1234))).key,
        'pin',
      );
    });

    it('so a revision that comments one out is refused', () => {
      const document = opened('a.yaml', `a: ${hide('old password')}\n`, KEY);
      assert.equal(`${document.reveal()}`, 'a: old password\n');
      assert.equal(failure('INVALID', () => document.revise(Buffer.from('a: new\n# a: old password\n'))).line, 2);
      assert.match(`${document.revise(Buffer.from('# note\na: new\n'))}`, /^# note\na: ENCRYPTED\|\S+\n$/);
    });
  });

  it('are not all removed from a file that would then be refused', () => {
    const { message } = failure('USAGE', () => afterSaving({ a: hide('x'), b: 1 }, (conf) => conf.clear('a')));
    assert.match(message, /allowPlain/);
  });

  it('are revealed without the HMAC, which a revision and a new key put back', () => {
    const document = opened('app.json', fixture('inline/secure-config.json'), TOOL_KEY);
    const plain = `${document.reveal()}`;
    assert.equal(opened('app.json', plain).tree.database.user, 'admin');
    const revised = document.revise(Buffer.from(plain.replace('5432', '1')));
    const rekeyed = opened('app.json', revised, TOOL_KEY).rekey({ secure: { secret: KEY } });
    assert.deepEqual(loadWithTool(scratch('config.json', rekeyed), KEY).database, {
      ...document.tree.database,
      port: 1,
    });
    failure('USAGE', () => document.rekey({ secure: { secret: 'a passphrase' } }));
  });

  it('are refused whichever authenticated digit was changed', () => {
    const signed = read(
      saved('app.json', { password: 'longer than one block', port: 8080 }, { secret: KEY, hmac: true }),
    );
    const samples = [kqScheme, dotenvx].map((scheme) => JSON.stringify({ a: scheme.encrypt('four', KEY) }));
    for (const genuine of [signed, ...samples]) {
      const secure = { secret: KEY, hmac: genuine === signed };
      const isRefused = ([at, character]) => {
        const edited = genuine.slice(0, at) + character + genuine.slice(at + 1);
        // These tools authenticate neither the HMAC's own name nor, without one, any other.
        const keepsName = edited.includes(genuine === signed ? '"__hmac"' : '"a"');
        fc.pre(edited !== genuine && /\w/.test(genuine[at]) && keepsName);
        assert.throws(() => opened('app.json', edited, secure), { code: /^(DECRYPT|PARSE)$/ });
      };
      const edits = fc.tuple(fc.nat(genuine.length - 1), fc.constantFrom(...'0123456789abcdefZ'));
      fc.assert(fc.property(edits, isRefused), { seed: SEED, numRuns: 200 });
    }
  });
});
