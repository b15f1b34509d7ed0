import type { RekeyOptions, SealedFile } from '../../../types/document';
import { ConfigError } from '../../errors';
import { cannotHold } from '../../formats/storable';
import { verifyEdit } from '../../formats/verify';
import { encryptDraft, type Earlier, type Keys } from './encrypt';
import type { Metadata } from './metadata';
import { SOPS_FILE, type Layout, type Syntax } from './model';
import { newKeys } from './new-key';
import { planForNewFile, planForRekey } from './recipients';
import { treeOf } from './tree';

interface Target {
  sealed: SealedFile;
  syntax: Syntax;
  /** Absent for a new file. */
  earlier: Earlier | undefined;
  /** The values that an encrypted text opens to. */
  reopen(text: string): unknown;
}

export interface WriteOptions extends Pick<Earlier, 'mayExpose'> {
  rekey?: { metadata: Metadata; options: RekeyOptions };
}

function keysFor({ sealed, earlier }: Target, rekey: WriteOptions['rekey']): Keys {
  if (rekey) return newKeys(sealed, planForRekey(rekey.metadata, rekey.options));
  return earlier ?? newKeys(sealed, planForNewFile(sealed));
}

function readBack(target: Target, text: string): unknown {
  try {
    return target.reopen(text);
  } catch (error) {
    if (!(error instanceof ConfigError) || error.code !== 'DECRYPT') throw error;
    const path = error.key === undefined ? [] : [error.key];
    throw cannotHold(path, 'these values, as a readable one would read back differently', SOPS_FILE);
  }
}

/** Encrypts a draft, and checks that the result opens to the same values. */
export function writeSopsDraft(target: Target, draft: Layout, { rekey, mayExpose }: WriteOptions = {}): Buffer {
  const { sealed, syntax, earlier } = target;
  const intended = treeOf(draft.root, (scalar) => syntax.valueOf(scalar));
  const text = encryptDraft(syntax, draft, keysFor(target, rekey), earlier && { ...earlier, mayExpose });
  verifyEdit(intended, () => readBack(target, text), [], SOPS_FILE);
  // sops reads only UTF-8 with no byte-order mark, whatever the plain file was in.
  return earlier ? sealed.plain().encode(text) : Buffer.from(text);
}
