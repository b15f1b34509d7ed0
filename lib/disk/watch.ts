import { statSync } from 'node:fs';
import { stat } from 'node:fs/promises';
import { basename, dirname, join } from 'node:path';
import type { FSWatcher } from 'chokidar';
import { clearTimeout, setTimeout } from '../clock';
import { systemError } from '../errors';
import { lazily } from '../lazy';
import { hasCode, ifPossible, isMissing, stampOf } from './io';

const chokidar = lazily(() => require('chokidar') as typeof import('chokidar'));

/** What to listen to. No path in it goes through a link. */
export interface Interest {
  /** Files, links and folders, each of which may be written, replaced, made or removed. */
  entries: readonly string[];
  /** Folders in which any entry matters. */
  folders?: readonly string[];
}

/** Events miss a write through another mount of the file, and the move of a folder further up. */
const BACKSTOP_MS = 1000;

interface Listening {
  /** Tells the folder from a later one of the same name. */
  identity: string;
  /** Missing where events could not be had. The backstop then polls alone. */
  watcher?: FSWatcher;
}

function identityOf(folder: string): string | undefined {
  const stats = ifPossible(() => statSync(folder));
  return stats?.isDirectory() ? [stats.dev, stats.ino].join() : undefined;
}

/**
 * Calls `cue` whenever something of interest may have changed. chokidar throttles its `change` events and so loses quick
 * saves; this takes its raw events, from single folders whose content it is told to ignore.
 */
export class FolderEvents {
  #cue: () => void;
  #report: (error: Error) => void;
  #listening = new Map<string, Listening>();
  #entries = new Set<string>();
  #folders = new Set<string>();
  #stamps = new Map<string, string>();
  #backstop: NodeJS.Timeout | undefined;
  #hasReported = false;

  constructor(cue: () => void, report: (error: Error) => void) {
    this.#cue = cue;
    this.#report = report;
    this.#scheduleBackstop();
  }

  /** Moves to a new interest. True if it now listens somewhere new, where it may have missed something. */
  async aim({ entries, folders = [] }: Interest): Promise<boolean> {
    [this.#entries, this.#folders] = [new Set(entries), new Set(folders)];
    const wanted = new Map([...new Set([...entries.map(dirname), ...folders])].map((at) => [at, identityOf(at)]));
    for (const [folder, { identity, watcher }] of this.#listening) {
      if (wanted.get(folder) === identity) continue;
      this.#listening.delete(folder);
      await watcher?.close();
    }
    const added = [...wanted].filter(([folder, identity]) => identity && !this.#listening.has(folder));
    await Promise.all(added.map(([folder, identity]) => this.#listen(folder, identity as string)));
    return added.length > 0;
  }

  async close(): Promise<void> {
    clearTimeout(this.#backstop);
    this.#backstop = undefined;
    await this.aim({ entries: [] });
  }

  async #listen(folder: string, identity: string): Promise<void> {
    const listening: Listening = { identity };
    this.#listening.set(folder, listening);
    const ignored = (path: string): boolean => join(path, '.') !== folder;
    let watcher: FSWatcher;
    try {
      watcher = chokidar().watch(folder, { depth: 0, ignoreInitial: true, followSymlinks: false, ignored });
    } catch (error) {
      return this.#reportOnce(error, folder);
    }
    listening.watcher = watcher.on('raw', (_event, name) => {
      // The folder's own name means that it was removed or moved. A new one may well get the same inode.
      const isItself = !name || name === basename(folder);
      if (isItself && !this.#entries.has(join(folder, name ?? ''))) listening.identity = '';
      if (isItself || this.#folders.has(folder) || this.#entries.has(join(folder, name))) this.#cue();
    });
    // chokidar says `ready` through `process.nextTick`, which fake timers hold back.
    let patience: NodeJS.Timeout | undefined;
    await new Promise<void>((resolve) => {
      patience = setTimeout(resolve, BACKSTOP_MS);
      watcher.once('ready', resolve).on('error', (error) => {
        resolve();
        this.#reportOnce(error, folder);
      });
    });
    clearTimeout(patience);
  }

  #reportOnce(error: unknown, folder: string): void {
    if (this.#hasReported || isMissing(error) || hasCode(error, 'EACCES', 'EPERM')) return;
    this.#hasReported = true;
    this.#report(systemError(error, 'watch', folder));
  }

  #scheduleBackstop(): void {
    this.#backstop = setTimeout(() => void this.#compareStamps(), BACKSTOP_MS);
  }

  async #compareStamps(): Promise<void> {
    const stamps = new Map<string, string>();
    for (const path of [...this.#entries, ...this.#folders]) {
      stamps.set(path, stampOf(await stat(path).catch(() => undefined)));
    }
    if (!this.#backstop) return;
    if ([...stamps].some(([path, stamp]) => this.#stamps.get(path) !== stamp)) this.#cue();
    this.#stamps = stamps;
    this.#scheduleBackstop();
  }
}
