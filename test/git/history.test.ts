import assert from 'node:assert/strict';
import { join } from 'node:path';
import { editFile, encryptFile, rotateFile } from '../../lib/tools';
import { needsProgram } from '../support';
import { colleague } from './support';

describe('history of a file in git', () => {
  const FILE = '-s [1] $(x).yaml';
  let me;
  const summary = (args, options?) =>
    me
      .json(['history', '--json', `--file=${FILE}`, ...args], options)
      .map(({ subject, changes }) => `${subject}: ${changes.map(({ change, key }) => `${change} ${key}`).join(', ')}`);

  before(async function () {
    needsProgram(this, 'git');
    me = colleague('Ann', { 'old.yaml': 'db:\n  password: first-secret\n  host: a\ntoken: t1\n' });
    const secure = { identity: me.identity };
    const change = async (file, from, to, message) => {
      await editFile(join(me.dir, file), (plain) => Buffer.from(plain.toString().replace(from, to)), { secure });
      me.commit(message);
    };
    me.git('init --quiet');
    await encryptFile(join(me.dir, 'old.yaml'), { secure, inPlace: true });
    me.commit('Start');
    await change('old.yaml', 'first-secret', 'second-secret', 'Password');
    await rotateFile(join(me.dir, 'old.yaml'), { secure, inPlace: true });
    me.commit('Rotate');
    me.git(['mv', '--', 'old.yaml', FILE]);
    me.commit('Rename');
    me.write('old.yaml', 'token: another file\n');
    await change(FILE, 'token: t1\n', '', 'Drop');
  });

  it('lists what each commit changed, across a rename, and leaves out a new data key', () => {
    assert.deepEqual(summary([]), [
      'Drop: removed token',
      'Password: changed db:password',
      'Start: added db:password, added db:host, added token',
    ]);
    assert.deepEqual(summary(['db:host']), ['Start: added db:host']);
  });

  it('gives author and date, and values only under --show', () => {
    const line = ['history', 'db:password', `--file=${FILE}`];
    assert.match(me.ok(line), /^[\da-f]{8} {2}\d{4}-\d\d-\d\d \d\d:\d\d {2}Ann {2}Password\n {2}changed db:password\n/);
    assert.doesNotMatch(me.ok(line) + me.ok([...line, '--json']), /-secret/);
    assert.match(me.ok([...line, '--show']), /changed db:password: "first-secret" -> "second-secret"\n/);
  });

  it('says what may have changed to someone with no key', () => {
    assert.deepEqual(summary(['db:host'], { env: { XDG_CONFIG_HOME: me.dir } }), [
      'Rotate: unknown db:host',
      'Start: unknown db:host',
    ]);
  });

  it('refuses a key or a file that git never had, and a folder outside git', () => {
    me.fails(1, ['history', 'nope', `--file=${FILE}`], /No commit of .* sets nope/);
    me.fails(1, 'history -f new.yaml', /git has no commit of new.yaml/);
    colleague('Bob', { 'a.yaml': 'a: 1' }).fails(1, 'history -f a.yaml', /not a git repository/);
  });
});
