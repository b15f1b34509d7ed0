// Takes variables to keys that their names do not spell: by `map`, by a schema's `x-env`, and by `matchKeys`.
import type { EnvOptions } from '../../../types/options';
import type { KnownKeys } from '../../../types/store';
import type { Path, Tree } from '../../../types/tree';
import { ConfigError, usageError } from '../../errors';
import { applyChanges, diff } from '../../tree/diff';
import { innerLast, isSameButForCase } from '../../tree/names';
import { joinKey, pathId, toPath } from '../../tree/path';
import { toValue } from '../../tree/quick-values';
import { isTree } from '../../tree/values';
import { withWordsApart } from '../../tree/words';
import { readEnvFiles } from '../env-files';
import { withEntries, type TypedEntry } from '../text-store';
import { bareName, keyMatcher } from './match';

/** A variable as it was loaded, with its entry if the store's filters admit it. */
export interface LoadedVariable {
  name: string;
  text: string;
  entry: TypedEntry | undefined;
}

export interface Routing extends Pick<EnvOptions, 'map' | 'matchKeys' | 'blank' | 'files' | 'parseValues'> {
  prefix: string;
  separator: string | RegExp;
  known: KnownKeys | undefined;
  ignoresCase: boolean;
}

type Route = readonly [variable: string, path: Path];

/** The variables with names of their own. Where several reach one key, the first that is set wins. */
function routesOf({ map = {}, known }: Routing): Route[] {
  const example = `env({ map }) takes variables and their keys, such as { DATABASE_URL: 'db:url' }`;
  if (!isTree(map)) throw usageError(example);
  const own = Object.entries(map).map(([variable, key]): Route => {
    if (!(typeof key === 'string' || Array.isArray(key)) || key.length === 0)
      throw usageError(`${example}. ${variable} has no key`);
    return [variable, toPath(key)];
  });
  return [...own, ...(known?.named ?? []).filter(([variable]) => !Object.hasOwn(map, variable))];
}

/** The entries of the variables that `routes` names, and every name that they use up. */
function routedEntries(
  variables: readonly LoadedVariable[],
  routing: Routing,
): { entries: TypedEntry[]; taken: Set<string> } {
  const [entries, taken] = [[] as TypedEntry[], new Set<string>()];
  const find = (wanted: string): LoadedVariable | undefined =>
    variables.find(({ name }) => (routing.ignoresCase ? isSameButForCase(name, wanted) : name === wanted));
  for (const [variable, path] of routesOf(routing)) {
    const [plain, pointer] = [find(variable), find(`${variable}_FILE`)];
    const pair = { [variable]: plain?.text, [`${variable}_FILE`]: pointer?.text };
    const [secret] = routing.files
      ? readEnvFiles(pair, { files: routing.files }, (name) => name === variable).values()
      : [];
    if (plain) taken.add(plain.name);
    if (secret && pointer) taken.add(pointer.name);
    const [source, text] = secret ? [pointer, secret.text] : [plain, plain?.text];
    if (text === undefined || (text === '' && routing.blank === 'unset')) continue;
    const value = routing.parseValues ? toValue(toValue(text)) : text;
    entries.unshift({ path, value, text, name: source?.name, ...(secret && { file: secret.file, secret: true }) });
  }
  return { entries, taken };
}

function matchedEntries(entries: readonly TypedEntry[], known: KnownKeys, { separator }: Routing): TypedEntry[] {
  const match = keyMatcher(known, !separator || separator === '_');
  const byPath = new Map<string, TypedEntry>();
  return entries.map((entry) => {
    const path = match(entry.path, entry.name as string);
    if (!path) return entry;
    const rival = byPath.get(pathId(path));
    if (rival && rival.text !== entry.text) {
      const message = `${rival.name} and ${entry.name} both reach ${joinKey(path)}. Unset one of them.`;
      throw new ConfigError('USAGE', message, { key: joinKey(path) });
    }
    byPath.set(pathId(path), entry);
    return { ...entry, path };
  });
}

/** The entries of `variables` at their final keys, in the order to apply them. */
export function route(variables: readonly LoadedVariable[], routing: Routing): TypedEntry[] {
  const { entries, taken } = routedEntries(variables, routing);
  const others = variables.flatMap(({ name, entry }) => (entry && !taken.has(name) ? [entry] : []));
  const { matchKeys, known } = routing;
  return innerLast([...(matchKeys && known ? matchedEntries(others, known, routing) : others), ...entries]);
}

/** `content` as the entries `after` give it, with what the program wrote kept. Undefined if no entry has moved. */
export function rerouted(content: Tree, before: readonly TypedEntry[], after: readonly TypedEntry[]): Tree | undefined {
  const namesByPath = (entries: readonly TypedEntry[]): Map<string, string | undefined> =>
    new Map(entries.map(({ path, name }) => [pathId(path), name]));
  const [old, next] = [namesByPath(before), namesByPath(after)];
  if (old.size === next.size && [...old].every(([id, name]) => next.get(id) === name)) return undefined;
  return applyChanges(withEntries({}, after), diff(withEntries({}, before), content)) as Tree;
}

const upperSnake = (part: string): string => withWordsApart(part, '_').replaceAll('-', '_').toUpperCase();

/** A name that a shell can export and that would set `path`. `keyOf` tells where the store puts a name. */
export function variableThatSets(
  path: Path,
  routing: Routing,
  keyOf: (variable: string) => Path | undefined,
): string | undefined {
  const routes = routesOf(routing);
  const [named] = routes.find(([, target]) => pathId(target) === pathId(path)) ?? [];
  if (named) return named;
  const { prefix, separator, matchKeys } = routing;
  const joint = typeof separator === 'string' ? separator || '_' : '__';
  const idOf = (parts: Path): string =>
    !matchKeys ? pathId(parts) : joint === '_' ? bareName(parts.join('')) : pathId(parts.map(bareName));
  return [path.map(upperSnake), path.map((part) => part.toUpperCase()), path]
    .map((parts) => prefix + parts.join(joint))
    .filter((name) => /^[A-Za-z_]\w*$/.test(name) && !routes.some(([variable]) => variable === name))
    .find((name) => idOf(keyOf(name) ?? []) === idOf(path));
}
