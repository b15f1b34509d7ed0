// The one command that scripts call in loops. It is built with what it imports, apart from the parser and the others.
import { existsSync } from 'node:fs';
import type { Path } from '../../types/tree';
import type confstack from '../index';
import { fail } from './errors';
import type { Action, Flags } from './flags';
import { takesProfileForPrefix } from './hints';
import { notSet, pathOf, redactedAt } from './keys';
import { adoptWarnings, isTerminal, jsonText, note, STDOUT, valueText, write } from './output';
import { pathIn } from './spelling';
import { buildStack, chooseStack, fileStoresOf, placeIn, withStack } from './stack';
import { namesFile } from './usage';

/** The path of a key, for which only a name with a colon needs a look at the whole tree. */
export function pathFor(provider: confstack.Provider, key: string): Path {
  const path = pathOf(key);
  return provider.explain(path).origins.length > 0 ? path : pathIn(provider.redacted(), key);
}

export const get: Action = ([key = ''], flags) =>
  withStack(flags, 'read', ({ provider, spec }) => {
    const path = provider.has(key.split(':')) && key !== '' ? key.split(':') : pathFor(provider, key);
    const value: unknown = provider.get(path);
    if (value === undefined) throw notSet(key, provider.redacted(), placeIn(spec));
    const isHidden = !flags.show && isTerminal(STDOUT) && provider.isSecret(path);
    const shown = isHidden ? redactedAt(provider, path) : value;
    write(flags.json ? `${jsonText(shown, 2)}\n` : valueText(shown));
    if (isHidden) note('Secrets are redacted on a terminal. --show prints them.');
  });

/** The settings of a stack whose values are just what its files and variables hold. */
const PLAIN_SETTINGS = ['files', 'dir', 'profile', 'env', 'export', 'name', 'namedBy'];

/**
 * The value in a plain stack, read without the code for asynchronous loads and the resolved view. Undefined for
 * whatever is not a plain success, which `get` will meet again and word.
 */
async function plainValue(key: string, flags: Flags): Promise<unknown> {
  const spec = chooseStack(flags);
  const isPlain = spec.namedBy !== 'user' && Object.keys(spec).every((setting) => PLAIN_SETTINGS.includes(setting));
  if (!isPlain || takesProfileForPrefix(flags) || key === '' || spec.files?.includes('-')) return undefined;
  const { provider } = await buildStack(spec, flags, 'read');
  const stores = fileStoresOf(provider);
  // A secrets file turns references on, and a pipe could not be read a second time.
  if ('secrets' in provider.stores || stores.some(({ file }) => existsSync(file) && !namesFile(file))) return undefined;
  for (const store of stores) store.loadSync();
  return isTerminal(STDOUT) && provider.isSecret(key) ? undefined : provider.get(key);
}

export async function runGet(key: string, flags: Flags): Promise<void> {
  adoptWarnings();
  const value = await plainValue(key, flags).catch(() => undefined);
  try {
    if (value === undefined) return await get([key], flags);
    write(valueText(value));
    // Once any warnings are out, Node would only tidy its heap. A Windows console may still be writing.
    if (process.platform !== 'win32') process.nextTick(() => process.exit());
  } catch (error) {
    fail(error);
  }
}
