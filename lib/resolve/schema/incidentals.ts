import type { Store } from '../../../types/store';
import type { Path } from '../../../types/tree';
import { readAt, removeAt } from '../../tree/access';
import { clone, isTree, namesOf } from '../../tree/values';
import type { Schema } from './schema';

interface Layer {
  store: Store;
  content: unknown;
}

/** `tree` without the undeclared keys that only the environment or the command line brought along. */
export function withoutIncidentals(tree: unknown, layers: readonly Layer[], schema: Schema): unknown {
  const declares = (path: Path): boolean => schema.declares(path);
  const isMeant = (path: Path): boolean =>
    declares(path) ||
    layers.some(({ store, content }) => readAt(content, path) !== undefined && !store.isIncidental?.(path, declares));
  let kept: unknown;
  const visit = (node: unknown, parent: Path): void => {
    for (const name of isTree(node) ? namesOf(node) : []) {
      const path = [...parent, name];
      if (isMeant(path)) visit(readAt(node, [name]), path);
      else removeAt((kept ??= clone(tree)), path);
    }
  };
  for (const { store, content } of layers) if (store.isIncidental) visit(content, []);
  return kept ?? tree;
}
