import type { StoreOptions } from '../../types/options';
import { isLiteralWrapper } from '../compat/options';
import { checkShape, isObject } from '../tree/values';
import { Memory } from './memory';

/** The caller's own object where possible, so that getters and later changes show. */
function contentOf(options: StoreOptions): unknown {
  if (options.type !== 'literal') return isLiteralWrapper(options) ? options.store : options;
  if (isObject(options.store)) return options.store;
  const { type, ...data } = Object.getOwnPropertyDescriptors(options);
  return Object.defineProperties({}, data);
}

/** A read-only store over an object written in code. */
export class Literal extends Memory {
  override type = 'literal';
  override readOnly = true;
  readonly expands: boolean = true;

  constructor(options?: StoreOptions | null) {
    super({ logicalSeparator: options?.logicalSeparator as string | undefined });
    this.store = contentOf(options ?? {});
    checkShape(this.store, []);
  }
}
