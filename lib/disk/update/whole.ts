// A program that writes a file in place takes no lock. A save waits for it, since renaming over the file would leave
// that program writing to a file that is gone.
import { lstatSync, readdirSync, readlinkSync, statSync, type Stats } from 'node:fs';
import { elapsed } from '../../clock';
import { ifPossible, stampOf } from '../io';
import { pause, type Steps } from '../steps';
import { LONGEST_DOUBT_MS, SETTLE_MS } from '../unfinished';

const LOOK_EVERY_MS = 25;

/** The descriptors through which processes are writing `file`. Only Linux tells, and only of the user's own. */
function writersOf(file: string): string[] {
  const entriesOf = (folder: string): string[] =>
    (ifPossible(() => readdirSync(folder)) ?? []).map((name) => `${folder}/${name}`);
  return entriesOf('/proc')
    .filter((folder) => /\/\d+$/.test(folder))
    .flatMap((folder) => entriesOf(`${folder}/fd`))
    .filter((link) => isWriting(link, file));
}

/** The mode of a descriptor's link says how it was opened. */
function isWriting(link: string, file: string): boolean {
  return ifPossible(() => readlinkSync(link) === file && (lstatSync(link).mode & 0o200) !== 0) === true;
}

/**
 * Waits until the file, as `stats` found it, has been quiet for a while and has no writer. `isKnown` content is what the
 * caller has loaded, so it waits only for other processes: this one may just have made the file.
 */
export function* awaitWhole(file: string, stats: Stats, isKnown: boolean): Steps<'whole' | 'changed' | 'held'> {
  const began = elapsed();
  const writers = writersOf(file).filter((link) => !(isKnown && link.startsWith(`/proc/${process.pid}/`)));
  // A write sets both times. Where they differ, the file was renamed into place or otherwise finished.
  const isSettled = isKnown || stats.mtimeMs !== stats.ctimeMs;
  const quietFor = isSettled ? 0 : Math.min(SETTLE_MS, stats.mtimeMs + SETTLE_MS - Date.now());
  for (;;) {
    const waited = elapsed() - began;
    if (stampOf(statSync(file, { throwIfNoEntry: false })) !== stampOf(stats)) return 'changed';
    if (waited >= quietFor && !writers.some((link) => isWriting(link, file))) return 'whole';
    if (waited > (isKnown ? 2 * SETTLE_MS : LONGEST_DOUBT_MS)) return isKnown ? 'whole' : 'held';
    yield* pause(LOOK_EVERY_MS);
  }
}
