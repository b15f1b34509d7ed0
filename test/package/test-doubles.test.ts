import assert from 'node:assert/strict';
import { join } from 'node:path';
import { read, runScript, scratchDir } from '../support';

describe('the built package, among the doubles of a test', () => {
  it('calls back with no tick, and leaves what the callback throws uncaught', () => {
    const script = `
      process.on('uncaughtException', (error, origin) => console.log(error.message, origin));
      require('node:timers').setImmediate = globalThis.setImmediate = globalThis.queueMicrotask = () => {};
      const { nextTick } = process;
      process.nextTick = () => {};
      conf.use('memory').load(() => {
        process.nextTick = nextTick;
        throw new Error('mine');
      });`;
    assert.equal(runScript(script).stdout, 'mine uncaughtException\n');
  });

  it('loads its own code past a stub that answers for every file', () => {
    const script = `
      Object.assign(require('node:fs'), { existsSync: () => true, readFileSync: () => 'port: 80' });
      console.log(conf.file('app.yaml').schema({ required: ['port'] }).validate().port);`;
    assert.equal(runScript(script).stdout, '80\n');
  });

  it('does not empty a file when a stub swallows the write', () => {
    const cwd = scratchDir({ 'app.json': '{"port": 80}' });
    runScript(`require('node:fs').writeFileSync = () => {}; conf.file('app.json').set('port', 81); conf.save();`, {
      cwd,
    });
    assert.equal(read(join(cwd, 'app.json')), '{"port": 81}');
  });
});
