import { createHash, createPublicKey, privateDecrypt, publicEncrypt, type KeyObject } from 'node:crypto';
import { ConfigError, usageError } from '../../errors';
import type { Identity, Recipient } from './header';
import { fromBigInt, hkdf, NOTHING, scalarOf, toBase64, toBigInt } from './primitives';
import { toWire, wireInteger, WireReader } from './ssh-wire';
import { curveIdentity, curveRecipient, type CurveKey } from './x25519';

const PRIME = 2n ** 255n - 19n;
const RSA_BITS = { least: 2048, most: 16_384 };
const OAEP = { oaepHash: 'sha256', oaepLabel: Buffer.from('age-encryption.org/v1/ssh-rsa') };

function namesFor(type: string, wire: Buffer): { text: string; tag: string } {
  const tag = toBase64(createHash('sha256').update(wire).digest().subarray(0, 4));
  return { text: `${type} ${wire.toString('base64')}`, tag };
}

/** By Fermat's little theorem. Only public values come here, so its timing tells nothing. */
function inverse(number: bigint): bigint {
  let result = 1n;
  for (let [base, power] = [number, PRIME - 2n]; power > 0n; power >>= 1n, base = (base * base) % PRIME) {
    if (power & 1n) result = (result * base) % PRIME;
  }
  return result;
}

function ed25519Key(edwards: Buffer): CurveKey {
  if (edwards.length !== 32) throw usageError('the ssh-ed25519 key has the wrong length');
  const type = 'ssh-ed25519';
  const wire = toWire(type, edwards);
  const y = BigInt.asUintN(255, toBigInt(Buffer.from(edwards).reverse())) % PRIME;
  const point = fromBigInt(((1n + y) * inverse(PRIME + 1n - y)) % PRIME, 32).reverse();
  return {
    type,
    point,
    tweak: scalarOf(hkdf(NOTHING, wire, `age-encryption.org/v1/${type}`)),
    ...namesFor(type, wire),
  };
}

export function ed25519Identity(seed: Buffer, edwards: Buffer): Identity {
  return curveIdentity(ed25519Key(edwards), scalarOf(createHash('sha512').update(seed).digest().subarray(0, 32)));
}

export function checkRsaSize(modulus: Buffer): void {
  const bits = modulus.length * 8;
  if (bits > RSA_BITS.most) throw new ConfigError('LIMIT', `an RSA key may have at most ${RSA_BITS.most} bits`);
  if (bits < RSA_BITS.least) throw usageError(`an RSA key needs at least ${RSA_BITS.least} bits`);
}

function rsaRecipient(exponent: Buffer, modulus: Buffer): Recipient {
  checkRsaSize(modulus);
  const unusable = (): Error => usageError('the ssh-rsa key is damaged');
  if (exponent.length > 4 || toBigInt(exponent) < 3n) throw unusable();
  const { text, tag } = namesFor('ssh-rsa', toWire('ssh-rsa', wireInteger(exponent), wireInteger(modulus)));
  const jwk = { kty: 'RSA', e: exponent.toString('base64url'), n: modulus.toString('base64url') };
  return {
    text,
    tag,
    wrap(fileKey) {
      try {
        const key = createPublicKey({ key: jwk, format: 'jwk' });
        return { type: 'ssh-rsa', args: [tag], body: publicEncrypt({ key, ...OAEP }, fileKey) };
      } catch {
        throw unusable();
      }
    },
  };
}

export function rsaIdentity(key: KeyObject): Identity {
  const { e = '', n = '' } = key.export({ format: 'jwk' });
  const recipient = rsaRecipient(Buffer.from(e, 'base64url'), Buffer.from(n, 'base64url'));
  return {
    recipient,
    unwrap({ type, args, body }) {
      if (type !== 'ssh-rsa' || args.length !== 1 || args[0] !== recipient.tag) return undefined;
      try {
        return privateDecrypt({ key, ...OAEP }, body);
      } catch {
        return undefined;
      }
    },
  };
}

/** Reads the line of a `.pub` file. Undefined when it is neither of the two types that age knows. */
export function sshRecipient(line: string): Recipient | undefined {
  const [type, base64 = ''] = line.split(/\s+/, 2);
  if (type !== 'ssh-ed25519' && type !== 'ssh-rsa') return undefined;
  const wire = new WireReader(Buffer.from(base64, 'base64'));
  if (wire.text() !== type) throw usageError(`the ${type} key is damaged`);
  return type === 'ssh-rsa' ? rsaRecipient(wire.integer(), wire.integer()) : curveRecipient(ed25519Key(wire.bytes()));
}
