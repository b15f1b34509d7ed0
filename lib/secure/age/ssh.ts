import { createHash, createPrivateKey, createPublicKey, privateDecrypt, publicEncrypt } from 'node:crypto';
import type { KeyObject } from 'node:crypto';
import { ConfigError, usageError } from '../../errors';
import { needsProgram, type Identity, type Recipient } from './crypt';
import { fromBigInt, hkdf, NOTHING, scalarOf, toBase64, toBigInt } from './primitives';
import { curveIdentity, curveRecipient, type CurveKey } from './x25519';

/** Reads SSH's binary encoding: numbers of four bytes, and byte strings led by their length. */
class WireReader {
  #rest: Buffer;

  constructor(bytes: Buffer) {
    this.#rest = bytes;
  }

  take(length: number): Buffer {
    if (length > this.#rest.length) throw usageError('the SSH key is cut short or damaged');
    const taken = this.#rest.subarray(0, length);
    this.#rest = this.#rest.subarray(length);
    return taken;
  }

  number(): number {
    return this.take(4).readUInt32BE();
  }

  bytes(): Buffer {
    return this.take(this.number());
  }

  text(): string {
    return this.bytes().toString('latin1');
  }

  /** A positive integer, without the zero that guards its sign. */
  integer(): Buffer {
    const bytes = this.bytes();
    return bytes[0] === 0 ? bytes.subarray(1) : bytes;
  }
}

function wireInteger(bytes: Buffer): Buffer {
  return (bytes[0] ?? 0) & 0x80 ? Buffer.concat([Buffer.alloc(1), bytes]) : bytes;
}

export function toWire(type: string, ...fields: Buffer[]): Buffer {
  return Buffer.concat(
    [Buffer.from(type), ...fields].flatMap((field) => {
      const length = Buffer.alloc(4);
      length.writeUInt32BE(field.length);
      return [length, field];
    }),
  );
}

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

function ed25519Identity(seed: Buffer, edwards: Buffer): Identity {
  return curveIdentity(ed25519Key(edwards), scalarOf(createHash('sha512').update(seed).digest().subarray(0, 32)));
}

function checkRsaSize(modulus: Buffer): void {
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

function rsaIdentity(key: KeyObject): Identity {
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

const OPENSSH_MAGIC = 'openssh-key-v1\0';

const damagedKey = (): Error => usageError('the SSH key is damaged');
const locked = (): Error => needsProgram('the SSH key is locked with a passphrase');
const otherType = (): Error => usageError('age can use only ssh-ed25519 and ssh-rsa keys');

function readRsa(wire: WireReader): KeyObject {
  const next = (): Buffer => wire.integer();
  const parts = { n: next(), e: next(), d: next(), qi: next(), p: next(), q: next() };
  checkRsaSize(parts.n);
  if (Object.values(parts).some((part) => part.length > parts.n.length)) throw damagedKey();
  const reduced = (prime: Buffer): Buffer => fromBigInt(toBigInt(parts.d) % (toBigInt(prime) - 1n), prime.length);
  const fields = Object.entries({ ...parts, dp: reduced(parts.p), dq: reduced(parts.q) });
  const jwk = Object.fromEntries(fields.map(([name, bytes]) => [name, bytes.toString('base64url')]));
  return createPrivateKey({ key: { kty: 'RSA', ...jwk }, format: 'jwk' });
}

/** node:crypto cannot load OpenSSH's own format. */
function readOpenSsh(bytes: Buffer): Identity {
  const outer = new WireReader(bytes);
  if (outer.take(OPENSSH_MAGIC.length).toString('latin1') !== OPENSSH_MAGIC) throw damagedKey();
  const [cipher, , , count] = [outer.text(), outer.bytes(), outer.bytes(), outer.number(), outer.bytes()];
  if (cipher !== 'none') throw locked();
  const wire = new WireReader(outer.bytes());
  if (count !== 1 || wire.number() !== wire.number()) throw damagedKey();
  const type = wire.text();
  if (type === 'ssh-rsa') return rsaIdentity(readRsa(wire));
  if (type !== 'ssh-ed25519') throw otherType();
  const edwards = wire.bytes();
  return ed25519Identity(wire.bytes().subarray(0, 32), edwards);
}

function readPem(pem: string): Identity {
  if (pem.includes('ENCRYPTED PRIVATE KEY') || pem.includes('4,ENCRYPTED')) throw locked();
  const key = createPrivateKey(pem.replace(/\r\n?/g, '\n'));
  if (key.asymmetricKeyType === 'rsa') return rsaIdentity(key);
  if (key.asymmetricKeyType !== 'ed25519') throw otherType();
  const { d = '', x = '' } = key.export({ format: 'jwk' });
  return ed25519Identity(Buffer.from(d, 'base64url'), Buffer.from(x, 'base64url'));
}

/** Reads a private key in OpenSSH's format, PKCS #1 or PKCS #8. */
export function sshIdentity(pem: string): Identity {
  const [, label, base64 = ''] = pem.split('-----', 3);
  try {
    return label === 'BEGIN OPENSSH PRIVATE KEY' ? readOpenSsh(Buffer.from(base64, 'base64')) : readPem(pem);
  } catch (error) {
    throw error instanceof ConfigError ? error : damagedKey();
  }
}
