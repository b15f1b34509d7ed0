// `history` and `undo`, for the user's own store.
import type { KeyChange } from '../../types/git';
import type { HistoryEntry, StoreHistory, RecordedChange } from '../../types/history';
import type { Path } from '../../types/tree';
import { failed, plural, wrongUsage } from './errors';
import type { Action, Flags } from './flags';
import { changeLine, printFileHistory } from './git-history';
import { secureFromFlags } from './input';
import { adviceOn, holdsKeys, keyedLeaves, pathOf, someOf } from './keys';
import { jsonText, note, write, writeLines } from './output';
import { ownHistoryOf } from './own-history';
import { chooseStack, labelOf, withStack, type ChosenStack, type CommandStack } from './stack';
import { Target } from './target';
import { offerAdoptedKey } from './user';

/** Under a `.confstack.yaml`, other commands change the project's files, so these two must not guess. */
async function chosenHistory(flags: Flags): Promise<{ spec: ChosenStack; history: StoreHistory }> {
  const spec = chooseStack(flags);
  offerAdoptedKey(flags);
  const secure = await secureFromFlags({ identity: spec.identity, age: flags.age });
  const history = spec.namedBy === 'user' ? ownHistoryOf(spec.files?.[0] ?? '', secure) : undefined;
  if (history) return { spec, history };
  throw wrongUsage(
    `Only your own store keeps a history, and this is ${labelOf(spec)}. Pass --user, or run \`history -f FILE\` for a file in git`,
  );
}

/** A change to a group, as the changes to each value in it. */
function leafChanges({ path, before, after }: RecordedChange): RecordedChange[] {
  if (!holdsKeys(before) && !holdsKeys(after)) return [{ path, before, after }];
  const side = (value: unknown, name: 'before' | 'after'): RecordedChange[] =>
    value === undefined ? [] : keyedLeaves(value, path).map((leaf) => ({ path: leaf.path, [name]: leaf.value }));
  return [...side(before, 'before'), ...side(after, 'after')];
}

const keysOf = ({ changes }: HistoryEntry): string[] => changes.flatMap(leafChanges).map(({ path }) => path.join(':'));

function localTime(date: string): string {
  const time = new Date(date);
  const shifted = new Date(time.getTime() - time.getTimezoneOffset() * 60_000);
  return shifted.toISOString().slice(0, 'YYYY-MM-DDThh:mm'.length).replace('T', ' ');
}

const printOwnHistory: Action = async ([key], flags) => {
  if (flags.clear && key !== undefined) throw wrongUsage('--clear forgets every change, so it takes no key');
  const { spec, history } = await chosenHistory(flags);
  if (flags.clear) {
    history.clear();
    return note(`Cleared the history of ${labelOf(spec)}`);
  }
  const wanted = key === undefined ? '' : `${pathOf(key).join(':')}:`;
  // A list is one value, so its change is also that of each item.
  const isWanted = (path: Path): boolean =>
    `${path.join(':')}:`.startsWith(wanted) || wanted.startsWith(`${path.join(':')}:`);
  const describe = ({ path, before, after }: RecordedChange): KeyChange => ({
    key: path.join(':'),
    change: before === undefined ? 'added' : after === undefined ? 'removed' : 'changed',
    ...(flags.show && { before, after }),
  });
  const all = history.entries();
  const entries = all
    .toReversed()
    .map(({ date, action, changes }) => ({
      date,
      action,
      changes: changes
        .flatMap(leafChanges)
        .filter(({ path }) => isWanted(path))
        .map(describe),
    }))
    .filter(({ changes }) => changes.length > 0);
  if (entries.length === 0 && key !== undefined) {
    const advice = adviceOn(key, all.flatMap(keysOf));
    throw failed(`No change to ${key} is recorded in ${labelOf(spec)}${advice}`, key);
  }
  if (flags.json) return write(`${jsonText(entries, 2)}\n`);
  if (entries.length === 0) note(`No change is recorded in ${labelOf(spec)}`);
  writeLines(
    entries.flatMap(({ date, action, changes }) => [`${localTime(date)}  ${action}`, ...changes.map(changeLine)]),
  );
};

export const historyCommand: Action = (args, flags) => {
  if (flags.file === undefined) return printOwnHistory(args, flags);
  if (flags.clear || flags.user || flags.stack !== undefined)
    throw wrongUsage('--clear, --user and --stack are for your own store, and -f is for a file in git');
  return printFileHistory(args[0], flags);
};

export const undo: Action = async (_, flags) => {
  const { spec, history } = await chosenHistory(flags);
  const takeBack = async (stack: CommandStack): Promise<void> => {
    const entry = history.toUndo();
    if (!entry) throw failed(`There is nothing to undo in ${labelOf(spec)}`);
    const target = new Target(stack, entry);
    target.restore(entry.changes);
    const keys = keysOf(entry);
    const what = keys.length > 1 ? `${plural(keys.length, 'key')} (${someOf(keys)})` : keys[0];
    await target.save(`Took back the change to ${what} in`, flags);
  };
  await withStack(flags, 'change', takeBack, spec);
};
