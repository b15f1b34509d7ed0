import type { Tree } from '../../../types/tree';
import { ConfigError } from '../../errors';
import { isTree } from '../../tree/values';
import { MAX_RECIPIENTS, tooManyRecipients } from '../age/crypt';
import { timeScalar } from './scalars';
import { selectorOf, type Selector } from './selector';

/** The oldest sops that reads everything written here. */
export const SOPS_VERSION = '3.9.2';

/** The kinds of key, each with the fields that name one. */
const NAMING_FIELDS = {
  age: ['recipient'],
  kms: ['arn'],
  pgp: ['fp'],
  gcp_kms: ['resource_id'],
  azure_kv: ['vault_url', 'name', 'version'],
  hc_vault: ['vault_address', 'engine_path', 'key_name'],
  hckms: ['key_id'],
};

export type KeyKind = keyof typeof NAMING_FIELDS;
const KEY_KINDS = Object.keys(NAMING_FIELDS) as KeyKind[];

/** One recipient. In a file, `fields.enc` is the data key, or its group's share of it, wrapped for them. */
export interface MasterKey {
  kind: KeyKind;
  fields: Tree;
}

export interface Keyring {
  groups: MasterKey[][];
  /** How many groups it takes to open the file. */
  threshold: number;
}

export interface Metadata extends Keyring {
  data: Tree;
  /** In the form that the MAC is tied to. */
  lastModified: string;
  mac: string;
  selector: Selector;
  macOnlyEncrypted: boolean;
}

export function badMetadata(reason: string): ConfigError {
  return new ConfigError('DECRYPT', `its sops metadata is damaged: ${reason}`);
}

export function textIn(fields: Tree, name: string): string {
  const value = fields[name];
  return typeof value === 'string' || typeof value === 'number' ? `${value}` : '';
}

export function nameOf({ kind, fields }: MasterKey): string {
  return NAMING_FIELDS[kind].map((name) => textIn(fields, name).trim()).join('/');
}

export function now(): string {
  return new Date().toISOString().replace(/\.\d+/, '');
}

function mapsIn(holder: Tree, name: string): Tree[] {
  const list = holder[name] || [];
  if (!Array.isArray(list) || !list.every(isTree)) throw badMetadata(`${name} is not a list of maps`);
  return list;
}

function groupIn(holder: Tree): MasterKey[] {
  return KEY_KINDS.flatMap((kind) => mapsIn(holder, kind).map((fields) => ({ kind, fields })));
}

export function keyringOf(data: Tree): Keyring {
  const own = groupIn(data);
  const groups = own.length > 0 ? [own] : mapsIn(data, 'key_groups').map(groupIn);
  if (Math.max(groups.length, groups.flat().length) > MAX_RECIPIENTS) throw tooManyRecipients();
  const threshold = groups.length > 1 ? Number(textIn(data, 'shamir_threshold')) || groups.length : 1;
  return { groups, threshold };
}

/** The fields that hold `keyring`. */
export function keyringFields({ groups, threshold }: Keyring): Tree {
  const lists = groups.map((group) => {
    const byKind = KEY_KINDS.map(
      (kind) => [kind, group.filter((key) => key.kind === kind).map(({ fields }) => fields)] as const,
    );
    return Object.fromEntries(byKind.filter(([, list]) => list.length > 0));
  });
  return lists.length > 1 ? { shamir_threshold: threshold, key_groups: lists } : { ...lists[0] };
}

export function withoutKeyring(data: Tree): Tree {
  const names: string[] = [...KEY_KINDS, 'key_groups', 'shamir_threshold'];
  return Object.fromEntries(Object.entries(data).filter(([name]) => !names.includes(name)));
}

export function rulesOf(data: Tree): Pick<Metadata, 'selector' | 'macOnlyEncrypted'> {
  return {
    selector: selectorOf(data),
    macOnlyEncrypted: data.mac_only_encrypted === true || data.mac_only_encrypted === 'true',
  };
}

export function readMetadata(data: Tree): Metadata {
  const [mac, time, keyring] = [textIn(data, 'mac'), timeScalar(textIn(data, 'lastmodified')), keyringOf(data)];
  if (!mac) throw badMetadata('it has no mac');
  if (!time) throw badMetadata('lastmodified is not a time');
  if (keyring.groups.flat().length === 0) throw badMetadata('it names no recipient');
  return { data, mac, lastModified: time.text.replace(/\.\d+/, ''), ...keyring, ...rulesOf(data) };
}
