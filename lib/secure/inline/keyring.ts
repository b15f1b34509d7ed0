import { isUtf8 } from 'node:buffer';
import { dirname, join } from 'node:path';
import type { SealedFile } from '../../../types/document';
import type { Path } from '../../../types/tree';
import { decode } from '../../disk/decode';
import { readBytesSync } from '../../disk/read';
import { codeOf, usageError, withFile, type ConfigError } from '../../errors';
import { formats } from '../../formats/registry';
import { cannotDecrypt, LEAVE_AS_TEXT } from '../failure';
import { bareSecret, hasSecret, withEachSecret } from '../secret';
import { dotenvx } from './dotenvx';
import { publicKeysIn } from './find';
import { kqScheme } from './kq';
import type { SchemeName } from './marks';
import type { Scheme } from './scheme';
import { secureConfig } from './secure-config';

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

  /** The key that opened the file's values. If none is in view, one that opens a value which is not. */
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

  /** `reason` holds when there was a key to try. */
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
