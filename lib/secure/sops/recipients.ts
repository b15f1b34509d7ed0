import type { RekeyOptions, SealedFile } from '../../../types/document';
import type { Tree } from '../../../types/tree';
import { usageError } from '../../errors';
import { KEY_OPTION, ownRecipients } from '../age/identities';
import { parseRecipient, splitRecipients } from '../age/keys';
import {
  keyNamed,
  nameOf,
  textIn,
  withoutKeyring,
  type KeyKind,
  type Keyring,
  type MasterKey,
  type Metadata,
} from './metadata';
import { kmsKey, ruleFor, RULES_FILE } from './rules';
import { DEFAULT_SELECTOR, SELECTOR_NAMES } from './selector';

/** The oldest sops that reads everything written here. */
const SOPS_VERSION = '3.9.2';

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
    text.startsWith('arn:') ? kmsKey(text) : keyNamed('age', parseRecipient(text).text),
  );
}

function keysInEnvironment(): MasterKey[] {
  const { env } = process;
  const others = Object.entries(OTHER_VARIABLES).flatMap(([variable, kind]) =>
    splitRecipients(env[variable]).map((text) => keyNamed(kind, text)),
  );
  return [...keysFor(env.SOPS_AGE_RECIPIENTS), ...keysFor(env.SOPS_KMS_ARN), ...others];
}

/** An SSH key is the same key whatever its comment. */
function shortName(name: string): string {
  return name.startsWith('ssh-') ? name.split(/\s+/, 2).join(' ') : name;
}

function distinct(keys: readonly MasterKey[]): MasterKey[] {
  const idOf = (key: MasterKey): string =>
    JSON.stringify([shortName(nameOf(key)), textIn(key.fields, 'role'), key.fields.context ?? null]);
  return [...new Map(keys.map((key) => [idOf(key), key])).values()];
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
  return { groups: keyring.groups.map(distinct), threshold: keyring.threshold, settings };
}

/** Added recipients join the first group, as in sops. */
export function planForRekey(
  { groups, threshold, data }: Metadata,
  { addRecipients, removeRecipients }: RekeyOptions,
): KeyPlan {
  const removed = new Set(splitRecipients(removeRecipients).map(shortName));
  const present = new Set(groups.flat().map((key) => shortName(nameOf(key))));
  if ([...removed].some((name) => !present.has(name))) {
    throw usageError(`a recipient to remove is not one of its own, which are: ${[...present].join(', ')}`);
  }
  const changed = groups.map((group, index) => [
    ...group.filter((key) => !removed.has(shortName(nameOf(key)))),
    ...(index === 0 ? keysFor(addRecipients) : []),
  ]);
  return { groups: changed.map(distinct), threshold, settings: withoutKeyring(data) };
}
