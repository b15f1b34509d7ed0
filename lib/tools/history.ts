// The history of a whole age file. Only a holder of that file's lock writes it, so writers need no second lock to agree.
import { createHash } from 'node:crypto';
import { renameSync, rmSync, statSync } from 'node:fs';
import type { OpenedDocument } from '../../types/document';
import type { Format } from '../../types/format';
import type { HistoryEntry, StoreHistoryOptions, StoreHistory } from '../../types/history';
import type { Store } from '../../types/store';
import { hasCode } from '../disk/io';
import { readBytesSync, readExistingSync } from '../disk/read';
import { updateFileSync } from '../disk/update';
import { ConfigError, usageError } from '../errors';
import confstack from '../index';
import { ageFile } from '../secure/age-file';
import { isEqual } from '../tree/equal';
import { isTree } from '../tree/values';
import { sealedFiles } from './encryption/files';
import { caughtUp, isLog, latestStanding, LOG_VERSION, UNDO, withEntry, type Log, type Stored } from './history/log';

/** JSON has no infinity, which a YAML store may hold. */
const logFormat = (): Format => confstack.formats.json5;

interface OpenedStore extends Stored {
  document: OpenedDocument;
}

class AgeFileHistory implements StoreHistory {
  readonly file: string;

  constructor(
    private readonly storeFile: string,
    private readonly options: StoreHistoryOptions,
  ) {
    if (!/\.age$/i.test(storeFile))
      throw usageError(`Only a whole age file has a history, and ${storeFile} is not one`);
    this.file = storeFile.replace(/(?:\.\w+)?\.age$/i, '.history.json5.age');
  }

  entries(): HistoryEntry[] {
    return this.#current().entries;
  }

  toUndo(): HistoryEntry | undefined {
    return latestStanding(this.#current());
  }

  record(store: Store, action: string | HistoryEntry): void {
    const checkSave = (_: unknown, after: unknown): void =>
      this.#update(undefined, (log, { digest }) => {
        if (typeof action !== 'string' && !isEqual(latestStanding(log)?.changes, action.changes))
          throw new ConfigError('LOCKED', `${this.storeFile} was changed by someone else meanwhile. Try again`);
        const next = withEntry(log, after, typeof action === 'string' ? action : UNDO, new Date());
        return next && { ...next, replaces: digest };
      });
    store.observe?.({ changed: () => undefined, checkSave });
  }

  catchUp(action?: string): void {
    this.#whileLocked(() => this.#update(action, (log) => log));
  }

  clear(): void {
    this.#whileLocked(() => {
      for (const file of [this.file, this.#unreadableFile]) rmSync(file, { force: true });
    });
  }

  get #unreadableFile(): string {
    return this.file.replace(/\.json5\.age$/, '-unreadable$&');
  }

  #whileLocked(work: () => void): void {
    updateFileSync(this.storeFile, (bytes) => {
      work();
      return { bytes: bytes ?? readExistingSync(this.storeFile) };
    });
  }

  #open(file: string, bytes: Buffer): OpenedDocument {
    return ageFile.open(sealedFiles(file, { secure: this.options.secure })(bytes));
  }

  #openStore(): OpenedStore {
    const bytes = readExistingSync(this.storeFile);
    const document = this.#open(this.storeFile, bytes);
    const digest = createHash('sha256').update(bytes).digest('hex');
    return { document, values: document.tree, digest, date: statSync(this.storeFile).mtime };
  }

  #read(): Log | undefined {
    const { file } = this;
    const bytes = readBytesSync(file);
    if (!bytes) return undefined;
    const { tree } = this.#open(file, bytes);
    if (isLog(tree)) return tree;
    if (isTree(tree) && typeof tree.version === 'number' && tree.version > LOG_VERSION)
      throw new ConfigError('UNAVAILABLE', `${file} was written by a newer confstack`, { file });
    throw new ConfigError('INVALID', `${file} does not hold a history`, { file });
  }

  /** The log is read first. A save between the two reads then shows as a change, and not as the reverse of one. */
  #current(): Log {
    const log = this.#read();
    return caughtUp(log, this.#openStore());
  }

  /** Call it under the store's lock. A history that cannot be read is never overwritten, and never stops a save. */
  #update(action: string | undefined, change: (log: Log, stored: Stored) => Log | undefined): void {
    const stored = this.#openStore();
    let old: Log | undefined;
    try {
      old = this.#read();
    } catch (error) {
      if (hasCode(error, 'UNAVAILABLE'))
        return this.options.onWarning?.(`${(error as Error).message}, so this change is not recorded`);
      if (!hasCode(error, 'DECRYPT', 'PARSE', 'INVALID', 'LIMIT')) throw error;
      renameSync(this.file, this.#unreadableFile);
      this.options.onWarning?.(
        `the history could not be read, and starts again. It is kept in ${this.#unreadableFile}`,
      );
    }
    const log = change(caughtUp(old, stored, action), stored);
    if (!log) return;
    // As another content for the store, it is encrypted for just those who can open the store.
    const bytes = stored.document.revise(Buffer.from(logFormat().stringify(log, null, 0)));
    updateFileSync(this.file, () => ({ bytes }), { mode: 0o600 });
  }
}

export function storeHistory(file: string, options: StoreHistoryOptions = {}): StoreHistory {
  return new AgeFileHistory(file, options);
}
