import { createHash } from 'node:crypto';
import type { Path } from '../../../types/tree';
import type { Metadata } from './metadata';
import type { Branch, Comment, Leaf } from './model';

export interface SopsPlace {
  /** The additional data that ties ciphertext to its keys. */
  aad: string;
  isSecret: boolean;
  /** Changes as the walk goes on. */
  path: Path;
  inList: boolean;
}

export interface Visitor {
  /** May replace the leaf's scalar, which is then the one that is hashed. */
  leaf(leaf: Leaf, place: SopsPlace): void;
  comment(comment: Comment, place: SopsPlace): void;
}

/** Visits values and comments in file order, and returns the digest of the values that the MAC holds. */
export function walk(
  root: Branch,
  { selector, macOnlyEncrypted }: Pick<Metadata, 'selector' | 'macOnlyEncrypted'>,
  visitor: Visitor,
): string {
  const { encryptsMatches, matchesKey, matchesComment } = selector;
  const hash = createHash('sha512');
  if (macOnlyEncrypted) hash.update(createHash('sha256').update('sops').digest());
  const path: string[] = [];

  const visitLeaf = (leaf: Leaf, place: SopsPlace): void => {
    visitor.leaf(leaf, place);
    const { scalar } = leaf;
    if (scalar && scalar.type !== 'comment' && (place.isSecret || !macOnlyEncrypted))
      hash.update(scalar.bytes ?? scalar.text);
  };

  const visitBranch = (branch: Branch, aad: string): void => {
    const [inList, inherited] = [branch.kind === 'list', branch.isMatched ?? false];
    let [isMatched, index] = [inherited, 0];
    for (const item of branch.items) {
      if (item.kind === 'comment') {
        const wasMatched = isMatched;
        isMatched ||= matchesComment?.(item.text) ?? false;
        // The comment that is the marker stays readable in both modes.
        visitor.comment(item, { aad: aad || ':', isSecret: encryptsMatches ? wasMatched : !isMatched, path, inList });
        continue;
      }
      const { key, value } = item;
      value.isMatched = isMatched || (key !== undefined && (matchesKey?.(key) ?? false));
      const inner = key === undefined ? aad : `${aad}${key}:`;
      path.push(key ?? `${index++}`);
      if (value.kind === 'leaf')
        visitLeaf(value, { aad: inner, isSecret: value.isMatched === encryptsMatches, path, inList });
      else visitBranch(value, inner);
      path.pop();
      isMatched = inherited;
    }
  };

  visitBranch(root, '');
  return hash.digest('hex').toUpperCase();
}
