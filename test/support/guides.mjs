// Follows a page of the manual as its reader would: makes each titled file, and runs each command in one shell.
import assert from 'node:assert/strict';
import { spawnSync } from 'node:child_process';
import { mkdirSync } from 'node:fs';
import { delimiter, dirname, join } from 'node:path';

const quoted = (text) => `'${text.replaceAll("'", `'\\''`)}'`;

/** The packages are in place already, and npx would only add its own start-up. */
const PRELUDE = `exec 2>&1
trap 'kill $(jobs -p) 2>/dev/null' EXIT
npm() { [[ $1 == install ]] || command npm "$@"; }
npx() { "node_modules/.bin/$1" "\${@:2}"; }
settled() { for _ in {1..300}; do [[ $(eval "$1" 2>&1) == "$2" ]] && break; sleep 0.1; done; }`;

/** A reader takes a moment before looking at a server, so these wait for the answer that the page gives. */
const LOOKS_AT_SERVER = /^(?:curl|cat \S+\.log)/;

function stepsOf(language, title, text) {
  if (title) return [`mkdir -p "$(dirname ${title})"; printf %s ${quoted(text)} >${title}`];
  if (language === 'sh')
    return text.match(/.+/g).map((line) => `printed=$({ ${line}\n} 2>&1) || echo "Failed: $printed"`);
  if (language !== 'console') return [];
  return text
    .split(/^\$ /m)
    .slice(1)
    .map((step) => {
      const [command, ...output] = step.trimEnd().split('\n');
      const wait = LOOKS_AT_SERVER.test(command) ? `settled ${quoted(command)} ${quoted(output.join('\n'))}; ` : '';
      return `printf '%s\\n' ${quoted(`$ ${command}`)}; ${wait}${command}`;
    });
}

/** Each `sh` line must succeed, and each `console` block must print what it shows, where `…` is any word. */
export function follow(page, cwd) {
  const blocks = [...page.matchAll(/^```(\w*)(?: title="(.+)")?\n([^]*?)^```$/gm)];
  const script = [PRELUDE, ...blocks.flatMap(([, ...block]) => stepsOf(...block))].join('\n');
  const home = join(cwd, '.home');
  mkdirSync(home);
  const env = {
    PATH: dirname(process.execPath) + delimiter + process.env.PATH,
    HOME: home,
    npm_config_update_notifier: 'false',
  };
  const { stdout } = spawnSync('bash', ['-c', script], { cwd, env, encoding: 'utf8', timeout: 170_000 });
  const expected = blocks.flatMap(([, language, , text]) => (language === 'console' ? text.match(/.*\n/g) : []));
  const fits = (line, model = '') =>
    new RegExp(`^${model.replace(/[^\w\s…]/g, '\\$&').replaceAll('…', '\\S+')}$`).test(line);
  const lines = stdout.match(/.*\n|.+/g) ?? [];
  assert.equal(
    lines.map((line, index) => (fits(line, expected[index]) ? expected[index] : line)).join(''),
    expected.join(''),
  );
}
