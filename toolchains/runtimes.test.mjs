import assert from 'node:assert/strict';
import { appEnv, assertAnswers, project, run, toolPath } from './support.mjs';

describe('the installed package', () => {
  for (const runtime of [['node'], ['bun'], ['deno', 'run', '-A']]) {
    for (const entry of ['main.cjs', 'main.mjs'])
      it(`gives the answers on ${runtime[0]}, from ${entry}`, () => assertAnswers(project(), [...runtime, entry]));
  }

  it('writes age files on Bun that Node opens, and refuses a damaged one', () => {
    const sealed = run(project(), ['bun', 'age.cjs', 'seal', 'made on Bun'], appEnv());
    assert.equal(run(project(), ['node', 'age.cjs', 'open', sealed], appEnv()), 'made on Bun');
    const armoured = Buffer.from(sealed, 'base64').toString();
    const damaged = Buffer.from(armoured.replace(/^-----.*/gm, ''), 'base64');
    damaged[damaged.length - 1] ^= 1;
    assert.equal(run(project(), ['bun', 'age.cjs', 'open', damaged.toString('base64')], appEnv()), 'DECRYPT');
  });

  for (const suite of ['answers', 'fake-timers', 'mocked-fs', 'stubbed-fs', 'reset-modules']) {
    it(`passes the Jest suite ${suite}`, () =>
      void run(project(), ['node', toolPath('jest/bin/jest.js'), `jest/${suite}`], appEnv()));
  }

  it('passes the Vitest suite', () =>
    void run(project(), ['node', toolPath('vitest/vitest.mjs'), 'run', '--globals', 'vitest/'], appEnv()));
});
