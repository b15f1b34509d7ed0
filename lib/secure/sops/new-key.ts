// Decides who a new data key is for, and wraps it for them.
import { createSecretKey, randomBytes } from 'node:crypto';
import type { RekeyOptions, SealedFile } from '../../../types/document';
import type { Tree } from '../../../types/tree';
import { ConfigError, usageError } from '../../errors';
import { encrypt } from '../age/crypt';
import { KEY_OPTION, ownRecipients } from '../age/identities';
import { isPluginRecipient, parseRecipient, splitRecipients } from '../age/keys';
import type { Keys } from './crypt';
import { DATA_KEY_BYTES, hasKms, rememberDataKey } from './data-key';
import { askKms, kmsReason } from './kms';
import { keyringFields, keyringOf, nameOf, now, SOPS_VERSION, withoutKeyring } from './metadata';
import type { KeyKind, Keyring, MasterKey, Metadata } from './metadata';
import { wrapWithProgram } from './program';
import { distinctKeys, keyringByRule, shortName } from './recipients';
import { keyNamed } from './rule-keys';
import { ruleFor, RULES_FILE, ruleToSyncWith } from './rules';
import { DEFAULT_SELECTOR, SELECTOR_NAMES } from './selector';
import { split } from './shamir';

const OTHER_VARIABLES: Record<string, KeyKind> = {
  SOPS_PGP_FP: 'pgp',
  SOPS_GCP_KMS_IDS: 'gcp_kms',
  SOPS_AZURE_KEYVAULT_URLS: 'azure_kv',
  SOPS_VAULT_URIS: 'hc_vault',
};

/** Who a new data key is for, and the rest of the file's metadata. */
export interface KeyPlan extends Keyring {
  settings: Tree;
}

function keysFor(lists: string | readonly string[] | undefined): MasterKey[] {
  return splitRecipients(lists).map((text) =>
    text.startsWith('arn:')
      ? keyNamed('kms', text)
      : keyNamed('age', isPluginRecipient(text) ? text : parseRecipient(text).text),
  );
}

function keysInEnvironment(): MasterKey[] {
  const { env } = process;
  const others = Object.entries(OTHER_VARIABLES).flatMap(([variable, kind]) =>
    splitRecipients(env[variable]).map((text) => keyNamed(kind, text)),
  );
  return [...keysFor(env.SOPS_AGE_RECIPIENTS), ...keysFor(env.SOPS_KMS_ARN), ...others];
}

/** The options, else the environment, else `.sops.yaml`, else the identity that was given. */
export function planForNewFile({ file, options }: SealedFile): KeyPlan {
  const rule = ruleFor(file);
  const given = options?.recipients?.length ? keysFor(options.recipients) : keysInEnvironment();
  const keyring =
    given.length === 0 && rule?.groups.length
      ? rule
      : { groups: [given.length > 0 ? given : keysFor(ownRecipients(options))], threshold: 1 };
  if (keyring.groups.flat().length === 0) {
    const advice = { ...KEY_OPTION, addSopsRule: `add a rule for it to ${RULES_FILE}` };
    const remedy = `Give ${advice.recipients} or ${advice.identity}, set SOPS_AGE_RECIPIENTS, or ${advice.addSopsRule}`;
    throw usageError(`there is nobody to encrypt it for. ${remedy}`, { advice });
  }
  const hasSelector = SELECTOR_NAMES.some((name) => rule?.settings[name]);
  const settings = { ...(!hasSelector && DEFAULT_SELECTOR), ...rule?.settings, version: SOPS_VERSION };
  return { groups: keyring.groups.map(distinctKeys), threshold: keyring.threshold, settings };
}

/** Added recipients join the first group, as in sops. */
export function planForRekey(
  file: string,
  metadata: Metadata,
  { addRecipients, removeRecipients, sync }: RekeyOptions,
): KeyPlan {
  const { groups, threshold } = sync ? keyringByRule(ruleToSyncWith(file), metadata) : metadata;
  const settings = withoutKeyring(metadata.data);
  // Version 0.1.0 copied a rule's `yes` or `no` as text, which counts as false here and which sops refuses.
  if (!metadata.macOnlyEncrypted) delete settings.mac_only_encrypted;
  const removed = new Set(splitRecipients(removeRecipients).map(shortName));
  const present = new Set(groups.flat().map((key) => shortName(nameOf(key))));
  if ([...removed].some((name) => !present.has(name))) {
    throw usageError(`a recipient to remove is not one of its own, which are: ${[...present].join(', ')}`);
  }
  const changed = groups.map((group, index) => [
    ...group.filter((key) => !removed.has(shortName(nameOf(key)))),
    ...(index === 0 ? keysFor(addRecipients) : []),
  ]);
  return { groups: changed.map(distinctKeys), threshold, settings };
}

const MOST_GROUPS = 255;

/** A new data key, and what KMS made of its shares. */
interface Prepared {
  planId: string;
  dataKey: Buffer;
  /** One for each group. */
  shares: Buffer[];
  /** By group and then by place in it. */
  fromKms: (Buffer | ConfigError | undefined)[][];
}

/** Writing is synchronous, so KMS is asked beforehand. Its answers wait here, by store, and are used once. */
const waiting = new WeakMap<SealedFile['keys'], Prepared>();

const idOf = ({ groups, threshold }: KeyPlan): string => JSON.stringify([threshold, groups]);

function prepare(plan: KeyPlan): Prepared {
  const { groups, threshold } = plan;
  if (groups.some((group) => group.length === 0))
    throw usageError('it would be left with a key group that has no recipient');
  if (groups.length > MOST_GROUPS) throw new ConfigError('LIMIT', `a file may have at most ${MOST_GROUPS} key groups`);
  if (groups.length > 1 && !(Number.isInteger(threshold) && threshold >= 2 && threshold <= groups.length)) {
    throw usageError(`shamir_threshold must be from 2 to the number of key groups, ${groups.length}`);
  }
  const dataKey = randomBytes(DATA_KEY_BYTES);
  return {
    planId: idOf(plan),
    dataKey,
    shares: groups.length > 1 ? split(dataKey, groups.length, threshold) : [dataKey],
    fromKms: [],
  };
}

/** Has KMS wrap the key that the next `newKeys` will give. A failure is kept for that call to report. */
export async function prepareWithKms({ keys }: SealedFile, plan: KeyPlan): Promise<void> {
  const earlier = waiting.get(keys);
  const isReady =
    earlier?.planId === idOf(plan) && !earlier.fromKms.flat().some((answer) => answer instanceof ConfigError);
  if (isReady || !hasKms(plan)) return;
  const prepared = prepare(plan);
  const wrap = async (key: MasterKey, share: Buffer): Promise<Buffer | ConfigError | undefined> => {
    if (key.kind !== 'kms') return undefined;
    return askKms(key.fields, 'wrap', share).catch(
      (error: unknown) => new ConfigError('UNAVAILABLE', `cannot encrypt for ${nameOf(key)}: ${kmsReason(error)}`),
    );
  };
  for (const [index, group] of plan.groups.entries()) {
    prepared.fromKms.push(await Promise.all(group.map((key) => wrap(key, prepared.shares[index] as Buffer))));
  }
  waiting.set(keys, prepared);
}

function wrapped(key: MasterKey, share: Buffer, fromKms: Buffer | ConfigError | undefined): MasterKey {
  const { kind, fields } = key;
  if (kind === 'age' && !isPluginRecipient(nameOf(key))) {
    const enc = encrypt(share, [parseRecipient(nameOf(key))], { armored: true }).toString();
    return { kind, fields: { recipient: fields.recipient, enc } };
  }
  if (fromKms instanceof ConfigError) throw fromKms;
  if (fromKms) return { kind, fields: { ...fields, created_at: now(), enc: fromKms.toString('base64') } };
  const refusal = (reason: string): ConfigError =>
    usageError(`cannot encrypt a new data key for ${kind} ${nameOf(key)}: ${reason}`);
  if (kind === 'kms') throw refusal('AWS KMS is asked only by an asynchronous save');
  try {
    return wrapWithProgram(key, share);
  } catch (error) {
    if (!(error instanceof ConfigError)) throw error;
    const isAbsent = error.code === 'UNAVAILABLE';
    throw refusal(isAbsent ? 'only the sops program can. Put it on PATH, or remove this recipient' : error.message);
  }
}

/** A new data key, wrapped for every recipient of the plan or else for none. */
export function newKeys(sealed: SealedFile, plan: KeyPlan): Keys {
  const ready = waiting.get(sealed.keys);
  waiting.delete(sealed.keys);
  const { dataKey, shares, fromKms } = ready?.planId === idOf(plan) ? ready : prepare(plan);
  const groups = plan.groups.map((group, index) =>
    group.map((key, place) => wrapped(key, shares[index] as Buffer, fromKms[index]?.[place])),
  );
  const data = { ...keyringFields({ groups, threshold: plan.threshold }), lastmodified: '', mac: '', ...plan.settings };
  // Read back from `data`, so that the keys are in the order that the file will have.
  rememberDataKey(sealed, keyringOf(data), dataKey);
  return { key: createSecretKey(dataKey), data };
}
