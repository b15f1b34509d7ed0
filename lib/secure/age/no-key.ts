import type { SealedFile } from '../../../types/document';
import { ConfigError } from '../../errors';
import { hasSecret } from '../secret';
import { describePlace, KEY_OPTION, type KeyPlace } from './identities';

const MOST_LISTED = 20;

function indented(lines: readonly string[]): string[] {
  const unique = [...new Set(lines)];
  const more = unique.length > MOST_LISTED ? [`and ${unique.length - MOST_LISTED} more`] : [];
  return [...unique.slice(0, MOST_LISTED), ...more].map((line) => `  ${line.replace(/\p{Cc}/gu, '?').slice(0, 1000)}`);
}

/** Says who can open the file, where keys were looked for, and what to do. */
export function noKeyError(
  { file, options }: SealedFile,
  wanted: readonly string[],
  searched: readonly KeyPlace[],
  notes: readonly string[] = [],
): ConfigError {
  const hasKeys = searched.some(({ identities }) => identities.length > 0);
  const cause = hasKeys ? 'none of the keys found is one of its recipients' : 'no key for it was found';
  const remedy = hasKeys
    ? 'Use the key of a recipient, or ask one of them to add yours'
    : `Give a private key in SOPS_AGE_KEY, SOPS_AGE_KEY_FILE or ${KEY_OPTION.identity}`;
  const unused = hasSecret(options)
    ? [`a secret does not open it: an age or SSH key goes in ${KEY_OPTION.identity}`]
    : [];
  const also = [...unused, ...notes];
  const leaveAsText = `${searched.length > 0 ? '. ' : ''}secure: false leaves encrypted content as text.`;
  const lines = [
    `Cannot decrypt ${file}: ${cause}.`,
    'It is encrypted for:',
    ...indented(wanted),
    ...(searched.length > 0 ? ['Looked for keys in:', ...indented(searched.map(describePlace))] : []),
    ...(also.length > 0 ? ['Also:', ...indented(also)] : []),
    (searched.length > 0 ? remedy : '') + leaveAsText,
  ];
  const advice = searched.reduce((all, place) => ({ ...all, ...place.advice }), { ...KEY_OPTION, leaveAsText });
  return new ConfigError('DECRYPT', lines.join('\n'), { file, advice });
}
