import type { Envelope, OpenedDocument, PlainDocument, RekeyOptions, SealedFile } from '../../types/document';
import type { Change, Path, Position, Tree } from '../../types/tree';
import { usageError, withFile } from '../errors';
import { storableChanges } from '../formats/verify';
import { applyChanges, diff } from '../tree/diff';
import { clone, namesOf } from '../tree/values';
import { isLegacyEntry, readLegacy } from './legacy';
import { HEADER, looksNative } from './native/cipher';
import { asValues, readableEntries, readContents, readEntries, writeContents, type Contents } from './native/contents';
import { rekeyed } from './secret';

const NOTHING = Buffer.alloc(0);

/** A new plain file that holds `values`. */
function printed(sealed: SealedFile, values: Tree): Buffer {
  const changes = namesOf(values).map((name) => ({ path: [name], value: values[name] }));
  return sealed.plain(NOTHING).edit(changes);
}

/** The plain file's text, if it has comments or spacing that printing its values would lose. */
function textWorthKeeping(sealed: SealedFile, plain: Buffer, values: Tree): Buffer | undefined {
  try {
    return plain.length === 0 || printed(sealed, values).equals(plain) ? undefined : plain;
  } catch {
    // The format reads something that it cannot write, so only the text itself will do.
    return plain;
  }
}

function valuesIn(sealed: SealedFile, plain: PlainDocument): Tree {
  return withFile(sealed.file, () => asValues(plain.tree));
}

function sealPlain(sealed: SealedFile): Buffer {
  const values = valuesIn(sealed, sealed.plain());
  const layout = textWorthKeeping(sealed, sealed.bytes, values);
  return writeContents(sealed, sealed.plain(NOTHING), { values: {} }, { values, layout });
}

/** A file whose top-level values are encrypted one by one. Whatever it was read from, it is written natively. */
class EntriesDocument implements OpenedDocument {
  readonly scheme: string;
  readonly textual: boolean;
  #sealed: SealedFile;
  #contents: Contents;

  constructor(scheme: string, sealed: SealedFile, contents: Contents) {
    this.scheme = scheme;
    this.textual = sealed.plain().textual;
    this.#sealed = sealed;
    this.#contents = contents;
  }

  get tree(): unknown {
    return this.#contents.values;
  }

  get needsRekey(): boolean {
    return this.#contents.needsRekey === true;
  }

  isSecret(): boolean {
    return true;
  }

  /** Everything under a top-level name is in that one entry. */
  locate(path: Path): Position | undefined {
    return this.#sealed.plain().locate(path.slice(0, 1));
  }

  edit(given: readonly Change[]): Buffer {
    const sealed = this.#sealed;
    const { values: before, layout } = this.#contents;
    const values = withFile(sealed.file, () => asValues(applyChanges(clone(before), storableChanges(given))));
    const changes = diff(before, values);
    if (changes.length === 0 && this.#contents.sealing) return sealed.bytes;
    if (!layout) return this.#write({ values });
    // The text takes the same edit, so that it keeps its comments and holds no old value.
    const edited = sealed.plain(layout).edit(changes);
    // Where the format has types the text decides, since a change may flow through an alias.
    return this.#write({ values: this.textual ? values : valuesIn(sealed, sealed.plain(edited)), layout: edited });
  }

  reveal(): Buffer {
    const sealed = this.#sealed;
    const { values, layout } = this.#contents;
    if (layout) return layout;
    const outer = sealed.plain();
    // Entries hold no comment marks, so a file that has none has no comments to carry over.
    if (!/[#;]|\/[/*]/.test(outer.text)) return printed(sealed, values);
    const changes = namesOf(values).map((name) => ({ path: [name], value: values[name] }));
    return outer.edit([{ path: [HEADER], value: undefined }, ...changes]);
  }

  revise(plain: Buffer): Buffer {
    const sealed = this.#sealed;
    const revealed = this.reveal();
    if (plain.equals(revealed) && !this.needsRekey) return sealed.bytes;
    const typed = valuesIn(sealed, sealed.plain(plain));
    // A value whose text was not touched keeps its type, even where the format shows none.
    const values = this.textual
      ? asValues(applyChanges(clone(this.#contents.values), diff(valuesIn(sealed, sealed.plain(revealed)), typed)))
      : typed;
    return this.#write({ values, layout: textWorthKeeping(sealed, plain, values) });
  }

  rekey({ secure, addRecipients, removeRecipients }: RekeyOptions): Buffer {
    const sealed = this.#sealed;
    if (addRecipients?.length || removeRecipients?.length) {
      throw usageError(`${sealed.file} is encrypted with a secret, so it has no recipients`, { file: sealed.file });
    }
    const options = rekeyed(sealed.options, secure);
    return writeContents({ ...sealed, options }, sealed.plain(), { values: {} }, this.#contents);
  }

  #write(next: Contents): Buffer {
    return writeContents(this.#sealed, this.#sealed.plain(), this.#contents, next);
  }
}

/** confstack's own envelope: docs/reference/envelope.md. It also opens a file with no values, which then becomes one. */
export const native: Envelope = {
  name: 'native',
  // One entry is enough, so that taking the others away never makes the file count as plain or as nconf's.
  recognises(sealed) {
    const entries = readEntries(sealed);
    return Object.hasOwn(entries, HEADER) || namesOf(entries).some((name) => looksNative(entries[name]));
  },
  open(sealed) {
    const entries = readEntries(sealed);
    const contents = namesOf(entries).length === 0 ? { values: {} } : readContents(sealed, entries);
    return new EntriesDocument('native', sealed, contents);
  },
  seal: sealPlain,
  describe: (sealed) => ({ recipients: [], readable: readableEntries(sealed, looksNative) }),
};

/** nconf's two formats. They are only read: whatever is written is in the native envelope. */
export const legacy: Envelope = {
  name: 'nconf',
  recognises(sealed) {
    const entries = readEntries(sealed);
    return namesOf(entries).some((name) => isLegacyEntry(entries[name]));
  },
  open: (sealed) => new EntriesDocument('nconf', sealed, { values: readLegacy(sealed, readEntries(sealed)) }),
  describe: (sealed) => ({ recipients: [], readable: readableEntries(sealed, isLegacyEntry) }),
};
