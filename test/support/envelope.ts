import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { Provider, ROOT, scratch } from '.';
import { native } from '../../lib/secure/native';
import { openDocument } from '../../lib/documents/open';
import { plainDocument } from '../../lib/documents/plain';
import { secureOptions } from '../../lib/secure/options';

/** Keys of 64 hex digits, which cost no scrypt. */
export const KEY = '5e'.repeat(32);
export const OTHER_KEY = '7a'.repeat(32);

export const fixture = (name) => readFileSync(join(ROOT, 'test', 'fixtures', name), 'utf8');

export const load = (file, secure?, options = {}) => new Provider().file({ file, secure, ...options });

/** The path of a new file that was saved with `values`. */
export function saved(name, values, secure: unknown = KEY, options = {}) {
  const file = scratch(name);
  const conf = load(file, secure, options);
  for (const [key, value] of Object.entries(values)) conf.set([key], value);
  conf.save();
  return file;
}

/** What an envelope is given for a file of this name and content. */
export function sealedFile(file, content, secure?) {
  const bytes = Buffer.from(content);
  const plain = (other = bytes) => plainDocument(other, { file });
  return { file, bytes, options: secureOptions(secure), keys: new Map(), plain };
}

export const opened = (file, content, secure?, options = {}) =>
  openDocument(Buffer.from(content), { file, secure: secureOptions(secure), ...options });

export const seal = (file, text, secure: unknown = KEY) => native.seal(sealedFile(file, text, secure));
