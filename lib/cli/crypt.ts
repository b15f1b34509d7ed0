import type { SourceOptions } from '../../types/tools';
import { decryptFile, encryptFile, inspectFile, rotateFile } from '../tools';
import { wrongUsage } from './errors';
import type { Action, Flags } from './flags';
import { fileOrInput } from './input';
import { note, printWarning, write } from './output';
import { secureFromFlags } from './secure';
import { offerAdoptedKey } from './user';

/** The name and options for the tools that work on one file. */
export async function sourceOf(given: string, flags: Flags): Promise<[file: string, options: SourceOptions]> {
  offerAdoptedKey(flags);
  const secure = await secureFromFlags(flags);
  const { file, content } = await fileOrInput(given);
  return [file, { secure, content, format: flags.inputFormat }];
}

export const encryptCommand: Action = async ([given = ''], flags) => {
  if (flags.age && flags.secretFile !== undefined) throw wrongUsage('Give either --age or --secret-file');
  const [file, options] = await sourceOf(given, flags);
  const content = await encryptFile(file, { ...options, inPlace: flags.inPlace });
  if (flags.inPlace) note(`Encrypted ${file}`);
  else write(content);
  for (const { key } of inspectFile(file, { content, format: options.format }).exposed)
    printWarning(`${key} looks like a secret, and the rules leave it readable`);
};

export const decryptCommand: Action = async ([given = ''], flags) => {
  const [file, options] = await sourceOf(given, flags);
  const content = await decryptFile(file, { ...options, inPlace: flags.inPlace });
  if (flags.inPlace) note(`Decrypted ${file}. Its secrets are now readable`);
  else write(content);
};

export const rotate: Action = async ([given = ''], flags) => {
  const [file, options] = await sourceOf(given, flags);
  if (flags.secretFile === '-' && flags.newSecretFile === '-') throw wrongUsage('Only one of the secrets can be -');
  const inPlace = given !== '-';
  const content = await rotateFile(file, {
    ...options,
    inPlace,
    newSecure: await secureFromFlags({ secretFile: flags.newSecretFile }),
    addRecipients: flags.add,
    removeRecipients: flags.remove,
  });
  if (inPlace) note(`Encrypted ${file} under a new key`);
  else write(content);
  if (flags.remove) printWarning('a removed recipient can still open older copies. Change the secrets themselves too');
};
