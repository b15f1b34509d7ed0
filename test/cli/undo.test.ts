import assert from 'node:assert/strict';
import { cpSync, existsSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import * as tools from '../../lib/tools';
import { needsProgram, Provider, read, scratchDir } from '../support';
import { FIXTURES, keyPair, modeOf, user } from './support';

function owner(files, fixture) {
  const me = user(files);
  const folder = join(me.home, '.config/confstack');
  cpSync(keyPair('x25519').file, join(me.home, '.config/sops/age/keys.txt'));
  if (fixture) cpSync(join(FIXTURES, 'cli', fixture), join(me.home, '.config'), { recursive: true });
  else me.ok('init');
  const [store, log] = ['default.yaml.age', 'default.history.json5.age'].map((name) => join(folder, name));
  const actions = () => me.json('history --json').map(({ action }) => action);
  return { ...me, folder, store, log, actions, values: () => me.json('print --json --show') };
}

describe("the history of one's own store", function () {
  this.timeout(180_000);

  it('lets undo take back each kind of change, one by one', () => {
    const me = owner({ 'more.yaml': 'gh: {token: other}\nlist: [1, 2]\nnone: null\n' });
    const lines = ['set gh:token hunter2', 'import more.yaml --force', 'move gh hub', 'unset list:0', 'unset hub'];
    const states = lines.map((line) => [me.values(), me.ok(line)][0]);
    for (const state of states.toReversed()) {
      me.ok('undo');
      assert.deepEqual(me.values(), state);
    }
    me.fails(1, 'undo', /nothing to undo/);
  });

  it('shows values only under --show, and keeps them encrypted until --clear', () => {
    const me = owner();
    for (const line of ['set gh:token hunter2', 'set gh:token hunter3', 'set other x']) me.ok(line);
    assert.match(me.ok('history gh'), /^[\d-]+ [\d:]+ {2}set\n {2}changed gh:token\n.* set\n {2}added gh:token\n$/);
    assert.match(me.ok('history gh:token --show'), /changed gh:token: "hunter2" -> "hunter3"/);
    assert.doesNotMatch(me.ok('history --json'), /hunter/);
    me.fails(1, 'history gh.token', /No change to gh\.token .*Did you mean gh:token\?/);
    assert.match(read(me.log), /^-----BEGIN AGE ENCRYPTED FILE-----\n/);
    assert.equal(modeOf(me.log), 0o600);
    me.ok('history --clear');
    assert.deepEqual(readdirSync(me.folder), ['default.yaml.age', 'settings.json']);
  });

  it('records an edit, and what another program wrote', () => {
    const me = owner({ 'editor.js': `require('fs').writeFileSync(process.argv[2], '{a: one, b: 2}')` });
    me.ok('set a 1');
    me.ok(['edit', me.store], { env: { EDITOR: 'node editor.js' } });
    const conf = new Provider().file({ file: me.store, secure: { identityFile: keyPair('x25519').file } });
    conf.set('a', 'theirs');
    conf.save();
    assert.deepEqual(me.actions(), ['outside', 'edit', 'set']);
    me.ok('undo');
    assert.deepEqual(me.values(), { a: 'one', b: 2 });
  });

  it('loses no entry to writers that run at once', async () => {
    const me = owner();
    const keys = ['a', 'b', 'c', 'd'];
    await Promise.all(keys.map((key) => me.start(`set ${key} 1`).ended));
    const entries = me
      .json('history --json')
      .map(({ action, changes }) => `${action} ${changes.map(({ key }) => key)}`);
    assert.deepEqual(
      entries.sort(),
      keys.map((key) => `set ${key}`),
    );
  });

  it('follows the store to a new key', () => {
    const [me, next] = [owner(), keyPair('ed25519')];
    me.ok('set a hunter2');
    me.ok(['rotate', me.store, '--add', next.recipient, '--remove', keyPair('x25519').recipient]);
    me.fails(1, ['decrypt', me.log], /none of the keys/);
    assert.match(me.ok(['history', '--show', '--identity', next.file]), /hunter2/);
  });

  it('is kept for each stack, under its own key', () => {
    const me = owner();
    me.ok(['init', '--stack', 'work', '--ssh', keyPair('ed25519').file]);
    for (const line of ['set a 1 --stack work', 'set a 2', 'undo --stack work']) me.ok(line);
    assert.deepEqual([me.ok('list --stack work'), me.actions()], ['', ['set']]);
    me.fails(1, ['decrypt', join(me.folder, 'work.history.json5.age')], /none of the keys/);
  });

  it('is not guessed at under a .confstack.yaml', () => {
    const me = owner({ '.confstack.yaml': 'stacks: {a: {files: a.yaml}}', 'a.yaml': '' });
    me.ok('set mine 1 --user');
    me.ok('set theirs 1');
    me.fails(2, 'undo', /Only your own store keeps a history.*--user/);
    me.fails(2, 'history --clear -f a.yaml', /for your own store/);
    me.ok('undo --user');
    assert.deepEqual([me.ok('list --user'), me.ok('list')], ['', 'theirs\n']);
  });

  it('asks on a terminal before several keys go', async function () {
    needsProgram(this, 'script');
    const me = owner({ 'a.yaml': 'a: 1\nb: 2' });
    me.ok('import a.yaml');
    const session = me.terminal('confstack undo');
    await session.until(/removes 2 keys .*\[y\/N\] /);
    session.child.stdin.write('n\n');
    assert.deepEqual([(await session.ended).status, me.actions()], [1, ['import']]);
  });

  it('stops no save when it is damaged or newer, and is not overwritten', () => {
    const me = owner({ 'newer.json5': '{version: 2}' });
    writeFileSync(me.log, 'damaged');
    assert.match(me.run('set a 1').stderr, /starts again/);
    assert.equal(read(join(me.folder, 'default.history-unreadable.json5.age')), 'damaged');
    cpSync(join(me.dir, 'newer.json5'), me.log);
    me.ok(['encrypt', me.log, '-i', '--age', keyPair('x25519').recipient]);
    const newer = read(me.log);
    assert.match(me.run('set a 2').stderr, /newer confstack, so this change is not recorded/);
    me.fails(1, 'undo', /newer confstack/);
    assert.deepEqual([me.values(), read(me.log)], [{ a: '2' }, newer]);
  });

  it('starts in a folder that has none', () => {
    const me = owner({}, 'user-v1');
    me.ok('unset github:token');
    me.ok('undo');
    assert.equal(me.ok('get github:token'), 'made-up\n');
  });

  it('opens in version 1', () => {
    const me = owner({}, 'history-v1');
    assert.deepEqual(me.actions(), ['undo', 'unset', 'set', 'set']);
    me.ok('undo');
    assert.deepEqual(me.values(), { github: { token: 'made-up' } });
  });
});

describe('storeHistory', () => {
  function recorded() {
    const [file, secure] = [join(scratchDir(), 'a.yaml.age'), { identityFile: keyPair('x25519').file }];
    new Provider().file({ file, secure }).save();
    const history = tools.storeHistory(file, { secure });
    const prepare = (value, action = 'set') => {
      const conf = new Provider().file({ file, secure });
      history.record(conf.stores.file, action);
      conf.set('a', value);
      return conf;
    };
    return { file, history, prepare };
  }

  it('keeps the latest 100 entries, and fewer large ones', function () {
    this.timeout(180_000);
    const { history, prepare } = recorded();
    for (let value = 0; value < 102; value++) prepare(value).save();
    assert.deepEqual(
      history.entries().map(({ changes }) => changes[0].after),
      Array.from({ length: 100 }, (_, at) => at + 2),
    );
    for (const letter of 'abc') prepare(letter.repeat(100_000)).save();
    assert.equal(history.entries().length, 2);
  });

  it('holds no entry for a save that failed after it was recorded', () => {
    const { file, history, prepare } = recorded();
    const [before, conf] = [readFileSync(file), prepare(1)];
    conf.stores.file.observe({ changed() {}, checkSave: () => assert.fail('refused') });
    assert.throws(() => conf.save(), /refused/);
    assert.deepEqual([existsSync(history.file), readFileSync(file), history.entries()], [true, before, []]);
  });

  it('refuses to take back an entry that is no longer the latest', () => {
    const { history, prepare } = recorded();
    prepare(1).save();
    const late = prepare(0, history.toUndo());
    prepare(2).save();
    assert.throws(() => late.save(), { code: 'LOCKED' });
  });
});
