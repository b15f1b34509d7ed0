import { createPrivateKey, type KeyObject } from 'node:crypto';
import { ConfigError, usageError } from '../../errors';
import { needsProgram, type Identity } from './header';
import { fromBigInt, toBigInt } from './primitives';
import { checkRsaSize, ed25519Identity, rsaIdentity } from './ssh';
import { WireReader } from './ssh-wire';

const OPENSSH_MAGIC = 'openssh-key-v1\0';

const locked = (): Error => needsProgram('the SSH key is locked with a passphrase');
const otherType = (): Error => usageError('age can use only ssh-ed25519 and ssh-rsa keys');

function readRsa(wire: WireReader): KeyObject {
  const next = (): Buffer => wire.integer();
  const parts = { n: next(), e: next(), d: next(), qi: next(), p: next(), q: next() };
  checkRsaSize(parts.n);
  if (Object.values(parts).some((part) => part.length > parts.n.length)) throw usageError('the SSH key is damaged');
  const reduced = (prime: Buffer): Buffer => fromBigInt(toBigInt(parts.d) % (toBigInt(prime) - 1n), prime.length);
  const fields = Object.entries({ ...parts, dp: reduced(parts.p), dq: reduced(parts.q) });
  const jwk = Object.fromEntries(fields.map(([name, bytes]) => [name, bytes.toString('base64url')]));
  return createPrivateKey({ key: { kty: 'RSA', ...jwk }, format: 'jwk' });
}

/** node:crypto cannot load OpenSSH's own format. */
function readOpenSsh(bytes: Buffer): Identity {
  const outer = new WireReader(bytes);
  if (outer.take(OPENSSH_MAGIC.length).toString('latin1') !== OPENSSH_MAGIC) throw usageError('the SSH key is damaged');
  const [cipher, , , count] = [outer.text(), outer.bytes(), outer.bytes(), outer.number(), outer.bytes()];
  if (cipher !== 'none') throw locked();
  const wire = new WireReader(outer.bytes());
  if (count !== 1 || wire.number() !== wire.number()) throw usageError('the SSH key is damaged');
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
    throw error instanceof ConfigError ? error : usageError('the SSH key is damaged');
  }
}
