// The stacks that programs run, each beside the library that one would otherwise choose for it.
const assert = require('node:assert');
const { formats, Provider } = require('confstack');
const { shellText, toVariables } = require('confstack/tools');
const { defaults, production, source } = require('./ghost');
const { appFolder, entriesOf, figure, inNewProcess, inTurns, median, schemasOf, timedProgram } = require('./support');

const providerOf = (overrides, base) => new Provider().overrides(overrides).defaults(base);
const merged = providerOf(production, defaults).get();
const variables = toVariables(providerOf({}, defaults), { allow: true });
// TOML has no null.
const withoutNulls = (tree) => JSON.parse(JSON.stringify(tree), (_, value) => value ?? undefined);

const [path, expected] = entriesOf(defaults).find(
  ([[section], value]) => typeof value === 'string' && value !== '' && !(section in production),
);
const variable = variables.find(({ value }) => value === expected).name;
const [colons, dots] = [':', '.'].map((separator) => JSON.stringify(path.join(separator)));
const walk = path.map((name) => `[${JSON.stringify(name)}]`).join('');

const FILES = {
  'config/default.yaml': formats.yaml.stringify(defaults),
  'config/production.yaml': formats.yaml.stringify(production),
  'app.json': JSON.stringify(defaults, null, 2),
  'app.toml': formats.toml.stringify(withoutNulls(defaults)),
  '.env': shellText(variables, 'dotenv'),
  ...Object.fromEntries(
    Object.entries({ app: defaults, profiles: merged }).flatMap(([name, tree]) => [
      [`${name}.schema.json`, JSON.stringify(schemasOf(tree).jsonSchema)],
      [`${name}.convict.json`, JSON.stringify(schemasOf(tree).convictSchema)],
    ]),
  ),
};

const PROFILE = `require('confstack').argv().env().profile()`;
const nconfYaml = (name) => `.file('${name}', { file: 'config/${name}.yaml', format: require('nconf-yaml') })`;

/** The work, the peer, and for confstack and the peer an expression that loads everything and gives one value. */
const ROWS = [
  [
    'argv().env().profile() over two YAML files',
    'node-config with js-yaml',
    `${PROFILE}.get(${colons})`,
    `require('config').get(${dots})`,
  ],
  [
    'The same',
    'nconf with nconf-yaml',
    `${PROFILE}.get(${colons})`,
    `require('nconf').argv().env()${nconfYaml('production')}${nconfYaml('default')}.get(${colons})`,
  ],
  [
    'A JSON file, a JSON Schema file and validate()',
    'convict',
    `require('confstack').argv().env().file('app.json').schema('app.schema.json').validate()${walk}`,
    `require('convict')(require('./app.convict.json')).loadFile('app.json').validate().get(${dots})`,
  ],
  [
    'YAML profiles, a JSON Schema file and validate()',
    'convict with js-yaml',
    `${PROFILE}.schema('profiles.schema.json').validate()${walk}`,
    `(require('convict').addParser({ extension: 'yaml', parse: require('js-yaml').load }),
      require('convict')(require('./profiles.convict.json'))
        .loadFile(['config/default.yaml', 'config/production.yaml']).validate().get(${dots}))`,
  ],
  [
    'A TOML file',
    'bare smol-toml',
    `require('confstack').file('app.toml').get(${colons})`,
    `require('smol-toml').parse(require('node:fs').readFileSync('app.toml', 'utf8'))${walk}`,
  ],
  [
    'A .env file',
    'dotenv',
    `require('confstack').file('.env').get('${variable}')`,
    `require('dotenv').config({ quiet: true }).parsed.${variable}`,
  ],
];

module.exports = async function stacks() {
  const expressions = [...new Set(ROWS.flatMap((row) => row.slice(2)))];
  const programs = expressions.map((expression, index) => [`case-${index}.js`, timedProgram(expression)]);
  const dir = appFolder({ ...FILES, ...Object.fromEntries(programs) });
  const samples = inTurns(31, programs, ([file]) => inNewProcess([file, '--port', '8080', '--verbose'], dir));
  for (const [{ value }] of samples) assert.equal(value, expected);
  const timeOf = (expression) => median(samples[expressions.indexOf(expression)].map(({ ms }) => ms));
  return {
    title: `Whole stacks on ${source}: require, load and one read, in a new process`,
    columns: ['Work', 'Peer', 'confstack (ms)', 'Peer (ms)', "Peer's time over ours"],
    rows: ROWS.map(([work, peer, ...both]) => {
      const [ours, theirs] = both.map(timeOf);
      return [work, peer, ...[ours, theirs, theirs / ours].map(figure)];
    }),
  };
};
