import { createSecretKey, randomBytes } from 'node:crypto';
import type { SealedFile } from '../../../types/document';
import { ConfigError, usageError } from '../../errors';
import { encrypt } from '../age/crypt';
import { parseRecipient } from '../age/keys';
import { DATA_KEY_BYTES, rememberDataKey } from './data-key';
import type { Keys } from './encrypt';
import { wrapWithKms, kmsReason } from './kms';
import { keyringFields, keyringOf, nameOf, now, type MasterKey } from './metadata';
import type { KeyPlan } from './recipients';
import { split } from './shamir';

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
  if (isReady || !plan.groups.flat().some(({ kind }) => kind === 'kms')) return;
  const prepared = prepare(plan);
  const wrap = async (key: MasterKey, share: Buffer): Promise<Buffer | ConfigError | undefined> => {
    if (key.kind !== 'kms') return undefined;
    return wrapWithKms(key.fields, share).catch(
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
  if (kind === 'age') {
    const enc = encrypt(share, [parseRecipient(nameOf(key))], { armored: true }).toString();
    return { kind, fields: { recipient: fields.recipient, enc } };
  }
  if (fromKms instanceof ConfigError) throw fromKms;
  if (fromKms) return { kind, fields: { ...fields, created_at: now(), enc: fromKms.toString('base64') } };
  const remedy =
    kind === 'kms'
      ? 'AWS KMS is asked only by an asynchronous save'
      : 'only the sops program can. Use that, or remove this recipient';
  throw usageError(`cannot encrypt a new data key for ${kind} ${nameOf(key)}: ${remedy}`);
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
