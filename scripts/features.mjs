// How lib/ is cut into built files. Whatever lib/index.ts imports plainly is the start-up core. Any other module belongs
// to the feature whose path matches it most closely: the feature's entry, or one of the further paths listed here.
import { readdirSync, readFileSync } from 'node:fs';
import { join, posix } from 'node:path';

export const ROOT = join(import.meta.dirname, '..');
export const CORE = 'index';

const FURTHER_PATHS = {
  'stack/changes': ['stack', 'compat', 'tree/overlay-arrays'],
  'tree/numbers': ['tree'],
  'stack/keep-secrets': [],
  'resolve/resolver': [],
  'resolve/view': ['resolve/variables'],
  'resolve/gate': ['resolve'],
  'resolve/explain': ['resolve/secrets', 'resolve/derived'],
  'resolve/interpolate': ['resolve/templates'],
  'resolve/misspelt-options': ['resolve/suggest'],
  'resolve/slips': [],
  warnings: [],
  'resolve/schema/steps': ['resolve/schema'],
  'resolve/schema/harmless-defaults': [],
  'resolve/schema/meta-schemas': [],
  'resolve/schema/validator/formats': [],
  'layouts/layouts': ['layouts'],

  'stores/env/routing': ['stores/env/match'],
  'stores/argv/parse': ['stores/argv'],
  'stores/argv/incidental': [],
  'stores/file/finding': ['disk/search', 'formats/choose', 'formats/file-names'],
  'stores/file/reading': ['stores', 'documents', 'disk', 'secure', 'compat/load-files'],
  'disk/encodings': [],
  'formats/recognise': [],
  'formats/lines': ['formats'],
  'formats/align': ['formats/brackets', 'stores/three-way'],
  'documents/scope': ['documents/variables', 'documents/shell-words'],
  'stores/file/save': ['disk/update'],
  'stores/file/watch': ['stores/reloading', 'disk/watch'],
  'stores/directory': ['disk/read-directory'],
  'stores/backend': ['fields'],
  'backends/etcd': [],
  'backends/consul': [],
  'backends/redis': [],
  'backends/http': [],
  'backends/vault': [],
  'backends/aws': [],
  'backends/ssm': [],
  'backends/secrets-manager': [],
  'backends/remote/request': ['backends/remote'],
  'backends/remote/document': [],
  'backends/remote/key-value': [],
  'backends/remote/prefixed-keys': [],

  'formats/json/full': ['formats/json'],
  'formats/yaml': ['formats/yaml/quick'],
  'formats/yaml/full': ['formats/yaml/'],
  'formats/toml': ['formats/toml/quick'],
  'formats/toml/full': ['formats/toml/'],
  'formats/ini': [],
  'formats/dotenv': ['formats/dotenv/quick'],
  'formats/dotenv/full': [],
  'formats/kq': [],
  'formats/json5': [],
  'formats/properties': [],

  'secure/native': ['secure/legacy'],
  'secure/age-file': ['secure/age', 'secure/gcm'],
  'secure/age/chacha': [],
  'secure/sops': [],
  'secure/sops/syntax/yaml': [],
  'secure/inline': [],

  tools: [],
  'tools/variables': ['tools/shells', 'tools/declarations', 'tools/convert'],
  'tools/conformance': [],
  'tools/encryption': [],
  'tools/git': [],
  'tools/history': [],
  'tools/reference': [],
  'cli/main': ['cli/plain-get'],
  'cli/get': [],
  'cli/program': ['cli'],
};

/** `import { a, b as c, type D } from './x'`, and the same with `export`. Prettier keeps them in this shape. */
const PLAIN_IMPORT = /^(?:import|export) (?!type )(?:([^;']*) from )?'(\.[^']*)(?<!\.json)';/gm;

const EXPORT = /^export (?:(?:async |abstract )?(?:function\*?|const|class) (\w+)|(?:const )?\{([^}]*)\})/gm;

const read = (name) => readFileSync(join(ROOT, 'lib', `${name}.ts`), 'utf8');

const HANDED_ON = new Map(
  [...read('tools').matchAll(/^export \{ (\w+) \} from '\.\/(.+)';/gm)].map(([, ...pair]) => pair),
);

/** A module's text, in which a name that `tools` only hands on comes from its own module, to spare loading one file. */
export const textOf = (name) =>
  read(name).replace(/^import \{ (.+) \} from '(\.[./]*)tools';$/gm, (_, names, up) =>
    names
      .split(', ')
      .map((item) => `import { ${item} } from '${up}${HANDED_ON.get(item) ?? 'tools'}';`)
      .join('\n'),
  );

/** The names of the values that a module exports. */
export function exportsOf(name) {
  return [...read(name).matchAll(EXPORT)]
    .flatMap(([, declared, listed]) => declared ?? listed.split(',').map((item) => item.trim()))
    .filter((item) => item !== '' && !item.startsWith('type '))
    .map((item) => item.split(' ').at(-1));
}

function plainImportsOf(name, text) {
  return [...text.matchAll(PLAIN_IMPORT)].map(([, clause = '', path]) => ({
    module: posix.join(posix.dirname(name), path),
    names: (/\{([^}]*)\}/.exec(clause)?.[1].split(',') ?? [])
      .map((item) => item.trim().split(' ')[0])
      .filter((item) => item !== '' && item !== 'type'),
  }));
}

/** The plain imports of each module, by its path in lib/ with no extension. */
export const IMPORTS = new Map(
  readdirSync(join(ROOT, 'lib'), { recursive: true })
    .filter((file) => file.endsWith('.ts'))
    .map((file) => file.replaceAll('\\', '/').slice(0, -'.ts'.length))
    .sort()
    .map((name) => [name, plainImportsOf(name, read(name))]),
);
const LINKED_IMPORTS = new Map([...IMPORTS.keys()].map((name) => [name, plainImportsOf(name, textOf(name))]));

/** The modules by which programs reach into nconf. Each is built by itself. */
export const NCONF_PATHS = [...IMPORTS.keys()].filter((name) => name.startsWith('compat/nconf/'));
export const FEATURES = [CORE, ...Object.keys(FURTHER_PATHS), ...NCONF_PATHS];

/** `entry`, and each module that it reaches by plain imports of modules that `isTaken`. */
function reachedFrom(entry, isTaken = () => true) {
  const reached = new Set([entry]);
  for (const name of reached) for (const { module } of IMPORTS.get(name)) if (isTaken(module)) reached.add(module);
  return reached;
}

const core = reachedFrom(CORE);
// `confstack get` takes with it as much of the command as it needs.
FURTHER_PATHS['cli/get'].push(...reachedFrom('cli/get', (name) => name.startsWith('cli/')));

const claims = FEATURES.flatMap((feature) =>
  [feature, ...(FURTHER_PATHS[feature] ?? [])].map((path) => ({ feature, path })),
).sort((a, b) => b.path.length - a.path.length);

/** A path that ends in a slash takes in a folder, and not the module of the same name beside it. */
const isUnder = (name, path) => (path.endsWith('/') ? name.startsWith(path) : `${name}/`.startsWith(`${path}/`));

export function featureOf(name) {
  return core.has(name) ? CORE : claims.find(({ path }) => isUnder(name, path))?.feature;
}

/** The names that the modules of `user` import from those of `owner`, each with its module. With no `user`: all others. */
export function namesTakenFrom(owner, user) {
  const users = [...IMPORTS.keys()].filter((name) => (user ? featureOf(name) === user : featureOf(name) !== owner));
  const imports = users.flatMap((name) => LINKED_IMPORTS.get(name)).filter(({ module }) => featureOf(module) === owner);
  return new Map(imports.flatMap(({ module, names }) => names.map((name) => [name, module])));
}
