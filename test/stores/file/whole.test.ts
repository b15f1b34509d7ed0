import assert from 'node:assert/strict';
import { rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { promisify } from 'node:util';
import { failure, formats, Provider, read, scratch, scratchDir, withEnv } from '../../support';

/** The key of the kq fixture. */
const KQ_KEY = 'f2647257e263baa8700195fa505e1c13c4836dbcaeb1e46124c6143ca5e31e34';

const copy = (conf, file) => promisify((done) => conf.stores.file.saveToFile(file, done))().then(() => read(file));
const saveAs = (conf, format) => promisify((done) => conf.save(format, done))();

describe('the whole of a store as a new file', () => {
  describe('kq', () => {
    const OWN = '::shared\n  Port = 1 # low\n  pass = $ENV:KQW_PASS\n::end\n\n::web\n  port = 2\n::end\n';
    function open(text = `${OWN}::db\n  root = hidden\n::end\n`) {
      const file = join(scratchDir({ 'a.kq': text, '.env': 'KQW_PASS=hunter2\n' }), 'a.kq');
      return { file, conf: new Provider().file({ file, role: 'web' }) };
    }

    it('keeps references and blocks, and leaves other roles out', async () => {
      const { conf } = open();
      conf.set('port', 3);
      assert.equal(conf.stores.file.stringify(), OWN.replace('port = 2', 'port = 3'));
      assert.equal(await copy(conf, scratch('b.kq')), OWN.replace('port = 2', 'port = 3'));
    });

    it('leaves out a key that was cleared, even a shared one', () => {
      const { conf } = open();
      conf.clear('port');
      assert.equal(conf.stores.file.stringify(), '::shared\n  pass = $ENV:KQW_PASS\n::end\n');
    });

    it('gives other formats the reference as text', async () => {
      const { conf } = open();
      const expected = { port: 2, pass: '$ENV:KQW_PASS' };
      assert.deepEqual(JSON.parse(await copy(conf, scratch('b.json'))), expected);
      assert.deepEqual(formats.yaml.parse(conf.stores.file.stringify('yaml')), expected);
      assert.deepEqual(
        JSON.parse(conf.stores.file.stringify({ parse: JSON.parse, stringify: JSON.stringify })),
        expected,
      );
    });

    it('keeps the reference when the file has vanished and the variable has changed', () => {
      const { conf, file } = open();
      rmSync(file);
      withEnv({ KQW_PASS: 'another' }, () => conf.save());
      assert.equal(read(file), OWN);
    });

    it('keeps references beside encrypted values', () => {
      const fixture = join(__dirname, '..', '..', 'fixtures', 'inline', 'config.kq');
      withEnv({ KQ_MASTER_KEY: KQ_KEY }, () => {
        const { conf } = open(`${read(fixture).replace('::Server', '::web')}\n${OWN}`);
        assert.equal(conf.stores.file.encrypted, true);
        const text = withEnv({ KQW_PASS: 'another' }, () => conf.stores.file.stringify());
        assert.match(text, /pass = \$ENV:KQW_PASS/);
        assert.doesNotMatch(text, /hunter2/);
      });
    });

    it('writes a value that was set over a reference, and refuses new text that reads as one', () => {
      const { conf } = open();
      conf.set('pass', 'open');
      assert.match(conf.stores.file.stringify(), /port = 2\n {2}pass = open\n/);
      conf.set('pass', '$ENV:HOME');
      assert.equal(failure('INVALID', () => conf.stores.file.stringify()).key, 'pass');
    });
  });

  it('spells dotenv variables as the file does, and leaves out those of others', async () => {
    const file = scratch('.env', 'OTHER=1\nexport APP_Db__Host="x" # why\nAPP_DB__PORT=1');
    const conf = new Provider().file({ file, prefix: 'APP_', separator: '__', lowerCase: true });
    conf.set('db:port', 2);
    const expected = 'export APP_Db__Host="x" # why\nAPP_DB__PORT=2\n';
    assert.equal(conf.stores.file.stringify(), expected);
    assert.equal(await copy(conf, scratch('b.env')), expected);
    rmSync(file);
    conf.save();
    assert.equal(read(file), expected);
  });
});

describe('a save that is given a format', () => {
  it("is an ordinary save when that is the file's own", async () => {
    const file = scratch('a.yaml', 'a: 1 # why\n');
    const conf = new Provider().file(file);
    conf.set('a', 2);
    writeFileSync(file, 'a: 1 # why\nb: 1\n');
    await saveAs(conf, formats.yaml);
    assert.equal(read(file), 'a: 2 # why\nb: 1\n');
  });

  it('counts as a save, so that a later one does not repeat its changes', async () => {
    const file = scratch('a.json', '{}');
    const conf = new Provider().file(file);
    conf.set('a', 1);
    await saveAs(conf, { parse: JSON.parse, stringify: (data) => JSON.stringify(data) });
    assert.equal(read(file), '{"a":1}');
    writeFileSync(file, '{"a":2}');
    conf.save();
    assert.equal(read(file), '{"a":2}');
  });
});
