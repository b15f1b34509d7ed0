import assert from 'node:assert/strict';
import { spawn, spawnSync } from 'node:child_process';
import { once } from 'node:events';
import { join } from 'node:path';
import nconf from 'nconf';
import { CORPUS, needsCorpus, ROOT, scratchDir } from '../support';

const example = (path) => join(ROOT, 'examples', path);
const run = (path, args = [], env = {}) =>
  spawnSync(process.execPath, [example(path), ...args], { env, cwd: ROOT, encoding: 'utf8' });

describe('npm start', () => {
  it('stacks flags, variables, a YAML file, an encrypted file and defaults', () => {
    assert.deepEqual(
      JSON.parse(run('start/src/index.js', ['--server.port', '9000'], { APP_DB__HOST: 'other' }).stdout),
      {
        server: { host: '0.0.0.0', port: 9000, timeout: 30 },
        db: { host: 'other', port: 5432, password: '[redacted]' },
      },
    );
  });

  it("prints the tree that nconf gives for Ghost's files", function () {
    needsCorpus(this);
    const files = ['overrides', 'config.production', 'defaults'].map((name) =>
      join(CORPUS, `config/ghost-${name}.json`),
    );
    const theirs = files.reduce((conf, file) => conf.file(file, file), new nconf.Provider());
    assert.equal(run('start/src/index.js', files).stdout, `${JSON.stringify(theirs.get(), null, 2)}\n`);
  });

  it('names a file that is missing', () => {
    const { status, stderr } = run('start/src/index.js', ['none.yaml']);
    assert.deepEqual([status, /^ENOENT.*none\.yaml'\n$/.test(stderr)], [1, true]);
  });
});

describe('the rc example', () => {
  it('remembers a setting', () => {
    const env = { HOME: scratchDir() };
    assert.equal(run('rc-cli/greet.js', [], env).stdout, 'Hello, world!\n');
    run('rc-cli/greet.js', ['--name', 'Ada', '--remember'], env);
    assert.equal(run('rc-cli/greet.js', ['--greeting', 'Hi'], env).stdout, 'Hi, Ada!\n');
  });
});

describe('the web server example', () => {
  it('starts from a profile, variables and a schema', async () => {
    const env = { NODE_ENV: 'production', APP_SERVER__PORT: '0', APP_DB__PASSWORD: 'made-up-password' };
    const server = spawn(process.execPath, [example('web-server/server.js')], {
      env,
      stdio: ['ignore', 'pipe', 'inherit'],
    });
    try {
      const [line] = await once(server.stdout, 'data');
      assert.deepEqual(await (await fetch(/http:\S+/.exec(line)[0])).json(), {
        db: { host: 'db.internal', url: 'postgres://db.internal/app', password: '[redacted]' },
        log: { level: 'warn' },
      });
    } finally {
      server.kill();
    }
  });

  it('fails with every problem', () => {
    const { status, stderr } = run('web-server/server.js', [], { APP_SERVER__PORT: '80abc', APP_LOG__LEVL: 'warn' });
    assert.equal(status, 1);
    assert.deepEqual(stderr.split('\n'), [
      'Invalid configuration (3 problems):',
      '  env APP_SERVER__PORT  server:port must be an integer, got "80abc"',
      '                        db:password is required. Set APP_DB__PASSWORD',
      '  env APP_LOG__LEVL     log:levl is not in the schema. Did you mean log:level?',
      '',
    ]);
  });
});
