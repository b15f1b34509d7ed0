import { dirname, join } from 'node:path';
import type { Format } from '../../../types/format';
import type { Tree } from '../../../types/tree';
import { decode } from '../../disk/decode';
import { readBytesSync } from '../../disk/read';
import { usageError, withFile } from '../../errors';
import { dotenv } from '../../formats/dotenv';
import { kqFormat } from '../../formats/kq';
import type { FileSpec } from './spec';

function readVariables(file: string, maxBytes: number | undefined): Tree {
  const bytes = readBytesSync(file, maxBytes);
  return bytes ? withFile(file, () => dotenv.parse(decode(bytes).text) as Tree) : {};
}

/** The kq format with the store's role. The `.env` beside the file is read only for a name that the environment lacks. */
export function kqFormatFor({ file, role, maxBytes }: FileSpec): Format {
  if (role && (typeof role !== 'string' || /[\r\n]|\s#|^\s*end\s*$/i.test(role))) {
    throw usageError('`role` must be the name of a block, such as "server"', { file });
  }
  let beside: Tree | undefined;
  const found = new Map<string, string | undefined>();
  const find = (name: string): string | undefined =>
    process.env[name] ??
    ((beside ??= readVariables(join(dirname(file), '.env'), maxBytes))[name] as string | undefined);
  // A document never changes, so it keeps the first answer for each name.
  const lookup = (name: string): string | undefined => found.get(name) ?? found.set(name, find(name)).get(name);
  return kqFormat({ role, lookup });
}
