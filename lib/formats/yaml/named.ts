import type { Change, Tree } from '../../../types/tree';
import { childOf, namesOfBoth } from '../../tree/equal';
import { isTree } from '../../tree/values';

/**
 * The part of a value that changes name: all of it, some of its children, or none.
 * What they name must read back as it was given. The rest follows its anchors.
 */
export type Named = 'all' | Map<string, Named> | undefined;

export function namedBy(changes: readonly Change[]): Named {
  const mark = (named: Named, path: Change['path'], depth: number): Named => {
    const name = path[depth];
    if (named === 'all' || name === undefined) return 'all';
    const children = named ?? new Map<string, Named>();
    return children.set(name, mark(children.get(name), path, depth + 1));
  };
  return changes.reduce<Named>((named, { path }) => mark(named, path, 0), undefined);
}

export function namedIn(named: Named, name: string): Named {
  return named === 'all' ? named : named?.get(name);
}

/** The value of a place that takes `inherited` from an anchor, once the named parts are as `wanted`. */
export function following(inherited: unknown, wanted: unknown, named: Named): unknown {
  if (named === undefined) return inherited;
  if (named === 'all' || !isTree(inherited) || !isTree(wanted)) return wanted;
  const tree: Tree = {};
  for (const name of namesOfBoth(inherited, wanted)) {
    const child = following(childOf(inherited, name), childOf(wanted, name), named.get(name));
    if (child !== undefined) tree[name] = child;
  }
  return tree;
}
