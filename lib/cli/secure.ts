import type confstack from '../index';
import { wrongUsage } from './errors';
import type { Flags } from './flags';
import { readInputText } from './input';

let secretOnInput: Promise<string> | undefined;

/** The `secure` option that the flags make. Without one, keys are looked for in the usual places. */
export async function secureFromFlags({
  secretFile,
  identity,
  age,
}: Pick<Flags, 'secretFile' | 'identity' | 'age'>): Promise<confstack.SecureOptions | undefined> {
  if (secretFile === undefined && !identity?.length && !age) return undefined;
  if (secretFile === '') throw wrongUsage('--secret-file needs the path of a file');
  const secret =
    secretFile === '-' ? { secret: await (secretOnInput ??= readInputText()) } : { secretPath: secretFile };
  return { ...(secretFile && secret), ...(identity && { identityFile: identity }), ...(age && { recipients: age }) };
}
