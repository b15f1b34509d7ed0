// The long run of test/fuzz: `npm run fuzz -- [RUNS]`. It takes a new seed unless SEED is set.
import { spawnSync } from 'node:child_process';
import { randomInt } from 'node:crypto';
import { createRequire } from 'node:module';

const env = { SEED: `${randomInt(2 ** 31)}`, ...process.env, FUZZ_RUNS: process.argv[2] ?? '50000' };
console.log(`SEED=${env.SEED}, ${env.FUZZ_RUNS} inputs for each target`);
const mocha = createRequire(import.meta.url).resolve('mocha/bin/mocha.js');
const options = ['--timeout', '0', '--reporter', 'spec', 'test/fuzz/*.test.ts'];
process.exitCode = spawnSync(process.execPath, [mocha, ...options], { env, stdio: 'inherit' }).status ?? 1;
