// Recipients as `.sops.yaml` and the environment spell them, which is not as a file's metadata does.
import type { Tree } from '../../../types/tree';
import { ConfigError } from '../../errors';
import { isTree } from '../../tree/values';
import { splitRecipients } from '../age/keys';
import { nameOf, textIn, type KeyKind, type MasterKey } from './metadata';

/** What rules call each kind of key. */
const KEY_LISTS: Record<string, KeyKind> = {
  age: 'age',
  kms: 'kms',
  pgp: 'pgp',
  gcp_kms: 'gcp_kms',
  azure_keyvault: 'azure_kv',
  hc_vault_transit_uri: 'hc_vault',
  hc_vault: 'hc_vault',
  hckms: 'hckms',
};

const VAULT_KEY = /^(?<vault_address>https?:\/\/[^/]+)\/v\d+\/(?<engine_path>.+)\/keys\/(?<key_name>[^/]+)\/?$/;
const AZURE_KEY = /^(?<vault_url>https:\/\/[^/]+)\/keys\/(?<name>[^/]+)\/?(?<version>[^/]*)$/;

const FIELDS_IN_TEXT: Record<KeyKind, (text: string) => Tree> = {
  age: (recipient) => ({ recipient }),
  kms(text) {
    const [arn, role] = text.replaceAll(' ', '').split(/\+(?=arn:)/);
    return { arn, ...(role && { role }), aws_profile: '' };
  },
  pgp: (text) => ({ fp: text.replaceAll(' ', '') }),
  gcp_kms: (text) => ({ resource_id: text }),
  azure_kv: (text) => ({ vault_url: text, ...AZURE_KEY.exec(text)?.groups }),
  hc_vault: (text) => ({ vault_address: text, ...VAULT_KEY.exec(text)?.groups }),
  hckms: (text) => ({ key_id: text }),
};

/** A key that is given as one text. `ARN+ROLE` adds a role to a KMS key. */
export function keyNamed(kind: KeyKind, text: string): MasterKey {
  return { kind, fields: FIELDS_IN_TEXT[kind](text) };
}

/** sops reads every setting of a key as text, whatever it looks like. */
function asTexts(fields: Tree): Tree {
  const entries = Object.entries(fields).filter(([, value]) => value !== null);
  return Object.fromEntries(entries.map(([name, value]) => [name, isTree(value) ? asTexts(value) : String(value)]));
}

function keyInMap(kind: KeyKind, fields: Tree): MasterKey {
  if (kind === 'kms') return { kind, fields: { aws_profile: '', ...fields } };
  if (kind !== 'azure_kv') return { kind, fields };
  return { kind, fields: { vault_url: fields.vaultUrl, name: fields.key, version: fields.version ?? '' } };
}

/** The keys of a rule, or of one of its key groups. */
export function keysIn(group: unknown): MasterKey[] {
  if (!isTree(group)) throw new ConfigError('INVALID', 'each rule and each key group must be a map');
  const profile = textIn(group, 'aws_profile');
  const withProfile = (key: MasterKey): MasterKey =>
    key.kind === 'kms' ? { ...key, fields: { ...key.fields, aws_profile: profile } } : key;
  const own = Object.entries(KEY_LISTS).flatMap(([name, kind]) =>
    [group[name] ?? []].flat().flatMap((item: unknown): MasterKey[] => {
      if (isTree(item)) return [keyInMap(kind, asTexts(item))];
      if (typeof item === 'string') return splitRecipients(item).map((text) => withProfile(keyNamed(kind, text)));
      throw new ConfigError('INVALID', `${name} must be a list of keys, or keys with commas between them`);
    }),
  );
  return [...[group.merge ?? []].flat().flatMap(keysIn), ...own];
}

/** The key group of a rule that holds `key` alone. */
export function ruleGroupFor(key: MasterKey): Tree {
  const { kind, fields } = key;
  const text = (name: string): string => textIn(fields, name);
  if (kind === 'age' || kind === 'pgp') return { [kind]: [nameOf(key)] };
  if (kind === 'hc_vault')
    return {
      [kind]: [`${text('vault_address').replace(/\/$/, '')}/v1/${text('engine_path')}/keys/${text('key_name')}`],
    };
  if (kind === 'azure_kv')
    return { azure_keyvault: [{ vaultUrl: text('vault_url'), key: text('name'), version: text('version') }] };
  return { [kind]: [fields] };
}
