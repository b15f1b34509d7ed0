import type { Tree } from '../../../types/tree';
import { childOf } from '../../tree/equal';
import type { Overlay } from '../../tree/overlay';
import { clone, isContainer, isTree, namesOf, PROTO } from '../../tree/values';
import type { Shape } from './shape';

/**
 * `node` with the schema's defaults below it. An absent object is made for the sake of its defaults, unless it is
 * optional and would then lack something required. `node` does not change.
 */
export function withDefaults(node: unknown, shape: Shape, rule: Overlay, isRequired = true): unknown {
  const value = rule(clone(shape.defaultValue), node);
  if (shape.isEmpty || (value !== undefined && !isContainer(value))) return value;
  if (Array.isArray(value)) return value.map((item, index) => withDefaults(item, shape.child(`${index}`), rule));
  const filled: Tree = isTree(value) ? { ...value } : {};
  for (const name of new Set([...namesOf(filled), ...shape.names])) {
    const own = childOf(filled, name);
    // A schema that contains itself would be filled in for ever.
    if (name === PROTO || (own === undefined && shape.child(name).isRecursive)) continue;
    const child = withDefaults(own, shape.child(name), rule, shape.required.has(name));
    if (child !== undefined) filled[name] = child;
  }
  if (value !== undefined) return filled;
  const isComplete = [...shape.required].every((name) => Object.hasOwn(filled, name));
  return namesOf(filled).length > 0 && (isRequired || isComplete) ? filled : undefined;
}
