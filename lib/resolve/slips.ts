// Calls and names that are allowed, but almost never mean what they do. Each gets a warning or a hint with the cure.
import type { Store } from '../../types/store';
import type { Path } from '../../types/tree';
import type { Stack } from '../stack/stack';
import { readAt } from '../tree/access';
import { joinKey } from '../tree/path';
import { isTree, namesOf } from '../tree/values';
import { warnOnce } from '../warnings';
import type { Shape } from './schema/shape';

const lettersOf = (path: Path): string =>
  path
    .join('')
    .toLowerCase()
    .replace(/[-_./]/g, '');

/** The search below goes one level deeper for each letter, at most. */
const LONGEST_RESPELT = 200;

function spelling(shape: Shape, letters: string): Path | undefined {
  if (letters === '') return [];
  for (const name of shape.names) {
    const own = lettersOf([name]);
    const rest = own && letters.startsWith(own) ? spelling(shape.child(name), letters.slice(own.length)) : undefined;
    if (rest) return [name, ...rest];
  }
  return undefined;
}

/** The schema's key that the undeclared `path` spells in another case or with other joints, as `DB_HOST` does `db:host`. */
export function respelt(shape: Shape, path: Path): Path | undefined {
  const letters = lettersOf(path);
  const found = letters && letters.length <= LONGEST_RESPELT ? spelling(shape, letters) : undefined;
  return found && joinKey(found) !== joinKey(path) ? found : undefined;
}

/** Follows "Did you mean `meant`?", where a variable of `store` set `path` in its place. */
export function cureForVariable(store: Store, path: Path, meant: Path): string {
  if (!store.variableFor || lettersOf(path) !== lettersOf(meant)) return '';
  if (!store.matchKeys && path.length === meant.length) return ' With matchKeys, the variable would reach it';
  const variable = store.variableFor(meant);
  return variable ? ` Its variable is ${variable}` : '';
}

/** A schema that allows other keys lets a variable miss its key with no error. */
export function warnOfStrayVariable(store: Store, shape: Shape, path: Path): void {
  const [meant, variable] = [respelt(shape, path), store.origin?.(path)?.name];
  if (!meant || !variable) return;
  const cure = cureForVariable(store, path, meant);
  warnOnce(`${variable} sets ${joinKey(path)}, which is not in the schema. Did you mean ${joinKey(meant)}?${cure}`);
}

const isReference = (value: unknown): boolean => typeof value === 'string' && value.includes('$');

/** `x-env` guides only the process's variables, which is easy to miss when a `.env` file holds the same name. */
export function warnOfUnguidedFile(stack: Stack, variable: string, path: Path): void {
  const holder = stack.stores().find(({ variableScope: scope }) => {
    return scope?.definitionsOf(variable).length && joinKey(scope.keyOf(variable) ?? []) !== joinKey(path);
  });
  const file = holder?.origin?.([])?.file;
  // The variable may be there for a reference, or be set in the process as well.
  if (!file || process.env[variable] !== undefined || isReference(stack.readStores(path))) return;
  warnOnce(
    `${variable} in ${file} does not reach ${joinKey(path)}, since x-env applies to env() only. ` +
      `Start with node --env-file=${file}`,
    'x-env in a file',
  );
}

/** The key with colons that has a value, where `key` is spelt with dots and has none. */
export function meantByDots(stack: Stack, key: string): string | undefined {
  const path = key.split(/[.:]/);
  try {
    return key.includes('.') && stack.read(path) !== undefined && stack.read(key) === undefined
      ? joinKey(path)
      : undefined;
  } catch {
    // A broken reference fails the reads of its own key, and no others.
    return undefined;
  }
}

export function warnOfDots(stack: Stack, key: string): void {
  const meant = meantByDots(stack, key);
  // One warning teaches the rule, and keys may come from a program's users.
  if (meant) warnOnce(`There is no key ${key}. Did you mean ${meant}? A colon separates the levels of a key`, 'dots');
}

/** `file(a).file(b)` reads as two layers. It is one, as in nconf. */
export function warnOfReplacedFile(old: Store & { file?: string }, next: Store & { file?: string }): void {
  if (old.file === undefined || old.file === next.file || next.defer) return;
  const [before, after] = [old.get() as unknown, next.get() as unknown];
  if (!isTree(before) || namesOf(before).every((name) => readAt(after, [name]) !== undefined)) return;
  warnOnce(
    `file() replaced ${old.file} with ${next.file}. To read both, give each a name, as in file('user', path). ` +
      `To replace one on purpose, call file('file', path)`,
    'replaced file',
  );
}

/** Goes before nconf's error for a file with no path, which does not say where the path belongs. */
export function warnOfPathless(first: unknown, options: unknown): void {
  if (Array.isArray(options))
    warnOnce(`file() takes one file. Give each a name, as in file('user', a).file('base', b)`);
  else if (typeof first === 'string' && isTree(options))
    warnOnce(`Before options, '${first}' is the store's name. Put the path among them, as in file({ file, required })`);
  else if (isTree(options)) warnOnce('The option of file() that holds the path is called file');
}
