// Keeps the history of the user's own stores true, whichever command changes one.
import { existsSync } from 'node:fs';
import type { StoreHistory } from '../../types/history';
import type { SecureOptions } from '../../types/secure';
import { rotateFile, storeHistory } from '../tools';
import { oneLine } from './errors';
import type { Action } from './flags';
import { secureFromFlags } from './input';
import { printWarning } from './output';
import { offerAdoptedKey, userStoreAt } from './user';

/** Undefined unless `file` is one of the user's own stores. */
export function ownHistoryOf(file: string, secure: SecureOptions | false | undefined): StoreHistory | undefined {
  const store = userStoreAt(file);
  return store === undefined
    ? undefined
    : storeHistory(store, { secure: secure || undefined, onWarning: printWarning });
}

/** The store is already changed, or its own error is about to tell the cause, so a failure here fails nothing. */
async function attempt(work: () => unknown, onFailure?: string): Promise<void> {
  try {
    await work();
  } catch (error) {
    if (onFailure !== undefined) printWarning(`${onFailure}: ${oneLine(error)}`);
  }
}

/** `edit`, with the change recorded. */
export const withEditRecorded =
  (edit: Action): Action =>
  async (args, flags) => {
    const history = ownHistoryOf(args[0] ?? '', await secureFromFlags({ identity: flags.identity, age: flags.age }));
    if (!history) return edit(args, flags);
    offerAdoptedKey(flags);
    await attempt(() => history.catchUp());
    await edit(args, flags);
    await attempt(() => history.catchUp('edit'), 'the change is not in the history');
  };

/** `rotate`, after which the history has the store's new recipients too. */
export const withHistoryRotated =
  (rotate: Action): Action =>
  async (args, flags) => {
    const secure = await secureFromFlags({ identity: flags.identity, age: flags.age });
    const history = ownHistoryOf(args[0] ?? '', secure);
    if (!history || !existsSync(history.file)) return rotate(args, flags);
    offerAdoptedKey(flags);
    // An entry whose save never happened is known by the store's bytes, which are about to change.
    await attempt(() => history.catchUp());
    await rotate(args, flags);
    const change = { addRecipients: flags.add, removeRecipients: flags.remove, sync: flags.sync };
    await attempt(
      () => rotateFile(history.file, { secure, inPlace: true, ...change }),
      `${history.file} keeps its old recipients`,
    );
  };
