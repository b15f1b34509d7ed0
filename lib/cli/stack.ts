import { statSync } from 'node:fs';
import { basename } from 'node:path';
import type { FileOptions } from '../../types/options';
import type { SecureOptions } from '../../types/secure';
import type { Store } from '../../types/store';
import confstack from '../index';
import { closest, formatOf, readStandardInput, storeOf } from '../tools';
import { chooseStack, type ChosenStack } from './choose-stack';
import { didYouMean, failed, wrongUsage } from './errors';
import type { Flags } from './flags';
import { PROJECT_FILE } from './project';
import { isUsersOwn, offerAdoptedKey } from './user';
import type * as WithUser from './with-user';

export const STANDARD_INPUT = '<stdin>';

export interface Stack {
  provider: confstack.Provider;
  spec: ChosenStack;
  /** The name of the store that takes writes. */
  target: string | undefined;
}

/** `create` lets the file that takes writes be missing. */
export type Access = 'read' | 'change' | 'create';

export function keysOf({ secretFile, identity }: Pick<Flags, 'secretFile' | 'identity'>): SecureOptions | undefined {
  if (secretFile === undefined && !identity?.length) return undefined;
  if (secretFile === '') throw wrongUsage('--secret-file needs the path of a file');
  const secret = secretFile === '-' ? { secret: readStandardInput() } : { secretPath: secretFile };
  return { ...(secretFile && secret), ...(identity && { identityFile: identity }) };
}

export function fileStoresOf(provider: confstack.Provider): confstack.File[] {
  return Object.values(provider.stores).filter((store) => store instanceof confstack.File);
}

/** Each file by the name of its store. Among several sources, a file called `secrets.*` is the secrets file. */
function namedFiles({ files = [], secrets, dir, profile }: ChosenStack): Map<string, string> {
  const distinct = [...new Set(files)];
  const isOneOfSeveral = distinct.length > 1 || dir !== undefined || profile !== undefined;
  const secretsFile = secrets ?? distinct.find((file) => isOneOfSeveral && basename(file).startsWith('secrets.'));
  const named = new Map<string, string>();
  for (const [index, file] of distinct.entries())
    named.set(file === secretsFile ? 'secrets' : index === 0 ? 'file' : `file${index + 1}`, file);
  return secretsFile === undefined ? named : named.set('secrets', secretsFile);
}

function targetOf(spec: ChosenStack, files: Map<string, string>): string | undefined {
  if (spec.files?.length) return [...files.keys()][0];
  if (spec.redis !== undefined) return 'redis';
  return spec.dir !== undefined || spec.profile !== undefined ? 'local' : [...files.keys()][0];
}

/** Highest first: variables, files, the secrets file, Redis, the profile. Nothing is loaded yet but standard input. */
export function buildStack(spec: ChosenStack, flags: Flags, access: Access): Stack {
  const provider = new confstack.Provider();
  const files = namedFiles(spec);
  const target = flags.to ?? targetOf(spec, files);
  const keys = keysOf(spec);
  const common: FileOptions = {
    defer: true,
    createEmpty: false,
    role: spec.role,
    secure: keys && { ...keys, allowPlain: true },
  };

  if (spec.env !== undefined)
    provider.env({ prefix: spec.env.replace(/(?<=[^_])$/, '_'), separator: '__', camelCase: true });
  for (const [name, file] of files) {
    const format = formatOf(file) ? undefined : flags.inputFormat;
    const mayBeNew = access === 'create' && name === target;
    // A new file is encrypted when a key was given.
    const secure = mayBeNew && !statSync(file, { throwIfNoEntry: false })?.size ? keys : common.secure;
    if (file === '-') provider.stores[name] = storeOf(readStandardInput(), { ...common, file: STANDARD_INPUT, format });
    else provider.file(name, { ...common, file, format, secure, required: !mayBeNew });
  }
  if (spec.redis !== undefined) {
    const secure = spec.secretFile === undefined ? undefined : keys;
    provider.add('redis', { type: 'redis', url: spec.redis, namespace: spec.namespace, secure });
  }
  if (spec.dir !== undefined || spec.profile !== undefined) {
    const { dir = 'config', profile: env } = spec;
    if (!statSync(dir, { throwIfNoEntry: false })?.isDirectory()) throw failed(`There is no folder ${dir}`);
    provider.profile({ ...common, dir, env, required: env !== undefined });
  }
  if (spec.namedBy === 'project' && !flags.withUser) {
    const own = fileStoresOf(provider).find(({ file }) => isUsersOwn(file));
    if (own) throw failed(`${PROJECT_FILE} leads to your own store through ${own.file}. Pass --with-user to let it`);
  }
  if (access !== 'read') allowWrites(provider, target);
  return { provider, spec, target };
}

function allowWrites({ stores }: confstack.Provider, target: string | undefined): void {
  const names = Object.keys(stores).filter(
    (name) => name !== 'env' && (stores[name] as confstack.File).file !== STANDARD_INPUT,
  );
  if (target === undefined || names.length === 0)
    throw wrongUsage('This stack has nothing to write to. Name a file with -f');
  if (!names.includes(target)) {
    const advice = didYouMean(closest(target, names)) || `. Pass --to with one of ${names.join(', ')}`;
    throw wrongUsage(`The stack has no store called ${target} that can be written${advice}`);
  }
  for (const name of names) (stores[name] as Store).readOnly = name !== target;
}

/** Loads the stack that the flags choose, and closes it after `use`. */
export async function withStack<Result>(
  flags: Flags,
  access: Access,
  use: (stack: Stack) => Result | Promise<Result>,
): Promise<Result> {
  const spec = chooseStack(flags);
  const stack = buildStack(spec, flags, access);
  const { provider } = stack;
  try {
    offerAdoptedKey(flags);
    await provider.loadAsync();
    provider.cache();
    if (spec.schema !== undefined) provider.schema(spec.schema);
    if (spec.interpolate ?? (flags.withUser || 'secrets' in provider.stores)) {
      if (flags.withUser) await (require('./with-user') as typeof WithUser).borrowSecrets(stack, flags);
      provider.interpolate();
    }
    return await use(stack);
  } finally {
    await provider.close();
  }
}
