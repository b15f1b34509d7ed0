import type { Path, Tree } from '../../../types/tree';
import { PROTO } from '../../tree/values';
import { entriesOf, isCommentItem, type Branch, type Entry, type Node, type Scalar } from './model';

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
