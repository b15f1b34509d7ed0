import type { Tree } from '../../../types/tree';
import { childOf } from '../../tree/equal';
import { isTree, namesOf } from '../../tree/values';
import type { Shape } from './shape';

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
