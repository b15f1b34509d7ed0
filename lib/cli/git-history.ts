import type { FileRevision, KeyChange } from '../../types/git';
import { fileHistory } from '../tools';
import { failed, wrongUsage } from './errors';
import type { Flags } from './flags';
import { secureFromFlags } from './input';
import { pathOf } from './keys';
import { jsonText, write, writeLines } from './output';
import { offerAdoptedKey } from './user';

const SHORT_COMMIT = 8;

export function changeLine({ key, change, before, after }: KeyChange): string {
  if (change === 'unknown') return `  may have changed ${key || 'anything'} (a version could not be opened)`;
  const values = [before, after].filter((value) => value !== undefined).map((value) => jsonText(value));
  return `  ${change} ${key}${values.length > 0 ? `: ${values.join(' -> ')}` : ''}`;
}

function revisionLines({ commit, date, author, subject, changes }: FileRevision): string[] {
  const time = date.slice(0, 'YYYY-MM-DDThh:mm'.length).replace('T', ' ');
  return [[commit.slice(0, SHORT_COMMIT), time, author, subject].join('  '), ...changes.map(changeLine)];
}

const withoutValues = (revision: FileRevision): FileRevision => ({
  ...revision,
  changes: revision.changes.map(({ key, change }) => ({ key, change })),
});

/** `history` for a file in git. */
export async function printFileHistory(key: string | undefined, flags: Flags): Promise<void> {
  const [file, another] = flags.file ?? [];
  if (file === undefined || file === '-' || another !== undefined) throw wrongUsage('Name one file in git with -f');
  if (key !== undefined) pathOf(key);
  offerAdoptedKey(flags);
  const found = await fileHistory(file, { key, secure: await secureFromFlags(flags), format: flags.inputFormat });
  if (found.length === 0 && key !== undefined) throw failed(`No commit of ${file} sets ${key}`);
  const revisions = flags.show ? found : found.map(withoutValues);
  if (flags.json) write(`${jsonText(revisions, 2)}\n`);
  else writeLines(revisions.flatMap(revisionLines));
}
