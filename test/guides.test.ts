import { mkdirSync, symlinkSync } from 'node:fs';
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
    const identity = '```sh\ngit config --global user.name Ann\ngit config --global user.email ann@example.com\n```\n';
    follow(identity + read(join(ROOT, 'docs/guides/team.md')), project());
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
