import type { Tree } from '../../../types/tree';
import { isTree, namesOf, PROTO } from '../../tree/values';

export interface Span {
  start: number;
  end: number;
}

export type Quote = '' | "'" | '"';

/** A value as it is written. Its span leaves out its anchor and tag, and the comment and line end after it. */
interface Written extends Span {
  /** Aliases share this with their anchor, so it is never changed. */
  value: unknown;
  anchor: Span | undefined;
  tag: Span | undefined;
}

export interface ScalarNode extends Written {
  kind: 'scalar';
  quote: Quote;
  /** The `|` or `>` of a block scalar, with its indicators. */
  header: Span | undefined;
}

export interface AliasNode extends Written {
  kind: 'alias';
  target: YamlNode;
}

export interface CollectionNode extends Written {
  kind: 'map' | 'seq';
  /** A `pair` is the map without braces in `[name: value]`. */
  layout: 'block' | 'flow' | 'pair';
  entries: YamlEntry[];
}

export type YamlNode = ScalarNode | AliasNode | CollectionNode;

/** A key with its value, or an item with its dash. */
export interface YamlEntry {
  start: number;
  /** An item's name is its index. */
  name: string;
  key: YamlNode | undefined;
  isMerge: boolean;
  /** Just after the `:` or `-`. A key may have no colon, and a flow item has no dash. */
  afterIndicator: number | undefined;
  node: YamlNode;
  /** The comma that follows it in a flow collection. */
  comma: number | undefined;
}

export interface YamlSource {
  /** The text that was given, at the same offsets, with every line ended by LF or CRLF. */
  text: string;
  root: YamlNode;
  hasAliases: boolean;
}

export function kindOf(value: unknown): YamlNode['kind'] {
  return Array.isArray(value) ? 'seq' : isTree(value) ? 'map' : 'scalar';
}

export function isCollection(node: YamlNode): node is CollectionNode {
  return node.kind === 'map' || node.kind === 'seq';
}

export function isEmpty(span: Span): boolean {
  return span.start === span.end;
}

export function resolved(node: YamlNode): ScalarNode | CollectionNode {
  return node.kind === 'alias' ? resolved(node.target) : node;
}

/** What a merge key brings in, given its value: one map, or a list in which earlier maps win. */
export function inheritedFrom(sources: unknown): Tree {
  if (!Array.isArray(sources)) return sources as Tree;
  const inherited: Tree = {};
  for (const source of sources as Tree[]) {
    for (const name of namesOf(source)) if (!Object.hasOwn(inherited, name)) inherited[name] = source[name];
  }
  return inherited;
}

/** The entries of a value, after those that its merge key brings in. Of two with one name, the later is in force. */
export function allEntriesOf(written: YamlNode): YamlEntry[] {
  const node = resolved(written);
  if (node.kind === 'scalar') return [];
  const merge = node.entries.find(({ isMerge }) => isMerge);
  const merged = merge && resolved(merge.node);
  const sources = merged?.kind === 'seq' ? merged.entries.map((entry) => entry.node) : merged ? [merged] : [];
  const own = node.entries.filter(({ isMerge, name }) => !isMerge && name !== PROTO);
  return sources.toReversed().flatMap(allEntriesOf).concat(own);
}
