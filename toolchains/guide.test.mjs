import { readFileSync, symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { follow } from '../test/support/guides.mjs';
import { projectWith, ROOT, run, tarballs, toolPath } from './support.mjs';

describe('the guide to testing', () => {
  it('passes under Jest and Vitest', () => {
    const dir = projectWith({});
    run(dir, ['npm', 'install', tarballs().confstack]);
    symlinkSync(join(ROOT, 'node_modules/zod'), join(dir, 'node_modules/zod'));
    for (const path of ['vitest', '.bin/vitest', '.bin/jest'])
      symlinkSync(toolPath(path), join(dir, 'node_modules', path));
    follow(readFileSync(join(ROOT, 'docs/guides/testing.md'), 'utf8'), dir);
  });
});
