import { createHmac, timingSafeEqual } from 'node:crypto';
import type { SealedFile } from '../../../types/document';
import type { Tree } from '../../../types/tree';
import { ConfigError, withFile } from '../../errors';
import { isContainer, isTree, namesOf } from '../../tree/values';
import { cannotDecrypt } from '../failure';
import type { InlineKeyring } from './keyring';
import { HMAC_NAME, isHmac } from './marks';

/** Every line repeats its whole path, so the message can be far longer than the file. */
const LONGEST_MESSAGE = 2 ** 27;
/** Each try reads the whole tree. */
const MOST_NAMES_TRIED = 3;

/** Where a file keeps its HMAC, and the key that it was made with. */
export interface Signing {
  name: string;
  key: string;
}

/** What `String(value)` gives, without calling a `toString` that is only data. */
function textOf(value: unknown): string {
  if (Array.isArray(value)) return value.map((item) => (item == null ? '' : textOf(item))).join(',');
  return isTree(value) ? '[object Object]' : String(value);
}

/** The `dotted.path=text` lines that secure-config signs. */
function linesOf(tree: Tree, without: string): string[] {
  const lines: string[] = [];
  let length = 0;
  const addValue = (path: string, value: unknown): void => {
    const line = `${path}=${textOf(value)}`;
    if ((length += line.length) > LONGEST_MESSAGE) {
      throw new ConfigError('LIMIT', `The text that the HMAC covers is longer than ${LONGEST_MESSAGE} characters`);
    }
    lines.push(line);
    if (isContainer(value)) for (const name of namesOf(value)) addProperty(`${path}.${name}`, value[name]);
  };
  // An array that is a property has no line of its own, while one that is an item is treated as an object.
  const addProperty = (path: string, value: unknown): void => {
    if (Array.isArray(value)) value.forEach((item, index) => addValue(`${path}._${index}`, item));
    else addValue(path, value);
  };
  for (const name of namesOf(tree)) if (name !== without) addProperty(name, tree[name]);
  return lines;
}

/** The HMAC of decrypted values. Its key is the key as typed, even when that is hex. */
export function hmacOf(tree: Tree, { name, key }: Signing): string {
  return createHmac('sha256', key).update(linesOf(tree, name).sort().join('|')).digest('hex');
}

function signingAt(sealed: SealedFile, tree: Tree, name: string, keyring: InlineKeyring): Signing | undefined {
  const claimed = tree[name];
  const key = keyring.find((tried) => {
    const actual = withFile(sealed.file, () => hmacOf(tree, { name, key: tried }));
    return isHmac(claimed) && timingSafeEqual(Buffer.from(claimed), Buffer.from(actual));
  });
  return key === undefined ? undefined : { name, key };
}

/** Checks the HMAC that `tree` holds. One under another name than `__hmac` is known by being right. */
export function verifyHmac(sealed: SealedFile, tree: unknown, keyring: InlineKeyring): Signing | undefined {
  const values = isTree(tree) ? tree : {};
  if (Object.hasOwn(values, HMAC_NAME)) {
    const signing = signingAt(sealed, values, HMAC_NAME, keyring);
    if (signing) return signing;
    throw keyring.failure('its HMAC does not match: the file was edited, or the key is wrong', [HMAC_NAME]);
  }
  const names = namesOf(values).filter((name) => isHmac(values[name]));
  for (const name of names.slice(-MOST_NAMES_TRIED)) {
    const signing = signingAt(sealed, values, name, keyring);
    if (signing) return signing;
  }
  if (!sealed.options?.hmac || (isTree(tree) && namesOf(tree).length === 0)) return undefined;
  throw cannotDecrypt(sealed, '`hmac: true` demands an HMAC, and the file has none that matches');
}
