import type { KeyObject } from 'node:crypto';
import type { Tree } from '../../../types/tree';
import { ConfigError, usageError } from '../../errors';
import { positionFinder } from '../../formats/positions';
import { applySplices, type Splice } from '../../formats/splice';
import { cannotHold } from '../../formats/storable';
import { encryptScalar } from './cipher';
import { now, rulesOf } from './metadata';
import { SOPS_FILE, type Comment, type Layout, type Leaf, type Range, type Scalar, type Syntax } from './model';
import { stringScalar } from './scalars';
import { walk, type SopsPlace } from './walk';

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
    const value = scalar && this.#syntax.valueOf(scalar);
    return `${aad.length}:${aad}${typeof value}:${Object.is(value, -0) ? '-0' : String(value)}`;
  }
}

function misplacedMarker({ text }: Layout, { start }: Comment): ConfigError {
  const { line } = positionFinder(text)(start);
  const advice = 'Put it on a line of its own above a YAML key or INI section, or select by key in .sops.yaml';
  return new ConfigError('INVALID', `line ${line}: sops would apply this marker to other values. ${advice}`, { line });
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
        throw misplacedMarker(draft, comment);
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
