import { secretText } from '../../disk/secret-file';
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

const SSH_KEY_WITH_COMMENT = /^\s*(ssh-\S+\s+\S+)\s/;
/** A mistyped or unsupported key counts too, so that it is refused and not taken for part of a comment. */
const LOOKS_LIKE_KEY = /^\s*(?:arn:|age1|AGE-|\S+\s+AAAA|[a-zA-Z\d+/]{40})/;

/** sops splits at every comma, so an SSH key whose comment has one loses that comment. */
function splitAtCommas(line: string): string[] {
  const items: string[] = [];
  let commented: string | undefined;
  for (const piece of line.split(',')) {
    if (commented && !LOOKS_LIKE_KEY.test(piece)) {
      if (piece.trim()) items[items.length - 1] = commented;
      continue;
    }
    items.push(piece);
    commented = SSH_KEY_WITH_COMMENT.exec(piece)?.[1];
  }
  return items;
}

/** The items in one or more texts that list them by line or by comma. Lines that start with `#` are comments. */
export function splitRecipients(lists: string | readonly string[] | undefined): string[] {
  const lines = [lists ?? []].flat().flatMap((list: string | Buffer) => list.toString().split(/[\r\n]/));
  const items = lines.filter((line) => !line.trimStart().startsWith('#')).flatMap(splitAtCommas);
  return items.map((item) => item.trim()).filter(Boolean);
}

/** Whether key text holds a plug-in or post-quantum key, which `parseIdentities` passes over. */
export function hasPluginIdentity(text: string): boolean {
  return /^[^#\n]*AGE-(?:PLUGIN|SECRET-KEY-PQ)-/im.test(text);
}

/** The text of a key file. One that `age -p` has locked may be binary. */
export function keyFileText(bytes: Buffer): string {
  if (isAge(bytes)) throw needsProgram('the key file is locked with a passphrase');
  return secretText(bytes);
}

/** Reads the text of an age key file or of an SSH private key. Errors quote none of it. */
export function parseIdentities(text: string): Identity[] {
  const trimmed = text.trim();
  if (trimmed.startsWith('-----BEGIN')) return [sshIdentity(trimmed)];
  const identities: Identity[] = [];
  for (const [index, line] of text.split(/\r\n?|\n/).entries()) {
    for (const word of (line.split('#', 1)[0] as string).split(/\s+/).filter(Boolean)) {
      const identity = x25519Identity(word);
      if (identity) identities.push(identity);
      else if (hasPluginIdentity(word)) continue;
      else if (/^(?:age1|ssh-)/.test(word)) throw usageError(`line ${index + 1} is a public key, not a private one`);
      else throw usageError(`line ${index + 1} is not an age or SSH private key`);
    }
  }
  if (identities.length > 0) return identities;
  throw hasPluginIdentity(text)
    ? needsProgram('it holds only plug-in or post-quantum keys')
    : usageError('it holds no key');
}

/** The public keys of the age or SSH private keys in `identityText`. */
export function recipientsOf(identityText: string): string[] {
  return parseIdentities(identityText).map(({ recipient }) => recipient.text);
}
