import assert from 'node:assert/strict';
import { join } from 'node:path';
import { bin } from '../../package.json';
import { needsProgram, read, ROOT } from '../support';
import { startRedis } from '../support/redis';
import { packed } from '../support/packed';
import { user } from './support';

const blocksOf = (text) => [...text.matchAll(/^```(\w*)(?: title="(.+)")?\n([^]*?)^```$/gm)];
const quoted = (text) => `'${text.replaceAll("'", `'\\''`)}'`;
const SECTIONS = read(join(ROOT, 'docs/reference/cli.md')).split('\n## ');

describe('the journeys of docs/reference/cli.md, from the packed package, on a terminal', function () {
  this.timeout(120_000);
  const journeys = SECTIONS.filter((section) => section.includes('```console'));

  it('are six, and no shell block is left out', () => {
    assert.equal(journeys.length, 6);
    const languages = new Set(blocksOf(SECTIONS.join('\n')).map(([, language]) => language));
    assert.deepEqual([...languages].sort(), ['console', 'dotenv', 'json', 'yaml']);
  });

  for (const section of journeys) {
    it(section.split('\n')[0], async function () {
      const programs = ['redis', 'git', 'perl', 'openssl'].filter((name) => section.includes(`${name} `));
      for (const name of ['bash', 'script', ...programs]) needsProgram(this, name.replace('redis', 'redis-server'));
      const blocks = blocksOf(section);
      const steps = blocks.flatMap(([, , title, text]) =>
        title
          ? `mkdir -p "$(dirname ${title})"; printf %s ${quoted(text)} >${title}`
          : text.match(/^\$ .+/gm).map((line) => `printf '%s\\n' ${quoted(line)}; ${line.slice(2)}`),
      );
      const me = user(
        { '.session': steps.join('\n') },
        { main: join(packed(['redis', 'json-schema-to-typescript']).app, 'node_modules/confstack', bin.confstack) },
      );
      const redis = programs.includes('redis') ? await startRedis() : undefined;
      const { output } = await me.terminal('bash .session', { env: { REDIS_URL: redis?.url } }).ended;
      await redis?.stop();

      const expected = blocks.flatMap(([, , title, text]) => (title ? [] : text.trimEnd().split('\n')));
      const fits = (line, model = '') =>
        new RegExp(`^${model.replace(/[^\w …]/g, '\\$&').replaceAll('…', '\\S+')}$`).test(line);
      const lines = output.trimEnd().split('\n');
      assert.deepEqual(
        lines.map((line, index) => (fits(line, expected[index]) ? expected[index] : line)),
        expected,
      );
    });
  }
});
