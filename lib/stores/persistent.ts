import type { Path } from '../../types/tree';
import { pathId } from '../tree/path';
import { Memory } from './memory';

/** One `set`, `merge` or `clear` that no save has stored yet. */
export interface Write {
  path: Path;
  onlyAdds: boolean;
}

/** What a store holds beyond its stored copy. A save takes one, and hands it back once it has succeeded. */
export interface Draft {
  /** The content as it was loaded or last saved. */
  base: unknown;
  content: unknown;
  /** Paths that count as changed even where they equal `base`. */
  writes: readonly Write[];
}

/** A store with a stored copy that others may change too. It knows which changes are its own. */
export class PersistentStore extends Memory {
  /** Asynchronous saves that were asked for and have not ended. @internal */
  savesInFlight = 0;
  /** Kept in its holder, which may work it out only when asked. */
  #stored: Pick<Draft, 'base'> = { base: {} };
  #writes = new Map<string, Write>();

  override checkpoint(): () => void {
    const [restore, stored, writes] = [super.checkpoint(), this.#stored, this.#writes];
    return () => {
      restore();
      [this.#stored, this.#writes] = [stored, writes];
    };
  }

  /** `content` is the live tree; `takeDraft` in `three-way.ts` detaches it. @internal */
  draft(): Draft {
    return { base: this.#stored.base, content: this.store, writes: [...this.#writes.values()] };
  }

  /** Records that `saved.content` is stored. Writes made since that draft was taken stay unsaved. @internal */
  markSaved(saved: Draft): void {
    this.#stored = { base: saved.content };
    for (const write of saved.writes) {
      const id = pathId(write.path);
      if (this.#writes.get(id) === write) this.#writes.delete(id);
    }
  }

  /** Takes loaded content, which shares nothing with `base`. @internal */
  adopt(draft: Draft): void {
    this.#stored = draft;
    this.#writes = new Map(draft.writes.map((write) => [pathId(write.path), write]));
    this.store = draft.content;
    this.announce();
  }

  protected override noteWrite(path: Path, onlyAdds = false): void {
    const id = pathId(path);
    this.#writes.set(id, { path, onlyAdds: onlyAdds && (this.#writes.get(id)?.onlyAdds ?? true) });
  }
}
