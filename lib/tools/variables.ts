import type { Place } from '../../types/store';
import type { SchemaSource, Variable, VariableOptions } from '../../types/tools';
import type { Path, Tree } from '../../types/tree';
import { ConfigError, usageError } from '../errors';
import { Provider } from '../provider';
import type { Shape } from '../resolve/schema/shape';
import { toSchema } from '../resolve/schema/steps';
import { Memory } from '../stores/memory';
import { readAt } from '../tree/access';
import { forEachLeaf } from '../tree/diff';
import { joinKey, pathId, splitKey, startsWith, toPath } from '../tree/path';
import { REDACTED } from '../tree/secret-names';
import { isObject, isTree, MAX_DEPTH, namesOf, PROTO, tooDeep } from '../tree/values';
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

/** The part of a provider's values that a schema names. Paths here start below `prefix`. */
class Selection {
  /** The result of `values()` with its secrets hidden, among them those that only this schema marks. */
  redacted: unknown;
  readonly #shape: Shape;
  /** For a property that is the name of a variable and not a key: the key that gives that variable. */
  readonly #aliases = new Map<string, Path>();

  /** `outline` is the provider's redacted tree below `prefix`: it has every key, and no secret. */
  constructor(
    private readonly provider: Provider,
    private readonly prefix: Path,
    private readonly outline: unknown,
    private readonly schema: SchemaSource,
  ) {
    this.#shape = toSchema(schema).shape;
  }

  names(path: Path): boolean {
    return this.#shape.declares(path);
  }

  sourceOf(path: Path): Path {
    const alias = this.#aliases.get(path[0] as string);
    return alias ? [...alias, ...path.slice(1)] : path;
  }

  /** The named values, with the schema's defaults and types. Throws `INVALID` if they do not fit it. */
  values(nameOf: (path: Path) => string): unknown {
    const picked = this.#pick([], this.#shape);
    for (const { path } of leavesOf(this.outline)) {
      const name = nameOf(path);
      if (!this.#shape.names.has(name) || Object.hasOwn(picked, name) || name === PROTO) continue;
      this.#aliases.set(name, path);
      picked[name] = this.#read(path);
    }
    const checker = new Provider();
    checker.stores.export = Object.assign(new Memory(), {
      store: picked,
      textAt: (path: Path) => [readAt(picked, path)].find((value) => typeof value === 'string'),
      isSecret: (path: Path) => readAt(this.outline, this.sourceOf(path)) === REDACTED,
      origin: (path: Path): Place => {
        const { file, line, column, name } =
          this.provider.explain([...this.prefix, ...this.sourceOf(path)]).origins[0] ?? {};
        return { file, line, column, name };
      },
    });
    const values: unknown = checker.schema(this.schema as string).validate();
    this.redacted = checker.redacted();
    return values;
  }

  #read(path: Path): unknown {
    return this.provider.get([...this.prefix, ...path]);
  }

  /** Values are read one by one, so that a broken reference among the others does no harm. */
  #pick(path: Path, shape: Shape): Tree {
    const held = readAt(this.outline, path);
    const picked: Tree = {};
    for (const name of isTree(held) ? namesOf(held).filter((each) => shape.declares([each])) : []) {
      const [inner, child] = [[...path, name], shape.child(name)];
      const isListed = isTree(readAt(held, [name])) && (child.names.size > 0 || child.isClosed);
      picked[name] = isListed ? this.#pick(inner, child) : this.#read(inner);
    }
    return picked;
  }
}

const invalid = (key: string, message: string): ConfigError => new ConfigError('INVALID', message, { key });

function upperSnake(part: string): string {
  return part
    .replace(/(?<=[a-z\d])(?=[A-Z])|(?<=[A-Z])(?=[A-Z][a-z])/g, '_')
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

/** The function that names the value at a path below `prefix`. `exists` tells which paths there are. */
function namer(prefix: Path, map: VariableOptions['map'], exists: (path: Path) => boolean): (path: Path) => string {
  const mapped = new Map<string, string>();
  for (const [key, name] of Object.entries(map ?? {})) {
    const path = splitKey(key);
    const found = [path, ...(startsWith(path, prefix) ? [path.slice(prefix.length)] : [])].find(exists);
    if (!found) throw invalid(key, `Cannot export ${key} as ${name}: it is not among the keys to export`);
    mapped.set(pathId(found), name);
  }
  return (path) => {
    for (let length = mapped.size > 0 ? path.length : -1; length >= 0; length--) {
      const name = mapped.get(pathId(path.slice(0, length)));
      if (name !== undefined) return [name, ...path.slice(length).map(upperSnake)].join('_');
    }
    return (path.length > 0 ? path : prefix.slice(-1)).map(upperSnake).join('_');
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
  const prefix = toPath(options.prefix);
  const redacted = readAt(provider.redacted(), prefix);
  if (prefix.length === 0 && !isTree(redacted)) throw usageError('Only a configuration that has keys can be exported');
  const only = options.only === undefined ? undefined : new Selection(provider, prefix, redacted, options.only);
  const all: unknown = only ? undefined : prefix.length > 0 ? provider.get(prefix) : provider.snapshot();
  if (!only && all === undefined) throw invalid(joinKey(prefix), `${joinKey(prefix)} is not set`);

  const exists = (path: Path): boolean => readAt(redacted, path) !== undefined || only?.names(path) === true;
  const nameOf = namer(prefix, options.map, exists);
  const variables = leavesOf(only ? only.values(nameOf) : all)
    .filter(({ value }) => value != null && !isTree(value))
    .map(({ path, value }): Variable => {
      const source = only?.sourceOf(path) ?? path;
      const isSecret = holdsSecret(readAt(redacted, source)) || holdsSecret(readAt(only?.redacted, path));
      return { name: nameOf(source), value: textOf(value), key: joinKey([...prefix, ...source]), isSecret };
    });
  checkAll(variables, options.allow);
  return variables;
}
