// A tree as named texts, which is how Redis and cache files hold it.
import type { Path, Tree } from '../../types/tree';
import { cannotHold } from '../formats/storable';
import { joinKey, pathId } from '../tree/path';
import { isTree, MAX_DEPTH, namesOf, PROTO, tooDeep } from '../tree/values';
import type { Codec } from './codec';
import { damaged, tryJson, undecryptable } from './damage';
import { decodeValue, encodeValue, FIELD_HOLDER, isPath, toData } from './values';

/** One leaf of the tree: a scalar, a whole array or an empty object. Neither it nor its value is ever changed. */
export interface Field {
  path: Path;
  value: unknown;
  text: string;
  /** `text` as it is stored, which is encrypted under `secure`. */
  stored: string;
}

/** Fields by name, which is the path as JSON. */
export interface Fields {
  get(name: string): Field | undefined;
  has(name: string): boolean;
  keys(): Iterable<string>;
}

/** The fields of `root`. One whose text is as in `known` is that very field, so it is not encrypted or sent again. */
export function toFields(root: unknown, known: Fields, codec: Codec): ReadonlyMap<string, Field> {
  const fields = new Map<string, Field>();
  const add = (path: Path, value: unknown): void => {
    const [name, text] = [pathId(path), encodeValue(value, path)];
    const old = known.get(name);
    if (old?.text === text) fields.set(name, old);
    else fields.set(name, { path, text, value: decodeValue(text, path.length), stored: codec.seal(name, text) });
  };
  const visit = (tree: Tree, at: Path): void => {
    const sizeBefore = fields.size;
    for (const name of namesOf(tree)) {
      const path = [...at, name];
      const value = toData(tree[name], path);
      if (isTree(value)) visit(value, path);
      else if (value !== undefined) add(path, value);
    }
    if (fields.size === sizeBefore && at.length > 0) add(at, {});
  };
  const tree = toData(root, []);
  if (!isTree(tree)) throw cannotHold([], 'anything but an object there', FIELD_HOLDER);
  visit(tree, []);
  return fields;
}

export function readField(name: string, stored: string, codec: Codec, place: string): Field {
  const path = tryJson(name);
  if (!isPath(path) || path.length === 0 || pathId(path) !== name)
    throw damaged(place, `a field's name is not a path such as ["db","host"]`);
  if (path.length > MAX_DEPTH) throw tooDeep();
  const key = joinKey(path);
  const text = codec.open(name, stored);
  if (text === undefined) throw undecryptable(place, `the value of ${key} was edited or moved`, key);
  const value = decodeValue(text, path.length);
  if (value === undefined) throw damaged(place, `the value of ${key} is damaged`, key);
  return { path, value, text, stored };
}

/** Keys come sorted, so that every client has them in the same order. The tree shares its leaves with `fields`. */
export function toTree(fields: Fields, place: string): Tree {
  const root: Tree = {};
  // A parent's name sorts after those of its children, so a clash shows when the parent's turn comes.
  for (const name of [...fields.keys()].sort()) {
    const { path, value } = fields.get(name) as Field;
    if (path.includes(PROTO)) continue;
    let parent = root;
    for (const part of path.slice(0, -1))
      parent = (Object.hasOwn(parent, part) ? parent[part] : (parent[part] = {})) as Tree;
    const last = path.at(-1) as string;
    if (Object.hasOwn(parent, last)) throw damaged(place, `${joinKey(path)} has both a value and keys`, joinKey(path));
    parent[last] = value;
  }
  return root;
}

/** `tree` with new values in leaves that it has already. It shares every object that does not lead to one of them. */
export function withLeaves(tree: Tree, leaves: readonly Field[]): Tree {
  const root = { ...tree };
  const copies = new Set<unknown>();
  for (const { path, value } of leaves) {
    if (path.includes(PROTO)) continue;
    let parent = root;
    for (const part of path.slice(0, -1)) {
      if (!copies.has(parent[part])) copies.add((parent[part] = { ...(parent[part] as Tree) }));
      parent = parent[part] as Tree;
    }
    parent[path.at(-1) as string] = value;
  }
  return root;
}

/** The names of the fields that `after` adds, changes or lacks. */
export function changedNames(before: Fields, after: Fields): string[] {
  const removed = [...before.keys()].filter((name) => !after.has(name));
  return removed.concat([...after.keys()].filter((name) => before.get(name)?.text !== after.get(name)?.text));
}
