// The commands that only read.
import type { Explanation, JsonSchema, Origin } from '../../types/resolve';
import type { Store } from '../../types/store';
import type { Path } from '../../types/tree';
import confstack from '../index';
import { declarationsFor, readStore, shellText, toVariables } from '../tools';
import { report, wrongUsage } from './errors';
import type { Action, Flags } from './flags';
import { pathFor } from './get';
import { readInput, STANDARD_INPUT } from './input';
import { isBranch, keyedLeaves, noteRedaction, notSet, valueAt } from './keys';
import { HIDDEN_VALUE, isTerminal, jsonText, note, STDOUT, write, writeLines } from './output';
import { PROJECT_FILE } from './project';
import { keyIn, pathIn } from './spelling';
import {
  chooseStack,
  isStackNamed,
  labelOf,
  namingStack,
  noteIfEmpty,
  placeIn,
  withFileArgument,
  withStack,
} from './stack';

export const list: Action = ([key = ''], flags) =>
  withStack(flags, 'read', ({ provider, spec }) => {
    const outline: unknown = provider.redacted();
    const prefix = key === '' ? [] : pathIn(outline, key.replace(/:$/, ''));
    const withValues = flags.values || flags.show;
    // Reading throws for a broken reference, which a redacted tree only leaves out.
    const values: unknown = withValues ? provider.get(prefix) : undefined;
    const tree = flags.show ? values : valueAt(outline, prefix);
    if (tree === undefined) throw notSet(key, outline, placeIn(spec));
    const entries = keyedLeaves(prefix.length === 0 && Array.isArray(tree) ? { ...tree } : tree)
      .filter(({ value }) => !isBranch(value) || Array.isArray(value))
      .map(({ path, value }) => [keyIn(outline, [...prefix, ...path]), value] as const)
      .sort(([a], [b]) => (a < b ? -1 : Number(a > b)));
    const keys = entries.map(([name]) => name);
    if (flags.json) write(`${jsonText(withValues ? Object.fromEntries(entries) : keys, 2)}\n`);
    else writeLines(withValues ? entries.map(([name, value]) => `${name} = ${jsonText(value)}`) : keys);
    if (flags.values && !flags.show) noteRedaction(tree);
    noteIfEmpty(spec, outline);
  });

/** A list of variables has no nesting, so a nested tree is written under the names that `export` gives. */
function textIn(name: string, tree: unknown): string {
  const names = Object.keys(confstack.formats);
  if (!names.includes(name)) throw wrongUsage(`Unknown format "${name}". Use one of: ${names.join(', ')}`);
  const format = confstack.formats[name] as confstack.Format;
  if (format.variables && !format.variables.namesNestedKeys && isBranch(tree) && Object.values(tree).some(isBranch)) {
    const provider = new confstack.Provider().add('tree', { type: 'literal', store: tree });
    return shellText(toVariables(provider, { allow: true }), 'dotenv');
  }
  const text = format.stringify(tree, null, 2);
  return text === '' || text.endsWith('\n') ? text : `${text}\n`;
}

export const print: Action = ([file], flags) =>
  withStack(withFileArgument(flags, file), 'read', ({ provider, spec }) => {
    if (flags.json && (flags.format ?? 'json') !== 'json') throw wrongUsage('Give either --json or --format');
    const whole: unknown = provider.snapshot();
    const tree: unknown = flags.show ? whole : provider.redacted();
    write(textIn(flags.json ? 'json' : (flags.format ?? 'yaml'), tree));
    if (!flags.show) noteRedaction(tree);
    noteIfEmpty(spec, tree);
  });

function placeOf({ file, line, column, name }: Origin): string {
  const inFile = [file, line, column].filter((part) => part !== undefined).join(':');
  return inFile || (name ?? '');
}

function withSecrets(provider: confstack.Provider, { key, origins }: Explanation, path: Path): Explanation {
  const value: unknown = provider.get(path);
  const valueIn = ({ store, value: redacted }: Origin, index: number): unknown =>
    (provider.stores[store] as Store | undefined)?.get(path) ?? (index === 0 ? value : redacted);
  return { key, value, origins: origins.map((origin, index) => ({ ...origin, value: valueIn(origin, index) })) };
}

function table({ key, value, origins }: Explanation): string[] {
  const rows = origins.map((origin) => [origin.store, placeOf(origin), jsonText(origin.value)]);
  const widths = [0, 1].map((column) => Math.max(...rows.map((row) => row[column]?.length ?? 0)));
  const lines = rows.map((row) => row.map((cell, column) => cell.padEnd(widths[column] ?? 0)).join('  '));
  return [
    `${key} = ${jsonText(value) ?? '(unresolved)'}`,
    ...lines.map((line, index) => `${index === 0 ? '*' : ' '} ${line}`),
  ];
}

export const explainCommand: Action = ([key = ''], flags) =>
  withStack(flags, 'read', ({ provider, spec }) => {
    const path = pathFor(provider, key);
    const found = provider.explain(path);
    if (found.value === undefined && found.origins.length === 0) {
      provider.get(path);
      throw notSet(key, provider.redacted(), placeIn(spec));
    }
    // The only overrides here are the secrets that `--with-user` borrowed.
    const origins = found.origins.map((origin) =>
      origin.store === 'override' ? { ...origin, store: 'user' } : origin,
    );
    const isShown = flags.show && found.value !== undefined;
    const explanation = isShown ? withSecrets(provider, { ...found, origins }, path) : { ...found, origins };
    if (flags.json) write(`${jsonText(explanation, 2)}\n`);
    else writeLines(table(explanation));
    // A broken reference is reported once its place has been shown.
    provider.get(path);
    if (!flags.show) noteRedaction(explanation);
  });

export const validate: Action = ([file], flags) =>
  withStack(withFileArgument(flags, file), 'read', ({ provider, spec }) => {
    const printJson = (problems: readonly unknown[]): void => {
      write(`${jsonText({ valid: problems.length === 0, problems }, 2)}\n`);
      if (spec.namedBy !== 'flags') note(`Checked ${labelOf(spec)}`);
    };
    try {
      provider.validate();
    } catch (error) {
      if (!(error instanceof confstack.ConfigError) || !error.problems) throw error;
      process.exitCode = 1;
      return flags.json ? printJson(error.problems) : report(namingStack(error, spec), true);
    }
    if (flags.json) return printJson([]);
    const verdict =
      spec.schema === undefined
        ? 'Everything loads. There is no schema to check against.'
        : 'The configuration is valid.';
    note(spec.namedBy === 'flags' && spec.dir === undefined ? verdict : `${verdict} Checked ${labelOf(spec)}`);
  });

/** The schema that is given as an argument, else the stack's. */
export async function schemaNamed(given: string | undefined, flags: Flags): Promise<string | JsonSchema> {
  const schema = given ?? flags.schema ?? (isStackNamed(flags) ? chooseStack(flags).schema : undefined);
  if (schema === undefined) throw wrongUsage(`Name a schema with --schema, or in ${PROJECT_FILE}`);
  return schema === '-'
    ? ((await readStore(STANDARD_INPUT, { content: await readInput() })).get() as JsonSchema)
    : schema;
}

export const types: Action = async ([given], flags) =>
  write(await declarationsFor(await schemaNamed(given, flags), flags.name));

/** Adds to `keys` each key that is, or holds, a secret. */
function secretKeys(redacted: unknown, keys = new Set<string>(), path: string[] = []): Set<string> {
  if (redacted === HIDDEN_VALUE)
    for (let length = 0; length <= path.length; length++) keys.add(path.slice(0, length).join(':'));
  for (const name of isBranch(redacted) ? Object.keys(redacted) : [])
    secretKeys(valueAt(redacted, [name]), keys, [...path, name]);
  return keys;
}

export const watch: Action = ([file], flags) =>
  withStack(withFileArgument(flags, file), 'read', async ({ provider, spec }) => {
    const currentSecrets = (): Set<string> => secretKeys(flags.show ? undefined : provider.redacted());
    let secrets = currentSecrets();
    let needsNote = !isTerminal(STDOUT);
    provider.onChange((changes) => {
      // What was a secret before the change is hidden as well.
      const earlier = secrets;
      secrets = currentSecrets();
      for (const change of changes) {
        const isSecret = earlier.has(change.key) || secrets.has(change.key);
        const shown = (value: unknown): unknown => (isSecret && value !== undefined ? HIDDEN_VALUE : value);
        write(`${jsonText({ key: change.key, before: shown(change.before), after: shown(change.after) })}\n`);
        if (isSecret && needsNote) note('Secrets are redacted. --show prints them.');
        needsNote &&= !isSecret;
      }
    });
    await provider.watch({ onError: (error) => report(error, flags.verbose), poll: flags.poll });
    const stopped = new Promise((resolve) => process.once('SIGINT', resolve).once('SIGTERM', resolve));
    const keepAlive = setInterval(() => undefined, 2 ** 30);
    note(`Watching for changes${placeIn(spec)}.`);
    await stopped;
    clearInterval(keepAlive);
  });
