import { randomBytes } from 'node:crypto';
import type { Envelope, OpenedDocument, RekeyOptions, SealedFile } from '../../types/document';
import type { SecureOptions } from '../../types/secure';
import { ConfigError, usageError, withFile } from '../errors';
import { decryptContent, encrypt, FILE_KEY_BYTES, fileKeyOf, isAge, isArmored, readAge } from './age/crypt';
import type { AgeFile, Recipient, Stanza } from './age/crypt';
import { KEY_OPTION, keyPlaces, noKeyError, ownRecipients, type KeyPlace } from './age/identities';
import { parseRecipient, splitRecipients } from './age/keys';
import { withRoster } from './age/roster';

/** Some writers add a stanza of noise, to keep readers tolerant. It opens for nobody. */
export function realStanzas(stanzas: readonly Stanza[]): Stanza[] {
  return stanzas.filter(({ type }) => !type.endsWith('-grease'));
}

function parseRecipients(lists: string | readonly string[] | undefined): Recipient[] {
  return splitRecipients(lists).map(parseRecipient);
}

function distinct(recipients: readonly Recipient[]): Recipient[] {
  return [...new Map(recipients.map((recipient) => [recipient.text, recipient])).values()];
}

/** The recipients whose private keys are at hand, and the stanzas that none of those opens. */
export function splitByOwner(
  stanzas: readonly Stanza[],
  options: SecureOptions | undefined,
): { own: Recipient[]; others: Stanza[] } {
  const own: Recipient[] = [];
  let others = realStanzas(stanzas);
  for (const { identities } of keyPlaces(options)) {
    for (const identity of identities) {
      const rest = others.filter((stanza) => !identity.unwrap(stanza));
      if (rest.length < others.length) own.push(identity.recipient);
      others = rest;
    }
    if (others.length === 0) break;
  }
  return { own, others };
}

/** How many of the stanzas `named` cannot stand for. An X25519 stanza does not say whose it is, so those are counted. */
function countUnnamed(stanzas: readonly Stanza[], named: readonly Recipient[]): number {
  const tags = new Set(named.map(({ tag }) => tag));
  const native = stanzas.filter(({ type }) => type === 'X25519').length;
  const tagged = stanzas.filter(({ type, args }) => type.startsWith('ssh-') && tags.has(args[0] ?? '')).length;
  return stanzas.length - tagged - Math.min(native, named.filter(({ tag }) => !tag).length);
}

/** Who can open the next version of an age file. Refuses rather than leave out someone who can open this one. */
function keptRecipients(
  stanzas: readonly Stanza[],
  options: SecureOptions | undefined,
  change: RekeyOptions = {},
): Recipient[] {
  if (change.onlyRecipients) return distinct(parseRecipients(change.onlyRecipients));
  const { own, others } = splitByOwner(stanzas, options);
  const listed = [...parseRecipients(options?.recipients), ...parseRecipients(change.secure?.recipients)];
  const removed = parseRecipients(change.removeRecipients);
  const isOwn = new Set(own.map(({ text }) => text));
  const unnamed = countUnnamed(
    others,
    distinct([...listed, ...removed]).filter(({ text }) => !isOwn.has(text)),
  );
  if (unnamed > 0) {
    throw usageError(
      `saving would lock out ${unnamed} of its recipients, and an age file does not say who they are. ` +
        `List every public key in ${KEY_OPTION.recipients}, or name those to remove when you rotate it`,
      { advice: KEY_OPTION },
    );
  }
  const isRemoved = new Set(removed.map(({ text }) => text));
  return distinct([...own, ...listed, ...parseRecipients(change.addRecipients)]).filter(
    ({ text }) => !isRemoved.has(text),
  );
}

const KEY_PREFIX = 'age:';
const MOST_KEPT_KEYS = 8;

const keyName = ({ mac }: AgeFile): string => KEY_PREFIX + mac.toString('base64');

/** Every save makes a new file key, so only the latest are kept. */
function rememberFileKey({ keys }: SealedFile, age: AgeFile, fileKey: Buffer): Buffer {
  keys.set(keyName(age), fileKey);
  const names = [...keys.keys()].filter((name) => name.startsWith(KEY_PREFIX));
  for (const name of names.slice(0, -MOST_KEPT_KEYS)) keys.delete(name);
  return fileKey;
}

function describeStanza({ type, args }: Stanza): string {
  if (type === 'scrypt') return 'a passphrase, which only the age program can ask for';
  if (type === 'X25519') return 'an age key (the file does not say which)';
  return type.startsWith('ssh-')
    ? `the ${type} key tagged ${args[0]}`
    : `a key of type ${type}, which needs the age program`;
}

export function findFileKey(sealed: SealedFile, age: AgeFile): Buffer {
  const searched: KeyPlace[] = [];
  for (const place of keyPlaces(sealed.options)) {
    const fileKey = fileKeyOf(age, place.identities);
    if (fileKey) return rememberFileKey(sealed, age, fileKey);
    searched.push(place);
  }
  throw noKeyError(sealed, realStanzas(age.stanzas).map(describeStanza), searched);
}

function firstRecipients({ options }: SealedFile): Recipient[] {
  const named = parseRecipients(options?.recipients?.length ? options.recipients : process.env.SOPS_AGE_RECIPIENTS);
  const recipients = named.length > 0 ? named : parseRecipients(ownRecipients(options));
  if (recipients.length > 0) return distinct(recipients);
  throw usageError(
    `there is nobody to encrypt it for. Give ${KEY_OPTION.recipients} or ${KEY_OPTION.identity}, or set SOPS_AGE_RECIPIENTS`,
    { advice: KEY_OPTION },
  );
}

/** A new file is armoured, so that it survives whatever is done to text. */
function write(sealed: SealedFile, content: Buffer, recipients: () => Recipient[]): Buffer {
  return withFile(sealed.file, () => {
    const fileKey = randomBytes(FILE_KEY_BYTES);
    const armored = !isAge(sealed.bytes) || isArmored(sealed.bytes);
    const bytes = encrypt(content, withRoster(recipients()), { fileKey, armored });
    rememberFileKey(sealed, readAge(bytes), fileKey);
    return bytes;
  });
}

function opened(sealed: SealedFile, content: Buffer, age?: AgeFile): OpenedDocument {
  const plain = sealed.plain(content);
  const recipients = (change?: RekeyOptions): Recipient[] =>
    age ? keptRecipients(age.stanzas, sealed.options, change) : firstRecipients(sealed);
  const revise = (next: Buffer): Buffer =>
    age && next.equals(content) ? sealed.bytes : write(sealed, next, recipients);
  return {
    scheme: ageFile.name,
    get tree() {
      return plain.tree;
    },
    textual: plain.textual,
    edit: (changes) => revise(plain.edit(changes)),
    locate: (path) => plain.locate(path),
    textAt: plain.textAt?.bind(plain),
    nameAt: plain.nameAt?.bind(plain),
    isSecret: () => true,
    reveal: () => content,
    revise,
    rekey: (change) => write(sealed, content, () => recipients(change)),
  };
}

/** A whole file encrypted with age, such as `app.yaml.age`. */
export const ageFile: Envelope = {
  name: 'age',

  recognises: ({ file, bytes }) => isAge(bytes) || /\.age$/i.test(file),

  open(sealed) {
    if (sealed.bytes.length === 0) return opened(sealed, sealed.bytes);
    const { file } = sealed;
    if (!isAge(sealed.bytes))
      throw new ConfigError(
        'DECRYPT',
        `${file} is named as an age file but is not encrypted. Encrypt it, or rename it`,
        { file },
      );
    return withFile(sealed.file, () => {
      const age = readAge(sealed.bytes);
      return opened(sealed, decryptContent(age, sealed.keys.get(keyName(age)) ?? findFileKey(sealed, age)), age);
    });
  },

  seal: (plain) => write(plain, plain.bytes, () => firstRecipients(plain)),

  describe(sealed) {
    if (!isAge(sealed.bytes)) return { recipients: [], readable: sealed.plain().tree };
    const { stanzas } = withFile(sealed.file, () => readAge(sealed.bytes));
    return { recipients: realStanzas(stanzas).map(describeStanza), readable: {} };
  },
};
