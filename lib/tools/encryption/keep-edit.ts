// Work done in an editor outlives a save that fails.
import { randomBytes } from 'node:crypto';
import { rmSync, writeFileSync } from 'node:fs';
import { homedir, tmpdir } from 'node:os';
import { basename, dirname, join } from 'node:path';
import { hasCode, ifPossible } from '../../disk/io';
import { ConfigError } from '../../errors';

export interface KeptEdit {
  bytes: Buffer;
  /** Added to the file's name, where the copy has another format. */
  ending?: string;
}

function writeCopy(file: string, { bytes, ending = '' }: KeptEdit): string | undefined {
  const name = `edited-${randomBytes(3).toString('hex')}.${basename(file).slice(-56)}${ending}`;
  for (const folder of [dirname(file), tmpdir(), ifPossible(homedir)]) {
    if (!folder) continue;
    const copy = join(folder, name);
    try {
      writeFileSync(copy, bytes, { flag: 'wx', mode: 0o600 });
      return copy;
    } catch (error) {
      if (!hasCode(error, 'EEXIST')) ifPossible(() => rmSync(copy));
    }
  }
  return undefined;
}

/** Writes `edit` to a private file in the first folder that takes it, and gives `failure` with that place named. */
export function withEditKept(failure: unknown, file: string, edit: KeptEdit | undefined): ConfigError {
  const copy = edit && writeCopy(file, edit);
  const loss = edit ? 'no folder would take it' : 'there is no key to encrypt it with';
  const fate = copy ? `Your version is in ${copy}` : `Your version could not be kept: ${loss}`;
  const known = failure instanceof ConfigError ? failure : undefined;
  const [first, ...rest] = (failure as Error).message.split('\n');
  const message = [`${first?.replace(/[.:]$/, '')}. ${fate}`, ...rest].join('\n');
  return new ConfigError(known?.code ?? 'INVALID', message, { ...known, file, cause: known ? known.cause : failure });
}
