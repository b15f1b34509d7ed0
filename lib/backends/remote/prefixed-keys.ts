// Text keys under a prefix as a tree, and back: `db/port` is `db:port`. A name here is a key without its prefix.
import type { Path, Tree } from '../../../types/tree';
import { ConfigError } from '../../errors';
import { json } from '../../formats/json';
import { cannotHold, needsOption, toStorable, type Storable } from '../../formats/storable';
import { readAt } from '../../tree/access';
import { diff } from '../../tree/diff';
import { isEqual } from '../../tree/equal';
import { parseValue } from '../../tree/numbers';
import { isObject, isTree, MAX_DEPTH, namesOf, PROTO } from '../../tree/values';

/** What decoding makes of bytes that are not UTF-8. */
const UNDECODED = '\ufffd';
const LONE_SURROGATE = /\p{Surrogate}/u;
const MOST_KEYS_SHOWN = 5;

/** A Buffer stands for a value that is not text. */
export type KeyValues = Iterable<readonly [name: string, value: string | Buffer]>;

export interface KeyTree {
  tree: Tree;
  /** The text of each key that is in the tree, by name. */
  texts: Map<string, string>;
  /** Why each other key is not, by name. Report them with `leftOutWarning`. */
  leftOut: Map<string, string>;
  /** Empty keys that only mark a folder, as Consul's web page makes them. */
  markers: string[];
}

/** A prefix ends at a `/`, so that `/shop` does not cover `/shopping`. */
export const prefixOf = (path: string): string => (path.endsWith('/') ? path : `${path}/`);

export const isWholeText = (key: string): boolean => !key.includes(UNDECODED);

/** `parseValues` would make nothing of the text `undefined`. */
function valueOf(text: string, parseValues: boolean): unknown {
  return parseValues && text !== 'undefined' ? parseValue(text) : text;
}

function faultOf(name: string, path: Path, value: string | Buffer): string | undefined {
  if (typeof value !== 'string') return 'its value is not UTF-8 text';
  if (!isWholeText(name)) return 'its name is not UTF-8 text';
  if (path.includes(PROTO)) return `${PROTO} cannot be a key`;
  return path.length > MAX_DEPTH ? `it is more than ${MAX_DEPTH} levels deep` : undefined;
}

/** Where a key is both a value and a folder, the folder wins, in whichever order they come. */
export function treeOfKeys(keys: KeyValues, parseValues = false): KeyTree {
  const found: KeyTree = { tree: {}, texts: new Map(), leftOut: new Map(), markers: [] };
  const folders = new Map<string, Tree>();
  const folderAt = (name: string): Tree => {
    let folder = folders.get(name);
    if (!folder) folders.set(name, (folder = put(name, {})));
    return folder;
  };
  const put = <Value>(name: string, value: Value): Value => {
    const slash = name.lastIndexOf('/');
    return ((slash === -1 ? found.tree : folderAt(name.slice(0, slash)))[name.slice(slash + 1)] = value);
  };
  for (const [name, value] of keys) {
    const path = name.split('/');
    const fault = faultOf(name, path, value);
    if (value === '' && path.at(-1) === '') found.markers.push(name);
    else if (fault) found.leftOut.set(name, fault);
    else {
      found.texts.set(name, value as string);
      if (!folders.has(name)) put(name, valueOf(value as string, parseValues));
    }
  }
  for (const name of folders.keys()) {
    const text = found.texts.get(name);
    if (text === '') found.markers.push(name);
    else if (text !== undefined) found.leftOut.set(name, 'it is also a folder of other keys');
    found.texts.delete(name);
  }
  return found;
}

/**
 * `before` with new values for keys that it has, sharing every folder that did not change. Undefined where a value may
 * change the tree's shape, which `treeOfKeys` then finds.
 */
export function withNewValues(before: KeyTree, changed: KeyValues, parseValues: boolean): KeyTree | undefined {
  const after = { ...before, texts: new Map(before.texts) };
  const replaced = (folder: Tree, [part = '', ...rest]: string[], value: unknown): Tree => ({
    ...folder,
    [part]: rest.length > 0 ? replaced(folder[part] as Tree, rest, value) : value,
  });
  for (const [name, text] of changed) {
    if (typeof text !== 'string' || text === '' || !before.texts.has(name)) return undefined;
    after.texts.set(name, text);
    after.tree = replaced(after.tree, name.split('/'), valueOf(text, parseValues));
  }
  return after;
}

/** For `request.warn`: the keys that `now` leaves out and `before` did not. Undefined if there are none. */
export function leftOutWarning(
  place: string,
  prefix: string,
  now: Pick<KeyTree, 'leftOut'>,
  before?: Partial<Pick<KeyTree, 'leftOut'>>,
): ConfigError | undefined {
  const news = [...now.leftOut].filter(([name]) => !before?.leftOut?.has(name));
  if (news.length === 0) return undefined;
  const shown = news.slice(0, MOST_KEYS_SHOWN).map(([name, why]) => `${JSON.stringify(prefix + name)}, as ${why}`);
  if (news.length > shown.length) shown.push(`${news.length - shown.length} more`);
  return new ConfigError('PARSE', `${place} has keys that are left out: ${shown.join('; ')}`);
}

/** The name of the key that holds `path`, which may lie inside its JSON. Undefined for a folder. */
export function nameHolding(path: Path, { texts }: Pick<KeyTree, 'texts'>): string | undefined {
  return path.map((_, depth) => path.slice(0, depth + 1).join('/')).find((name) => texts.has(name));
}

function textOf(value: Storable, path: Path, parseValues: boolean, holder: string): string {
  if (typeof value === 'string') {
    if (LONE_SURROGATE.test(value)) throw cannotHold(path, 'text that is not valid Unicode', holder);
    return valueOf(value, parseValues) === value ? value : JSON.stringify(value);
  }
  if (typeof value !== 'object') return `${value}`;
  if (!parseValues) throw needsOption(path, value ? 'a list' : 'null', holder, 'parseValues');
  return JSON.stringify(value, (_, item: unknown) => {
    if (typeof item === 'number' && !Number.isFinite(item)) throw cannotHold(path, `${item} inside JSON`, holder);
    return typeof item === 'bigint' ? `${item}` : item;
  });
}

function checkNewKey(path: Path, holder: string): void {
  if (path.some((part) => part.includes('/'))) throw cannotHold(path, 'a name with a / in it', holder);
  if (path.includes('')) throw cannotHold(path, 'an empty name', holder);
  // In a URL, as Consul's own client sends a key, such a part leads to another key.
  if (path.includes('.') || path.includes('..')) throw cannotHold(path, 'a name that is . or ..', holder);
  if (path.some((part) => !isWholeText(part) || LONE_SURROGATE.test(part)))
    throw cannotHold(path, 'a name that is not valid Unicode', holder);
}

export interface KeyWrites {
  /** The new text of each key by name, or undefined to delete it. */
  writes: Map<string, string | undefined>;
  /** Objects that were added with nothing in them, for which there is no key. */
  hollow: Path[];
}

/** The fewest writes that turn `stored` into `tree`. A key whose value stays keeps its spelling. */
export function writesOfKeys(stored: KeyTree, tree: Tree, parseValues: boolean, holder: string): KeyWrites {
  const { writes, hollow }: KeyWrites = { writes: new Map(), hollow: [] };
  const kept = new Set<string>();
  const visit = (value: Storable, path: Path): void => {
    const [name, before] = [path.join('/'), readAt(stored.tree, path)];
    const isStored = path.length > 0 && before !== undefined && stored.texts.has(name);
    // An object that one key holds as JSON stays in that key.
    if (isTree(value) && !(isStored && isTree(before))) {
      if (namesOf(value).length === 0 && !isTree(before)) hollow.push(path);
      for (const child of namesOf(value)) visit(value[child] as Storable, [...path, child]);
      return;
    }
    if (!isStored) checkNewKey(path, holder);
    kept.add(name);
    if (isStored && isEqual(before, value)) return;
    const [old, fresh] = [stored.texts.get(name), textOf(value, path, parseValues, holder)];
    // JSON is edited in place: printed anew, a long number beside the change would become text.
    const edited = isStored && isObject(before) && isObject(value) && json.edit?.(old as string, diff(before, value));
    const text = edited || fresh;
    if (text !== old) writes.set(name, text);
  };
  visit(toStorable(tree, []) as Storable, []);
  for (const name of stored.texts.keys()) if (!kept.has(name)) writes.set(name, undefined);
  // A folder that goes takes its marker along, and the value that it hid, which would otherwise come to light.
  // One that is only emptied leaves that value, which the program never saw and did not ask to remove.
  const hidden = [...stored.leftOut.keys()].filter((name) => !isTree(readAt(tree, name.split('/'))));
  const keptFolders = new Set([...kept].flatMap(foldersOf));
  const goneFolders = new Set([...writes.keys()].flatMap(foldersOf).filter((name) => !keptFolders.has(name)));
  for (const name of [...stored.markers, ...hidden])
    if ((goneFolders.has(name) || goneFolders.has(name.replace(/\/$/, ''))) && !kept.has(name))
      writes.set(name, undefined);
  return { writes, hollow };
}

function foldersOf(name: string): string[] {
  return [...name.matchAll(/\//g)].map(({ index }) => name.slice(0, index));
}
