import { createSecretKey } from 'node:crypto';
import type { OpenedDocument, RekeyOptions, SealedFile } from '../../../types/document';
import type { Change, Path, Position } from '../../../types/tree';
import { usageError, withFile } from '../../errors';
import { positionFinder } from '../../formats/positions';
import { isIndex } from '../../tree/path';
import { dataKeyOf } from './data-key';
import { decryptLayout } from './decrypt';
import { type Earlier } from './encrypt';
import { readMetadata, type Metadata } from './metadata';
import type { Layout, Syntax } from './model';
import { nodeFinder, treeOf } from './tree';
import { writeSopsDraft, type WriteOptions } from './write';

export const SCHEME = 'sops';

/** A SOPS file, decrypted and verified, or one that does not exist yet. */
export class SopsDocument implements OpenedDocument {
  readonly scheme = SCHEME;
  readonly textual: boolean;
  readonly tree: unknown;
  #sealed: SealedFile;
  #syntax: Syntax;
  #layout: Layout;
  #stored: { metadata: Metadata; earlier: Earlier } | undefined;
  #find: ReturnType<typeof nodeFinder>;
  #positionAt: ((offset: number) => Position) | undefined;

  /** Decrypts `layout` in place. One without metadata stands for a new file. */
  constructor(sealed: SealedFile, syntax: Syntax, layout: Layout) {
    [this.#sealed, this.#syntax, this.#layout, this.textual] = [sealed, syntax, layout, syntax.textual];
    if (layout.metadata) {
      const metadata = readMetadata(layout.metadata.data);
      const key = createSecretKey(dataKeyOf(sealed, metadata));
      decryptLayout(layout, metadata, key);
      this.#stored = { metadata, earlier: { layout, key, data: metadata.data } };
    }
    this.tree = treeOf(layout.root, (scalar) => syntax.valueOf(scalar));
    this.#find = nodeFinder(layout.root);
  }

  edit(changes: readonly Change[]): Buffer {
    return this.#write(() => this.#syntax.edit(this.#layout, changes));
  }

  locate(path: Path): Position | undefined {
    const { node, beyond } = this.#find(path);
    return beyond.length > 0 ? undefined : (this.#positionAt ??= positionFinder(this.#layout.text))(node.start);
  }

  isSecret(path: Path): boolean {
    // Until a new file is saved its rule is not read, and a rule may encrypt anything.
    if (!this.#stored) return true;
    const { encryptsMatches, matchesKey } = this.#stored.metadata.selector;
    const { node, beyond } = this.#find(path);
    return (node.isMatched === true || beyond.some((key) => !isIndex(key) && matchesKey?.(key))) === encryptsMatches;
  }

  reveal(): Buffer {
    return this.#sealed.plain().encode(withFile(this.#sealed.file, () => this.#syntax.reveal(this.#layout)));
  }

  revise(plain: Buffer): Buffer {
    if (this.#stored && plain.equals(this.reveal())) return this.#sealed.bytes;
    return this.#write(() => this.#syntax.draft(this.#sealed.plain(plain).text, this.#layout), { mayExpose: true });
  }

  rekey(options: RekeyOptions): Buffer {
    const metadata = this.#stored?.metadata;
    if (!metadata)
      throw usageError(`${this.#sealed.file} is empty, and has no key to replace`, { file: this.#sealed.file });
    return this.#write(() => this.#syntax.edit(this.#layout, []), { rekey: { metadata, options } });
  }

  #write(makeDraft: () => Layout, options?: WriteOptions): Buffer {
    const [sealed, syntax] = [this.#sealed, this.#syntax];
    const reopen = (text: string): unknown => new SopsDocument(sealed, syntax, syntax.read(text)).tree;
    const target = { sealed, syntax, earlier: this.#stored?.earlier, reopen };
    return withFile(sealed.file, () => writeSopsDraft(target, makeDraft(), options));
  }
}
