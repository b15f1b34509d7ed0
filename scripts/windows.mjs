// Runs the portable tests on Node for Windows under Wine: `npm run test:windows -- [TEST FILES]`.
// WINDOWS_NODE names an unpacked Node for Windows, in place of conda-forge's. WINDOWS_SCRATCH names a folder to keep
// the set-up in, for the next run.
import { spawn, spawnSync } from 'node:child_process';
import { once } from 'node:events';
import { existsSync, mkdirSync, mkdtempSync, openSync, readdirSync, readFileSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join, resolve } from 'node:path';
import { build } from 'esbuild';
import { ROOT } from './features.mjs';

const MOST_MINUTES = 30;
/** No network, and a user whom a read-only file binds, even when started as root. */
const ISOLATION = ['unshare', '--net', '--map-user=1000', '--map-group=1000'];

const { WINDOWS_NODE, WINDOWS_SCRATCH } = process.env;
const scratch = resolve(WINDOWS_SCRATCH || mkdtempSync(join(tmpdir(), 'confstack-wine-')));
const node = resolve(WINDOWS_NODE || join(scratch, 'node'));
const [prefix, compiled, log] = ['prefix', 'compiled', 'log'].map((name) => join(scratch, name));

const onDriveZ = (path) => `Z:${path.replaceAll('/', '\\')}`;
const works = (program, ...args) => spawnSync(program, args, { stdio: 'ignore' }).status === 0;
const isolation = works(...ISOLATION, 'true') ? ISOLATION : [];

const env = {
  PATH: process.env.PATH,
  HOME: scratch,
  TMPDIR: scratch,
  LANG: 'C.UTF-8',
  CI: process.env.CI,
  SEED: process.env.SEED,
  WINEPREFIX: prefix,
  WINEARCH: 'win64',
  WINEDEBUG: '-all',
  WINEPATH: onDriveZ(node),
  // Wine would offer to download the first two, and the third writes desktop menus.
  WINEDLLOVERRIDES: 'mscoree,mshtml,winemenubuilder.exe=',
};

function stop(message) {
  console.error(message);
  process.exit(1);
}

function installNode() {
  const from = ['--platform', 'win-64', '--override-channels', '--channel', 'conda-forge', '--no-deps', 'nodejs=20'];
  const args = ['create', '--yes', '--quiet', '--prefix', node, ...from];
  if (WINDOWS_NODE || spawnSync('micromamba', args, { stdio: ['ignore', 2, 2] }).status !== 0)
    stop('There is no node.exe. Install micromamba, or set WINDOWS_NODE to a folder with Node for Windows.');
}

/** Compiling here is much quicker than tsx under Wine. */
function compile() {
  const entryPoints = ['lib', 'test'].flatMap((folder) =>
    readdirSync(join(ROOT, folder), { recursive: true })
      .filter((file) => file.endsWith('.ts') && !file.startsWith('fixtures'))
      .map((file) => join(ROOT, folder, file)),
  );
  return build({ entryPoints, outbase: ROOT, outdir: compiled, format: 'cjs', platform: 'node', target: 'node20.19' });
}

/** Whether the program succeeded. Under Wine, Node cannot use a Linux pipe or terminal, so it prints into a file. */
async function wine(...args) {
  const output = openSync(log, 'w');
  const [program, ...rest] = [...isolation, 'wine', ...args];
  const child = spawn(program, rest, {
    cwd: ROOT,
    env,
    stdio: ['ignore', output, output],
    timeout: MOST_MINUTES * 6e4,
  });
  let shown = 0;
  const show = () => {
    const bytes = readFileSync(log);
    process.stdout.write(bytes.subarray(shown));
    shown = bytes.length;
  };
  const timer = setInterval(show, 500);
  const [status] = await once(child, 'exit');
  clearInterval(timer);
  show();
  if (child.killed) console.error(`\nStopped after ${MOST_MINUTES} minutes.`);
  return status === 0;
}

process.on('exit', () => {
  // This ends what is left of the programs in this prefix, and no others.
  const [program, ...args] = [...isolation, 'wineserver', '--kill'];
  spawnSync(program, args, { env, stdio: 'ignore' });
  if (!WINDOWS_SCRATCH) rmSync(scratch, { recursive: true, force: true, maxRetries: 5 });
});
for (const signal of ['SIGINT', 'SIGTERM']) process.on(signal, () => process.exit(1));

mkdirSync(scratch, { recursive: true });
if (!works('wine', '--version')) stop('Wine is not installed. On Debian: apt-get install wine wine64');
if (isolation.length === 0) console.error('This system allows no user namespace, so Wine runs without one.');
if (!existsSync(join(node, 'node.exe'))) installNode();
await compile();
// The first program makes the prefix. Node refuses the Windows 7 that Wine claims to be at first.
if (!(await wine('winecfg', '-v', 'win10'))) stop('Wine could not set itself up.');
const runner = [join(node, 'node.exe'), join(ROOT, 'test/windows/run.cjs'), compiled].map(onDriveZ);
process.exitCode = (await wine(...runner, ...process.argv.slice(2))) ? 0 : 1;
