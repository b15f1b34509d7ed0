// An age header does not say whose its keys are, so a merge could not tell that one replaced another. A file with
// several recipients therefore gets one more stanza, which lists them for whoever can open the file.
import { ifPossible } from '../../disk/io';
import { MAX_RECIPIENTS, type AgeFile, type Recipient } from './crypt';
import { parseRecipient } from './keys';
import { hkdf, NOTHING, openChaCha, sealChaCha } from './primitives';

/** Readers pass over a type that they do not know, and with this ending they do not count it as a recipient. */
const TYPE = 'confstack-recipients-v1-grease';

/** A file key has one header, so this key encrypts one text. */
const keyFrom = (fileKey: Buffer): Buffer => hkdf(fileKey, NOTHING, TYPE);

/** What to give `encrypt` for a whole file. */
export function withRoster(recipients: readonly Recipient[]): readonly Recipient[] {
  if (recipients.length < 2 || recipients.length >= MAX_RECIPIENTS) return recipients;
  const list = Buffer.from(recipients.map(({ text }) => text).join('\n'));
  const wrap: Recipient['wrap'] = (fileKey) => ({ type: TYPE, args: [], body: sealChaCha(keyFrom(fileKey), list) });
  return [...recipients, { text: '', wrap }];
}

/** Undefined for a file that another program wrote. */
export function rosterOf({ stanzas }: AgeFile, fileKey: Buffer): Recipient[] | undefined {
  const stanza = stanzas.find(({ type }) => type === TYPE);
  const keys = stanza && openChaCha(keyFrom(fileKey), stanza.body)?.toString().split('\n');
  return keys?.length === stanzas.length - 1 ? ifPossible(() => keys.map(parseRecipient)) : undefined;
}
