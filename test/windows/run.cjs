// The Windows side of scripts/windows.mjs: `node run.cjs COMPILED_FOLDER [TEST FILES]`.
const { readdirSync, readFileSync } = require('node:fs');
const { join, relative } = require('node:path');
const { Mocha } = require('mocha');
const { INCLUDED, LEFT_OUT } = require('./selection.cjs');

const ROOT = join(__dirname, '..', '..');
const [compiled, ...named] = process.argv.slice(2);

// Each module keeps its own path, so that it finds the fixtures and packages.
require.extensions['.ts'] = (module, file) =>
  module._compile(readFileSync(join(compiled, relative(ROOT, file).replace(/ts$/, 'js')), 'utf8'), file);

const isAmong = (starts, file) => starts.some((start) => file.startsWith(join(ROOT, 'test', start)));
const filesLeftOut = LEFT_OUT.flatMap(({ files = [] }) => files);
const portableFiles = () =>
  readdirSync(join(ROOT, 'test'), { recursive: true })
    .map((file) => join(ROOT, 'test', file))
    .filter((file) => /\.(?:test|windows)\.ts$/.test(file) && isAmong(INCLUDED, file) && !isAmong(filesLeftOut, file))
    .sort();

/** Takes out the tests that LEFT_OUT names, and gives the reason for each. */
function prune(suite, outerHooks = []) {
  const hooks = [...outerHooks, ...suite._beforeAll, ...suite._beforeEach];
  const reasons = suite.tests.map((test) => {
    const code = [test, ...hooks].map(({ body }) => body).join();
    const isNamed = ({ uses, titles = [] }) =>
      uses?.test(code) || titles.some((part) => test.fullTitle().includes(part));
    return LEFT_OUT.find(isNamed)?.reason;
  });
  suite.tests = suite.tests.filter((_, index) => !reasons[index]);
  return [...reasons.filter(Boolean), ...suite.suites.flatMap((inner) => prune(inner, hooks))];
}

// A developer may lack the corpus, but CI allows no skip.
const forbidPending = Boolean(process.env.CI);
const mocha = new Mocha({ timeout: 180_000, reporter: 'dot', color: false, forbidPending, failZero: true });
mocha.files = named.length > 0 ? named.map((file) => join(ROOT, file)) : portableFiles();
mocha.loadFiles();
mocha.lazyLoadFiles(true);

console.log(`Node ${process.version} on ${process.platform}, ${mocha.files.length} test files`);
const reasons = prune(mocha.suite);
for (const reason of new Set(reasons))
  console.log(`Left out (${reasons.filter((other) => other === reason).length}): ${reason}`);
mocha
  .run((failures) => process.exit(failures > 0 ? 1 : 0))
  // A run that is stopped for taking too long prints no summary.
  .on('fail', (test, error) => console.log(`\n${test.fullTitle()}: ${error.message.split('\n')[0]}`));
