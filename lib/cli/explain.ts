import type { Explanation, Origin } from '../../types/resolve';
import type { Store } from '../../types/store';
import type confstack from '../index';
import type { Action } from './flags';
import { noteRedaction, notSet, pathOf } from './keys';
import { jsonText, write, writeLines } from './output';
import { withStack } from './stack';

function placeOf({ file, line, column, name }: Origin): string {
  const inFile = [file, line, column].filter((part) => part !== undefined).join(':');
  return inFile || (name ?? '');
}

function withSecrets(provider: confstack.Provider, { key, origins }: Explanation, value: unknown): Explanation {
  const valueIn = ({ store, value: redacted }: Origin, index: number): unknown =>
    (provider.stores[store] as Store | undefined)?.get(pathOf(key)) ?? (index === 0 ? value : redacted);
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
  withStack(flags, 'read', ({ provider }) => {
    const found = provider.explain(pathOf(key));
    if (found.value === undefined && found.origins.length === 0) {
      provider.get(key);
      throw notSet(key, provider.redacted());
    }
    // The only overrides here are the secrets that `--with-user` borrowed.
    const origins = found.origins.map((origin) =>
      origin.store === 'override' ? { ...origin, store: 'user' } : origin,
    );
    const isShown = flags.show && found.value !== undefined;
    const explanation = isShown
      ? withSecrets(provider, { ...found, origins }, provider.get(key))
      : { ...found, origins };
    if (flags.json) write(`${jsonText(explanation, 2)}\n`);
    else writeLines(table(explanation));
    if (!flags.show) noteRedaction(explanation);
    // A broken reference is reported once its place has been shown.
    provider.get(key);
  });
