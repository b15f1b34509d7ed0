import { existsSync } from 'node:fs';
import { relative } from 'node:path';
import confstack from '../index';

/** The file called `name` in the working folder or the nearest one above, as a relative path. */
export function findNearest(name: string): string | undefined {
  const { file } = new confstack.File({ file: name, search: true });
  return existsSync(file) ? relative('.', file) : undefined;
}
