import { ConfigError } from '../../errors';
import type * as Sealed from './sealed';
import type { Settings } from './settings';

/** Turns a field's text into what is stored, and back. */
export interface Codec {
  /** What another client needs, beside the secret, to make the same codec. */
  encryption: string | undefined;
  seal(name: string, text: string): string;
  /** Undefined when `stored` was edited, or made for another field or namespace. */
  open(name: string, stored: string): string | undefined;
}

const PLAIN: Codec = { encryption: undefined, seal: (_, text) => text, open: (_, stored) => stored };

const sealed = (): typeof Sealed => require('./sealed') as typeof Sealed;

export function undecryptable(place: string, reason: string, key?: string): ConfigError {
  return new ConfigError('DECRYPT', `Cannot open ${place}: ${reason}`, { key });
}

/** Gives the codec that the store's `secure` option allows, so that plain and encrypted values never mix. */
export class Codecs {
  readonly #settings: Settings;
  /** Kept, because deriving a key is slow on purpose. */
  #last: Codec | undefined;

  constructor(settings: Settings) {
    this.#settings = settings;
  }

  /** For a namespace that is empty. */
  fresh(): Codec {
    const { secure, namespace } = this.#settings;
    return secure ? (this.#last ??= sealed().newCodec(secure, namespace)) : PLAIN;
  }

  existing(encryption: string | undefined, place: string): Codec {
    const { secure, namespace } = this.#settings;
    if (!secure) {
      if (encryption === undefined) return PLAIN;
      throw undecryptable(place, 'it is encrypted. Give the secret in the secure option');
    }
    if (encryption === undefined) throw undecryptable(place, 'it is not encrypted, and the secure option demands that');
    if (this.#last?.encryption === encryption) return this.#last;
    const codec = sealed().openCodec(secure, namespace, encryption);
    if (!codec) throw undecryptable(place, 'the secret is wrong, or the data was made for another namespace');
    return (this.#last = codec);
  }
}
