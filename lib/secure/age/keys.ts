import { usageError } from '../../errors';
import { isAge, needsProgram, type Identity, type Recipient } from './crypt';
import { sshIdentity, sshRecipient } from './ssh';
import { x25519Identity, x25519Recipient } from './x25519';

export { generateIdentity } from './x25519';

/** Bech32 data never holds a 1, so a second one ends the name of a plug-in, or `pq`. */
export function isPluginRecipient(text: string): boolean {
  return text.startsWith('age1') && text.lastIndexOf('1') > 3 && text.length !== 62;
}

export function parseRecipient(given: string): Recipient {
  const text = given.trim();
  const recipient = x25519Recipient(text) ?? sshRecipient(text);
  if (recipient) return recipient;
  if (isPluginRecipient(text))
    throw usageError(`${text} is a plug-in or post-quantum key, which needs the sops or age program`);
  // Only what is plainly public is quoted: a private key is easily given here by mistake.
  if (/^age1[a-z\d]{1,80}$/.test(text))
    throw usageError(`${text} is not a valid age recipient: check it for a typing slip`);
  throw usageError('a recipient must be a public key that starts with age1, ssh-ed25519 or ssh-rsa');
}

/** The items in one or more texts that list them by line or by comma. Lines that start with `#` are comments. */
export function splitRecipients(lists: string | readonly string[] | undefined): string[] {
  const lines = [lists ?? []].flat().flatMap((list: string | Buffer) => list.toString().split(/[\r\n]/));
  const items = lines.filter((line) => !line.trimStart().startsWith('#')).flatMap((line) => line.split(','));
  return items.map((item) => item.trim()).filter(Boolean);
}

/** Reads the text of an age key file or of an SSH private key. Errors quote none of it. */
export function parseIdentities(text: string): Identity[] {
  const trimmed = text.trim();
  if (isAge(Buffer.from(trimmed.slice(0, 64)))) throw needsProgram('the key file is locked with a passphrase');
  if (trimmed.startsWith('-----BEGIN')) return [sshIdentity(trimmed)];
  const identities: Identity[] = [];
  let hasPlugin = false;
  for (const [index, line] of text.split(/\r\n?|\n/).entries()) {
    for (const word of (line.split('#', 1)[0] as string).split(/\s+/).filter(Boolean)) {
      const identity = x25519Identity(word);
      if (identity) identities.push(identity);
      else if (/^AGE-(?:PLUGIN|SECRET-KEY-PQ)-/i.test(word)) hasPlugin = true;
      else if (/^(?:age1|ssh-)/.test(word)) throw usageError(`line ${index + 1} is a public key, not a private one`);
      else throw usageError(`line ${index + 1} is not an age or SSH private key`);
    }
  }
  if (identities.length > 0) return identities;
  throw hasPlugin ? needsProgram('it holds only plug-in or post-quantum keys') : usageError('it holds no key');
}

/** The public keys of the age or SSH private keys in `identityText`. */
export function recipientsOf(identityText: string): string[] {
  return parseIdentities(identityText).map(({ recipient }) => recipient.text);
}
