import type { RekeyOptions } from '../../../types/document';
import type { SecureOptions } from '../../../types/secure';
import { usageError } from '../../errors';
import type { Recipient, Stanza } from './header';
import { KEY_OPTION, keyPlaces } from './identities';
import { parseRecipient, splitRecipients } from './keys';

/** Some writers add a stanza of noise, to keep readers tolerant. It opens for nobody. */
export function realStanzas(stanzas: readonly Stanza[]): Stanza[] {
  return stanzas.filter(({ type }) => !type.endsWith('-grease'));
}

export function parseRecipients(lists: string | readonly string[] | undefined): Recipient[] {
  return splitRecipients(lists).map(parseRecipient);
}

export function distinct(recipients: readonly Recipient[]): Recipient[] {
  return [...new Map(recipients.map((recipient) => [recipient.text, recipient])).values()];
}

/** The recipients whose private keys are at hand, and the stanzas that none of those opens. */
function sortOut(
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
export function keptRecipients(
  stanzas: readonly Stanza[],
  options: SecureOptions | undefined,
  change: RekeyOptions = {},
): Recipient[] {
  const { own, others } = sortOut(stanzas, options);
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
