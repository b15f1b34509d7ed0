import assert from 'node:assert/strict';
import { spawnSync } from 'node:child_process';
import { existsSync, mkdirSync, readdirSync, symlinkSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { needsProgram, read, ROOT, scratchDir } from './support';
import { startRedis } from './support/redis';
import { startConsul, startEtcd, startMoto, startVault } from './support/servers';

const MANUAL = readdirSync(join(ROOT, 'docs'), { recursive: true }).filter((name) => name.endsWith('.md'));
const PAGES = ['README.md', ...MANUAL.map((name) => `docs/${name}`)];

/** The servers that a block gets when it names a store type. Each brings the variables that lead there. */
const SERVERS = [
  [/'etcd'/, 'etcd', startEtcd],
  [/'consul'/, 'consul', () => startConsul({ dev: true })],
  [/'vault'/, 'vault', startVault],
  [/'ssm'|'secrets-manager'/, 'moto_server', startMoto],
];

/** Each `js` block of a page, with the files that titled blocks gave before it. */
function programsOf(page) {
  const [text, files, programs] = [read(join(ROOT, page)), {}, []];
  for (const { 1: language, 2: title, 3: code, index } of text.matchAll(
    /^```(\w*)(?: title="(.+)")?\n([^]*?)^```$/gm,
  )) {
    if (title) files[title] = code;
    else if (language === 'js')
      programs.push({ code, files: { ...files }, line: text.slice(0, index).split('\n').length });
  }
  return programs;
}

/** Turns each `expression; // => value` into an assertion. */
function withAssertions(code) {
  const checked = code.replace(
    /^(\s*)(?:(?:const|let) (\w+) = )?(.+);\s*\/\/ => (.+)$/gm,
    (line, indent, name, expression, value) =>
      name ? `${line}\n__equal(${name}, (${value}));` : `${indent}__equal(${expression}, (${value}));`,
  );
  assert.equal(
    checked.match(/__equal\(/g)?.length,
    code.match(/\/\/ => /g)?.length,
    'a // => must follow a one-line statement',
  );
  return `const __equal = (a, b) => require('assert').deepStrictEqual(structuredClone(a), b);\n(async () => {\n${checked}\n})();`;
}

describe('the docs', () => {
  for (const page of PAGES) {
    for (const { code, files, line } of programsOf(page)) {
      it(`run as ${page}:${line} says`, async function () {
        const usesRedis = code.includes('REDIS_URL');
        if (usesRedis) needsProgram(this, 'redis-server');
        const needed = SERVERS.filter(([mention]) => mention.test(code));
        for (const [, program] of needed) needsProgram(this, program);
        const cwd = scratchDir({ ...files, '.program.js': withAssertions(code) });
        mkdirSync(join(cwd, 'node_modules'));
        for (const name of ['confstack', 'nconf']) symlinkSync(ROOT, join(cwd, 'node_modules', name));
        const redis = usesRedis ? await startRedis() : undefined;
        const servers = await Promise.all(needed.map(([, , start]) => start()));
        const env = {
          ...Object.assign({}, ...servers.map((server) => server.env)),
          PATH: process.env.PATH,
          HOME: scratchDir(),
          NODE_PATH: join(ROOT, 'node_modules'),
          ...(redis && { REDIS_URL: redis.url }),
        };
        const { status, stderr } = spawnSync(process.execPath, ['.program.js'], {
          cwd,
          env,
          encoding: 'utf8',
          timeout: 30_000,
        });
        await Promise.all([redis, ...servers].map((server) => server?.stop()));
        assert.equal(status, 0, stderr);
      });
    }
  }

  it('link only to files and headings that exist', () => {
    const anchorsOf = (file) =>
      read(file)
        .match(/^#+ .+/gm)
        .map((line) =>
          line
            .replace(/^#+ |[^\w -]/g, '')
            .toLowerCase()
            .replaceAll(' ', '-'),
        );
    const broken = PAGES.flatMap((page) =>
      [...read(join(ROOT, page)).matchAll(/\]\((?!https?:)([^)#\s]*)(?:#([^)\s]+))?\)/g)]
        .filter(([, path, anchor]) => {
          const file = path ? join(ROOT, dirname(page), path) : join(ROOT, page);
          return !existsSync(file) || (anchor && !anchorsOf(file).includes(anchor));
        })
        .map(([link]) => `${page}: ${link}`),
    );
    assert.deepEqual(broken, []);
  });
});
