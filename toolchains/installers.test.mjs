import assert from 'node:assert/strict';
import { copyFileSync, mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { projectWith, ROOT, run, scratchDir, tarballs, toolPath } from './support.mjs';

const registry = () => run(ROOT, ['npm', 'config', 'get', 'registry']);
const INSTALLERS = {
  npm: () => ['npm', 'install', '--ignore-scripts'],
  pnpm: () => [
    'node',
    toolPath('pnpm/bin/pnpm.cjs'),
    'install',
    '--strict-peer-dependencies',
    '--store-dir',
    scratchDir(),
  ],
  Yarn: () => [
    'node',
    toolPath('yarn/bin/yarn.js'),
    'install',
    '--registry',
    registry(),
    '--cache-folder',
    scratchDir(),
  ],
};

/** The tarball of a package that exports the nconf which it is given. */
function userOfNconf(name, needs) {
  const dir = projectWith({ name, version: '1.0.0', [needs]: { nconf: '^0.13.0' } });
  writeFileSync(join(dir, 'index.js'), `module.exports = require('nconf');`);
  return `file:${join(dir, run(dir, ['npm', 'pack', '--silent']))}`;
}

/** Uses the package under `name` by `require`, by `import` and through its command. */
function assertWorks(dir, name) {
  const [file, home] = [join(dir, 'app.yaml'), join(dir, 'home')];
  const imported = (source) => run(dir, ['node', '--input-type=module', '-e', source]);
  const command = (...args) =>
    run(dir, [join(dir, 'node_modules/.bin/confstack'), ...args], { HOME: home, XDG_CONFIG_HOME: home });
  mkdirSync(home);
  writeFileSync(file, 'port: 80 # public\n');
  run(dir, ['node', '-e', `const conf = require('${name}').file('app.yaml'); conf.set('port', 81); conf.save()`]);
  assert.equal(readFileSync(file, 'utf8'), 'port: 81 # public\n');
  assert.equal(imported(`import conf from '${name}'; console.log(conf.file('app.yaml').get('port'))`), '81');
  assert.equal(command('get', 'port', '-f', 'app.yaml'), '81');
  command('init', '--sops', '--quiet');
  command('encrypt', 'app.yaml', '--in-place', '--quiet');
  assert.match(readFileSync(file, 'utf8'), /ENC\[AES256_GCM/);
  assert.equal(command('run', '-f', 'app.yaml', '--', 'printenv', 'PORT'), '81');
  for (const path of ['tools', 'tools.js'])
    assert.equal(
      imported(`import { inspectFile } from '${name}/${path}'; console.log(inspectFile('app.yaml').scheme)`),
      'sops',
    );
}

describe('installing', () => {
  for (const [installer, command] of Object.entries(INSTALLERS)) {
    it(`works with ${installer}`, () => {
      const dir = projectWith({ dependencies: { confstack: `file:${tarballs().confstack}` } });
      run(dir, command());
      assertWorks(dir, 'confstack');
    });

    it(`as nconf with ${installer} gives the program, a dependent and a plug-in one copy`, () => {
      const nconf = 'file:./as-nconf.tgz';
      const dependent = userOfNconf('dependent', 'dependencies');
      const plugin = userOfNconf('plugin', 'peerDependencies');
      const dir = projectWith({
        dependencies: { nconf, dependent, plugin },
        ...(installer !== 'npm' && { resolutions: { nconf } }),
      });
      copyFileSync(tarballs().nconf, join(dir, 'as-nconf.tgz'));
      run(dir, command());
      const facts = `const nconf = require('nconf');
        [require('dependent') === nconf, require('plugin') === nconf, nconf.version, require('nconf/package.json').version].join()`;
      assert.equal(run(dir, ['node', '-p', facts]), 'true,true,0.13.0,0.13.0');
      assertWorks(dir, 'nconf');
    });
  }

  it('as nconf with npm replaces the nconf that a project already has', () => {
    const dir = projectWith({
      dependencies: { nconf: '^0.13.0', dependent: userOfNconf('dependent', 'dependencies') },
    });
    run(dir, ['npm', 'install']);
    run(dir, ['npm', 'install', tarballs().nconf]);
    run(dir, ['npm', 'ci']);
    assert.equal(run(dir, ['node', '-p', `typeof require('dependent').explain`]), 'function');
  });

  it('from git works with npm', () => {
    const dir = projectWith({});
    run(dir, ['npm', 'install', `git+${pathToFileURL(ROOT)}`]);
    assertWorks(dir, 'confstack');
  });
});
