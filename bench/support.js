const { execFileSync } = require('node:child_process');
const { mkdirSync, mkdtempSync, writeFileSync } = require('node:fs');
const { dirname, join, resolve } = require('node:path');
const { Provider } = require('confstack');
const { install } = require('./install');

/** The three JSON layers, highest first. */
const FILES = (
  process.env.BENCH_FILES?.split(',') ??
  ['overrides', 'production', 'defaults'].map((name) => join(__dirname, `data/${name}.json`))
).map((file) => resolve(process.env.INIT_CWD ?? '.', file));

const mergedTree = () => FILES.reduce((conf, file) => conf.file(file, { file, required: true }), new Provider()).get();
const isTree = (value) => typeof value === 'object' && value !== null && !Array.isArray(value);

/** The `[path, value]` of every value below the root. */
function entriesOf(tree, path = []) {
  return Object.entries(tree).flatMap(([name, value]) => [
    [[...path, name], value],
    ...(isTree(value) ? entriesOf(value, [...path, name]) : []),
  ]);
}

/** Rebuilds a tree with `leaf(value)` for each leaf and `branch(children)` for each object. */
function mapTree(node, leaf, branch = (children) => children) {
  if (!isTree(node)) return leaf(node);
  return branch(Object.fromEntries(Object.entries(node).map(([name, child]) => [name, mapTree(child, leaf, branch)])));
}

const typeOf = (value) => (value === null ? 'null' : Array.isArray(value) ? 'array' : typeof value);

/** A schema that names each leaf of `tree`, for confstack and for convict. */
const schemasOf = (tree) => ({
  convictSchema: mapTree(tree, () => ({ default: null, format: '*' })),
  jsonSchema: mapTree(
    tree,
    (value) => ({ type: typeOf(value) }),
    (properties) => ({ type: 'object', properties }),
  ),
});

/** A folder that holds `files`, from which confstack and each peer can be required. */
function appFolder(files = {}) {
  const dir = mkdtempSync(join(install(), 'app-'));
  for (const [name, content] of Object.entries({ 'package.json': '{}', ...files })) {
    mkdirSync(dirname(join(dir, name)), { recursive: true });
    writeFileSync(join(dir, name), content);
  }
  return dir;
}

/** Thirty variables, so that the caller's environment does not change the result. */
const ENV = Object.fromEntries(Array.from({ length: 30 }, (_, i) => [`VARIABLE_${i}`, `/some/value/${i}`]));

/** Runs Node in a new process and parses what it prints. */
function inNewProcess(args, cwd, env = {}) {
  return JSON.parse(
    execFileSync(process.execPath, args, {
      cwd,
      env: { ...ENV, HOME: cwd, NODE_ENV: 'production', ...env },
      encoding: 'utf8',
    }),
  );
}

/** A program that prints the value of `expression`, and the time and memory that it took. */
const timedProgram = (expression) => `(async () => {
  const [memory, start] = [process.memoryUsage.rss(), process.hrtime.bigint()];
  const value = ${expression};
  const ms = Number(process.hrtime.bigint() - start) / 1e6;
  const megabytes = (process.memoryUsage.rss() - memory) / 2 ** 20;
  console.log(JSON.stringify({ value, ms, megabytes }));
})();`;

const percentile = (numbers, share) =>
  numbers.toSorted((a, b) => a - b)[Math.min(numbers.length - 1, Math.floor(numbers.length * share))];
const median = (numbers) => percentile(numbers, 0.5);

/** Takes turns among the cases, so that a slow spell of the machine falls on them all, and gives each one's samples. */
function inTurns(rounds, cases, measure) {
  const samples = cases.map(() => []);
  for (let round = 0; round < rounds; round++) cases.forEach((each, index) => samples[index].push(measure(each)));
  return samples;
}

const figure = (number) => number.toLocaleString('en-US', { maximumSignificantDigits: 3 });

module.exports = {
  FILES,
  appFolder,
  entriesOf,
  figure,
  inNewProcess,
  inTurns,
  isTree,
  median,
  mergedTree,
  percentile,
  schemasOf,
  timedProgram,
};
