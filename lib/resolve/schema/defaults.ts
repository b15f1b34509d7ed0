// Lays a schema's defaults below the stores' values.
import type { Path, Tree } from '../../../types/tree';
import { childOf } from '../../tree/equal';
import { overlay, type Overlay } from '../../tree/overlay';
import { clone, isContainer, isTree, namesOf, PROTO } from '../../tree/values';
import type { Shape } from './shape';

export interface Filling {
  /** How a value is laid over its default. */
  rule?: Overlay;
  /** In each object on the way down this path, only that one key is filled. */
  focus?: Path;
  /** Asked for each default that could change the tree. It must copy `path` to keep it. */
  admits?: (path: Path) => boolean;
}

function couldChange(node: unknown, fallback: unknown): boolean {
  if (node === undefined) return fallback !== undefined;
  return isContainer(node) && isContainer(fallback) && namesOf(fallback).length > 0;
}

/**
 * `root` with the schema's defaults below it. An absent object is made for the sake of its defaults, unless it is
 * optional and would then lack something required. `root` does not change.
 */
export function withDefaults(root: unknown, rootShape: Shape, filling: Filling = {}): unknown {
  const { rule = overlay, focus = [], admits = () => true } = filling;
  const path: string[] = [];
  const fillChild = (name: string, node: unknown, shape: Shape): unknown => {
    path.push(name);
    const value = fill(node, shape.child(name), shape.required.has(name));
    path.pop();
    return value;
  };
  const fill = (node: unknown, shape: Shape, isRequired: boolean): unknown => {
    const value = couldChange(node, shape.defaultValue) && admits(path) ? rule(clone(shape.defaultValue), node) : node;
    if (shape.isEmpty || (value !== undefined && !isContainer(value))) return value;
    if (Array.isArray(value)) return value.map((item, index) => fillChild(`${index}`, item, shape));
    const filled: Tree = isTree(value) ? { ...value } : {};
    const only = focus[path.length];
    for (const name of only === undefined ? new Set([...namesOf(filled), ...shape.certainNames]) : [only]) {
      const own = childOf(filled, name);
      // A schema that contains itself would be filled in for ever.
      if (name === PROTO || (own === undefined && (!shape.certainNames.has(name) || shape.child(name).isRecursive)))
        continue;
      const child = fillChild(name, own, shape);
      if (child !== undefined) filled[name] = child;
    }
    if (value !== undefined) return filled;
    const isComplete = [...shape.required].every((name) => Object.hasOwn(filled, name));
    return namesOf(filled).length > 0 && (isRequired || isComplete) ? filled : undefined;
  };
  return fill(root, rootShape, true);
}

/** A schema library uses a default only where the value is absent. `LIST__1` may still patch a list, if `rule` does. */
export function onlyWhereAbsent(rule: Overlay): Overlay {
  return (fallback, node) =>
    node === undefined || (Array.isArray(fallback) && isTree(node)) ? rule(fallback, node) : node;
}

/** `filled` without the keys that `given` lacks, which are those that defaults added. */
export function withoutDefaults(filled: unknown, given: unknown): unknown {
  if (filled === given) return filled;
  if (Array.isArray(filled) && Array.isArray(given))
    return filled.map((item, index) => (given[index] === undefined ? undefined : withoutDefaults(item, given[index])));
  if (!isTree(filled) || !isTree(given)) return filled;
  const kept: Tree = {};
  for (const name of namesOf(given)) {
    if (given[name] !== undefined) kept[name] = withoutDefaults(filled[name], given[name]);
  }
  return kept;
}
