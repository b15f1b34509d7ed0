import type { Store, Write } from '../../types/store';
import type { Change, Path } from '../../types/tree';
import { valueAtPath } from '../stack/read';
import { readAt } from '../tree/access';
import { applyChanges, forEachLeaf } from '../tree/diff';
import { isEqual } from '../tree/equal';
import { toPath } from '../tree/path';
import { clone } from '../tree/values';
import type { View } from './view';

/** A program that reads an object, changes one key and sets it again has not asked for its references to be filled in. */
export function withReferencesKept(write: Write, store: Store, currentView: () => View): Write {
  if (!('value' in write) || !store.variableScope) return write;
  const top = toPath(write.key);
  const kept: Change[] = [];
  const keep = (path: Path, held: unknown): void => {
    const inner = path.slice(top.length);
    const given = typeof held === 'string' && held.includes('$') ? readAt(write.value, inner) : undefined;
    if (given === undefined) return;
    const view = currentView();
    if (view.interpolation?.templateAt(path)?.line?.file.store === store && isEqual(given, readAt(view.tree, path)))
      kept.push({ path: inner, value: held });
  };
  forEachLeaf(valueAtPath(store, top), keep, top);
  return kept.length === 0 ? write : { ...write, value: applyChanges(clone(write.value), kept) };
}
