// `.sops.yaml`, which says how new files are encrypted.
import { dirname, isAbsolute, join, relative, resolve, sep } from 'node:path';
import type { Tree } from '../../../types/tree';
import { foldersUpFrom, isFile } from '../../disk/search';
import { readSecretFileSync } from '../../disk/secret-file';
import { ConfigError, usageError, withFile } from '../../errors';
import { formatFor } from '../../formats/choose';
import { isObject, isTree } from '../../tree/values';
import { textIn, type Keyring } from './metadata';
import { compilePattern } from './pattern';
import { keysIn } from './rule-keys';
import { SELECTOR_NAMES } from './selector';

export const RULES_FILE = '.sops.yaml';

export interface CreationRule extends Keyring {
  /** The `.sops.yaml` that holds it. */
  file: string;
  /** Its `shamir_threshold`, if it has one. */
  givenThreshold?: number;
  /** Matches the paths that the rule is for. Empty for all. */
  pathRegex: string;
  /** Its selector and `mac_only_encrypted`. */
  settings: Tree;
}

function invalid(reason: string): ConfigError {
  return new ConfigError('INVALID', reason);
}

/** sops takes the words of YAML 1.1 for booleans. */
function isOn(rule: Tree, name: string): boolean {
  const word = `${(rule[name] || false) as string}`;
  if (/^(?:true|y|yes|on)$/i.test(word)) return true;
  if (/^(?:false|n|no|off)$/i.test(word)) return false;
  throw invalid(`${name} must be true or false`);
}

/** sops takes a number or a boolean for its text. */
function settingIn(rule: Tree, name: string): string {
  if (isObject(rule[name])) throw invalid(`${name} must be text`);
  return `${(rule[name] ?? '') as string}`;
}

function ruleFrom(rule: unknown, file: string): CreationRule {
  const own = keysIn(rule);
  const fields = rule as Tree;
  const listed = [fields.key_groups ?? []].flat().map(keysIn);
  const groups = listed.length > 0 ? listed : [own].filter((keys) => keys.length > 0);
  const selectors = SELECTOR_NAMES.map((name) => [name, settingIn(fields, name)]).filter(([, text]) => text);
  const givenThreshold = Number(textIn(fields, 'shamir_threshold')) || undefined;
  return {
    file,
    pathRegex: settingIn(fields, 'path_regex'),
    groups,
    givenThreshold,
    threshold: groups.length > 1 ? (givenThreshold ?? groups.length) : 1,
    settings: {
      ...(Object.fromEntries(selectors) as Tree),
      ...(isOn(fields, 'mac_only_encrypted') && { mac_only_encrypted: true }),
    },
  };
}

/** `SOPS_CONFIG`, else the nearest `.sops.yaml` in `folder` or above it. */
function findRulesFile(folder = process.cwd()): string | undefined {
  if (process.env.SOPS_CONFIG) return resolve(process.env.SOPS_CONFIG);
  return Array.from(foldersUpFrom(resolve(folder)), (above) => join(above, RULES_FILE)).find(isFile);
}

export function readRules(rulesFile: string): CreationRule[] {
  const text = readSecretFileSync(rulesFile);
  return withFile(rulesFile, () => {
    const config: unknown = formatFor(rulesFile, 'yaml').parse(text);
    const rules = (isTree(config) ? config.creation_rules : undefined) ?? [];
    if (!Array.isArray(rules)) throw invalid('creation_rules must be a list');
    return rules.map((rule) => ruleFrom(rule, rulesFile));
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

/** The rule that a file's recipients are to be made to match. */
export function ruleToSyncWith(file: string): CreationRule {
  const rule = ruleFor(file);
  if (rule?.groups.flat().length) return rule;
  throw usageError(rule ? `its rule in ${rule.file} names no recipient` : `no rule of a ${RULES_FILE} fits it`);
}
