import type { Snapshot } from '../../../types/backend';
import type { Document } from '../../../types/document';
import type { DocumentOptions } from '../../../types/remote';
import type { Place } from '../../../types/store';
import type { Path, Tree } from '../../../types/tree';
import { fetchKeys, openDocument } from '../../documents/open';
import type { FileSpec } from '../../documents/spec';
import { ConfigError, usageError } from '../../errors';
import { formatFor } from '../../formats/choose';
import { secureOptions } from '../../secure/options';
import { diff, forEachLeaf } from '../../tree/diff';
import { pathId } from '../../tree/path';
import { isTree } from '../../tree/values';

/** The time that KMS or the sops program may take over a document's key. */
const KEY_TIME = 20_000;

/** What a backend spreads into its snapshot. One from the cache file has only `tree` and `memo`. */
export interface DocumentSnapshot extends Pick<Snapshot, 'tree' | 'memo'> {
  opened?: { bytes: Buffer | undefined; document: Document; spec: FileSpec };
}

/** What `open` needs of a backend's request. */
interface Opening {
  last?: DocumentSnapshot | undefined;
  allowMore(milliseconds: number): void;
}

/** Lists the keys that are not secrets, so that any other counts as one when it comes back from the cache file. */
function memoOf(document: Document): Tree | undefined {
  const memo = document.textual ? { textual: true } : undefined;
  if (!document.scheme) return memo;
  const readable: string[] = [];
  forEachLeaf(document.tree, (path) => document.isSecret(path) || readable.push(pathId(path)));
  return { ...memo, readable };
}

/** A whole document that a service holds as bytes: in any format, plain or encrypted. */
export class RemoteDocument {
  /** It was given a key, so it refuses what anyone could have written. */
  readonly mustBeEncrypted: boolean;
  readonly #spec: FileSpec;

  /**
   * `name` stands where a file's would: in errors, and to suggest the format by its extension. It must hold no password,
   * and should not look like a local path: `etcd:/shop/app.yaml`. `store` starts a message, as in "The etcd store".
   */
  constructor(name: string, { format, identity, identityFile, allowPlain }: DocumentOptions, store: string) {
    const isFormat = typeof format === 'string' || typeof format?.parse === 'function';
    if (format !== undefined && !isFormat) throw usageError(`${store}'s format is a format, or the name of one`);
    if (format) formatFor(name, format);
    const keys = { ...(identity !== undefined && { identity }), ...(identityFile !== undefined && { identityFile }) };
    const secure =
      Object.keys(keys).length > 0 ? secureOptions({ ...keys, ...(allowPlain && { allowPlain }) }) : undefined;
    this.mustBeEncrypted = Boolean(secure) && !allowPlain;
    this.#spec = { file: name, format, secure, keys: new Map() };
  }

  /** Undefined `bytes` are a document that does not exist yet. `format` serves where the options name none. */
  async open(bytes: Buffer | undefined, request: Opening, format?: string): Promise<DocumentSnapshot> {
    const spec = { ...this.#spec, format: this.#spec.format ?? format };
    const { tree, memo, opened } = request.last ?? {};
    if (tree && bytes && opened?.bytes?.equals(bytes) && opened.spec.format === spec.format)
      return { tree, memo, opened };
    request.allowMore(KEY_TIME);
    try {
      await fetchKeys(bytes, spec);
      return this.#opened(bytes, spec);
    } finally {
      request.allowMore(0);
    }
  }

  /** The document of `last`, edited in place to hold `tree`, with its comments and its encryption. */
  edit(last: DocumentSnapshot, tree: Tree): { bytes: Buffer; snapshot: DocumentSnapshot } {
    const { document, spec } = last.opened as NonNullable<DocumentSnapshot['opened']>;
    let bytes = document.edit(diff(document.tree, tree));
    let snapshot = this.#opened(bytes, spec);
    // A changed YAML anchor flows into its aliases, and the save did not ask for that.
    const flowed = document.textual || document.usersFormat ? [] : diff(snapshot.tree, tree);
    if (flowed.length > 0) snapshot = this.#opened((bytes = snapshot.opened.document.edit(flowed)), spec);
    return { bytes, snapshot };
  }

  #opened(bytes: Buffer | undefined, spec: FileSpec): Required<Pick<DocumentSnapshot, 'tree' | 'opened'>> {
    const document = openDocument(bytes, spec);
    const { tree } = document;
    if (!isTree(tree)) throw new ConfigError('PARSE', `${spec.file} holds a single value or a list, and no keys`);
    const memo = memoOf(document);
    return { tree, opened: { bytes, document, spec }, ...(memo && { memo }) };
  }
}

/** The members of a backend whose snapshots are those of a `RemoteDocument`. Spread them into it. */
export const DOCUMENT_MEMBERS = {
  hasSecrets: ({ memo }: DocumentSnapshot): boolean => memo?.readable !== undefined,

  isSecret(path: Path, { memo, opened }: DocumentSnapshot): boolean {
    if (opened) return opened.document.isSecret(path);
    return memo?.readable !== undefined && !(Array.isArray(memo.readable) && memo.readable.includes(pathId(path)));
  },

  isTextual: ({ memo, opened }: DocumentSnapshot): boolean => opened?.document.textual ?? memo?.textual === true,
};

/** `name`, with the line of `path` in the document. */
export function originInDocument(name: string, path: Path, snapshot: DocumentSnapshot | undefined): Place {
  const position = snapshot?.opened?.document.locate(path);
  return { name: position ? `${name}, line ${position.line}` : name };
}
