import assert from 'node:assert/strict';
import { spawnSync } from 'node:child_process';
import { readdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { parse } from 'dotenv';
import fc from 'fast-check';
import { dotenvx } from '../../lib/secure/inline/schemes';
import { CORPUS, failure, needsCorpus, needsProgram, Provider, read, ROOT, scratch, scratchDir } from '../support';
import { SEED, withEnv } from '../support';

const KEY = 'ab'.repeat(32);
const APP = { prefix: 'APP_', separator: '__', camelCase: true };
const expanded = (text, options = {}) => new Provider().file({ file: scratch('.env', text), expand: true, ...options });
const interpolated = (text, options = {}) =>
  new Provider().file({ file: scratch('.env', text), ...options }).interpolate();
const plain = (text) => new Provider().file(scratch('.env', text));

function saved(conf, values) {
  for (const [key, value] of Object.entries(values)) conf.set(key, value);
  conf.save();
  return read(conf.stores.file.file);
}

/** The variables of each text, as one bash reads them. */
function readByBash(texts) {
  const names = texts.map((text) => Object.keys(parse(text)));
  const script = texts.map((_, index) => {
    const values = names[index].map((name) => `"$${name}"`).join(' ');
    return `. ./${index}; printf '%s\\0' ${values}; unset ${names[index].join(' ')}\n`;
  });
  const cwd = scratchDir({ ...texts, script: script.join('') });
  const { stdout, stderr } = spawnSync('bash', ['script'], { cwd, encoding: 'utf8' });
  assert.equal(stderr, '');
  const values = stdout.split('\0');
  return names.map((own) => Object.fromEntries(own.map((name) => [name, values.shift()])));
}

const oneOf = fc.constantFrom;
const joined = (item, maxLength = 3) => fc.array(item, { maxLength }).map((items) => items.join(''));
const form = fc
  .tuple(
    oneOf('A', 'E', 'L', 'CS_UNSET'),
    oneOf('-', ':-', '+', ':+'),
    oneOf('', 'd', '${A}', 'a-b:c', '"q r"', '${E:-z}'),
  )
  .map(([name, operator, word]) => `\${${name}${operator}${word}}`);
const pieces = (bare, ...more) =>
  joined(fc.oneof(form, oneOf('x', '/', '${A}', '${L}', '\\$A', '\\${A}', ...bare, ...more)));
const spelling = (bare) =>
  fc.oneof(
    pieces(bare),
    pieces(bare, ' ', "'", '\\"', '\\\\.').map((text) => `"${text}\${A}"`),
    pieces(bare, ' ').map((text) => `'${text}'`),
    oneOf(`"\${A}"/x'\${A}'`, `'it'\\''s $A'`, '${A:?why}'),
  );
const files = (bare) =>
  fc
    .array(fc.tuple(oneOf('L', 'B', 'export C'), spelling(bare)), { minLength: 1, maxLength: 5 })
    .map((lines) => `A=1\nE=\nL=a\n${lines.map((line) => `${line.join('=')}\n`).join('')}`);

describe('references in a dotenv file', () => {
  for (const [mode, open, bare] of [
    ['expand', expanded, ['$A/', '$E.', '$L.']],
    ['interpolate()', interpolated, []],
  ]) {
    describe(`under ${mode}`, () => {
      it('mean what they mean to bash', function () {
        needsProgram(this, 'bash');
        const texts = fc.sample(files(bare), { seed: SEED, numRuns: 100 });
        for (const [index, values] of readByBash(texts).entries())
          assert.deepEqual(open(texts[index]).get(), values, texts[index]);
      });

      it('are saved so that bash reads what the program reads', function () {
        needsProgram(this, 'bash');
        const piece = oneOf('${A}', '${E:-or $5}', 'pa$word', '$(echo x)', '`', '"', "'", '\\.', ' ', '\n', '#', 'x');
        const edits = fc.dictionary(oneOf('B', 'C', 'N'), joined(piece, 4));
        const cases = fc.sample(fc.tuple(files(bare), edits), { seed: SEED, numRuns: 40 }).map(([text, values]) => {
          const conf = open(text);
          const wanted = { ...conf.get() };
          for (const [name, value] of Object.entries(values))
            wanted[name] = value.replaceAll('${A}', '1').replaceAll('${E:-or $5}', () => 'or $5');
          const after = saved(conf, values);
          assert.deepEqual([conf.get(), open(after).get()], [wanted, wanted], after);
          return { after, wanted };
        });
        assert.deepEqual(
          readByBash(cases.map(({ after }) => after)),
          cases.map(({ wanted }) => wanted),
        );
      });

      it('find variables by the names in the file', () => {
        const text = 'ZONE=z\nAPP_DB__HOST=h.${ZONE}\nAPP_V=1.10\nAPP_URL=http://${APP_DB__HOST}/${APP_V}\n';
        const conf = open(text, { ...APP, parseValues: true });
        assert.equal(conf.get('url'), 'http://h.z/1.10');
        conf.set('db:host', 'other');
        assert.equal(conf.get('url'), 'http://other/1.10');
      });

      it('cut no password', () => {
        assert.deepEqual(Object.values(open("A=k7$mq\nB=k7\\$mq\nC=pa$$A\nD='a${b}'\nE=x$\nF=$(id)").get()), [
          ...['k7$mq', 'k7$mq', 'pa$$A', 'a${b}', 'x$', '$(id)'],
        ]);
        assert.doesNotMatch(failure('INVALID', () => open('PASSWORD=a${hunter2}b').get()).message, /hunter2/);
      });

      it('name the variable that is needed, and give the message', () => {
        assert.match(failure('INVALID', () => open('A=${CS_UNSET:?ask Ann}').get()).message, /CS_UNSET.*ask Ann/);
        assert.equal(open('E=\nA=${E?why}').get('A'), '');
        failure('INVALID', () => open('A=a.b\nB=${A%.b}').get());
      });

      it('stay references through edits, copies and values that are set again', () => {
        const conf = open('A=1\nB="${A}/x"\nC=${A}\nD=\'${A}\'\n');
        conf.set(null, { ...conf.get(), N: 'n' });
        const text = 'A=2\nB="${A}/y"\nC=${A}\nD=\'${A}\'\nN=n\n';
        assert.equal(saved(conf, { A: 2, B: '${A}/y' }), text);
        assert.deepEqual([conf.get('B'), conf.stores.file.stringify()], ['2/y', text]);
        const json = open('H=h\nDB={"host":"${H}","port":1}\n', { parseValues: true });
        assert.equal(saved(json, { DB: { ...json.get('DB'), port: 2 } }), 'H=h\nDB={"host":"${H}","port":2}\n');
      });

      it('make a secret of what a secret fills', () =>
        withEnv({ CS_TOKEN: 'hunter2' }, () => {
          const lines = ['DB_PASSWORD=hunter2', `K='${dotenvx.encrypt('hunter2${X}', KEY)}'`, 'MID=${DB_PASSWORD}'];
          lines.push('APP_A=x${MID}', 'APP_B=${K}', 'APP_C=${CS_TOKEN}', 'APP_D=${APP_A}', 'APP_OK=${CS_UNSET:-1}');
          lines.push('L=a', 'L=${L}${MID}', 'APP_E=${L}');
          const conf = open(lines.join('\n'), { ...APP, secure: { secret: KEY } });
          assert.equal(conf.get('b'), 'hunter2${X}');
          const hidden = Object.fromEntries([...'abcde'].map((key) => [key, '[redacted]']));
          assert.deepEqual(conf.redacted(), { ...hidden, ok: '1' });
        }));

      it('are held to the limits', () => {
        failure('LIMIT', () => open(`L=ab\n${'L=${L}${L}\n'.repeat(40)}`).get());
        failure('LIMIT', () => open(`L=${'${CS_UNSET:-'.repeat(500)}x${'}'.repeat(500)}`).get());
        assert.match(failure('INVALID', () => open('A=${B}\nB=${A}').get()).message, /cycle/);
      });
    });
  }

  it('take the file before the environment under expand, and the winning store under interpolate()', () => {
    const stacked = (options) =>
      new Provider()
        .overrides({ CS_H: 'top' })
        .file({ file: scratch('.env', 'CS_H=own\nU=${CS_H} $CS_E'), ...options });
    withEnv({ CS_H: 'env', CS_E: 'e' }, () => {
      assert.equal(stacked({ expand: true }).get('U'), 'own e');
      assert.equal(stacked({}).interpolate().get('U'), 'top $CS_E');
    });
  });

  it('give expanded text to parseValues, and an unset variable as nothing', () => {
    const text = 'P=${CS_UNSET:-80}\nJ={"p":${P}}\nE=${CS_UNSET}\nO=a${b';
    assert.deepEqual(expanded(text, { parseValues: true }).get(), { P: 80, J: { p: 80 }, E: '', O: 'a${b' });
  });

  it('are edited and moved by a program that expands nothing', () => {
    const conf = plain('A=1\nB="${A}/x"\nC=\'${A}\'\nOLD="$A z"\nPASSWORD=${A}\n');
    conf.clear('OLD');
    assert.equal(
      saved(conf, { B: '${A}/y', C: '${A}/y', NEW: '$A z', PASSWORD: 'a${b}c' }),
      'A=1\nB="${A}/y"\nC=\'${A}/y\'\nPASSWORD=\'a${b}c\'\nNEW="$A z"\n',
    );
  });

  it("read in Laravel's file as in bash, after an edit of any variable", function () {
    needsCorpus(this);
    needsProgram(this, 'bash');
    const text = read(join(CORPUS, 'config', 'laravel.env.example'));
    const texts = Object.keys(parse(text)).map((name) => {
      const conf = expanded(text);
      conf.set(name, 'a "b" $c');
      return conf.stores.file.stringify();
    });
    assert.deepEqual(
      texts.map((edited) => expanded(edited).get()),
      readByBash(texts),
    );
  });

  it('are expanded by the command under --expand', () => {
    const cwd = scratchDir({ '.env': 'A=1\nB="$A/x"\n' });
    const command = join(ROOT, Object.values(JSON.parse(read(join(ROOT, 'package.json'))).bin)[0]);
    const run = (...args) => spawnSync(process.execPath, [command, ...args, '-f', '.env'], { cwd, encoding: 'utf8' });
    run('set', 'N', '${B}/y', '--expand');
    assert.equal(run('get', 'N', '--expand').stdout.trim(), '1/x/y');
  });

  it('are not made by dotenvx of a value that it decrypts', () => {
    const conf = new Provider().file({
      file: scratch('.env', `P="${dotenvx.encrypt('a', KEY)}"\nQ="${dotenvx.encrypt('b', KEY)}"\n`),
      secure: { secret: KEY },
    });
    assert.match(saved(conf, { P: 'pa$word', Q: 'c' }), /^P='encrypted:\S+'\nQ="encrypted:\S+"\n$/);
    assert.equal(conf.load().P, 'pa$word');
  });
});

describe('dotenv()', () => {
  const FILES = {
    '.env': 'H=base\nURL=//${H}\nL=a\n',
    '.env.production': 'H=prod\nL=${L},b\n',
    '.env.local': 'L=${L},c\n',
    '.env.production.local': 'L=${L},d\n',
  };

  it('layers the files, and expands across them', () => {
    const dir = scratchDir(FILES);
    const load = (NODE_ENV) => withEnv({ NODE_ENV }, () => new Provider().dotenv({ dir }).get());
    assert.deepEqual(load('production'), { H: 'prod', URL: '//prod', L: 'a,b,c,d' });
    assert.deepEqual([load('test').L, load(undefined).L], ['a', 'a,c']);
    assert.equal(new Provider().dotenv({ dir, expand: false }).get('URL'), '//${H}');
  });

  it('saves to a local file alone, and follows a change in any file', () => {
    const dir = scratchDir({ '.env': FILES['.env'] });
    const conf = new Provider().dotenv({ dir, env: 'development' });
    conf.save();
    assert.deepEqual(readdirSync(dir), ['.env']);
    conf.set('H', 'mine');
    conf.save();
    assert.deepEqual([conf.get('URL'), read(join(dir, '.env.local'))], ['//mine', 'H=mine\n']);
    writeFileSync(join(dir, '.env.local'), 'H=next\n');
    assert.equal(conf.load().URL, '//next');
  });

  it('asks for a variable only when all files are there, and says where', () => {
    const dir = scratchDir({ '.env': 'CS_A=1\n', '.env.ci': 'B=${CS_A:?}\n', '.env.qa': '\nB=${CS_UNSET:?}\n' });
    assert.equal(new Provider().dotenv({ dir, env: 'ci' }).get('B'), '1');
    assert.match(failure('INVALID', () => new Provider().dotenv({ dir, env: 'qa' })).message, /\.env\.qa:2/);
    failure('USAGE', () => new Provider().dotenv({ dir, env: '../x' }));
  });
});

describe('profile({ base: false })', () => {
  it('does not open the default layer', () => {
    const dir = scratchDir({ 'default.json': '{ broken', 'default.yaml': 'a: 1', 'qa.json': '{"b":2}' });
    const conf = new Provider().profile({ dir, env: 'qa', base: false });
    assert.deepEqual([conf.get(), Object.keys(conf.stores)], [{ b: 2 }, ['local', 'qa']]);
  });
});

describe('a dotenv file that a shell also reads', () => {
  it('has the escapes of double quotes under expand, with no reference beside them', function () {
    needsProgram(this, 'bash');
    const text = 'A="x\\"y"\nB="x\\\\y"\nC="a\\\nb"\nD="\\`x\\`"\nE="C:\\dir"\n';
    assert.deepEqual(expanded(text).get(), readByBash([text])[0]);
    assert.deepEqual(plain(text).get(), parse(text));
  });

  it('gets each new variable after those that it uses, and before those that use it', function () {
    needsProgram(this, 'bash');
    const conf = expanded('DB_URL=x\nURL=x\nA=1\n');
    const text = saved(conf, { DB_X: '${A}', URL: '${CS_HOST}/', U: '${CS_V}', CS_V: '${A}v', CS_HOST: 'h' });
    const values = { DB_URL: 'x', URL: 'h/', A: '1', DB_X: '1', U: '1v', CS_V: '1v', CS_HOST: 'h' };
    assert.deepEqual(readByBash([text])[0], values);
  });

  it('keeps the rest of escaped JSON when one key in it is set', function () {
    needsProgram(this, 'bash');
    const conf = expanded('A=1\nJ="{\\"a\\":\\"${A}\\"}"\n', { parseValues: true });
    assert.deepEqual(conf.get('J'), { a: '1' });
    assert.equal(readByBash([saved(conf, { 'J:b': 2 })])[0].J, '{"a":"1","b":2}');
  });

  it('refuses to set a key in JSON that only expansion completes', () => {
    const text = 'A=1\nJ={"a":${A}}\n';
    const conf = expanded(text, { parseValues: true });
    assert.match(failure('INVALID', () => saved(conf, { 'J:b': 2 })).message, /outside its strings/);
    assert.equal(read(conf.stores.file.file), text);
  });
});
