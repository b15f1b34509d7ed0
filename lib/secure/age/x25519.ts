import { randomBytes, type KeyObject } from 'node:crypto';
import { usageError } from '../../errors';
import { decodeKey, encodeKey } from './bech32';
import type { Identity, Recipient } from './header';
import { fromBase64, hkdf, pointOf, scalarOf, sealChaCha, toBase64, openChaCha, x25519 } from './primitives';

const PUBLIC_PREFIX = 'age';
const SECRET_PREFIX = 'age-secret-key-';

/** A public key on Curve25519. age's own keys and ssh-ed25519 ones differ only in these. */
export interface CurveKey {
  type: string;
  text: string;
  point: Buffer;
  tag?: string;
  /** Multiplies the shared secret once more, which ties it to one SSH key. */
  tweak?: KeyObject;
}

function wrappingKey(
  { type, point, tweak }: CurveKey,
  shared: Buffer | undefined,
  ephemeral: Buffer,
): Buffer | undefined {
  const secret = shared && tweak ? x25519(tweak, shared) : shared;
  return secret && hkdf(secret, Buffer.concat([ephemeral, point]), `age-encryption.org/v1/${type}`);
}

export function curveRecipient(key: CurveKey): Recipient {
  const { type, text, point, tag } = key;
  return {
    text,
    tag,
    wrap(fileKey) {
      const scalar = scalarOf(randomBytes(32));
      const ephemeral = pointOf(scalar);
      const wrapping = wrappingKey(key, x25519(scalar, point), ephemeral);
      if (!wrapping) throw usageError(`${text} is not a usable public key`);
      return { type, args: [...(tag ? [tag] : []), toBase64(ephemeral)], body: sealChaCha(wrapping, fileKey) };
    },
  };
}

export function curveIdentity(key: CurveKey, scalar: KeyObject): Identity {
  return {
    recipient: curveRecipient(key),
    unwrap({ type, args, body }) {
      if (type !== key.type || args.length !== (key.tag ? 2 : 1) || (key.tag && args[0] !== key.tag)) return undefined;
      const ephemeral = fromBase64(args.at(-1) as string);
      const wrapping = ephemeral?.length === 32 && wrappingKey(key, x25519(scalar, ephemeral), ephemeral);
      return wrapping ? openChaCha(wrapping, body) : undefined;
    },
  };
}

function nativeKey(point: Buffer): CurveKey {
  return { type: 'X25519', text: encodeKey(PUBLIC_PREFIX, point), point };
}

export function x25519Recipient(text: string): Recipient | undefined {
  const point = decodeKey(PUBLIC_PREFIX, text);
  return point && curveRecipient(nativeKey(point));
}

export function x25519Identity(text: string): Identity | undefined {
  const secret = decodeKey(SECRET_PREFIX, text);
  const scalar = secret && scalarOf(secret);
  return scalar && curveIdentity(nativeKey(pointOf(scalar)), scalar);
}

/** A new key pair, as `AGE-SECRET-KEY-1…` and `age1…`. */
export function generateIdentity(): { identity: string; recipient: string } {
  const secret = randomBytes(32);
  return {
    identity: encodeKey(SECRET_PREFIX, secret).toUpperCase(),
    recipient: nativeKey(pointOf(scalarOf(secret))).text,
  };
}
