// Private keys, and the recipients that `.sops.yaml` lists.
import { existsSync } from 'node:fs';
import type { SecureOptions } from '../../../types/secure';
import type { KeyReport } from '../../../types/tools';
import type { Path } from '../../../types/tree';
import { readExistingSync } from '../../disk/read';
import { ConfigError, usageError, withFile } from '../../errors';
import { defaultKeyFile, findIdentities } from '../../secure/age/identities';
import { generateIdentity, keyFileText, parseRecipient, recipientsOf, splitRecipients } from '../../secure/age/keys';
import { readRules } from '../../secure/sops/rules';
import { File } from '../../stores/file';
import { readAt } from '../../tree/access';
import { isTree } from '../../tree/values';
import { replaceIfUnchanged } from './files';

/** The public key of the age or SSH key in `file`. Only a missing file is written, with a new age key. */
export async function ensureKey(file = defaultKeyFile()): Promise<{ file: string; recipient: string; isNew: boolean }> {
  let isNew = false;
  if (!existsSync(file)) {
    const { identity, recipient } = generateIdentity();
    isNew = await replaceIfUnchanged(file, undefined, Buffer.from(`# public key: ${recipient}\n${identity}\n`));
  }
  return {
    file,
    recipient: withFile(file, () => recipientsOf(keyFileText(readExistingSync(file))))[0] as string,
    isNew,
  };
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

const RULES = 'creation_rules';

const listOf = (value: unknown): unknown[] => (Array.isArray(value) ? value : value == null ? [] : [value]);
const ageKeysIn = (holder: unknown): string[] => [
  ...listOf(readAt(holder, ['merge'])).flatMap(ageKeysIn),
  ...splitRecipients(listOf(readAt(holder, ['age'])).map(String)),
];
const groupsOf = (rule: unknown): unknown[] => listOf(readAt(rule, ['key_groups']));

function load(file: string): { store: File; rules: unknown[] } {
  const store = new File({ file, format: 'yaml', secure: false, createEmpty: false });
  store.loadSync();
  const rules: unknown = store.get(RULES) ?? [];
  if (!Array.isArray(rules) || !rules.every(isTree))
    throw new ConfigError('INVALID', `${file}: ${RULES} must be a list of rules`, { file, key: RULES });
  return { store, rules };
}

/** The age and SSH recipients of each creation rule in a `.sops.yaml`, as they are written. */
export function sopsRecipients(file: string): string[][] {
  return load(file).rules.map((rule) => (groupsOf(rule).length > 0 ? groupsOf(rule) : [rule]).flatMap(ageKeysIn));
}

/** The kinds of key that each creation rule in a `.sops.yaml` names, such as `age`, `pgp` and `kms`. */
export function sopsRuleKinds(file: string): string[][] {
  return readRules(file).map(({ groups }) => [...new Set(groups.flat().map(({ kind }) => kind))]);
}

/**
 * Adds a recipient to each creation rule of a `.sops.yaml`, or to the one numbered `rule` from 1, keeping comments.
 * A file with no rules gets one for every path. Gives the numbers of the rules that changed.
 */
export function addSopsRecipient(file: string, given: string, rule?: number): number[] {
  const recipient = parseRecipient(given).text;
  const { store, rules } = load(file);
  if (rule !== undefined && !rules[rule - 1]) throw usageError(`${file} has no rule ${rule}`, { file });
  const isSame = (listed: string): boolean => listed === recipient || listed.startsWith(`${recipient} `);
  const changed = rules.length === 0 ? [1] : [];
  if (rules.length === 0) store.set(RULES, [{ age: recipient }]);
  for (const [index, each] of [...rules].entries()) {
    const groups = groupsOf(each);
    if ((rule !== undefined && rule !== index + 1) || [each, ...groups].flatMap(ageKeysIn).some(isSame)) continue;
    if (groups.length > 1)
      throw usageError(`Rule ${index + 1} of ${file} has several key groups. Add ${recipient} to one by hand`, {
        file,
      });
    const path: Path = [RULES, `${index}`, ...(groups.length > 0 ? ['key_groups', '0'] : []), 'age'];
    const old: unknown = store.get(path);
    const isList = Array.isArray(old) || groups.length > 0;
    store.set(path, isList ? [...listOf(old), recipient] : [...splitRecipients(old as string), recipient].join(','));
    changed.push(index + 1);
  }
  store.saveSync();
  return changed;
}
