import type { SecureOptions } from '../../../types/secure';
import { deriveKey, newDerivation, openBytes, sealBytes, type Derivation } from '../../secure/native/cipher';
import { openWithAnySecret } from '../../secure/secret';
import type { Codec } from './codec';

const ALG = 'aes-256-ctr';
/** An empty text sealed under this name shows a wrong secret even where there is no value. No path has the name. */
const CHECK = 'head';

function cipherFor(secure: SecureOptions, namespace: string, derivation: Derivation): Omit<Codec, 'encryption'> {
  const key = deriveKey(secure, derivation);
  return {
    seal: (name, text) => sealBytes(key, ['redis', namespace, name], Buffer.from(text), ALG).value,
    open: (name, value) => openBytes(key, ['redis', namespace, name], { alg: ALG, value })?.toString(),
  };
}

export function newCodec(secure: SecureOptions, namespace: string): Codec {
  const derivation = newDerivation(secure);
  const cipher = cipherFor(secure, namespace, derivation);
  return { ...cipher, encryption: [derivation.kdf, derivation.salt, cipher.seal(CHECK, '')].join(' ') };
}

/** Undefined when the secret or the namespace is not the one that `encryption` was made with. */
export function openCodec(secure: SecureOptions, namespace: string, encryption: string): Codec | undefined {
  const [kdf = '', salt = '', check = ''] = encryption.split(' ');
  const open = (single: SecureOptions): Codec | undefined => {
    const cipher = cipherFor(single, namespace, { kdf, salt });
    return cipher.open(CHECK, check) === undefined ? undefined : { ...cipher, encryption };
  };
  const warning = { place: `The namespace "${namespace}"`, cure: 'Copy the values into a new namespace.' };
  return openWithAnySecret(secure, open, warning)?.result;
}
