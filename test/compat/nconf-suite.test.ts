import assert from 'node:assert/strict';
import { spawnSync } from 'node:child_process';
import { cpSync, readdirSync, symlinkSync } from 'node:fs';
import { delimiter, dirname, join } from 'node:path';
import { BUILT, ROOT, scratchDir } from '../support';

describe("nconf's own tests", () => {
  it('pass against the built package', () => {
    // They write beside themselves and require ../lib/nconf, so they run in a scratch folder where that is confstack.
    const dir = scratchDir({ 'lib/nconf.js': `module.exports = require(${JSON.stringify(BUILT)});`, 'home/.keep': '' });
    cpSync(join(dirname(require.resolve('nconf/package.json')), 'test'), join(dir, 'test'), { recursive: true });
    cpSync(join(ROOT, 'package.json'), join(dir, 'package.json'));
    symlinkSync(join(ROOT, 'node_modules'), join(dir, 'node_modules'));
    const suites = ['test', 'test/stores'].flatMap((folder) =>
      readdirSync(join(dir, folder))
        .filter((name) => name.endsWith('-test.js'))
        .map((name) => join(folder, name)),
    );
    const env = { HOME: join(dir, 'home'), PATH: dirname(process.execPath) + delimiter + process.env.PATH };
    const run = spawnSync(process.execPath, [require.resolve('vows/bin/vows'), ...suites, '--spec', '--no-color'], {
      cwd: dir,
      env,
      encoding: 'utf8',
    });
    assert.match(run.stdout, /OK » 104 honored/, run.stdout + run.stderr);
    assert.equal(run.status, 0);
  });
});
