import assert from 'node:assert/strict';
import { createRequire } from 'node:module';
import fc from 'fast-check';
import { Provider, SEED } from '../support';

const require = createRequire(__filename);
const nconf = require('nconf');
const yargs = require('yargs/yargs');

const RUNS = Number(process.env.ARGV_RUNS ?? 400);

class Exit extends Error {}

/** What `argv()` does with a command line: the tree, or the exit code and what follows the help. */
function outcome(Class, args, options) {
  const real = { argv: process.argv, exit: process.exit, log: console.log, error: console.error };
  let [printed, code] = ['', undefined];
  process.argv = [process.execPath, `${process.cwd()}/bin/app.js`, ...args];
  console.log = console.error = (text = '') => (printed += `${text}\n`);
  process.exit = (given) => {
    code = given;
    throw new Exit();
  };
  try {
    return JSON.parse(JSON.stringify(new Class().argv({ ...options }).get(), showOddValues));
  } catch (error) {
    if (!(error instanceof Exit)) throw error;
    return { code, reason: code === 0 ? '' : printed.split('\n\n').at(-1) };
  } finally {
    Object.assign(process, { argv: real.argv, exit: real.exit });
    Object.assign(console, { log: real.log, error: real.error });
  }
}

function showOddValues(_, value) {
  return value === undefined || Number.isNaN(value) ? `<${value}>` : value;
}

function agree(args, options) {
  assert.deepEqual(outcome(Provider, args, options), outcome(nconf.Provider, args, options));
}

const oneOf = (words) => fc.constantFrom(...words.split(' '));
// No value is 1, which yargs adds to an earlier value instead of listing it.
const value = fc.oneof(
  oneOf('a b true false 0 2 80 -5 -1.5 -.5 2.10 007 +5 2e3 0x1f .5 5. a=b a,b "q" \'7\' é 3px null 0.50'),
  fc.constantFrom('', 'two words', 'line\nbreak'),
);

function commandLine(long, values = value) {
  const short = oneOf('p v x');
  const piece = fc.oneof(
    fc.tuple(long, values).map(([name, text]) => [`--${name}`, text]),
    fc.tuple(long, values).map(([name, text]) => [`--${name}=${text}`]),
    long.map((name) => [`--${name}`]),
    long.map((name) => [`--no-${name}`]),
    fc.tuple(short, values).map(([name, text]) => [`-${name}`, text]),
    fc.tuple(short, oneOf('=5 =a 8080 -5 2.5 /tmp')).map(([name, rest]) => [`-${name}${rest}`]),
    fc.array(short, { minLength: 1, maxLength: 3 }).map((letters) => [`-${letters.join('')}`]),
    values.map((text) => [text]),
    oneOf('- -- a b').map((word) => [word]),
  );
  return fc.array(piece, { maxLength: 6 }).map((pieces) => pieces.flat());
}

const rarely = (arbitrary) => fc.option(arbitrary, { nil: undefined, freq: 2 });
const withoutUndefined = (object) => Object.fromEntries(Object.entries(object).filter(([, v]) => v !== undefined));
const rules = fc.oneof(
  { weight: 8, arbitrary: fc.constant({}) },
  fc.constantFrom({ demand: true }, { demandOption: 'Say which.' }, { required: true }, { choices: ['a', 2, true] }),
  fc.constantFrom({ conflicts: 'x' }, { conflicts: ['x', 'other'] }, { implies: 'x' }, { implies: ['other', 1] }),
);
const shape = fc.constantFrom(
  ...[{}, { type: 'string' }, { string: true }, { type: 'number' }, { type: 'boolean' }, { type: 'count' }],
  ...[{ type: 'array' }, { array: true, string: true }, { array: true, number: true }, { type: 'array', nargs: 2 }],
  ...[{ default: 'a' }, { default: 80 }, { type: 'string', default: 'b' }, { type: 'number', default: 3 }],
  ...[
    { type: 'boolean', default: false },
    { boolean: true, default: true },
    { type: 'array', default: ['a'] },
  ],
  ...[{ nargs: 1 }, { nargs: 2 }, { requiresArg: true }, { type: 'string', requiresArg: true }, { default: () => 'f' }],
  ...[{ type: 'array', requiresArg: true }, { coerce: (given) => `<${given}>` }, { default: '4', coerce: String }],
);
const definition = (alias) =>
  fc.tuple(shape, rules, rarely(alias)).map(([a, b, c]) => withoutUndefined({ ...a, ...b, alias: c }));
const definitions = (extra = fc.constant({})) => {
  const one = (alias) => rarely(fc.tuple(definition(fc.constant(alias)), extra).map(([a, b]) => ({ ...a, ...b })));
  return fc.record({ port: one('p'), 'max-jobs': one(['j', 'job-limit']), dryRun: one('v') }).map(withoutUndefined);
};

describe('argv beside nconf', function () {
  this.timeout(RUNS * 100);
  const check = (...parts) => fc.assert(fc.property(...parts), { seed: SEED, numRuns: RUNS });

  it('reads undeclared command lines alike', () => {
    const names = oneOf('port max-jobs maxJobs MAX-JOBS a a.b a.b.c a-b.c-d db:max-conn snake_case a_b-c p');
    check(commandLine(names), (args) => agree(args, {}));
  });

  it('separates, transforms and parses names and values alike', () => {
    const transform = ({ key, value }) => key !== 'x' && { key: key.replace('port', 'http:port'), value };
    const options = fc.record({ separator: fc.constantFrom('__', '--', /__|\+/), transform: fc.constant(transform) });
    check(commandLine(oneOf('port db__host db--user db+name log-level')), options, agree);
    // nconf's parseValues turns a list of one into its item, so `_` is left out and each flag comes once.
    const text = fc.oneof(value, oneOf('[2,3] {"a":2} undefined ""5"" {bad'));
    const lines = fc.dictionary(oneOf('a b c-d e.f'), text).map((flags) => Object.entries(flags));
    check(lines, (flags) =>
      agree(
        flags.map(([name, given]) => `--${name}=${given}`),
        { parseValues: true },
      ),
    );
  });

  it('applies definitions, and refuses lines, alike', () => {
    const names = oneOf('port max-jobs maxJobs job-limit jobLimit dry-run dryRun other');
    // An empty `--list=` is an empty list here. In yargs that depends on whether anything follows.
    const isAlike = (args) => !args.some((word) => word.endsWith('='));
    check(commandLine(names).filter(isAlike), definitions(), (args, options) => {
      // A list's letter in the middle of a group is an empty list here, and a list of one filler in yargs.
      const lists = Object.values(options).filter(({ array, type }) => array || type === 'array');
      fc.pre(
        !lists.some(({ alias }) => args.some((word) => /^-[pvx]+$/.test(word) && word.slice(0, -1).includes(alias))),
      );
      // Words after `--` count towards a number in `implies` here, but not in yargs.
      fc.pre(!args.includes('--') || !Object.values(options).some(({ implies }) => Array.isArray(implies)));
      agree(args, options);
    });
  });

  it('writes the same help', () => {
    const words = fc.array(oneOf('the port to listen on configuration a of'), { maxLength: 25 });
    const extra = fc.record({
      describe: words.map((list) => list.join(' ')),
      group: rarely(oneOf('Server: Jobs:')),
      deprecated: fc.constantFrom(false, false, true, 'use another'),
      hidden: fc.constantFrom(false, false, false, true),
    });
    const usage = fc.constantFrom(undefined, 'Usage: $0 [options]', `Serves.\n\n  $0 ${'[a flag] '.repeat(12)}FILE`);
    check(definitions(extra), usage, (options, line) => {
      const reference = yargs([])
        .locale('en')
        .version(false)
        .options(options)
        .fail(() => {});
      if (line) reference.usage(line);
      let expected;
      reference.showHelp((text) => (expected = text));
      assert.equal(String(new Provider().create('argv', options, line).help()), expected);
    });
  });
});
