import type { SecureOptions } from '../../types/secure';
import { deriveKey, newDerivation, openBytes, sealBytes, type Derivation } from '../secure/native/cipher';
import { openWithAnySecret } from '../secure/secret';
import { undecryptable } from './damage';

/** Turns a field's text into what is stored, and back. */
export interface Codec {
  /** What another client needs, beside the secret, to make the same codec. */
  encryption: string | undefined;
  seal(name: string, text: string): string;
  /** Undefined when `stored` was edited, or made for another field or namespace. */
  open(name: string, stored: string): string | undefined;
}

const PLAIN: Codec = { encryption: undefined, seal: (_, text) => text, open: (_, stored) => stored };

const ALG = 'aes-256-ctr';
/** An empty text sealed under this name shows a wrong secret even where there is no value. No path has the name. */
const CHECK = 'head';

/** `redis` is part of the stored format, whatever the backend. */
function cipherFor(secure: SecureOptions, namespace: string, derivation: Derivation): Omit<Codec, 'encryption'> {
  const key = deriveKey(secure, derivation);
  return {
    seal: (name, text) => sealBytes(key, ['redis', namespace, name], Buffer.from(text), ALG).value,
    open: (name, value) => openBytes(key, ['redis', namespace, name], { alg: ALG, value })?.toString(),
  };
}

function newCodec(secure: SecureOptions, namespace: string): Codec {
  const derivation = newDerivation(secure);
  const cipher = cipherFor(secure, namespace, derivation);
  return { ...cipher, encryption: [derivation.kdf, derivation.salt, cipher.seal(CHECK, '')].join(' ') };
}

/** Undefined when the secret or the namespace is not the one that `encryption` was made with. */
function openCodec(secure: SecureOptions, namespace: string, encryption: string): Codec | undefined {
  const [kdf = '', salt = '', check = ''] = encryption.split(' ');
  const open = (single: SecureOptions): Codec | undefined => {
    const cipher = cipherFor(single, namespace, { kdf, salt });
    return cipher.open(CHECK, check) === undefined ? undefined : { ...cipher, encryption };
  };
  const warning = { place: `The namespace "${namespace}"`, cure: 'Copy the values into a new namespace.' };
  return openWithAnySecret(secure, open, warning)?.result;
}

interface CodecSettings {
  secure: SecureOptions | undefined;
  /** Each value is bound to it. */
  namespace: string;
}

/** Gives the codec that the store's `secure` option allows, so that plain and encrypted values never mix. */
export class Codecs {
  readonly #settings: CodecSettings;
  /** Kept, because deriving a key is slow on purpose. */
  #last: Codec | undefined;

  constructor(settings: CodecSettings) {
    this.#settings = settings;
  }

  /** For writing where nothing has to stay readable: an empty namespace, or a whole cache file. */
  fresh(): Codec {
    const { secure, namespace } = this.#settings;
    return secure ? (this.#last ??= newCodec(secure, namespace)) : PLAIN;
  }

  existing(encryption: string | undefined, place: string): Codec {
    const { secure, namespace } = this.#settings;
    if (!secure) {
      if (encryption === undefined) return PLAIN;
      const advice = { giveSecret: 'Give the secret in the secure option' };
      throw undecryptable(place, `it is encrypted. ${advice.giveSecret}`, undefined, advice);
    }
    if (encryption === undefined) {
      const advice = { secure: 'the secure option' };
      throw undecryptable(place, `it is not encrypted, and ${advice.secure} demands that`, undefined, advice);
    }
    if (this.#last?.encryption === encryption) return this.#last;
    const codec = openCodec(secure, namespace, encryption);
    if (!codec) throw undecryptable(place, 'the secret is wrong, or the data was made for another namespace');
    return (this.#last = codec);
  }
}
