import assert from 'node:assert/strict';
import { join } from 'node:path';
import { plainGet } from '../../lib/cli/plain-get';
import { IS_WINDOWS, scratch } from '../support';
import { MAIN, user } from './support';

const FILES = {
  'app.json': '{"db": {"host": "json", "port": 1, "a:b": 2}, "none": null, "ref": "secret:token"}',
  'other.yaml': 'db:\n  host: yaml\n  pool: [1, 2]\n',
  'broken.yaml': 'db: [\n',
  'secrets.yaml': 'token: abc\n',
  'schema.json': '{"properties": {"size": {"default": 5}}}',
  'config/default.yaml': 'db:\n  host: default\n  name: app\n',
  'config/production.toml': '[db]\nhost = "production"\n',
  'warned/default.yaml': 'db: 1\n',
  'warned/local.js': '',
  '.confstack.yaml': `default: app
stacks:
  app: { files: [app.json] }
  profiles: { profile: production, env: APP_ }
  checked: { files: [app.json], schema: schema.json }
  own: { files: [home/confstack/a.json] }
`,
  'home/confstack/a.json': '{"db": 1}',
};

/** What follows `get`. The key comes first. */
const LINES = [
  'db -f app.json --file other.yaml --env APP',
  'db:a:b -f app.json',
  'none -f app.json',
  'db:hots -f app.json',
  'db -f app.json -f missing.json',
  'db -f broken.yaml',
  'db -f -',
  'ref -f app.json -f secrets.yaml',
  'ref -f app.json --secrets secrets.yaml',
  'size -f app.json --schema schema.json',
  'db --dir config --profile production',
  'db --profile staging',
  'db --dir warned',
  'db -f app.json --stack app',
  'db',
  'db --stack profiles',
  'size --stack checked',
  'db --stack own',
];

describe('get without the parser', () => {
  const me = user(FILES);
  const env = { APP_DB__MAX_IDLE: '7', XDG_CONFIG_HOME: join(me.dir, 'home') };

  for (const line of LINES) {
    it(`answers as the whole program does: ${line}`, () => {
      const [key, ...flags] = line.split(' ');
      const [plain, parsed] = [`get ${line}`.split(' '), ['get', ...flags, '--', key]];
      assert.ok(plainGet(plain) && !plainGet(parsed));
      const outcomeOf = (words) => {
        const { status, stdout, stderr } = me.run(words, { env, input: '{"db": 3}' });
        return { status, stdout, stderr };
      };
      assert.deepEqual(outcomeOf(plain), outcomeOf(parsed));
    });
  }

  it('leaves any other line to the parser', () => {
    const lines = ['list a', 'get', 'get a b', 'get a -f', 'get a -f -x', 'get a --env=A', 'get a --env A --env B'];
    for (const line of [...lines, 'get a --json', 'get -1', '-f a get b'])
      assert.equal(plainGet(line.split(' ')), undefined, line);
  });

  it('reads a pipe once, even for a key that it lacks', function () {
    if (IS_WINDOWS) this.skip();
    const { stderr } = me.program('bash', ['-c', 'confstack get db:hots -f <(cat app.json)']);
    assert.match(stderr, /Did you mean db:host/);
  });

  it('loads neither the parser nor the resolved view for files and variables', () => {
    const list = scratch('list.js', `process.on('exit', () => console.error(Object.keys(require.cache).join()))`);
    for (const line of ['db:host -f app.json --env APP_', 'db:host', 'db:host --stack profiles']) {
      const { stdout, stderr } = me.program(process.execPath, ['-r', list, MAIN, 'get', ...line.split(' ')]);
      assert.match(stdout, /^(?:json|production)\n$/);
      assert.match(stderr, /get\.js/);
      assert.doesNotMatch(stderr, /commander|program\.js|resolver\.js|reading\.js/);
    }
  });
});
