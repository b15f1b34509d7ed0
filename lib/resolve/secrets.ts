import type { SecureOptions } from '../../types/secure';
import type { Path, Tree } from '../../types/tree';
import { codeOf } from '../errors';
import { readAt } from '../tree/access';
import { parseJsonWithinLimits } from '../tree/budget';
import { forEachLeaf } from '../tree/diff';
import { isNamedBeside, looksSecret, matchesRule, namesSecret, REDACTED } from '../tree/secret-names';
import { clone, isContainer, isObject, namesOf } from '../tree/values';
import { DerivedSecrets } from './derived';
import type { Layer, Values } from './view';

/** A shorter secret turns up inside other text by chance. */
const SHORTEST_SOUGHT = 4;

/** The part of `path` that reaches a scalar in `content`. It is shorter where a schema made an object of text. */
export function scalarPathIn(content: unknown, path: Path): Path | undefined {
  let node = content;
  for (const [depth, name] of path.entries()) {
    if (!isObject(node)) return node === undefined ? undefined : path.slice(0, depth);
    node = readAt(node, [name]);
  }
  return node === undefined ? undefined : path;
}

/** Text that is longer is not split into words. */
const LONGEST_JUDGED = 1_000_000;

/** By a store's content, which a load replaces. */
const flagIndexes = new WeakMap<object, Map<string | undefined, Path[]>>();

/** The keys that each flag or variable of a layer fills with its whole text. */
function keysByFlag({ store, content }: Layer): Map<string | undefined, Path[]> {
  const known = flagIndexes.get(content as object);
  if (known) return known;
  const index = new Map<string | undefined, Path[]>();
  forEachLeaf(content, (at) => {
    if (typeof store.textAt?.(at) !== 'string') return;
    const name = store.origin?.(at)?.name;
    if (!index.get(name)?.push(at)) index.set(name, [at]);
  });
  flagIndexes.set(content as object, index);
  return index;
}

/** `secrets({ exclude })` undoes a guess, but not what is known. */
type Secrecy = 'known' | 'guessed' | undefined;

const secretsByView = new WeakMap<Values, Secrets>();

/** What is worked out about a view's secrets is kept as long as the view. */
export function secretsOf(view: Values): Secrets {
  const secrets = secretsByView.get(view) ?? new Secrets(view);
  secretsByView.set(view, secrets);
  return secrets;
}

/** Tells which values of a view are secrets. */
export class Secrets {
  /** What opens the encrypted stores. It often sits in a variable whose name gives nothing away. */
  #storeKeys = new Set<unknown>();
  #copies = new Map<Iterable<Path>, Secrecy>();
  #derived: DerivedSecrets | undefined;
  #texts: { all: Set<string>; lengths: Set<number> } | undefined;

  constructor(private readonly view: Values) {
    this.#derived = view.interpolation && new DerivedSecrets(view.interpolation, this.isSecret.bind(this));
    for (const { store } of view.layers) {
      const { secret, identity } = ((store as { secure?: SecureOptions | false }).secure ?? {}) as SecureOptions;
      for (const key of [secret, identity].flat()) if (key) this.#storeKeys.add(key.toString());
    }
  }

  /** Whether `value`, a scalar at `path`, is a secret. */
  isSecret(path: Path, value: unknown): boolean {
    if (this.#derived?.trace()) {
      // These were judged before all references were traced.
      this.#copies.clear();
      this.#texts = undefined;
    }
    if (this.#secrecyAt(path, value)) return true;
    return this.view.layers.some((layer) => {
      const secrecy = this.#secrecyOfCopies(layer, path);
      return secrecy === 'known' || (secrecy && !matchesRule(this.view.settings.secretRules.exclude, path));
    });
  }

  /** Whether `text` holds any secret of the configuration. */
  showIn(text: string): boolean {
    if (!this.#texts) {
      // Empty meanwhile, since finding the secrets may ask this again.
      this.#texts = { all: new Set(), lengths: new Set() };
      const found = this.within([], this.view.input);
      const texts = found.filter((secret): secret is string => typeof secret === 'string' && secret !== '');
      const lengths = texts.map(({ length }) => length).filter((length) => length >= SHORTEST_SOUGHT);
      this.#texts = { all: new Set(texts), lengths: new Set(lengths) };
    }
    const { all, lengths } = this.#texts;
    if (all.has(text)) return true;
    if (all.size <= text.length)
      return [...all].some((secret) => secret.length >= SHORTEST_SOUGHT && text.includes(secret));
    // Among many secrets it is quicker to look up each piece of the text.
    for (const length of lengths) {
      for (let at = 0; at + length <= text.length; at++) if (all.has(text.slice(at, at + length))) return true;
    }
    return false;
  }

  /** The secret scalars in `value`, which lies at `path`. */
  within(path: Path, value: unknown): unknown[] {
    const found: unknown[] = [];
    forEachLeaf(value, (at, leaf) => !isContainer(leaf) && this.isSecret(at, leaf) && found.push(leaf), path);
    return found;
  }

  /** A copy of `value`, which lies at `path`, with each secret replaced. */
  redact(path: Path, value: unknown): unknown {
    if (!isContainer(value)) return value !== undefined && this.isSecret(path, value) ? REDACTED : value;
    const copy = (Array.isArray(value) ? new Array<unknown>(value.length) : {}) as Tree;
    for (const name of namesOf(value)) copy[name] = this.redact([...path, name], value[name]);
    return copy;
  }

  #secrecyAt(path: Path, value: unknown): Secrecy {
    const { secretRules } = this.view.settings;
    if (matchesRule(secretRules.include, path) || this.#isKnown(path, value)) return 'known';
    if (typeof value === 'string' && this.#packsSecret(path, value)) return 'known';
    if (matchesRule(secretRules.exclude, path)) return undefined;
    return this.#isGuessed(path, value) || this.#isTransformedFromSecret(path, value) ? 'guessed' : undefined;
  }

  /** A scalar that a file writes once and uses at several keys is as secret as the most secret of them. */
  #secrecyOfCopies({ store, content }: Layer, path: Path): Secrecy {
    const held = store.copiesOf && scalarPathIn(content, path);
    const copies = held && store.copiesOf?.(held);
    if (!copies || this.#copies.has(copies)) return copies && this.#copies.get(copies);
    let secrecy: Secrecy;
    for (const copy of copies) {
      // Only the key is judged: what the value itself gives away, it gives away at each of them.
      secrecy = this.#secrecyAt(copy, null) ?? secrecy;
      if (secrecy === 'known') break;
    }
    this.#copies.set(copies, secrecy);
    return secrecy;
  }

  /** Text may be JSON, or a list, with a secret inside. */
  #packsSecret(path: Path, text: string): boolean {
    if (this.view.settings.schema?.shape.at([...path, '0']).isWriteOnly) return true;
    if (!/^\s*[[{]/.test(text)) return false;
    try {
      const packed: unknown = clone(parseJsonWithinLimits(text), path.length);
      let isNamed = false;
      forEachLeaf(packed, (at) => (isNamed ||= isNamedBeside(packed, at)));
      return isNamed || this.within(path, packed).length > 0;
    } catch (error) {
      // What is too much to look into may hold anything.
      if (codeOf(error) === 'LIMIT' || text.length > LONGEST_JUDGED) return true;
      // JSON that does not parse gets quoted in problems, so judge it by its words.
      return namesSecret([text]);
    }
  }

  /** A key that any layer keeps encrypted is a secret in every layer. */
  #isKnown(path: Path, value: unknown): boolean {
    if (this.#storeKeys.has(value)) return true;
    let shape = this.view.settings.schema?.shape;
    if (shape && path.some((name) => (shape = shape?.child(name))?.isWriteOnly)) return true;
    const isStoredSecret = ({ store, content }: Layer): boolean => {
      const held = store.isSecret && scalarPathIn(content, path);
      return held !== undefined && store.isSecret?.(held) === true;
    };
    return this.view.layers.some(isStoredSecret) || this.#derived?.has(path) === true;
  }

  #isGuessed(path: Path, value: unknown): boolean {
    const { input, layers } = this.view;
    if (namesSecret(path) || looksSecret(value) || isNamedBeside(input, path)) return true;
    return layers.some((layer) => isNamedBeside(layer.content, path) || this.#isSecretFlag(layer, path));
  }

  /** A schema's transform may take a secret apart, or move it to another key. */
  #isTransformedFromSecret(path: Path, value: unknown): boolean {
    const { tree, input } = this.view;
    if (tree === input || !Object.is(value, readAt(tree, path)) || Object.is(value, readAt(input, path))) return false;
    const held = scalarPathIn(input, path);
    if (held && this.within(held, readAt(input, held)).length > 0) return true;
    return typeof value === 'string' && this.showIn(value);
  }

  /** One flag or variable can fill several keys, as `-p` fills `p` and `password`, and then all are secrets. */
  #isSecretFlag(layer: Layer, path: Path): boolean {
    const { store, content } = layer;
    if (!store.isIncidental || readAt(content, path) === undefined) return false;
    const name = store.origin?.(path)?.name;
    if (name === undefined) return false;
    const { exclude } = this.view.settings.secretRules;
    const isSecretAt = (at: Path): boolean =>
      !matchesRule(exclude, at) && (namesSecret(at) || this.#isKnown(at, undefined));
    return keysByFlag(layer).get(name)?.some(isSecretAt) === true;
  }
}
