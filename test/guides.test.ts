import assert from 'node:assert/strict';
import { mkdirSync, readdirSync, symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { bin } from '../package.json';
import { needsProgram, read, ROOT } from './support';
import { follow } from './support/guides.mjs';
import { packed } from './support/packed';
import { freePort } from './support/processes';

/** toolchains/ follows the page on testing, since Jest and Vitest are installed there. */
const GUIDES = ['getting-started', 'command-line-tool', 'reloading-server', 'containers'].concat(
  ['dotenv', 'node-config', 'convict'].map((tool) => `from-${tool}`),
);

function project() {
  const { app } = packed(['zod', '@types/node']);
  const commands = join(app, 'node_modules/.bin');
  mkdirSync(commands);
  symlinkSync(join(app, 'node_modules/confstack', bin.confstack), join(commands, 'confstack'));
  for (const name of ['tsx', 'tsc']) symlinkSync(join(ROOT, 'node_modules/.bin', name), join(commands, name));
  return app;
}

describe('a reader with the packed package', function () {
  this.timeout(180_000);

  it("gets what the README's first screen shows", function () {
    needsProgram(this, 'bash');
    follow(read(join(ROOT, 'README.md')).split('\n## ')[0], project());
  });

  it('gets what team.md shows', function () {
    for (const program of ['bash', 'git']) needsProgram(this, program);
    follow(read(join(ROOT, 'docs/guides/team.md')), project());
  });

  // The other tests find the package in place, so they would not miss this step.
  it('is told to install it in each guide', () => {
    for (const name of readdirSync(join(ROOT, 'docs/guides')))
      assert.match(read(join(ROOT, 'docs/guides', name)), /^npm install \.\/confstack-\S+\.tgz/m, name);
  });

  for (const name of GUIDES) {
    it(`gets what ${name}.md shows`, async function () {
      const page = read(join(ROOT, 'docs/guides', `${name}.md`));
      const serves = page.includes('$ curl');
      for (const program of serves ? ['bash', 'curl'] : ['bash']) needsProgram(this, program);
      follow(serves ? page.replaceAll('3000', `${await freePort()}`) : page, project());
    });
  }
});
