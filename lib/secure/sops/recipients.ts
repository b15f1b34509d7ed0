// When two entries stand for the same recipient, and how a file's recipients differ from its rule's.
import type { RecipientDrift } from '../../../types/tools';
import { isTree } from '../../tree/values';
import { nameOf, textIn, type Keyring, type MasterKey } from './metadata';
import type { CreationRule } from './rules';

/** An SSH key is the same key whatever its comment. */
export function shortName(name: string): string {
  return name.startsWith('ssh-') ? name.split(/\s+/, 2).join(' ') : name;
}

/** The name, with all else that decides who can use the entry. */
export function entryLabel(key: MasterKey): string {
  const { context } = key.fields;
  const details = [
    ...['role', 'aws_profile'].map((name) => textIn(key.fields, name) && `${name} ${textIn(key.fields, name)}`),
    ...(isTree(context) ? Object.keys(context).sort() : []).map(
      (name) => `context ${JSON.stringify(name)}: ${JSON.stringify(textIn(context as typeof key.fields, name))}`,
    ),
  ].filter(Boolean);
  const name = key.kind === 'pgp' ? nameOf(key).toUpperCase() : shortName(nameOf(key));
  return details.length > 0 ? `${name} (${details.join(', ')})` : name;
}

export function distinctKeys(keys: readonly MasterKey[]): MasterKey[] {
  return [...new Map(keys.map((key) => [entryLabel(key), key])).values()];
}

/** The rule's groups. Where the rule names no threshold the file's stays, as with `sops updatekeys`. */
export function keyringByRule({ groups, givenThreshold }: CreationRule, present: Keyring): Keyring {
  const kept = present.groups.length > 1 ? present.threshold : groups.length;
  return { groups: groups.map(distinctKeys), threshold: Math.min(givenThreshold ?? kept, groups.length) };
}

const labelsOf = (keys: readonly MasterKey[]): string[] => [...new Set(keys.map(entryLabel))];

const shapeOf = ({ groups, threshold }: Keyring): string =>
  JSON.stringify([threshold, groups.map((group) => labelsOf(group).sort()).sort()]);

export function driftFrom(rule: CreationRule, present: Keyring): RecipientDrift {
  const wanted = keyringByRule(rule, present);
  const [has, wants] = [labelsOf(present.groups.flat()), labelsOf(wanted.groups.flat())];
  return {
    rulesFile: rule.file,
    isSame: shapeOf(present) === shapeOf(wanted),
    extra: has.filter((label) => !wants.includes(label)),
    missing: wants.filter((label) => !has.includes(label)),
  };
}
