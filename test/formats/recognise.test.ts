import assert from 'node:assert/strict';
import { join } from 'node:path';
import { CORPUS, failure, needsCorpus, Provider, read, scratch, scratchDir, withEnv } from '../support';

function saved(file, change) {
  const conf = new Provider().file(file);
  change(conf);
  conf.save();
  return read(file);
}

describe('a file with no extension', () => {
  for (const [text, port] of [
    ['{"port": 1}', 1],
    ['// c\n{"port": 1}\n', 1],
    ['port: 1\n', 1],
    ['\ufeff# c\r\n\r\nurl: http://x?a=b\r\nport: 1\r\n', 1],
    ['---\n"port": 1\n', 1],
    ['port=1\n', '1'],
    ['; c\nurl = a: b\nport = 1\n[db]\nhost = x\n', '1'],
    ['verbose\nport=1\n', '1'],
    ['//r.example/:_authToken=x\nport=1\n', '1'],
    ["'@a/b': x\nport: 1\n", 1],
    ['/api: x\nport: 1\n', 1],
    ['@scope:registry=x\nport=1\n', '1'],
  ]) {
    it(`is read and saved in the format of ${JSON.stringify(text)}`, () => {
      for (const name of ['.demorc', 'config', '.my.apprc']) {
        const file = scratch(name, text);
        assert.equal(new Provider().file(file).get('port'), port);
        assert.equal(
          saved(file, (conf) => conf.set('port', 2)),
          text.replace('1', '2'),
        );
      }
    });
  }

  it('is found by rc(), whose layers may differ in format', () => {
    const home = scratchDir({ '.demorc': '[db]\nhost = h\n' });
    const dir = scratchDir({ '.demorc': 'port: 1\n' });
    const conf = withEnv({ HOME: home, USERPROFILE: home }, () => new Provider().rc('demo', { dir }));
    assert.deepEqual(conf.get(), { port: 1, db: { host: 'h' } });
    conf.set('db:user', 'u');
    conf.save();
    assert.equal(read(join(home, '.demorc')), '[db]\nhost = h\nuser = u\n');
  });

  it('is an error when it is broken JSON, or code', () => {
    for (const text of [
      '{"a": 1,}',
      '{a: 1}',
      "{'a': 1}",
      '{"a": 1',
      '# c\n{"a": b}',
      '"a": 1,\n"b": 2\n',
      'x\n{"a": 1}',
      '[a, b]',
      '[1',
      'module.exports = {\n  a: 1\n}\n',
      'just some notes',
      'notes',
    ])
      assert.ok(failure('PARSE', () => new Provider().file(scratch('.demorc', text))).line, text);
  });

  it('stays YAML when its keys go, or its first key needs quotes', () => {
    const file = scratch('.demorc', '# c\nport: 1\n');
    saved(file, (conf) => conf.clear('port'));
    assert.match(
      saved(file, (conf) => conf.set('@a', 1)),
      /^---\n# c\n/,
    );
    assert.deepEqual(new Provider().file(file).get(), { '@a': 1 });
  });

  it('is printed and copied in its format', async () => {
    const file = scratch('.demorc', 'port: 1\n');
    const store = new Provider().file('rc', file).stores.rc;
    assert.equal(store.stringify(), 'port: 1\n');
    await new Promise((done) => store.saveToFile(`${file}2`, done));
    assert.equal(read(`${file}2`), 'port: 1\n');
  });

  it('is JSON when new, and so is a file with an unknown extension', () => {
    assert.equal(
      saved(scratch('.demorc'), (conf) => conf.set('a', 1)),
      '{\n  "a": 1\n}\n',
    );
    failure('PARSE', () => new Provider().file(scratch('app.data', 'port: 1\n')));
  });

  it('reads as with its extension, for the files of the corpus', function () {
    needsCorpus(this);
    for (const name of ['webpacker.yml', 'php-development.ini', 'flake8-tox.ini', 'ghost-defaults.json']) {
      const text = read(join(CORPUS, 'config', name));
      const [bare, named] = ['.demorc', `a.${name.split('.').at(-1)}`].map((as) => scratch(as, text));
      assert.deepEqual(new Provider().file(bare).get(), new Provider().file(named).get());
    }
  });
});
