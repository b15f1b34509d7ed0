import type { Untyped } from '../../../types/tree';
import confstack from '../../index';
import { overlayAll } from '../../tree/overlay';

export { parseValue as parseValues } from '../../tree/numbers';
export { keyed } from '../key-helpers';

export const { key, path, loadFiles, loadFilesSync } = confstack;

/** The last object wins. */
export function merge(objects: readonly Untyped[]): Untyped {
  return overlayAll([...(objects as unknown[]).toReversed(), {}]);
}

export function capitalize(text: string): string {
  return text && text.charAt(0).toUpperCase() + text.slice(1);
}
