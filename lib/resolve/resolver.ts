import type { Store } from '../../types/store';
import type { Key } from '../../types/tree';
import type { Stack } from '../stack/stack';
import type { Write } from '../stack/write';

export declare class Resolver {
  constructor(stack: Stack);
  read(key: Key | null | undefined): unknown;
  restacked(): void;
  changed(): void;
  checkWrites(targets: readonly Store[], writes: readonly Write[]): void;
  asOneChange<Result>(action: () => Result): Result;
  reload<Result>(swap: () => Result, undo: () => void): Result;
}
