import type { Store } from '../../../types/store';
import type { Path } from '../../../types/tree';
import { readAt, removeAt } from '../../tree/access';
import { clone, isTree, namesOf } from '../../tree/values';
import type { Schema } from './schema';

interface Layer {
  name: string;
  store: Store;
  content: unknown;
}

/**
 * `tree` without the undeclared keys that only came along: with the environment or the command line, in the store that
 * `secret:name` refers to, or as the `$schema` that a file names for editors.
 */
export function withoutIncidentals(
  tree: unknown,
  layers: readonly Layer[],
  schema: Schema,
  interpolates = false,
): unknown {
  const isReferredTo = ({ name }: Layer): boolean => interpolates && name === 'secrets';
  const declares = (path: Path): boolean => schema.declares(path);
  const isOpenMap = (path: Path): boolean => path.length > 0 && !schema.shape.at(path).isClosed;
  const isMeant = (path: Path): boolean =>
    declares(path) ||
    layers.some(
      (layer) =>
        readAt(layer.content, path) !== undefined &&
        !(isReferredTo(layer) && !isOpenMap(path.slice(0, -1))) &&
        !layer.store.isIncidental?.(path, declares),
    );
  let kept: unknown;
  const visit = (node: unknown, parent: Path): void => {
    for (const name of isTree(node) ? namesOf(node) : []) {
      const path = [...parent, name];
      if (isMeant(path)) visit(readAt(node, [name]), path);
      else removeAt((kept ??= clone(tree)), path);
    }
  };
  for (const layer of layers) if (layer.store.isIncidental || isReferredTo(layer)) visit(layer.content, []);
  if (readAt(tree, ['$schema']) !== undefined && !declares(['$schema'])) removeAt((kept ??= clone(tree)), ['$schema']);
  return kept ?? tree;
}
