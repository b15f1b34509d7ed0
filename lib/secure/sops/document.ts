import { createSecretKey } from 'node:crypto';
import type { OpenedDocument, RekeyOptions, SealedFile } from '../../../types/document';
import type { Change, Path, Position } from '../../../types/tree';
import { ConfigError, usageError, withFile } from '../../errors';
import { positionFinder } from '../../formats/positions';
import { cannotHold } from '../../formats/storable';
import { verifyEdit } from '../../formats/verify';
import { isIndex } from '../../tree/path';
import { decryptLayout, encryptDraft, type Earlier } from './crypt';
import { dataKeyOf } from './data-key';
import { readMetadata, type Metadata } from './metadata';
import { nodeFinder, SOPS_FILE, treeOf, type Layout, type Syntax } from './model';
import { newKeys, planForNewFile, planForRekey, type KeyPlan } from './new-key';

interface WriteOptions extends Pick<Earlier, 'mayExpose'> {
  /** Says who a new data key is for, when the present one is to be replaced. */
  newPlan?: () => KeyPlan;
}

/** A SOPS file, decrypted and verified, or one that does not exist yet. */
export class SopsDocument implements OpenedDocument {
  readonly scheme = 'sops';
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
    return this.#write(() => this.#syntax.edit(this.#layout, []), {
      newPlan: () => planForRekey(this.#sealed.file, metadata, options),
    });
  }

  /** Encrypts a draft, and checks that the result opens to the same values. */
  #write(makeDraft: () => Layout, { newPlan, mayExpose }: WriteOptions = {}): Buffer {
    const [sealed, syntax, earlier] = [this.#sealed, this.#syntax, this.#stored?.earlier];
    return withFile(sealed.file, () => {
      const draft = makeDraft();
      const intended = treeOf(draft.root, (scalar) => syntax.valueOf(scalar));
      const keys = newPlan ? newKeys(sealed, newPlan()) : (earlier ?? newKeys(sealed, planForNewFile(sealed)));
      const text = encryptDraft(syntax, draft, keys, earlier && { ...earlier, mayExpose });
      verifyEdit(intended, () => this.#readBack(text), [], SOPS_FILE);
      // sops reads only UTF-8 with no byte-order mark, whatever the plain file was in.
      return earlier ? sealed.plain().encode(text) : Buffer.from(text);
    });
  }

  #readBack(text: string): unknown {
    try {
      return new SopsDocument(this.#sealed, this.#syntax, this.#syntax.read(text)).tree;
    } catch (error) {
      if (!(error instanceof ConfigError) || error.code !== 'DECRYPT') throw error;
      const path = error.key === undefined ? [] : [error.key];
      throw cannotHold(path, 'these values, as a readable one would read back differently', SOPS_FILE);
    }
  }
}
