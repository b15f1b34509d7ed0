import type { Store } from '../../../types/store';
import type { Path } from '../../../types/tree';
import { isContainer, isTree, namesOf } from '../../tree/values';
import { Template } from '../templates';
import { coerce } from './coerce';
import type { Shape } from './shape';

/** `LIST__0` and `LIST__1` load as an object, which is a list where the schema says so. */
function asList(node: unknown, shape: Shape): unknown {
  if (!isTree(node) || !shape.types.has('array') || shape.types.has('object')) return node;
  const names = namesOf(node);
  return names.length > 0 && names.every((name, index) => name === `${index}`) ? Object.values(node) : node;
}

/** Gives a store's text the types that the schema declares. It changes `root`, a private copy, and returns it. */
export function convertLayer(root: unknown, store: Store, rootShape: Shape): unknown {
  let texts = 0;
  const visit = (node: unknown, shape: Shape, path: Path): unknown => {
    if (shape.isEmpty || node instanceof Template) return node;
    const text = path.length > 0 && shape.types.size > 0 ? store.textAt?.(path) : undefined;
    if (text !== undefined) {
      texts++;
      if (typeof text === 'string') return coerce(text, shape);
      if (shape.types.has('array')) return text.map((item, index) => coerce(item, shape.child(`${index}`)));
    }
    if (!isContainer(node)) return node;
    const textsBefore = texts;
    for (const name of namesOf(node)) node[name] = visit(node[name], shape.child(name), [...path, name]);
    return texts > textsBefore ? asList(node, shape) : node;
  };
  return store.textAt ? visit(root, rootShape, []) : root;
}
