import { randomBytes } from 'node:crypto';
import type { Envelope, OpenedDocument, RekeyOptions, SealedFile } from '../../types/document';
import { ConfigError, usageError, withFile } from '../errors';
import { isArmored } from './age/armor';
import { decryptContent, encrypt, FILE_KEY_BYTES, fileKeyOf, isAge, readAge } from './age/crypt';
import type { AgeFile, Recipient, Stanza } from './age/header';
import { KEY_OPTION, keyPlaces, ownRecipients, type KeyPlace } from './age/identities';
import { distinct, keptRecipients, parseRecipients, realStanzas } from './age/kept-recipients';
import { noKeyError } from './age/no-key';

const KEY_PREFIX = 'age:';
const MOST_KEPT_KEYS = 8;

const keyName = ({ mac }: AgeFile): string => KEY_PREFIX + mac.toString('base64');

/** Every save makes a new file key, so only the latest are kept. */
function remember({ keys }: SealedFile, age: AgeFile, fileKey: Buffer): Buffer {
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

function findFileKey(sealed: SealedFile, age: AgeFile): Buffer {
  const searched: KeyPlace[] = [];
  for (const place of keyPlaces(sealed.options)) {
    const fileKey = fileKeyOf(age, place.identities);
    if (fileKey) return remember(sealed, age, fileKey);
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
    const bytes = encrypt(content, recipients(), { fileKey, armored: !isAge(sealed.bytes) || isArmored(sealed.bytes) });
    remember(sealed, readAge(bytes), fileKey);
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

function notEncrypted(file: string): ConfigError {
  return new ConfigError('DECRYPT', `${file} is named as an age file but is not encrypted. Encrypt it, or rename it`, {
    file,
  });
}

/** A whole file encrypted with age, such as `app.yaml.age`. */
export const ageFile: Envelope = {
  name: 'age',

  recognises: ({ file, bytes }) => isAge(bytes) || /\.age$/i.test(file),

  open(sealed) {
    if (sealed.bytes.length === 0) return opened(sealed, sealed.bytes);
    if (!isAge(sealed.bytes)) throw notEncrypted(sealed.file);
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
