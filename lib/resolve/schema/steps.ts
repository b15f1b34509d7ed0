// Binding a schema, and the steps by which a view applies it.
import { fileURLToPath } from 'node:url';
import type { StandardSchema } from '../../../types/resolve';
import type { Store } from '../../../types/store';
import type { Path, Tree } from '../../../types/tree';
import { usageError } from '../../errors';
import { readAt, removeAt } from '../../tree/access';
import { childOf } from '../../tree/equal';
import type { Overlay } from '../../tree/overlay';
import { clone, isContainer, isObject, isTree, namesOf, PROTO } from '../../tree/values';
import { jsonSchema } from './json-schema';
import type { Schema } from './schema';
import type { Shape } from './shape';
import { standardSchema } from './standard-schema';

export { coerce } from './coerce';
export { convertLayer } from './coerce';

function isStandard(source: unknown): source is StandardSchema {
  return (isObject(source) || typeof source === 'function') && '~standard' in source;
}

/** Takes a Standard Schema, a JSON Schema, or the path of a JSON Schema file in any format. */
export function toSchema(source: unknown): Schema {
  if (isStandard(source)) return standardSchema(source);
  if (source instanceof URL && source.protocol === 'file:') return jsonSchema(fileURLToPath(source));
  // As a JSON Schema this would accept anything.
  if (isTree(source) && Object.values(source).some(isStandard))
    throw usageError('schema() takes one schema, not an object of them. Wrap it, as in z.object({ … }).');
  if (typeof source === 'string' || isTree(source)) return jsonSchema(source);
  throw usageError('schema() takes a JSON Schema, the path of one, or a Standard Schema such as zod gives');
}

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

/**
 * What a schema made of `checked`, plus the keys of `input` that it was not shown or says nothing of.
 * A key that it describes and then drops or renames is gone.
 */
export function withUndescribed(output: unknown, input: unknown, checked: unknown, shape: Shape): unknown {
  if (!isTree(output) || !isTree(input) || !isTree(checked)) return output;
  const merged: Tree = {};
  for (const name of new Set([...namesOf(input), ...namesOf(output)])) {
    const [own, shown] = [childOf(input, name), childOf(checked, name)];
    const isLeftAlone = !Object.hasOwn(output, name) && (shown === undefined || shape.child(name).isEmpty);
    const value = isLeftAlone ? own : withUndescribed(childOf(output, name), own, shown, shape.child(name));
    if (value !== undefined) merged[name] = value;
  }
  return merged;
}
