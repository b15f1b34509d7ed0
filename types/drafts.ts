import type { Path, Untyped } from './tree';

/** One `set`, `merge` or `clear` that no save has stored yet. */
export interface WrittenPath {
  path: Path;
  /** It is a leaf of an object that was merged in or made the root. An object there only has to exist. */
  onlyAdds: boolean;
  /** Rises with each write, and stays the same when a reload moves the path along with its item. */
  serial: number;
}

/** What a store holds beyond its stored copy. A save takes one, and hands it back once it has succeeded. */
export interface Draft {
  /** The content as it was loaded or last saved. */
  base: unknown;
  content: unknown;
  /** Paths that count as changed even where they equal `base`. */
  writes: readonly WrittenPath[];
}

/** A store's content and its unsaved changes, as saves and reloads need them. */
export interface Drafts {
  /** The live content. */
  store: Untyped;
  /** Asynchronous saves that were asked for and have not ended. */
  savesInFlight: number;
  /** `content` is the live tree; a save must copy it. */
  draft(): Draft;
  /** Records that `saved.content` is stored. Writes made since that draft was taken stay unsaved. */
  markSaved(saved: Draft): void;
  /** Takes loaded content, which shares nothing with `base`. */
  adopt(draft: Draft): void;
  /** Throws if the schema refuses a save that turns the stored tree `before` into `after`. */
  checkSave(before: unknown, after: unknown): void;
  /** Throws if an observer refuses what a save would leave readable. */
  checkEncryption(isEncrypted: (path: Path) => boolean): void;
  /** Tells observers that the content changed. */
  announce(): void;
}
