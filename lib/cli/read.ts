import confstack from '../index';
import { shellText, toVariables } from '../tools';
import { wrongUsage } from './errors';
import type { Action } from './flags';
import { isBranch, keyedLeaves, noteRedaction, notSet, pathOf, redactedAt, valueAt } from './keys';
import { isTerminal, jsonText, note, STDOUT, valueText, write, writeLines } from './output';
import { withStack } from './stack';

export const get: Action = ([key = ''], flags) =>
  withStack(flags, 'read', ({ provider }) => {
    const path = pathOf(key);
    const value: unknown = provider.get(key);
    if (value === undefined) throw notSet(key, provider.redacted());
    const isHidden = !flags.show && isTerminal(STDOUT) && provider.isSecret(key);
    const shown = isHidden ? redactedAt(provider, path) : value;
    write(flags.json ? `${jsonText(shown, 2)}\n` : valueText(shown));
    if (isHidden) note('Secrets are redacted on a terminal. --show prints them.');
  });

export const list: Action = ([key = ''], flags) =>
  withStack(flags, 'read', ({ provider }) => {
    const prefix = key === '' ? [] : pathOf(key.replace(/:$/, ''));
    const withValues = flags.values || flags.show;
    // Reading throws for a broken reference, which a redacted tree only leaves out.
    const values: unknown = withValues ? provider.get(prefix) : undefined;
    const tree = flags.show ? values : valueAt(provider.redacted(), prefix);
    if (tree === undefined) throw notSet(key, provider.redacted());
    const entries = keyedLeaves(prefix.length === 0 && Array.isArray(tree) ? { ...tree } : tree)
      .filter(({ value }) => !isBranch(value) || Array.isArray(value))
      .map(({ path, value }) => [[...prefix, ...path].join(':'), value] as const)
      .sort(([a], [b]) => (a < b ? -1 : Number(a > b)));
    const keys = entries.map(([name]) => name);
    if (flags.json) write(`${jsonText(withValues ? Object.fromEntries(entries) : keys, 2)}\n`);
    else writeLines(withValues ? entries.map(([name, value]) => `${name} = ${jsonText(value)}`) : keys);
    if (flags.values && !flags.show) noteRedaction(tree);
  });

/** A list of variables has no nesting, so a nested tree is written under the names that `export` gives. */
function textIn(name: string, tree: unknown): string {
  const names = Object.keys(confstack.formats);
  if (!names.includes(name)) throw wrongUsage(`Unknown format "${name}". Use one of: ${names.join(', ')}`);
  const format = confstack.formats[name] as confstack.Format;
  if (format.variables && isBranch(tree) && Object.values(tree).some(isBranch)) {
    const provider = new confstack.Provider().add('tree', { type: 'literal', store: tree });
    return shellText(toVariables(provider, { allow: true }), 'dotenv');
  }
  const text = format.stringify(tree, null, 2);
  return text === '' || text.endsWith('\n') ? text : `${text}\n`;
}

export const print: Action = (_, flags) =>
  withStack(flags, 'read', ({ provider }) => {
    const whole: unknown = provider.snapshot();
    const tree: unknown = flags.show ? whole : provider.redacted();
    write(textIn(flags.json ? 'json' : (flags.format ?? 'yaml'), tree));
    if (!flags.show) noteRedaction(tree);
  });
