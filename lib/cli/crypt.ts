import type { SourceOptions } from '../../types/tools';
import { decryptFile, encryptFile, formatOf, inspectFile, readStandardInput, rotateFile } from '../tools';
import { wrongUsage } from './errors';
import type { Action, Flags } from './flags';
import { note, warn, write } from './output';
import { keysOf, STANDARD_INPUT } from './stack';
import { offerAdoptedKey } from './user';

/** The name and options for the tools that work on one file. */
export function sourceOf(file: string, flags: Flags): [file: string, options: SourceOptions] {
  offerAdoptedKey(flags);
  const keys = keysOf(flags);
  const secure = flags.age ? { ...keys, recipients: flags.age } : keys;
  if (file !== '-') return [file, { secure, format: flags.inputFormat }];
  const content = readStandardInput();
  return [STANDARD_INPUT, { secure, content, format: flags.inputFormat ?? formatOf(STANDARD_INPUT, content) }];
}

export const encrypt: Action = async ([given = ''], flags) => {
  if (flags.age && flags.secretFile !== undefined) throw wrongUsage('Give either --age or --secret-file');
  const [file, options] = sourceOf(given, flags);
  const content = await encryptFile(file, { ...options, inPlace: flags.inPlace });
  if (flags.inPlace) note(`Encrypted ${file}`);
  else write(content);
  for (const { key } of inspectFile(file, { content, format: options.format }).exposed)
    warn(`${key} looks like a secret, and the rules leave it readable`);
};

export const decrypt: Action = async ([given = ''], flags) => {
  const [file, options] = sourceOf(given, flags);
  const content = await decryptFile(file, { ...options, inPlace: flags.inPlace });
  if (flags.inPlace) note(`Decrypted ${file}. Its secrets are now readable`);
  else write(content);
};

export const rotate: Action = async ([given = ''], flags) => {
  const [file, options] = sourceOf(given, flags);
  const inPlace = given !== '-';
  const content = await rotateFile(file, {
    ...options,
    inPlace,
    newSecure: keysOf({ secretFile: flags.newSecretFile }),
    addRecipients: flags.add,
    removeRecipients: flags.remove,
  });
  if (inPlace) note(`Encrypted ${file} under a new key`);
  else write(content);
  if (flags.remove) warn('a removed recipient can still open older copies. Change the secrets themselves too');
};
