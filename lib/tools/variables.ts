import type { Variable, VariableOptions } from '../../types/tools';
import type { Path } from '../../types/tree';
import { ConfigError, usageError } from '../errors';
import type { Provider } from '../provider';
import { REDACTED } from '../tree/secret-names';
import { readAt } from '../tree/access';
import { forEachLeaf } from '../tree/diff';
import { joinKey, pathId, splitKey, startsWith, toPath } from '../tree/path';
import { isObject, isTree } from '../tree/values';
import { leavesOf } from './leaves';
import { Selection } from './only';
import { isReserved } from './reserved-names';
import { checkVariable } from './shells';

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
