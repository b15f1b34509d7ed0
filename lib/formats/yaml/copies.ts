import type { CopyFinder } from '../../../types/format';
import type { Path } from '../../../types/tree';
import { allEntriesOf, resolved, type YamlNode } from './nodes';
import { keptSource } from './read';

/** A path that shares its start with others, since aliases may stand for a million deep ones. */
type Trail = { name: string; parent: Trail } | undefined;

class Places implements Iterable<Path> {
  readonly trails: Trail[] = [];

  *[Symbol.iterator](): Iterator<Path> {
    for (const trail of this.trails) {
      const names: string[] = [];
      for (let step = trail; step; step = step.parent) names.push(step.name);
      yield names.reverse();
    }
  }
}

/** Finds the keys that aliases and merge keys fill from one scalar. A key that a later one replaces still counts. */
export function aliasCopies(text: string): CopyFinder {
  const source = keptSource(text);
  if (!source.hasAliases) return () => undefined;
  const places = new Map<YamlNode, Places>();
  const visit = (written: YamlNode, trail: Trail): void => {
    const node = resolved(written);
    if (node.kind === 'scalar') {
      const known = places.get(node) ?? new Places();
      places.set(node, known);
      known.trails.push(trail);
    } else for (const { name, node: child } of allEntriesOf(node)) visit(child, { name, parent: trail });
  };
  visit(source.root, undefined);
  for (const [node, { trails }] of places) if (trails.length === 1) places.delete(node);

  const indexes = new Map<YamlNode, Map<string, YamlNode>>();
  return (path) => {
    let node: YamlNode | undefined = source.root;
    for (const name of path) {
      const index: Map<string, YamlNode> =
        indexes.get(node) ?? new Map(allEntriesOf(node).map((entry) => [entry.name, resolved(entry.node)]));
      indexes.set(node, index);
      node = index.get(name);
      if (!node) return undefined;
    }
    return places.get(node);
  };
}
