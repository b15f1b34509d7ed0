// `.sops.yaml`, which says how new files are encrypted.
import { dirname, isAbsolute, join, relative, resolve, sep } from 'node:path';
import type { Tree } from '../../../types/tree';
import { foldersUpFrom, isFile } from '../../disk/search';
import { readSecretFileSync } from '../../disk/secret-file';
import { ConfigError, withFile } from '../../errors';
import { formatFor } from '../../formats/choose';
import { isTree } from '../../tree/values';
import { splitRecipients } from '../age/keys';
import { keyNamed, textIn, type KeyKind, type Keyring, type MasterKey } from './metadata';
import { compilePattern } from './pattern';
import { SELECTOR_NAMES } from './selector';

export const RULES_FILE = '.sops.yaml';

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

export interface CreationRule extends Keyring {
  /** Matches the paths that the rule is for. Empty for all. */
  pathRegex: string;
  /** Its selector and `mac_only_encrypted`. */
  settings: Tree;
}

function invalid(reason: string): ConfigError {
  return new ConfigError('INVALID', reason);
}

/** `ARN+ROLE` adds a role to a KMS key. */
export function kmsKey(text: string, profile = ''): MasterKey {
  const [arn, role] = text.replaceAll(' ', '').split(/\+(?=arn:)/);
  return { kind: 'kms', fields: { arn, ...(role && { role }), aws_profile: profile } };
}

function keysIn(group: unknown): MasterKey[] {
  if (!isTree(group)) throw invalid('each rule and each key group must be a map');
  const own = Object.entries(KEY_LISTS).flatMap(([name, kind]) =>
    [group[name] ?? []].flat().flatMap((item: unknown): MasterKey[] => {
      if (isTree(item)) return [{ kind, fields: kind === 'kms' ? { aws_profile: '', ...item } : item }];
      if (typeof item !== 'string') throw invalid(`${name} must be a list of keys, or keys with commas between them`);
      return splitRecipients(item).map((text) =>
        kind === 'kms' ? kmsKey(text, textIn(group, 'aws_profile')) : keyNamed(kind, text),
      );
    }),
  );
  return [...[group.merge ?? []].flat().flatMap(keysIn), ...own];
}

function ruleFrom(rule: unknown): CreationRule {
  const own = keysIn(rule);
  const fields = rule as Tree;
  const listed = [fields.key_groups ?? []].flat().map(keysIn);
  const groups = listed.length > 0 ? listed : [own].filter((keys) => keys.length > 0);
  const settings = [...SELECTOR_NAMES, 'mac_only_encrypted']
    .filter((name) => fields[name])
    .map((name) => [name, fields[name]]);
  const threshold = groups.length > 1 ? Number(fields.shamir_threshold) || groups.length : 1;
  return { pathRegex: textIn(fields, 'path_regex'), groups, threshold, settings: Object.fromEntries(settings) as Tree };
}

/** `SOPS_CONFIG`, else the nearest `.sops.yaml` in `folder` or above it. */
function findRulesFile(folder = process.cwd()): string | undefined {
  if (process.env.SOPS_CONFIG) return resolve(process.env.SOPS_CONFIG);
  return Array.from(foldersUpFrom(resolve(folder)), (above) => join(above, RULES_FILE)).find(isFile);
}

function readRules(rulesFile: string): CreationRule[] {
  const text = readSecretFileSync(rulesFile);
  return withFile(rulesFile, () => {
    const config: unknown = formatFor(rulesFile, 'yaml').parse(text);
    const rules = (isTree(config) ? config.creation_rules : undefined) ?? [];
    if (!Array.isArray(rules)) throw invalid('creation_rules must be a list');
    return rules.map(ruleFrom);
  });
}

function firstFit(rulesFile: string, file: string): CreationRule | undefined {
  const inside = relative(dirname(rulesFile), file);
  const path = inside.startsWith(`..${sep}`) || isAbsolute(inside) ? file : inside;
  return withFile(rulesFile, () =>
    readRules(rulesFile).find(({ pathRegex }, index) => {
      const matches = compilePattern(pathRegex);
      if (!matches) throw invalid(`the path_regex of rule ${index + 1} is not a valid pattern`);
      // A rule written with `/` must also hold on Windows, or a later rule's recipients would get the file.
      return matches(path) || matches(path.replaceAll(sep, '/'));
    }),
  );
}

/** The rule for a new file. sops searches from the working folder; failing that, this searches from the file's. */
export function ruleFor(file: string): CreationRule | undefined {
  const absolute = resolve(file);
  for (const rulesFile of new Set([findRulesFile(), findRulesFile(dirname(absolute))])) {
    const rule = rulesFile && firstFit(rulesFile, absolute);
    if (rule) return rule;
  }
  return undefined;
}
