import { isUtf8 } from 'node:buffer';
import { createHmac, timingSafeEqual } from 'node:crypto';
import { dirname, join } from 'node:path';
import type { SealedFile } from '../../../types/document';
import type { Path, Tree } from '../../../types/tree';
import { decode } from '../../disk/decode';
import { readBytesSync } from '../../disk/read';
import { codeOf, ConfigError, usageError, withFile } from '../../errors';
import { formats } from '../../formats/registry';
import { isContainer, isTree, namesOf } from '../../tree/values';
import { bareSecret, cannotDecrypt, hasSecret, LEAVE_AS_TEXT, withEachSecret } from '../secret';
import { HMAC_NAME, isHmac, publicKeysIn, type SchemeName } from './marks';
import { dotenvx, kqScheme, secureConfig, type Scheme } from './schemes';

export const SCHEMES: Record<SchemeName, Scheme> = { 'secure-config': secureConfig, kq: kqScheme, dotenvx };

function variablesIn(file: string): Record<string, string | undefined> {
  try {
    const bytes = readBytesSync(file);
    return bytes ? withFile(file, () => formats.dotenv.parse(decode(bytes).text) as Record<string, string>) : {};
  } catch (error) {
    // A Python environment is often a folder called `.env`.
    if (codeOf(error) === 'EISDIR') return {};
    throw error;
  }
}

/** The keys for one tool's values in one file. Each place is looked in only when those before it had no key that fits. */
export class InlineKeyring {
  readonly name: SchemeName;
  #sealed: SealedFile;
  #scheme: Scheme;
  #unread: (() => (string | undefined)[])[] = [];
  #places: string[] = [];
  #keys: string[] = [];
  #sawMisshapen = false;
  #proven: string | undefined;

  constructor(sealed: SealedFile, name: SchemeName) {
    const { file, options } = sealed;
    [this.name, this.#sealed, this.#scheme] = [name, sealed, SCHEMES[name]];
    if (hasSecret(options))
      this.#add('the `secure` option', () => withEachSecret(options).map((single) => bareSecret(single).toString()));
    // A secret that is meant for this very file is the only key that may open it.
    if (hasSecret(options) && !options.allowPlain) return;
    const variables = this.#scheme.variables(sealed);
    this.#add(variables.join(', '), () => variables.map((variable) => process.env[variable]));
    if (this.#scheme.keyFile === undefined) return;
    const keyFile = join(dirname(file), this.#scheme.keyFile);
    this.#add(keyFile, () => {
      const held = variablesIn(keyFile);
      return variables.map((variable) => held[variable]);
    });
  }

  /** The first key that `fits`, which from then on is the one to write with. */
  find(fits: (key: string) => boolean): string | undefined {
    for (let tried = 0; tried < this.#keys.length || this.#readNextPlace(); tried++) {
      const key = this.#keys[tried] as string;
      if (!fits(key)) continue;
      this.#proven ??= key;
      return key;
    }
    return undefined;
  }

  /** Undefined when no key opens `value`. */
  tryDecrypt(value: string): string | undefined {
    let plain: Buffer | undefined;
    const opens = (key: string): boolean => (plain = this.#scheme.decrypt(value, key)) !== undefined && isUtf8(plain);
    return this.find(opens) && plain?.toString();
  }

  decrypt(value: string, path: Path): string {
    const plain = this.tryDecrypt(value);
    if (plain !== undefined) return plain;
    const reason = this.#proven
      ? 'it was edited, or encrypted with another key than the values before it'
      : 'the key is wrong, or else the value was edited';
    throw this.failure(`the ${this.name} value of "${path.join(':')}" does not open: ${reason}`, path);
  }

  /** The key to encrypt with: the one that opened a value, else one that opens any of `samples`, which a role hides. */
  writingKey(samples: () => readonly string[]): string {
    if (this.#proven) return this.#proven;
    const values = samples();
    const key =
      values.length === 0
        ? this.find(() => true)
        : values.some((value) => this.tryDecrypt(value) !== undefined) && this.#proven;
    if (key) return key;
    const { file } = this.#sealed;
    throw usageError(`Cannot encrypt a value in ${file}: its ${this.name} key is not in ${this.#places.join(' or ')}`, {
      file,
    });
  }

  /** The error for a value that does not open. It gives `reason` if a key was tried, and else says that none was found. */
  failure(reason: string, path?: Path): ConfigError {
    const wanted = this.#scheme.publicKey ? publicKeysIn(this.#sealed)[0]?.key : undefined;
    const searched = `Looked ${wanted ? `for the private key of ${wanted} ` : ''}in ${this.#places.join(' and ')}`;
    if (this.#keys.length > 0) return cannotDecrypt(this.#sealed, `${reason}. ${searched}`, path);
    const lack = this.#sawMisshapen
      ? `the key given is not a ${this.name} key, which is ${this.#scheme.keyShape}`
      : `no ${this.name} key was found`;
    return cannotDecrypt(this.#sealed, `${lack}. ${searched}${LEAVE_AS_TEXT}`, path, { leaveAsText: LEAVE_AS_TEXT });
  }

  #add(place: string, read: () => (string | undefined)[]): void {
    this.#places.push(place);
    this.#unread.push(read);
  }

  /** False when no place is left that has a key. */
  #readNextPlace(): boolean {
    const known = this.#keys.length;
    while (this.#keys.length === known && this.#unread.length > 0) {
      const texts = (this.#unread.shift()?.() ?? []).filter(Boolean) as string[];
      for (const text of texts.flatMap((held) => this.#scheme.splitKeys?.(held) ?? held)) {
        if (this.#scheme.isKey(text)) this.#keys.push(text);
        else this.#sawMisshapen = true;
      }
    }
    return this.#keys.length > known;
  }
}

/** Every line repeats its whole path, so the message can be far longer than the file. */
const LONGEST_MESSAGE = 2 ** 27;
/** How many values that look like an HMAC are checked. Each check reads the whole tree. */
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
