import { isAbsolute, resolve, sep } from 'node:path';

/** Only Windows drops `a/..` before it looks at whether `a` is a link. */
export function absoluteOf(path: string, folder?: string): string {
  if (sep !== '/') return resolve(folder ?? '', path);
  return isAbsolute(path) ? path : `${folder ?? process.cwd()}/${path}`;
}

/** Undefined once it has been removed. */
function workingFolder(): string | undefined {
  try {
    return process.cwd();
  } catch {
    return undefined;
  }
}

/** Keeps a store's relative path on the file that it first meant, wherever the process moves afterwards. */
export class Anchor {
  #path: string | undefined;
  #folder: string | undefined;

  get hasMoved(): boolean {
    return this.#folder !== workingFolder();
  }

  /** As `locate`, for the store's own path. Another path than last time is anchored where the process is now. */
  hold(path: string): string {
    if (path !== this.#path) this.#folder = workingFolder();
    this.#path = path;
    return this.locate(path);
  }

  /** `path` as it was spelled, unless that would now mean another file. */
  locate(path: string): string {
    return this.hasMoved ? absoluteOf(path, this.#folder) : path;
  }
}
