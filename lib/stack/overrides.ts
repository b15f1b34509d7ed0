import type { Store } from '../../types/store';
import type { Path, Tree } from '../../types/tree';
import { readAt } from '../tree/access';
import { startsWith } from '../tree/path';
import { isContainer, isTree, PROTO } from '../tree/values';

export interface Override {
  path: Path;
  value: unknown;
  /** Set when this hides a key that the program deleted from a merged object: the store that still has it. */
  deletedFrom?: Store;
}

/** A copy of `node` with `value` at `path`, sharing everything else. */
function withValue(node: unknown, path: Path, value: unknown): unknown {
  const [name, ...rest] = path;
  if (name === undefined) return value;
  if (name === PROTO || (value === undefined && readAt(node, path) === undefined)) return node;
  const copy = (Array.isArray(node) ? node.slice() : isContainer(node) ? { ...node } : {}) as Tree;
  if (value === undefined && rest.length === 0) delete copy[name];
  else copy[name] = withValue(readAt(node, [name]), rest, value);
  return copy;
}

/** What `path` holds once the overrides stand over `stored`, the stores' value there. */
export function applyOverrides(overrides: readonly Override[], path: Path, stored: unknown): unknown {
  let result = stored;
  for (const override of overrides) {
    if (startsWith(path, override.path)) {
      const value = readAt(override.value, path.slice(override.path.length));
      result = isTree(value) ? { ...value } : value;
    } else if (startsWith(override.path, path)) {
      result = withValue(result, override.path.slice(path.length), override.value);
    }
  }
  return result;
}
