import assert from 'node:assert/strict';
import { execFile } from 'node:child_process';
import { readFileSync, renameSync, writeFileSync } from 'node:fs';
import { dirname } from 'node:path';
import { inspect, promisify } from 'node:util';
import { BUILT, Provider, read, scratch } from '../support';
import { KEY } from '../support/envelope';
import { AS_ALICE, isolate } from './sops/support';

/** The file's name, its `secure` option, and what its line for `db:password` starts with. */
const SCHEMES = [
  ['production.sops.yaml', AS_ALICE, /^ENC\[|^password/],
  ['production.sops.json', AS_ALICE, /^"ENC\[|^"password/],
  ['production.sops.ini', AS_ALICE, /^ENC\[|^password/],
  ['production.sops.env', AS_ALICE, /^ENC\[|^db__password/i],
  ['production.yaml.age', AS_ALICE],
  ['production.yaml', { secret: KEY }, /^alg|^db/],
  ['production.json', { secret: KEY, hmac: true }, /^"ENCRYPTED|^"password/],
];

for (const [name, secure, place] of SCHEMES) {
  describe(`an encrypted ${name} in use`, () => {
    isolate();
    const options = { secure, ...(name.endsWith('.env') && { separator: '__' }) };
    const load = (file) => new Provider().file({ file, ...options });
    const save = (file, password) => {
      const conf = load(file);
      conf.set('db:password', password);
      conf.save();
      return file;
    };

    it('is a layer of a profile, beside plain ones', () => {
      const dir = dirname(save(scratch(name), 'hidden'));
      writeFileSync(`${dir}/default.json`, '{"db": {"host": "here", "password": "none"}}');
      const conf = new Provider().profile({ dir, env: 'production', required: true, ...options });
      assert.deepEqual(conf.get('db'), { host: 'here', password: 'hidden' });
    });

    it('is explained with its place, and without its value', () => {
      const file = save(scratch(name), 'hidden');
      const conf = load(file);
      const [{ line, column, ...origin }] = conf.explain('db:password').origins;
      assert.deepEqual([origin.file, origin.value], [file, '[redacted]']);
      const lines = read(file).split('\n');
      if (place) assert.match(lines[line - 1].slice(column - 1), place);
      else assert.equal(line, 2);
      assert.doesNotMatch(inspect([conf, conf.redacted()], { depth: 9 }), /hidden|AGE-SECRET/);
    });

    it('is followed by watch(), which refuses a damaged version and takes the next', async () => {
      const file = save(scratch(name), 'first');
      const good = readFileSync(file);
      const replace = (content) => {
        writeFileSync(`${file}.new`, content);
        renameSync(`${file}.new`, file);
      };
      const conf = load(file);
      let heard;
      const next = (action) => new Promise((resolve) => ((heard = resolve), action()));
      conf.onChange('db:password', (changes) => heard(changes));
      await conf.watch({ onError: (error) => heard(error) });
      try {
        assert.equal((await next(() => save(file, 'second')))[0].after, 'second');
        const damaged = read(file).replace(/(?<=[\w+/]{20})[a-f](?=[\w+/]{8})/g, (digit) =>
          digit === 'a' ? 'b' : 'a',
        );
        assert.equal((await next(() => replace(damaged))).code, 'DECRYPT');
        assert.equal(conf.get('db:password'), 'second');
        assert.equal((await next(() => replace(good)))[0].after, 'first');
      } finally {
        await conf.close();
      }
    });

    it('loses no write when processes save at once, from before it exists', async () => {
      const file = scratch(name);
      const script = `
        const conf = require(${JSON.stringify(BUILT)}).file(${JSON.stringify({ file, ...options })});
        for (let round = 0; round < 4; round++) {
          conf.set('token:' + process.argv[1] + round, 'hidden');
          conf.save();
        }`;
      await Promise.all([...'abc'].map((who) => promisify(execFile)(process.execPath, ['-e', script, who])));
      assert.deepEqual(Object.values(load(file).get('token')), Array(12).fill('hidden'));
      assert.doesNotMatch(read(file), /hidden/);
    });
  });
}
