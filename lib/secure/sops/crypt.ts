// Decrypts and encrypts the values and comments of a layout, and computes its MAC.
import { createHash, type KeyObject } from 'node:crypto';
import type { Path, Tree } from '../../../types/tree';
import { ConfigError, usageError } from '../../errors';
import { positionFinder } from '../../formats/positions';
import { applySplices, type Splice } from '../../formats/splice';
import { cannotHold } from '../../formats/storable';
import { joinKey } from '../../tree/path';
import { now, rulesOf, type Metadata } from './metadata';
import { SOPS_FILE } from './model';
import type { Branch, Comment, Layout, Leaf, Range, Scalar, Syntax } from './model';
import { decryptScalar, encryptScalar, isCiphertext, stringScalar } from './scalars';

interface SopsPlace {
  /** The additional data that ties ciphertext to its keys. */
  aad: string;
  isSecret: boolean;
  /** Changes as the walk goes on. */
  path: Path;
  inList: boolean;
}

interface Visitor {
  /** May replace the leaf's scalar, which is then the one that is hashed. */
  leaf(leaf: Leaf, place: SopsPlace): void;
  comment(comment: Comment, place: SopsPlace): void;
}

/** Visits values and comments in file order, and returns the digest of the values that the MAC holds. */
function walk(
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

/** A data key, and the metadata that goes with it. */
export interface Keys {
  key: KeyObject;
  data: Tree;
}

/** The version that a draft came from, decrypted. */
export interface Earlier extends Keys {
  layout: Layout;
  /** A person edited the draft, so a comment that makes a secret readable is meant to. */
  mayExpose?: boolean;
}

/** The values and comments of the earlier version by place and content. Each is handed out once, in file order. */
class Unchanged {
  #found = new Map<string, { parts: (Leaf | Comment)[]; used: number }>();
  #syntax: Syntax;

  constructor(syntax: Syntax, earlier: Earlier | undefined) {
    this.#syntax = syntax;
    const add = (part: Leaf | Comment, { aad }: SopsPlace): void => {
      const id = this.#idOf(part, aad);
      if (!this.#found.get(id)?.parts.push(part)) this.#found.set(id, { parts: [part], used: 0 });
    };
    if (earlier) walk(earlier.layout.root, rulesOf(earlier.data), { leaf: add, comment: add });
  }

  take(part: Leaf | Comment, aad: string): Leaf | Comment | undefined {
    const same = this.#found.get(this.#idOf(part, aad));
    return same?.parts[same.used++];
  }

  #idOf(part: Leaf | Comment, aad: string): string {
    const scalar = part.kind === 'leaf' ? part.scalar : ({ type: 'comment', text: part.text } as const);
    if (scalar?.type === 'comment') return `${aad.length}:${aad}#${scalar.text}`;
    // Text counts as it is held, since a dotenv value's quotes are part of it.
    const value = scalar?.type === 'str' ? scalar.text : scalar && this.#syntax.valueOf(scalar);
    return `${aad.length}:${aad}${typeof value}:${Object.is(value, -0) ? '-0' : String(value)}`;
  }
}

/** Encrypts a draft. What `earlier` already held keeps its type and spelling, and its ciphertext if the key is the same. */
export function encryptDraft(syntax: Syntax, draft: Layout, { key, data }: Keys, earlier?: Earlier): string {
  const rules = rulesOf(data);
  if (rules.selector.broken)
    throw usageError(`${rules.selector.broken} is not a valid pattern, so it cannot say what to encrypt`);
  const unchanged = new Unchanged(syntax, earlier);
  const isSameKey = earlier?.key === key;
  const splices: Splice[] = [];
  const put = ({ start, end }: Range, text: string): unknown => splices.push({ start, end, text });
  const textOf = ({ start, end }: Range): string => earlier?.layout.text.slice(start, end) ?? '';

  const putSecret = (leaf: Leaf, scalar: Scalar, old: Leaf | undefined, { aad, path }: SopsPlace): void => {
    if (leaf.hasTag) throw cannotHold(path, 'a value with a YAML tag', SOPS_FILE);
    leaf.scalar = scalar;
    const kept = isSameKey ? old?.ciphertext : undefined;
    const ciphertext = kept ?? encryptScalar(scalar, key, aad);
    if (kept && old && !old.rest && old.inFlow === leaf.inFlow && textOf(old).length <= kept.length + 2)
      put(leaf, textOf(old));
    else put(leaf, leaf.inFlow ? `"${ciphertext}"` : ciphertext);
    if (leaf.rest) put(leaf.rest, '');
  };

  const digest = walk(draft.root, rules, {
    leaf(leaf, place) {
      if (!leaf.scalar) return;
      const old = unchanged.take(leaf, place.aad) as Leaf | undefined;
      if (old?.ciphertext && !place.isSecret && !earlier?.mayExpose) {
        throw cannotHold(place.path, 'this secret here, as the comments around it would leave it readable', SOPS_FILE);
      }
      const scalar = old?.scalar ?? leaf.scalar;
      if (place.isSecret && scalar.text !== '') putSecret(leaf, scalar, old, place);
      else if (old?.isUnusual && !old.ciphertext && !leaf.rest) {
        leaf.scalar = old.scalar;
        put(leaf, textOf(old));
      } else if (leaf.isUnusual) put(leaf, syntax.spell(leaf.scalar, leaf));
    },
    comment(comment, { aad, isSecret }) {
      const old = unchanged.take(comment, aad);
      if (comment.isMisplaced && !old && rules.selector.matchesComment?.(comment.text)) {
        const { line } = positionFinder(draft.text)(comment.start);
        const advice = 'Put it on a line of its own above a YAML key or INI section, or select by key in .sops.yaml';
        throw new ConfigError('INVALID', `line ${line}: sops would apply this marker to other values. ${advice}`, {
          line,
        });
      }
      // A comment that the file already showed stays as it is.
      if (!isSecret || comment.text === '' || (old && !old.ciphertext && !rules.selector.matchesComment)) return;
      const kept = isSameKey ? old?.ciphertext : undefined;
      const ciphertext = kept ?? encryptScalar({ type: 'comment', text: comment.text }, key, aad);
      if (!rules.selector.encryptsMatches && rules.selector.matchesComment?.(ciphertext)) {
        throw new ConfigError('INVALID', 'unencrypted_comment_regex also matches encrypted comments. Make it narrower');
      }
      if (old?.kind === 'leaf' && comment.couldBeItem)
        put({ start: comment.start - 1, end: comment.end }, `- ${ciphertext}`);
      else put(comment, ciphertext);
    },
  });

  const lastmodified = now();
  const mac = encryptScalar(stringScalar(digest), key, lastmodified);
  const block = isSameKey ? earlier.layout.metadata?.restamped(lastmodified, mac) : undefined;
  const kept = earlier && block ? { opened: earlier.layout, block } : undefined;
  splices.push(syntax.attach(draft, { ...data, lastmodified, mac }, kept));
  return applySplices(draft.text, splices);
}
