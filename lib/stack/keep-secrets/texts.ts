// Knows a store's secrets by their text, so that one is found under any key and inside other text.
import type { Store } from '../../../types/store';
import type { Path } from '../../../types/tree';
import { forEachLeaf } from '../../tree/diff';
import { looksSecret, namesSecret } from '../../tree/secret-names';
import { formerContents } from '../last-good';

/** Text that two stores may well both hold by chance: a word, a number or an address. */
const COMMON = /^(?:[a-z]{1,12}|[\d.]+|.{1,5})$/i;
const SHORTEST_SECRET = 4;

interface Texts {
  /** Each with its key. */
  whole: Map<string, Path>;
  /** Those that are sought inside other text too. */
  inner: [string, Path][];
}

/** An entry is undefined from a change of the store until the next search. */
const known = new WeakMap<Store, Texts | undefined>();

export function isSecretIn(store: Store, path: Path): boolean {
  return store.isSecret ? store.isSecret(path) : store.encrypted === true;
}

/** A secret that a reload replaced still counts, since the program may have read it before. */
function textsOf(store: Store): Texts {
  const texts: Texts = { whole: new Map(), inner: [] };
  const add = (path: Path, leaf: unknown): void => {
    const text = typeof leaf === 'string' || typeof leaf === 'number' ? `${leaf}` : '';
    if (text.length < SHORTEST_SECRET || texts.whole.has(text) || !isSecretIn(store, path)) return;
    const [isNamed, isCommon] = [namesSecret(path) || looksSecret(text), COMMON.test(text)];
    if (isNamed || !isCommon) texts.whole.set(text, path);
    if (isNamed && !isCommon) texts.inner.push([text, path]);
  };
  if (store.get.length < 2)
    for (const content of [store.get(), ...(formerContents.get(store) ?? [])]) forEachLeaf(content, add);
  return texts;
}

/** The key of the secret of `store` that `text` is or holds. */
export function findSecret(store: Store, text: string): Path | undefined {
  if (!known.has(store)) store.observe?.({ changed: () => known.set(store, undefined), checkSave: () => {} });
  const texts = known.get(store) ?? textsOf(store);
  // A store that cannot tell of its changes is searched afresh each time.
  known.set(store, store.observe && texts);
  return texts.whole.get(text) ?? texts.inner.find(([secret]) => text.includes(secret))?.[1];
}
