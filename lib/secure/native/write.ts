import type { PlainDocument, SealedFile } from '../../../types/document';
import type { Change, Tree } from '../../../types/tree';
import { usageError, withFile } from '../../errors';
import { cannotHold } from '../../formats/storable';
import { diff } from '../../tree/diff';
import { childOf, isEqual } from '../../tree/equal';
import { isTree, namesOf } from '../../tree/values';
import { asWritten } from '../entries';
import { deriveKey, newDerivation, sealValue } from './cipher';
import { manifestOf, sealHeader } from './header';
import type { Contents } from './read';
import { HEADER } from './shape';

const HOLDER = 'an encrypted file';

export function asValues(root: unknown): Tree {
  if (!isTree(root)) throw cannotHold([], 'anything but an object at the top', HOLDER);
  if (childOf(root, HEADER) !== undefined) throw cannotHold([HEADER], 'a key of this name, which is reserved', HOLDER);
  return root;
}

/**
 * `outer` with the entries for `next`. Where `before.sealing` is given its key stays, and so does the ciphertext of
 * each value that is the same. Comments in `outer` stay as they are.
 */
export function writeContents(sealed: SealedFile, outer: PlainDocument, before: Contents, next: Contents): Buffer {
  return withFile(sealed.file, () => {
    if (outer.format.inlineSecrets) throw usageError('its format takes `ENC:` values, and cannot be encrypted whole');
    const { sealing } = before;
    const derivation = sealing?.derivation ?? newDerivation(sealed.options);
    const key = sealing?.key ?? deriveKey(sealed.options, derivation, sealed.keys);
    const alg = sealed.options?.alg;

    const entries = new Map<string, object>();
    for (const name of namesOf(next.values)) {
      const value = next.values[name];
      const kept = isEqual(childOf(before.values, name), value) ? sealing?.entries.get(name) : undefined;
      if (value !== undefined) entries.set(name, kept ?? sealValue(key, name, value, alg));
    }

    const header = sealHeader(key, derivation, manifestOf(entries), next.layout, alg);
    const written: Tree = { [HEADER]: asWritten(outer, header) };
    for (const [name, entry] of entries) written[name] = asWritten(outer, entry);
    const current = outer.tree;
    // A format without types reads the version back as text, which is no reason to write it again.
    const isSameVersion = ({ path }: Change): boolean => path[0] === HEADER && path[1] === 'version';
    const changes = diff(current, written).filter((change) => !isSameVersion(change));
    return outer.edit(changes);
  });
}
