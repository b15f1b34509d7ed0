// A file as sops sees it: ordered, with comments among the values, and each part tied to its place in the text.
import type { Change, Path, Tree } from '../../../types/tree';
import { ConfigError } from '../../errors';
import type { Splice } from '../../formats/splice';
import { PROTO } from '../../tree/values';

export const METADATA_KEY = 'sops';
export const SOPS_FILE = 'a SOPS file';

export interface Range {
  start: number;
  end: number;
}

/** A value in the canonical form that is encrypted and hashed. */
export interface Scalar {
  type: 'str' | 'int' | 'float' | 'bool' | 'time' | 'comment';
  text: string;
  /** Set when the value is not UTF-8, so that `text` is only close to it. */
  bytes?: Buffer;
}

interface Selectable {
  /** Whether the file's selector matched it, or something around it. Set by `walk`. */
  isMatched?: boolean;
}

/** Decrypting replaces `scalar` and sets `ciphertext`. */
export interface Leaf extends Range, Selectable {
  kind: 'leaf';
  scalar: Scalar | null;
  ciphertext?: string;
  /** Its text is not the plain spelling of `scalar`, and other readers may take it differently. */
  isUnusual?: boolean;
  inFlow?: boolean;
  /** More of its text, beyond a comment. */
  rest?: Range;
  /** A YAML tag that ciphertext could not carry. */
  hasTag?: boolean;
}

/** The range leaves out the marker. Decrypting replaces `text` and sets `ciphertext`. */
export interface Comment extends Range {
  kind: 'comment';
  text: string;
  ciphertext?: string;
  /** Its marker stands where the dash of a YAML list item could. */
  couldBeItem?: boolean;
  /** As a marker, sops would not apply it to what it seems to mark. */
  isMisplaced?: boolean;
}

/** `key` is absent in a list. */
export interface Entry {
  kind: 'entry';
  key?: string;
  /** Its name in the configuration, where that is not `key`. */
  name?: string;
  /** Where its key or dash is. */
  start: number;
  value: Node;
  isMerge?: boolean;
}

/** A comment at the end of a line comes before that line's entry. */
export interface Branch extends Range, Selectable {
  kind: 'map' | 'list';
  items: (Entry | Comment)[];
  inFlow?: boolean;
  /** The indentation of a YAML block. */
  column?: number;
}

export type Node = Leaf | Branch;

export interface MetadataBlock {
  data: Tree;
  /** Its text with a new time and MAC, and all else as it was. */
  restamped(lastModified: string, mac: string): string;
}

export interface Layout {
  text: string;
  /** Without the metadata. */
  root: Branch;
  metadata?: MetadataBlock;
}

/** One of the formats of sops. A draft is a layout with readable values and no metadata, ready to be encrypted. */
export interface Syntax<Own extends Layout = Layout> {
  readonly textual: boolean;
  /** Reads an encrypted file. */
  read(text: string): Own;
  /** Reads a plain file, which may be an edited `reveal(opened)`. */
  draft(plainText: string, opened?: Own): Own;
  /** A draft of a decrypted layout with changes. */
  edit(opened: Own, changes: readonly Change[]): Own;
  /** The plain file for a decrypted layout. */
  reveal(opened: Own): string;
  valueOf(scalar: Scalar): unknown;
  /** The text for a value that stays readable. */
  spell(scalar: Scalar, leaf: Leaf): string;
  /** Adds the metadata to a draft. `kept` is the `restamped` block of `opened`. */
  attach(draft: Own, data: Tree, kept?: { opened: Own; block: string }): Splice;
}

export function entriesOf({ items }: Branch): Entry[] {
  return items.filter((item) => item.kind === 'entry');
}

/** sops writes a comment in a list as an item of that list. */
export function isCommentItem({ value }: Entry): boolean {
  return value.kind === 'leaf' && value.scalar?.type === 'comment';
}

export function notAMap(): ConfigError {
  return new ConfigError('INVALID', 'a SOPS file must hold a map of keys, not a list or a single value');
}

export function reservedKey(key: string): ConfigError {
  return new ConfigError('INVALID', `Cannot save ${key}: a SOPS file keeps that name for its own metadata`, { key });
}

/** The maps that a YAML `<<` brings in. Undefined when the entry is an ordinary one. */
function mergedMaps({ isMerge, value }: Entry): Branch[] | undefined {
  if (!isMerge || value.kind === 'leaf') return undefined;
  const sources = value.kind === 'map' ? [value] : childrenOf(value).map(([, node]) => node);
  return sources.every((source): source is Branch => source.kind === 'map') ? sources : undefined;
}

/** A branch's values by name or index, with YAML's merges done and INI's repeated sections joined. */
function childrenOf(branch: Branch): [string, Node][] {
  const entries = entriesOf(branch);
  if (branch.kind === 'list')
    return entries.filter((entry) => !isCommentItem(entry)).map(({ value }, index) => [`${index}`, value]);
  const children = new Map<string, Node>();
  const ownSections = new Map<string, Branch>();
  for (const entry of entries) {
    const [key, { value }, merged] = [entry.name ?? (entry.key as string), entry, mergedMaps(entry)];
    const earlier = ownSections.get(key);
    if (merged) {
      for (const [name, node] of merged.flatMap(childrenOf)) if (!children.has(name)) children.set(name, node);
    } else if (value.kind !== 'map') children.set(key, value);
    else if (earlier) for (const item of value.items) earlier.items.push(item);
    else {
      const section = { ...value, items: [...value.items] };
      ownSections.set(key, section);
      children.set(key, section);
    }
  }
  children.delete(PROTO);
  return [...children];
}

/** Scalars for which `valueOf` gives undefined are left out. */
export function treeOf(node: Node, valueOf: (scalar: Scalar) => unknown): unknown {
  if (node.kind === 'leaf') return node.scalar && valueOf(node.scalar);
  const container = (node.kind === 'list' ? [] : {}) as Tree;
  for (const [name, child] of childrenOf(node)) {
    const value = treeOf(child, valueOf);
    if (value !== undefined) container[name] = value;
  }
  return container;
}

/** Gives the deepest node on a path, and the part of the path that lies beyond it. */
export function nodeFinder(root: Branch): (path: Path) => { node: Node; beyond: Path } {
  const indexes = new Map<Branch, Map<string, Node>>();
  return (path) => {
    let node: Node = root;
    let depth = 0;
    for (; depth < path.length && node.kind !== 'leaf'; depth++) {
      if (!indexes.has(node)) indexes.set(node, new Map(childrenOf(node)));
      const child: Node | undefined = indexes.get(node)?.get(path[depth] as string);
      if (!child) break;
      node = child;
    }
    return { node, beyond: path.slice(depth) };
  };
}
