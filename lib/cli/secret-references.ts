// What the command adds to `secret:name`: the user's own store, a secrets file that is no layer, and a warning.
import type { Store } from '../../types/store';
import type { Variable } from '../../types/tools';
import type { Path } from '../../types/tree';
import confstack from '../index';
import { readStore, textConverter } from '../tools';
import type { Flags } from './flags';
import { isBranch, someOf, valueAt } from './keys';
import { printWarning } from './output';
import { pathIn } from './spelling';
import { stackNameOf, userStack, userStackNames } from './user';

const SECRET_NAME = /^secret:\S+$/;

function* textsIn(value: unknown, path: Path): Generator<[Path, string]> {
  if (typeof value === 'string') yield [path, value];
  if (isBranch(value)) for (const [name, child] of Object.entries(value)) yield* textsIn(child, [...path, name]);
}

/** The store whose value wins at `path`, if references in that value count. */
function expandingStoreAt({ stores }: confstack.Provider, path: Path): Store | undefined {
  const winner = (Object.values(stores) as Store[]).find((store) => store.get(path) !== undefined);
  return winner?.expands === true && !winner.isSecret?.(path) ? winner : undefined;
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
  const { files, identity = flags.identity } = userStack(named);
  const usersStore = await readStore(files[0] as string, { secure: identity && { identityFile: identity } });
  const own: unknown = (provider.stores.secrets as Store | undefined)?.get();
  const convert = textConverter(schema);

  for (const [path, text] of [...textsIn(provider.snapshot(), [])]) {
    if (!text.startsWith('secret:') || !expandingStoreAt(provider, path)) continue;
    const name = text.split(':').slice(1);
    const value: unknown = usersStore.get(name);
    if (value === undefined || valueAt(own, name) !== undefined) continue;
    provider.override(path, typeof value === 'string' ? convert(value, path) : value);
    provider.secrets({ include: [path.join(':')] });
  }
}

/** Takes the secrets file out of the stack. The values that refer to it keep what they got from it, as secrets. */
export function keepOnlyReferred(provider: confstack.Provider): void {
  const secrets = provider.stores.secrets as Store;
  // As the lowest store it still answers references, and hides no other store's value.
  provider.remove('secrets');
  const others = Object.values(provider.stores) as Store[];
  provider.stores.secrets = secrets;
  // The provider learns of an assigned store only when it builds its view again.
  provider.cache();

  const resolved = others
    .flatMap((store) =>
      [...textsIn(store.get(), [])].filter(
        ([path, text]) => /^secret:|\$/.test(text) && expandingStoreAt(provider, path) === store,
      ),
    )
    .flatMap(([path]) => {
      try {
        return { path, value: provider.get(path) as unknown, isSecret: provider.isSecret(path) };
      } catch (error) {
        // A broken reference is reported only if it is among the keys to export.
        if (error instanceof confstack.ConfigError) return [];
        throw error;
      }
    });
  provider.add('secrets', { type: 'memory' });
  for (const { path, value, isSecret } of resolved) {
    provider.override(path, value);
    if (isSecret) provider.secrets({ include: [path.join(':')] });
  }
}

/** Warns of variables that would carry the text `secret:name`, since nothing expands it. */
export function warnOfUnresolved(provider: confstack.Provider, variables: readonly Variable[]): void {
  const suspects = variables.filter(({ value }) => value.includes('secret:'));
  const tree: unknown = suspects.length > 0 && provider.redacted();
  const keys = suspects
    .map(({ key }) => pathIn(tree, key))
    .flatMap((path) => [...textsIn(provider.get(path), path)])
    .filter(([path, text]) => SECRET_NAME.test(text) && expandingStoreAt(provider, path))
    .map(([path]) => path.join(':'));
  if (keys.length > 0)
    printWarning(
      `${someOf(keys)} ${keys.length === 1 ? 'is' : 'are'} passed as the text secret:…, since there is no secrets file. ` +
        'Name one with --secrets, or pass --no-interpolate to mean the text',
    );
}
