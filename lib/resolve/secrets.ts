import type { SecureOptions } from '../../types/secure';
import type { Path, Tree } from '../../types/tree';
import { readAt } from '../tree/access';
import { forEachLeaf } from '../tree/diff';
import { pathId } from '../tree/path';
import { looksSecret, matchesRule, namesSecret, REDACTED } from '../tree/secret-names';
import { clone, isContainer, isObject, namesOf } from '../tree/values';
import type { ReferenceSource } from './interpolate';
import type { Layer, View } from './view';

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

/** Tells which values of a view are secrets. */
export class Secrets {
  /** What opens the encrypted stores. It often sits in a variable whose name gives nothing away. */
  #storeKeys = new Set<unknown>();
  #secretFlags = new Map<Layer, Set<string | undefined>>();
  #derived = new Map<string, boolean>();
  #texts: string[] | undefined;

  constructor(private readonly view: View) {
    for (const { store } of view.layers) {
      const { secret, identity } = ((store as { secure?: SecureOptions | false }).secure ?? {}) as SecureOptions;
      for (const key of [secret, identity].flat()) if (key) this.#storeKeys.add(key.toString());
    }
  }

  /** Whether `value`, a scalar at `path`, is a secret. */
  isSecret(path: Path, value: unknown): boolean {
    const { secretRules } = this.view.settings;
    if (matchesRule(secretRules.include, path) || this.#isKnown(path, value)) return true;
    if (typeof value === 'string' && this.#packsSecret(path, value)) return true;
    if (matchesRule(secretRules.exclude, path)) return false;
    return this.#isGuessed(path, value) || this.#isTransformedFromSecret(path, value);
  }

  /** Whether `text` holds any secret of the configuration. */
  showIn(text: string): boolean {
    if (!this.#texts) {
      // Empty meanwhile, since finding the secrets may ask this again.
      this.#texts = [];
      const secrets = this.within([], this.view.input);
      this.#texts = secrets.filter((secret): secret is string => typeof secret === 'string' && secret !== '');
    }
    return this.#texts.some((secret) => (secret.length < SHORTEST_SOUGHT ? text === secret : text.includes(secret)));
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
    const copy = (Array.isArray(value) ? [] : {}) as Tree;
    for (const name of namesOf(value)) copy[name] = this.redact([...path, name], value[name]);
    return copy;
  }

  /** Text may be JSON, or a list, with a secret inside. */
  #packsSecret(path: Path, text: string): boolean {
    if (this.view.settings.schema?.shape.at([...path, '0']).isWriteOnly) return true;
    if (!/^\s*[[{]/.test(text)) return false;
    try {
      return this.within(path, clone(JSON.parse(text), path.length)).length > 0;
    } catch {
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
    return this.view.layers.some(isStoredSecret) || this.#isInterpolatedFromSecret(path);
  }

  #isGuessed(path: Path, value: unknown): boolean {
    return namesSecret(path) || looksSecret(value) || this.view.layers.some((layer) => this.#isSecretFlag(layer, path));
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
    let flags = this.#secretFlags.get(layer);
    if (!flags) {
      const found = new Set<string | undefined>();
      const { exclude } = this.view.settings.secretRules;
      forEachLeaf(content, (at) => {
        const origin = store.origin?.(at);
        const isWhole = typeof store.textAt?.(at) === 'string';
        if (isWhole && !matchesRule(exclude, at) && (namesSecret(at) || this.#isKnown(at, undefined)))
          found.add(origin?.name);
      });
      this.#secretFlags.set(layer, (flags = found));
    }
    const name = store.origin?.(path)?.name;
    return name !== undefined && flags.has(name);
  }

  #isInterpolatedFromSecret(path: Path): boolean {
    const sources = this.view.interpolation?.sources;
    if (!sources?.size) return false;
    return path.some((_, depth) => {
      const id = pathId(path.slice(0, depth + 1));
      const own = sources.get(id);
      if (!own) return false;
      const rest = path.slice(depth + 1);
      const memo = pathId(path);
      if (!this.#derived.has(memo)) {
        this.#derived.set(memo, false);
        const hasSecretSource = own.some((source) => this.#isSecretSource(source, rest));
        this.#derived.set(memo, hasSecretSource);
      }
      return this.#derived.get(memo);
    });
  }

  /** `rest` leads from the expanded value to the scalar in question, where a reference copied a whole object. */
  #isSecretSource(source: ReferenceSource, rest: Path): boolean {
    if (source === 'secrets') return true;
    if ('variable' in source) return this.isSecret([source.variable], source.value);
    const inner = scalarPathIn(source.value, rest) ?? [];
    return this.isSecret([...source.path, ...inner], readAt(source.value, inner));
  }
}
