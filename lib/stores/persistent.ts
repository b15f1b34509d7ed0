import type { Draft, Drafts, WrittenPath } from '../../types/drafts';
import type { Callback, Path } from '../../types/tree';
import { toCallback } from '../compat/promises';
import { readAt } from '../tree/access';
import { pathId } from '../tree/path';
import { isTree, namesOf } from '../tree/values';
import { Memory } from './memory';

/** A store with a stored copy that others may change too. It knows which changes are its own. */
export abstract class PersistentStore extends Memory {
  /** @internal */
  savesInFlight = 0;
  /** The draft itself is kept, since its `base` may be a getter that parses the file on first use. */
  #stored: Pick<Draft, 'base'> = { base: {} };
  #writes = new Map<string, WrittenPath>();
  #serial = 0;

  /** Reads without changing the store. The function it gives swaps the result in and returns the new content. */
  abstract prepareLoad(): Promise<() => unknown>;

  load(callback: Callback): void {
    toCallback(
      this.prepareLoad().then((swap) => swap()),
      callback,
    );
  }

  override checkpoint(): () => void {
    const [restore, stored, writes] = [super.checkpoint(), this.#stored, this.#writes];
    return () => {
      restore();
      [this.#stored, this.#writes] = [stored, writes];
    };
  }

  /** @internal */
  draft(): Draft {
    return { base: this.#stored.base, content: this.store, writes: [...this.#writes.values()] };
  }

  /** @internal */
  markSaved(saved: Draft): void {
    this.#stored = { base: saved.content };
    const serials = new Set(saved.writes.map(({ serial }) => serial));
    for (const [id, { serial }] of this.#writes) if (serials.has(serial)) this.#writes.delete(id);
  }

  /** @internal */
  adopt(draft: Draft): void {
    this.#stored = draft;
    this.#writes = new Map(draft.writes.map((write) => [pathId(write.path), write]));
    this.store = draft.content;
    this.announce();
  }

  protected override noteWrite(path: Path, onlyAdds = false): void {
    if (onlyAdds || path.length === 0) this.#noteLeaves(path, readAt(this.store, path));
    else this.#writes.set(pathId(path), { path, onlyAdds, serial: ++this.#serial });
  }

  /** The keys are noted now, since a reload may put other writers' keys beside them. */
  #noteLeaves(path: Path, value: unknown): void {
    const names = isTree(value) ? namesOf(value).filter((name) => value[name] !== undefined) : [];
    for (const name of names) this.#noteLeaves([...path, name], readAt(value, [name]));
    if (names.length > 0 || (isTree(value) && this.#writes.has(pathId(path)))) return;
    this.#writes.set(pathId(path), { path, onlyAdds: true, serial: ++this.#serial });
  }
}

/** Runs an asynchronous save of `stores`, during which a load does not drop their changes. */
export async function whileSaving<Result>(stores: readonly Drafts[], save: () => Promise<Result>): Promise<Result> {
  for (const store of stores) store.savesInFlight++;
  try {
    return await save();
  } finally {
    for (const store of stores) store.savesInFlight--;
  }
}
