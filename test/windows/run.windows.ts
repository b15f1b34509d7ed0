import assert from 'node:assert/strict';
import { delimiter, join } from 'node:path';
import { user } from '../cli/support';

const RUN = ['run', '-f', 'a.json', '--'];
/** Passes its arguments on, as the batch files that npm writes for a package's commands do. */
const SHIM = '@node "%~dp0show.js" %*\r\n';
const SHOW = 'console.log(JSON.stringify([process.env.PORT, ...process.argv.slice(2)]))';
const FILES = { 'a.json': '{"port": 80}', 'x.cmd': SHIM, 'show.js': SHOW };

describe('on Windows, confstack run', () => {
  it('keeps the arguments of a batch file text', () => {
    const me = user(FILES);
    const args = ['plain', 'a&b', '"', '^', 'a b', '', 'a|b', '>made', '"&echo>made&"', '!PATH!'];
    args.push('a=b,c;d', '(x)', 'C:\\dir\\', 'a\\"b', '{"a": "b c"}', 'é');
    assert.deepEqual(me.json([...RUN, 'x.cmd', ...args]), ['80', ...args]);
    assert.ok(!me.has('made'));
  });

  // Wine's cmd.exe expands what comes out of a variable again, so this stops at what cmd.exe is given.
  it('keeps % out of the line that cmd.exe expands', () => {
    const me = user({ ...FILES, 'y.cmd': '@node -p process.env.CONFSTACK_COMMAND\r\n' });
    assert.match(me.ok([...RUN, 'y', '%PATH%']), /y\.cmd" "%PATH%"\n$/i);
  });

  it('gives a real program its arguments with no shell between', () => {
    const args = ['%PATH%', 'a&b', '"', '^', 'a\nb'];
    assert.deepEqual(user(FILES).json([...RUN, 'node', 'show.js', ...args]), ['80', ...args]);
  });

  it('finds a batch file through PATH and PATHEXT, past a shell script of the same name', () => {
    const me = user({ ...FILES, 'my (tools)/y': '#!/bin/sh', 'my (tools)/y.bat': SHIM, 'my (tools)/show.js': SHOW });
    const env = { PATH: [join(me.dir, 'my (tools)'), me.env.PATH].join(delimiter) };
    assert.deepEqual(me.json([...RUN, 'y', 'a&b'], { env }), ['80', 'a&b']);
    assert.deepEqual(me.json([...RUN, './my (tools)/y']), ['80']);
    me.fails(127, [...RUN, 'y'], /no such command/, { env: { ...env, PATHEXT: '.EXE' } });
    me.fails(127, [...RUN, 'x'], /no such command/, { env: { NoDefaultCurrentDirectoryInExePath: '1' } });
  });

  it('runs npm', () => assert.match(user(FILES).ok([...RUN, 'npm', '--version']), /^\d+\.\d+\.\d+$/m));

  it('ends as the batch file did', () => {
    assert.equal(user({ ...FILES, 'x.cmd': '@exit /b 7\r\n' }).run([...RUN, 'x']).status, 7);
  });

  it('refuses what cmd.exe would cut short', () => {
    const me = user(FILES);
    me.fails(126, [...RUN, 'x', 'a\nb'], /Cannot run x: .* line break/);
    me.fails(126, [...RUN, 'x', 'a'.repeat(9000)], /more than 8000 characters/);
  });

  it('lets its variable win over an inherited one in another case', () => {
    const line = ['run', '-f', 'a.json', '--map', 'port=port', '--', 'node', 'show.js'];
    assert.deepEqual(user(FILES).json(line, { env: { PORT: 'inherited' } }), ['80']);
  });
});
