// Chooses the stack that a command works on, and builds it.
import { statSync } from 'node:fs';
import { basename } from 'node:path';
import type { FileOptions } from '../../types/options';
import type { Store } from '../../types/store';
import confstack from '../index';
import { closest, formatOf, readStore } from '../tools';
import { envOptionsOf, withVariableFlags } from './environment';
import { didYouMean, failed, wrongUsage } from './errors';
import type { Flags } from './flags';
import { readInput, secureFromFlags, STANDARD_INPUT } from './input';
import { isBranch } from './keys';
import { warnOfProfileAsPrefix, withOtherFiles, withProfileNearby } from './hints';
import { note } from './output';
import { findNearest, PROJECT_FILE, projectStack, type StackSpec } from './project';
import { namedRemotes, remoteLabel, remoteOptions, remotesFromFlags, writableRemotes, type RemoteSpec } from './remote';
import { borrowSecrets } from './secret-references';
import { isUsersOwn, offerAdoptedKey, stackNameOf, userStack } from './user';

export interface ChosenStack extends StackSpec {
  namedBy: 'flags' | 'project' | 'user';
}

function withoutUndefined<Values extends object>(values: Values): Partial<Values> {
  return Object.fromEntries(Object.entries(values).filter(([, value]) => value !== undefined)) as Partial<Values>;
}

function sourcesIn({ file, dir, profile, env, redis, secrets, store, inputFormat }: Flags): StackSpec {
  const stores = store && remotesFromFlags(store, (file ?? secrets) ? undefined : inputFormat);
  return withoutUndefined({ files: file, dir, profile, env, redis, secrets, stores });
}

/** The flags that say how the sources are read. */
function settingsIn(flags: Flags): StackSpec {
  const { namespace, role, schema, interpolate, expand, secretFile, identity, dialect, document } = flags;
  return withoutUndefined({ namespace, role, schema, interpolate, expand, secretFile, identity, dialect, document });
}

/** The flags of a command that also takes a file as its argument. */
export function withFileArgument(flags: Flags, file: string | undefined): Flags {
  return file === undefined ? flags : { ...flags, file: [file, ...(flags.file ?? [])] };
}

/** Whether the stack comes from the flags or from a `.confstack.yaml`, and so is not the user's own. */
export function isStackNamed(flags: Flags): boolean {
  return Object.keys(sourcesIn(flags)).length > 0 || (!flags.user && findNearest(PROJECT_FILE) !== undefined);
}

/** The stack that the flags name, else that of the nearest `.confstack.yaml`, else the user's own. */
export function chooseStack(flags: Flags): ChosenStack {
  return withVariableFlags(stackNamedBy(flags), flags);
}

function stackNamedBy(flags: Flags): ChosenStack {
  const settings = settingsIn(flags);
  const sources = sourcesIn(flags);
  if (Object.keys(sources).length > 0) {
    if (flags.user || flags.stack !== undefined)
      throw wrongUsage(
        '--user and --stack name a whole stack. Leave out -f, --dir, --profile, --env, --store, --redis and --secrets',
      );
    return { ...sources, ...settings, namedBy: 'flags' };
  }
  const project = flags.user ? undefined : findNearest(PROJECT_FILE);
  if (project) return { ...projectStack(project, stackNameOf(flags)), ...settings, namedBy: 'project' };
  return { ...userStack(stackNameOf(flags)), ...settings, namedBy: 'user' };
}

export function profileNameOf({ profile }: StackSpec): string {
  return profile ?? (process.env.NODE_ENV || 'development');
}

/** The stack as messages name it. */
export function labelOf(spec: ChosenStack): string {
  const { files = [], secrets, dir, profile, env, stores = [], redis } = spec;
  if (spec.namedBy === 'user') return `your own store, ${files[0]}`;
  if (spec.namedBy === 'project') return `the stack ${spec.name} of ${findNearest(PROJECT_FILE)}`;
  const sources = [
    env !== undefined && `the variables ${env}*`,
    ...new Set([...files, secrets].map((file) => (file === '-' ? STANDARD_INPUT : file))),
    ...stores.map(remoteLabel),
    redis !== undefined && `Redis namespace ${spec.namespace ?? 'default'}`,
    (dir ?? profile) !== undefined && `the profile ${profileNameOf(spec)} in ${dir ?? 'config'}`,
  ];
  return sources.filter(Boolean).join(', ');
}

/** Follows "is not set". A stack that the flags name needs no word, since the user has just typed it. */
export function placeIn(spec: ChosenStack): string {
  return spec.namedBy === 'flags' ? '' : ` in ${labelOf(spec)}`;
}

/** `error`, with the stack named in its heading if it lists problems. */
export function namingStack(error: unknown, spec: ChosenStack): unknown {
  if (error instanceof confstack.ConfigError && error.problems)
    error.message = error.message.replace(/:$/m, () => `${placeIn(spec)}:`);
  return error;
}

/** Explains an empty answer from a stack that the user may not have meant. */
export function noteIfEmpty(spec: ChosenStack, tree: unknown): void {
  if (spec.namedBy !== 'flags' && isBranch(tree) && Object.keys(tree).length === 0)
    note(withProfileNearby(`There are no keys${placeIn(spec)}`, spec));
}

/** The file options `dialect` and `document`. Among several files, each is for those of its format. */
export function readingOptions(
  { dialect, document }: Pick<StackSpec, 'dialect' | 'document'>,
  fits: (format: string) => boolean = () => true,
): Pick<FileOptions, 'dialect' | 'document'> {
  if (document !== undefined && !/^\d+$/.test(`${document}`)) throw wrongUsage('--document takes a number from 0');
  return {
    dialect: fits('ini') ? (dialect as FileOptions['dialect']) : undefined,
    document: fits('yaml') && document !== undefined ? Number(document) : undefined,
  };
}

export interface CommandStack {
  provider: confstack.Provider;
  spec: ChosenStack;
  /** The name of the store that takes writes. */
  target: string | undefined;
}

/** `create` lets the file that takes writes be missing. */
type Access = 'read' | 'change' | 'create';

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
  const [remote] = writableRemotes(spec.stores);
  if (remote !== undefined) return remote;
  if (spec.redis !== undefined) return 'redis';
  return spec.dir !== undefined || spec.profile !== undefined ? 'local' : [...files.keys()][0];
}

/** Highest first: variables, files, the secrets file, remote stores, Redis, the profile. Only standard input is loaded. */
export async function buildStack(spec: ChosenStack, flags: Flags, access: Access): Promise<CommandStack> {
  const provider = new confstack.Provider();
  const files = namedFiles(spec);
  const target = flags.to ?? targetOf(spec, files);
  const keys = await secureFromFlags({ ...spec, age: flags.age });
  const common: FileOptions = {
    defer: true,
    createEmpty: false,
    role: spec.role,
    expand: spec.expand,
    secure: keys && { ...keys, allowPlain: true },
  };

  if ((spec.dialect ?? spec.document) !== undefined && !spec.files?.length)
    throw wrongUsage('--dialect and --document are for a file that -f names');
  if (spec.namespace !== undefined && spec.redis === undefined && spec.stores?.length)
    throw wrongUsage('--namespace is for Redis. For a namespace of Vault, set VAULT_NAMESPACE');
  const variables = envOptionsOf(spec);
  if (variables) provider.env(variables);
  for (const [name, file] of files) {
    const format = files.size > 1 && formatOf(file) ? undefined : flags.inputFormat;
    const fits = (wanted: string): boolean => name !== 'secrets' && (formatOf(file) ?? format ?? 'ini') === wanted;
    const reading = readingOptions(spec, files.size > 1 ? fits : undefined);
    const mayBeNew = access === 'create' && name === target;
    // A new file is encrypted when a key was given.
    const secure = mayBeNew && !statSync(file, { throwIfNoEntry: false })?.size ? keys : common.secure;
    if (file === '-')
      provider.stores[name] = await readStore(STANDARD_INPUT, {
        content: await readInput(),
        format,
        ...reading,
        role: spec.role,
        expand: spec.expand,
        secure: keys,
      });
    else provider.file(name, { ...common, ...reading, file, format, secure, required: !mayBeNew });
  }
  for (const [name, remote] of namedRemotes(spec.stores))
    provider.add(name, remoteOptions(remote, spec.identity, access === 'create' && name === target));
  if (spec.redis !== undefined) {
    const secure = await secureFromFlags({ secretFile: spec.secretFile });
    provider.add('redis', { type: 'redis', url: spec.redis, namespace: spec.namespace, secure });
  }
  if (spec.dir !== undefined || spec.profile !== undefined) {
    const { dir = 'config', profile: env } = spec;
    if (!statSync(dir, { throwIfNoEntry: false })?.isDirectory()) throw failed(`There is no folder ${dir}`);
    try {
      provider.profile({ ...common, dir, env, required: env !== undefined });
    } catch (error) {
      throw flags.profile === undefined || flags.against !== undefined ? error : withOtherFiles(error, dir);
    }
  }
  if (spec.namedBy === 'project' && !flags.withUser) {
    const own = fileStoresOf(provider).find(({ file }) => isUsersOwn(file));
    if (own) throw failed(`${PROJECT_FILE} leads to your own store through ${own.file}. Pass --with-user to let it`);
  }
  if (access !== 'read') allowWrites(provider, target, spec.stores);
  return { provider, spec, target };
}

function allowWrites({ stores }: confstack.Provider, target: string | undefined, remotes: RemoteSpec[] = []): void {
  const services = ['redis', ...writableRemotes(remotes)];
  const remote = target === undefined ? remotes[0] : namedRemotes(remotes).get(target);
  if (remote && !services.includes(target as string))
    throw wrongUsage(`${remoteLabel(remote)} can only be read. Name a file with -f, or another store`);
  const names = Object.keys(stores).filter((name) => services.includes(name) || stores[name] instanceof confstack.File);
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
  use: (stack: CommandStack) => Result | Promise<Result>,
  spec = chooseStack(flags),
): Promise<Result> {
  if (flags.verbose && !flags.json && spec.namedBy !== 'flags') note(`Reading ${labelOf(spec)}`);
  offerAdoptedKey(flags);
  warnOfProfileAsPrefix(flags);
  const stack = await buildStack(spec, flags, access);
  const { provider } = stack;
  try {
    await provider.loadAsync();
    provider.cache();
    if (spec.schema !== undefined) provider.schema(spec.schema);
    if (spec.interpolate ?? (flags.withUser || 'secrets' in provider.stores)) {
      if (flags.withUser) await borrowSecrets(provider, spec.schema, flags);
      provider.interpolate();
    }
    return await use(stack);
  } catch (error) {
    if (error instanceof confstack.ConfigError && error.key !== undefined && access === 'read')
      error.message = withProfileNearby(error.message, spec);
    throw namingStack(error, spec);
  } finally {
    await provider.close();
  }
}
