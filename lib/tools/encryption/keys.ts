import { existsSync } from 'node:fs';
import type { SecureOptions } from '../../../types/secure';
import type { KeyReport } from '../../../types/tools';
import { readSecretFileSync } from '../../disk/secret-file';
import { withFile } from '../../errors';
import { defaultKeyFile, findIdentities } from '../../secure/age/identities';
import { generateIdentity, recipientsOf } from '../../secure/age/keys';
import { replaceIfUnchanged } from './files';

/** The public key of the age or SSH key in `file`. Only a missing file is written, with a new age key. */
export async function ensureKey(file = defaultKeyFile()): Promise<{ file: string; recipient: string; isNew: boolean }> {
  let isNew = false;
  if (!existsSync(file)) {
    const { identity, recipient } = generateIdentity();
    isNew = await replaceIfUnchanged(file, undefined, Buffer.from(`# public key: ${recipient}\n${identity}\n`));
  }
  return { file, recipient: withFile(file, () => recipientsOf(readSecretFileSync(file)))[0] as string, isNew };
}

/** Every place where private keys are looked for, with the public keys of those that are there. */
export function findKeys(secure?: SecureOptions): KeyReport[] {
  return findIdentities(secure).map(({ place, file, identities, problem }) => ({
    place,
    file,
    recipients: identities.map(({ recipient }) => recipient.text),
    problem: problem === 'not set' || problem === 'no such file' ? undefined : problem,
  }));
}
