import type { EnvOptions } from '../../../types/options';
import type { DescribeOptions, KeyDescription } from '../../../types/reference';
import type { Store } from '../../../types/store';
import type { SchemaSource } from '../../../types/tools';
import type { Path, Tree } from '../../../types/tree';
import { ConfigError } from '../../errors';
import { Provider } from '../../provider';
import type { Shape } from '../../resolve/schema/shape';
import { toSchema } from '../../resolve/schema/steps';
import { Memory } from '../../stores/memory';
import { readAt, writeAt } from '../../tree/access';
import { clone, isTree, namesOf, PROTO } from '../../tree/values';

/** References let a small schema describe more keys than anyone could list. */
const MOST_KEYS = 20_000;
/** No schema lists this name, so it finds the one for any other. */
const ANY_NAME = '\0';

/** A key of the schema. Its path holds `ANY_NAME` for the names of a map, and `0` for the items of a list. */
interface Found {
  path: Path;
  shown: Path;
  shape: Shape;
  defaultValue: unknown;
  isRequired: boolean;
  isPattern: boolean;
}

/** A group is told of by its keys. It is listed itself only if it says something of its own. */
function isListed({ shape, path }: Found): boolean {
  const isPlainGroup =
    shape.names.size > 0 && !shape.isRecursive && [...shape.types].every((type) => type === 'object');
  return (
    path.length > 0 && (!isPlainGroup || ['description', 'x-env'].some((keyword) => shape.textsOf(keyword).length > 0))
  );
}

function keysOf(root: Shape): Found[] {
  const found: Found[] = [];
  const visit = (key: Found): void => {
    const { shape, path, shown } = key;
    if (found.push(key) > MOST_KEYS) throw new ConfigError('LIMIT', `The schema describes more than ${MOST_KEYS} keys`);
    if (shape.isRecursive) return;
    for (const name of new Set([...shape.names, ...shape.required])) {
      if (name === PROTO) continue;
      const child = shape.child(name);
      // A group's default is laid over those of its keys.
      const inherited = readAt(key.defaultValue, [name]);
      const defaultValue = inherited === undefined ? child.defaultValue : inherited;
      const isRequired = key.isRequired && shape.required.has(name);
      visit({ ...key, path: [...path, name], shown: [...shown, name], shape: child, defaultValue, isRequired });
    }
    for (const name of [ANY_NAME, ...(shape.types.has('array') ? ['0'] : [])]) {
      const member = { path: [...path, name], shown: [...shown, '*'], shape: shape.child(name) };
      if (member.shape.names.size > 0)
        visit({ ...member, defaultValue: undefined, isRequired: false, isPattern: true });
    }
  };
  visit({ path: [], shown: [], shape: root, defaultValue: root.defaultValue, isRequired: true, isPattern: false });
  return found.filter(isListed);
}

function typeOf(shape: Shape, showsChoices: boolean, isItem = false): string {
  const choices = showsChoices ? shape.choices.map((choice) => JSON.stringify(choice)) : [];
  const isChosen = (type: string): boolean =>
    choices.length > 0 &&
    !(type === 'string' && shape.takesAnyText) &&
    shape.choices.some((choice) => (choice === null ? 'null' : typeof choice) === type.replace('integer', 'number'));
  const types = [...shape.types]
    .filter((type) => !isChosen(type))
    .map((type) => {
      const item = type === 'array' && !isItem ? typeOf(shape.child('0'), showsChoices, true) : 'any';
      return item === 'any' ? type : item.includes(' | ') ? `(${item})[]` : `${item}[]`;
    });
  return [...new Set([...choices, ...types])].join(' | ') || 'any';
}

/** Gives the function that asks a real store of variables which one would set a key. */
function namingUnder(schema: SchemaSource, options: EnvOptions): (path: Path) => string | undefined {
  const provider = new Provider().env({ ...options, env: {} }).schema(schema as string);
  // The store learns the schema's keys when the provider is first read.
  provider.redacted();
  return (path) => (provider.stores.env as Store).variableFor?.(path);
}

/** Gives the test of whether a key is a secret, or would show one if it held `value`. */
function secrecyUnder(schema: SchemaSource): (path: Path, value: unknown) => boolean {
  const provider = new Provider();
  const store = new Memory();
  provider.stores.probe = store;
  provider.schema(schema as string);
  return (path, value) => {
    const tree: Tree = {};
    writeAt(tree, path, clone(value));
    store.set(null, tree);
    return provider.isSecret(path);
  };
}

export function describeSchema(schema: SchemaSource, { env }: DescribeOptions = {}): KeyDescription[] {
  const keys = keysOf(toSchema(schema).shape);
  const isSecretWith = secrecyUnder(schema);
  const ownNameOf = namingUnder(schema, { map: env?.map, match: /(?!)/ });
  const nameOf = env ? namingUnder(schema, env) : ownNameOf;
  return keys.map(({ path, shown, shape, defaultValue, isRequired, isPattern }): KeyDescription => {
    const isGroup = shape.names.size > 0 && !shape.isRecursive;
    // The keys of a group show their own defaults.
    const own = isGroup && isTree(defaultValue) && namesOf(defaultValue).length > 0 ? undefined : defaultValue;
    const ownName = isPattern ? undefined : ownNameOf(path);
    const isSecret = !isGroup && [path, ...(ownName ? [[ownName]] : [])].some((key) => isSecretWith(key, own ?? ''));
    const hidesDefault = isSecret || (isGroup && own !== undefined && isSecretWith(path, own));
    const variable = isPattern || (isGroup && shape.types.size <= 1) ? ownName : nameOf(path);
    const showsChoices = !isSecret && !shape.choices.some((choice) => isSecretWith(path, choice));
    return {
      path: shown,
      isPattern,
      isGroup,
      type: typeOf(shape, showsChoices),
      description: shape.textsOf('description')[0] ?? shape.textsOf('title')[0] ?? '',
      isRequired: isRequired && defaultValue === undefined && !isGroup,
      isSecret,
      hasDefault: own !== undefined,
      ...(own !== undefined && !hidesDefault && { default: own }),
      ...(variable !== undefined && { variable }),
    };
  });
}
