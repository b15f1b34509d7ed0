import type { Store } from '../../types/store';
import type { Path } from '../../types/tree';
import type confstack from '../index';
import { readStore, textConverter } from '../tools';
import { userStack } from './choose-stack';
import type { Flags } from './flags';
import { valueAt } from './keys';
import { stackNameOf, userStackNames } from './user';

function* references(value: unknown, path: Path): Generator<{ path: Path; name: Path }> {
  if (typeof value === 'string' && value.startsWith('secret:')) yield { path, name: value.split(':').slice(1) };
  if (typeof value !== 'object' || value === null) return;
  for (const [name, child] of Object.entries(value)) yield* references(child, [...path, name]);
}

/**
 * Answers from the user's store each `secret:name` that the stack's secrets file cannot. The store is not a layer, so
 * its other secrets stay out of whatever is printed or exported.
 */
export async function borrowSecrets(
  provider: confstack.Provider,
  schema: string | undefined,
  flags: Flags,
): Promise<void> {
  const named = userStackNames().find((name) => name === stackNameOf(flags));
  const { files = [], identity = flags.identity } = userStack(named);
  const usersStore = await readStore(files[0] as string, { secure: identity && { identityFile: identity } });
  const stores = Object.values(provider.stores) as Store[];
  const own: unknown = (provider.stores.secrets as Store | undefined)?.get();
  const convert = textConverter(schema);

  for (const { path, name } of [...references(provider.snapshot(), [])]) {
    const winner = stores.find((store) => store.get(path) !== undefined);
    const value: unknown = usersStore.get(name);
    const isExpanded = winner?.expands === true && !winner.isSecret?.(path);
    if (!isExpanded || value === undefined || valueAt(own, name) !== undefined) continue;
    provider.override(path, typeof value === 'string' ? convert(value, path) : value);
    provider.secrets({ include: [path.join(':')] });
  }
}
