import { randomBytes } from 'node:crypto';
import { basename, dirname, join } from 'node:path';
import type { EditFileOptions, Editor } from '../../../types/tools';
import { readBytesSync } from '../../disk/read';
import { ConfigError } from '../../errors';
import { encryptPlain } from './envelope';
import { openSealed, replaceIfUnchanged } from './files';
import { sealedFiles } from './source';

const NOTHING = Buffer.alloc(0);

async function keepBeside(file: string, bytes: Buffer): Promise<ConfigError> {
  const copy = join(dirname(file), `edited-${randomBytes(3).toString('hex')}.${basename(file)}`);
  await replaceIfUnchanged(copy, undefined, bytes);
  const message = `${file} changed while it was being edited, and was left as it is. Your version is in ${copy}`;
  return new ConfigError('LOCKED', message, { file });
}

/**
 * Lets `editor` change a file's plain content, and saves that under the same keys. A missing file is made, encrypted.
 * Gives false if nothing changed. A change that someone made meanwhile is never overwritten.
 */
export async function editFile(file: string, editor: Editor, options: EditFileOptions = {}): Promise<boolean> {
  const sealedFile = sealedFiles(file, options);
  const bytes = readBytesSync(file);
  // Trying now shows a lack of keys before any work is done.
  const sealed = sealedFile(bytes ?? (await encryptPlain(sealedFile(NOTHING))));
  const document = await openSealed(sealed);
  const original = bytes ? (document?.reveal() ?? bytes) : NOTHING;

  let [plain, mistake]: [Buffer, Error | undefined] = [original, undefined];
  for (;;) {
    plain = await editor(plain, mistake);
    if (plain.equals(original)) return false;
    let next: Buffer;
    try {
      // SOPS reads dotenv and INI by rules of its own, so there only the envelope can tell what is wrong.
      if (document?.scheme !== 'sops') void sealed.plain(plain).tree;
      next = document ? document.revise(plain) : plain;
    } catch (error) {
      if (!(error instanceof ConfigError)) throw error;
      mistake = error;
      continue;
    }
    if (await replaceIfUnchanged(file, bytes, next)) return true;
    if (options.retry) return editFile(file, editor, options);
    throw await keepBeside(file, next);
  }
}
