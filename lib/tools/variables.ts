import type { Place } from '../../types/store';
import type { SchemaSource, Variable, VariableOptions } from '../../types/tools';
import type { Path, Tree } from '../../types/tree';
import { ConfigError, usageError } from '../errors';
import { Provider } from '../provider';
import type { Shape } from '../resolve/schema/shape';
import { toSchema } from '../resolve/schema/steps';
import { Memory } from '../stores/memory';
import { readAt, writeAt } from '../tree/access';
import { forEachLeaf } from '../tree/diff';
import { joinKey, pathId, splitKey, startsWith, toPath } from '../tree/path';
import { REDACTED } from '../tree/secret-names';
import { clone, isObject, isTree, MAX_DEPTH, namesOf, PROTO, tooDeep } from '../tree/values';
import { withWordsApart } from '../tree/words';
import { checkVariable, isReserved } from './shells';

/** Each value that has no keys in it, in order. A list is one value, and so is an empty object below the root. */
function leavesOf(tree: unknown): { path: Path; value: unknown }[] {
  const leaves: ReturnType<typeof leavesOf> = [];
  const visit = (value: unknown, path: Path): void => {
    if (path.length > MAX_DEPTH) throw tooDeep();
    const names = isTree(value) ? namesOf(value) : [];
    if (names.length === 0 && (path.length > 0 || !isTree(value))) leaves.push({ path, value });
    for (const name of names) visit(readAt(value, [name]), [...path, name]);
  };
  visit(tree, []);
  return leaves;
}

/** Values to export, at the paths that their names are made of. */
interface Part {
  /** What those paths leave out of the keys. */
  prefix: Path;
  /** The values with their secrets hidden. It has every key but those of broken references. */
  outline: unknown;
  read(path: Path): unknown;
}

/** A value's place in a part. */
interface Source {
  part: Part;
  path: Path;
}

const keyOf = ({ part, path }: Source): string => joinKey([...part.prefix, ...path]);

function subtreePart(provider: Provider, redacted: unknown, prefix: Path): Part {
  if (prefix.length === 0 && !isTree(redacted)) throw usageError('Only a configuration that has keys can be exported');
  const read = (path: Path): unknown =>
    prefix.length + path.length > 0 ? provider.get([...prefix, ...path]) : provider.snapshot();
  return { prefix, outline: readAt(redacted, prefix), read };
}

/** The part that has just `keys`. With `mayLack`, one that is not set is left out. */
function keysPart(provider: Provider, redacted: unknown, keys: readonly Path[], mayLack: boolean): Part {
  const [values, outline]: [Tree, Tree] = [{}, {}];
  const isInsideAnother = (path: Path): boolean =>
    keys.some((key) => key.length < path.length && startsWith(path, key));
  for (const path of keys) {
    const value: unknown = provider.get(path);
    if (value === undefined && !mayLack) throw notSet(path);
    if (value === undefined || isInsideAnother(path)) continue;
    writeAt(values, path, clone(value));
    writeAt(outline, path, clone(readAt(redacted, path) ?? provider.explain(path).value));
  }
  return { prefix: [], outline, read: (path) => readAt(values, path) };
}

function partsOf(provider: Provider, { prefix, prefixes = [], keys = [], only }: VariableOptions): Part[] {
  const redacted: unknown = provider.redacted();
  const given = [...(prefix === undefined ? [] : [prefix]), ...prefixes].map(toPath);
  const distinct = [...new Map(given.map((path) => [pathId(path), path])).values()];
  const parts = distinct.map((path) => subtreePart(provider, redacted, path));
  if (keys.length > 0) parts.push(keysPart(provider, redacted, keys.map(toPath), only !== undefined));
  return parts.length > 0 ? parts : [subtreePart(provider, redacted, [])];
}

/** What a schema names of the parts, which it sees side by side. */
class Selection {
  /** The result of `values()` with its secrets hidden, among them those that only this schema marks. */
  redacted: unknown;
  readonly #shape: Shape;
  /** Where each property comes from. One that is the name of a variable comes from the key that gives that variable. */
  readonly #sources = new Map<string, Source>();

  constructor(
    private readonly provider: Provider,
    private readonly parts: readonly Part[],
    private readonly schema: SchemaSource,
  ) {
    this.#shape = toSchema(schema).shape;
  }

  names(path: Path): boolean {
    return this.#shape.declares(path);
  }

  /** A default of the schema counts as a value of the first part. */
  sourceOf(path: Path): Source {
    const source = this.#sources.get(path[0] as string);
    return source ? { ...source, path: [...source.path, ...path.slice(1)] } : { part: this.parts[0] as Part, path };
  }

  /** The named values, with the schema's defaults and types. Throws `INVALID` if they do not fit it. */
  values(nameOf: (source: Source) => string): unknown {
    const picked: Tree = {};
    const take = (name: string, source: Source, value: unknown): void => {
      const rival = this.#sources.get(name);
      if (rival)
        throw invalid(keyOf(source), `${keyOf(rival)} and ${keyOf(source)} would both be the schema's ${name}`);
      this.#sources.set(name, source);
      picked[name] = value;
    };
    for (const part of this.parts)
      for (const [name, value] of Object.entries(this.#pick(part, [], this.#shape)))
        take(name, { part, path: [name] }, value);
    for (const part of this.parts) {
      for (const { path } of leavesOf(part.outline)) {
        const name = nameOf({ part, path });
        if (this.#shape.names.has(name) && this.#sources.get(name)?.part !== part && name !== PROTO)
          take(name, { part, path }, part.read(path));
      }
    }
    const checker = new Provider();
    checker.stores.export = Object.assign(new Memory(), {
      store: picked,
      textAt: (path: Path) => [readAt(picked, path)].find((value) => typeof value === 'string'),
      isSecret: (path: Path) => outlineAt(this.sourceOf(path)) === REDACTED,
      origin: (path: Path): Place => {
        const source = this.sourceOf(path);
        const { file, line, column, name } =
          this.provider.explain([...source.part.prefix, ...source.path]).origins[0] ?? {};
        return { file, line, column, name };
      },
    });
    const values: unknown = checker.schema(this.schema as string).validate();
    this.redacted = checker.redacted();
    return values;
  }

  /** Values are read one by one, so that a broken reference among the others does no harm. */
  #pick(part: Part, path: Path, shape: Shape): Tree {
    const held = readAt(part.outline, path);
    const picked: Tree = {};
    for (const name of isTree(held) ? namesOf(held).filter((each) => shape.declares([each])) : []) {
      const [inner, child] = [[...path, name], shape.child(name)];
      const isListed = isTree(readAt(held, [name])) && (child.names.size > 0 || child.isClosed);
      picked[name] = isListed ? this.#pick(part, inner, child) : part.read(inner);
    }
    return picked;
  }
}

const outlineAt = ({ part, path }: Source): unknown => readAt(part.outline, path);
const notSet = (path: Path): ConfigError => invalid(joinKey(path), `${joinKey(path)} is not set`);
const invalid = (key: string, message: string): ConfigError => new ConfigError('INVALID', message, { key });

function upperSnake(part: string): string {
  return withWordsApart(part, '_')
    .replace(/[^\w\P{ASCII}]/gu, '_')
    .replace(/[a-z]+/g, (letters) => letters.toUpperCase());
}

function textOf(value: unknown): string {
  if (value instanceof Date) return value.toISOString();
  if (!isObject(value)) return String(value);
  return JSON.stringify(value, (_, item: unknown) => (typeof item === 'bigint' ? `${item}` : item));
}

function holdsSecret(redacted: unknown): boolean {
  let found = false;
  forEachLeaf(redacted, (_, value) => (found ||= value === REDACTED));
  return found;
}

/** The function that names a value. `isDeclared` tells of paths that may get a value from a schema. */
function namer(
  parts: readonly Part[],
  map: VariableOptions['map'],
  isDeclared: (path: Path) => boolean,
): (source: Source) => string {
  const mapped = new Map<string, string>();
  const exists = (source: Source): boolean =>
    outlineAt(source) !== undefined ||
    isDeclared(source.path) ||
    // A name may hold a colon.
    leavesOf(source.part.outline).some(({ path }) => `${joinKey(path)}:`.startsWith(`${joinKey(source.path)}:`));
  for (const [key, name] of Object.entries(map ?? {})) {
    const path = splitKey(key);
    const found = parts.flatMap((part) => {
      const paths = [path, ...(startsWith(path, part.prefix) ? [path.slice(part.prefix.length)] : [])];
      return paths.map((each) => ({ part, path: each })).find(exists) ?? [];
    });
    if (found.length === 0) throw invalid(key, `Cannot export ${key} as ${name}: it is not among the keys to export`);
    for (const source of found) mapped.set(keyOf(source), name);
  }
  return ({ part, path }) => {
    for (let length = mapped.size > 0 ? path.length : -1; length >= 0; length--) {
      const name = mapped.get(keyOf({ part, path: path.slice(0, length) }));
      if (name !== undefined) return [name, ...path.slice(length).map(upperSnake)].join('_');
    }
    return (path.length > 0 ? path : part.prefix.slice(-1)).map(upperSnake).join('_');
  };
}

function checkAll(variables: readonly Variable[], allow: VariableOptions['allow']): void {
  const keys = new Map<string, string>();
  for (const variable of variables) {
    const { name, key } = variable;
    checkVariable(variable);
    const folded = process.platform === 'win32' ? name.toUpperCase() : name;
    if (keys.has(folded))
      throw invalid(key, `${keys.get(folded)} and ${key} would both be ${name}. Map one to another name`);
    keys.set(folded, key);
    if (isReserved(name) && allow !== true && !allow?.includes(name)) {
      const advice = `Map it to another name, or pass --allow ${name}`;
      throw invalid(key, `${key} would set ${name}, which changes how programs run. ${advice}`);
    }
  }
}

/** A provider's values as environment variables: `db:maxIdle` is `DB_MAX_IDLE`. Lists are JSON, and null is left out. */
export function toVariables(provider: Provider, options: VariableOptions = {}): Variable[] {
  const parts = partsOf(provider, options);
  const only = options.only === undefined ? undefined : new Selection(provider, parts, options.only);
  const whole = (only ? [] : parts).flatMap((part) => {
    const values = part.read([]);
    if (values === undefined) throw notSet(part.prefix);
    return leavesOf(values).map((leaf) => ({ ...leaf, source: { part, path: leaf.path } }));
  });
  const nameOf = namer(parts, options.map, (path) => only?.names(path) === true);
  const leaves = only
    ? leavesOf(only.values(nameOf)).map((leaf) => ({ ...leaf, source: only.sourceOf(leaf.path) }))
    : whole;
  const variables = leaves
    .filter(({ value }) => value != null && !isTree(value))
    .map(({ path, value, source }): Variable => {
      const isSecret = holdsSecret(outlineAt(source)) || holdsSecret(readAt(only?.redacted, path));
      return { name: nameOf(source), value: textOf(value), key: keyOf(source), isSecret };
    });
  // Parts may overlap.
  const idOf = ({ name, key, value }: Variable): string => pathId([name, key, value]);
  const distinct = [...new Map(variables.map((variable) => [idOf(variable), variable])).values()];
  checkAll(distinct, options.allow);
  return distinct;
}
