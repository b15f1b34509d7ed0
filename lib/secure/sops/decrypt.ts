import type { KeyObject } from 'node:crypto';
import { ConfigError } from '../../errors';
import { positionFinder } from '../../formats/positions';
import { joinKey } from '../../tree/path';
import { decryptScalar, isCiphertext } from './cipher';
import type { Metadata } from './metadata';
import type { Comment, Layout, Leaf } from './model';
import { walk, type SopsPlace } from './walk';

/** How many levels out from the value before it a comment may belong. */
const COMMENT_LEVELS = 8;

function refusal(text: string, leaf: Leaf, { path }: SopsPlace, reason: string): ConfigError {
  const [key, position] = [joinKey(path), positionFinder(text)(leaf.start)];
  return new ConfigError('DECRYPT', `line ${position.line}: ${key} ${reason}`, { key, ...position });
}

/** Indentation does not always show whose a comment is, so the maps around the value before it are tried too. */
function decryptComment(comment: Comment, key: KeyObject, aad: string, aadBefore: string): void {
  if (!isCiphertext(comment.text)) return;
  let scalar = decryptScalar(comment.text, key, aad);
  for (let [level, outer] = [0, aadBefore]; !scalar && outer && level < COMMENT_LEVELS; level++) {
    outer = outer.slice(0, outer.slice(0, -1).lastIndexOf(':') + 1);
    scalar = decryptScalar(comment.text, key, outer || ':');
  }
  if (scalar?.type === 'comment') [comment.ciphertext, comment.text] = [comment.text, scalar.text];
}

/** Decrypts a layout in place and checks its MAC. */
export function decryptLayout({ root, text }: Layout, metadata: Metadata, key: KeyObject): void {
  const mac = decryptScalar(metadata.mac, key, metadata.lastModified);
  if (mac?.type !== 'str') {
    throw new ConfigError(
      'DECRYPT',
      'its MAC does not decrypt: mac, lastmodified or a wrapped key was changed outside sops',
    );
  }
  let aadBefore = '';
  const digest = walk(root, metadata, {
    leaf(leaf, place) {
      aadBefore = place.aad;
      const ciphertext = leaf.scalar?.text;
      if (!place.isSecret || !ciphertext) return;
      if (!ciphertext.startsWith('ENC['))
        throw refusal(text, leaf, place, 'is readable, but should be encrypted. It was added outside sops');
      const scalar = decryptScalar(ciphertext, key, place.aad);
      if (!scalar || (scalar.type === 'comment' && !place.inList)) {
        throw refusal(text, leaf, place, 'does not decrypt. It was changed, moved or renamed outside sops');
      }
      [leaf.ciphertext, leaf.scalar] = [ciphertext, scalar];
    },
    comment: (comment, { aad }) => decryptComment(comment, key, aad, aadBefore),
  });
  if (digest !== mac.text) {
    throw new ConfigError(
      'DECRYPT',
      'its MAC does not match: values were changed, added, removed or reordered outside sops, perhaps by a merge',
    );
  }
}
