// Reads .confstack.yaml. It comes with a repository, so it holds only data: an unknown setting is an error.
import { existsSync } from 'node:fs';
import { homedir } from 'node:os';
import { dirname, isAbsolute, join, relative, resolve } from 'node:path';
import type { VariableOptions } from '../../types/tools';
import confstack from '../index';
import { closest } from '../tools';
import { BLANK_CHOICES, type VariableSettings } from './environment';
import { didYouMean, failed, wrongUsage } from './errors';
import type { StackSettings } from './flags';
import { isBranch } from './keys';
import { faultOfRemote, parseRemote, type RemoteSpec } from './remote';

export const PROJECT_FILE = '.confstack.yaml';
const VERSION = 1;

/** Where a stack's values come from, and how they are read. */
export interface StackSpec extends StackSettings {
  files?: string[];
  stores?: RemoteSpec[];
  /** What the file's `env` holds beside `prefix`. */
  variables?: VariableSettings;
  export?: Pick<VariableOptions, 'map'> & { prefix?: string[]; keys?: string[]; only?: string; referred?: boolean };
  /** What `.confstack.yaml` calls it. */
  name?: string;
}

type SavedEnv = VariableSettings & { prefix?: string };

type Kind =
  'text' | 'texts' | 'number' | 'path' | 'paths' | 'switch' | 'names' | 'remotes' | { [setting: string]: Kind };

const STACK: Record<Exclude<keyof StackSpec, 'name' | 'variables'>, Kind> = {
  files: 'paths',
  dir: 'path',
  profile: 'text',
  env: { prefix: 'text', map: 'names', matchKeys: 'switch', blank: 'text' },
  stores: 'remotes',
  redis: 'text',
  namespace: 'text',
  secrets: 'path',
  role: 'text',
  dialect: 'text',
  document: 'number',
  schema: 'path',
  interpolate: 'switch',
  expand: 'switch',
  secretFile: 'path',
  identity: 'paths',
  export: { prefix: 'texts', keys: 'texts', map: 'names', only: 'path', referred: 'switch' },
};

const SOURCES = ['files', 'dir', 'profile', 'env', 'stores', 'redis', 'secrets'];

/** All that the file may say of a remote store. Nothing here can decide where the user's credentials go. */
const REMOTE: Record<keyof RemoteSpec, Kind> = { type: 'text', path: 'text', under: 'text', format: 'text' };
const CONNECTION =
  /^(?:url|addr|host|endpoint|region|token|auth|user|pass|header|tls|ca(?!che)|cert|namespace|datacenter)/;

class Reader {
  readonly store: confstack.File;

  constructor(readonly file: string) {
    this.store = new confstack.File({ file, format: 'yaml', secure: false, required: true });
    this.store.loadSync();
  }

  refuse(path: string[], problem: string): never {
    const place = [this.file, this.store.origin(path).line].filter(Boolean).join(':');
    throw failed(`${place}: ${path.join(':') || 'the file'} ${problem}`);
  }

  namesAt(path: string[], known?: string[]): string[] {
    const value: unknown = this.store.get(path) ?? {};
    if (typeof value !== 'object' || Array.isArray(value)) this.refuse(path, 'must hold settings by name');
    const names = Object.keys(value as object);
    const stray = known && names.find((name) => !known.includes(name));
    if (known && stray !== undefined)
      this.refuse([...path, stray], `is not a setting${didYouMean(closest(stray, known))}`);
    return names;
  }

  remote(path: string[]): RemoteSpec {
    const value: unknown = this.store.get(path);
    const setting = typeof value === 'string' ? undefined : this.namesAt(path).find((name) => CONNECTION.test(name));
    if (setting) this.refuse([...path, setting], "cannot be set by a repository. Use the service's own variables");
    if (typeof value !== 'string' && this.namesAt(path).length === 1 && !this.store.get([...path, 'type']))
      this.refuse(path, 'is TYPE:PATH with no space after the colon, or has a type and a path');
    const spec = typeof value === 'string' ? parseRemote(value) : (this.read(path, REMOTE) as RemoteSpec);
    const fault = spec.type === 'http' ? 'is an address, which only --store may name' : faultOfRemote(spec);
    return fault ? this.refuse(path, fault) : spec;
  }

  stack(name: string): StackSpec {
    const path = ['stacks', name];
    const { env, ...spec } = this.read(path, STACK) as Omit<StackSpec, 'env'> & { env?: string | SavedEnv };
    if (typeof env !== 'object') return { ...spec, ...(env !== undefined && { env }), name };
    const { prefix, ...variables } = env;
    if (!BLANK_CHOICES.includes(variables.blank ?? 'keep'))
      this.refuse([...path, 'env', 'blank'], 'must be keep or unset');
    return { ...spec, env: prefix, variables, name };
  }

  read(path: string[], kind: Kind): unknown {
    const value: unknown = this.store.get(path);
    // A prefix alone may stand for the whole of `env`.
    if (kind === STACK.env && !isBranch(value)) return this.read(path, 'text');
    if (typeof kind === 'object' || kind === 'names') {
      const names = this.namesAt(path, kind === 'names' ? undefined : Object.keys(kind));
      const kindOf = (name: string): Kind => (kind === 'names' ? 'text' : (kind[name] as Kind));
      return Object.fromEntries(names.map((name) => [name, this.read([...path, name], kindOf(name))]));
    }
    if (kind === 'remotes')
      return Array.isArray(value) ? value.map((_, index) => this.remote([...path, `${index}`])) : [this.remote(path)];
    if (kind === 'paths' || kind === 'texts') {
      const places = Array.isArray(value) ? value.map((_, index) => [...path, `${index}`]) : [path];
      return places.map((place) => this.read(place, kind === 'paths' ? 'path' : 'text'));
    }
    if (kind === 'number')
      return Number.isInteger(value) && (value as number) >= 0 ? value : this.refuse(path, 'must be a number from 0');
    if (kind === 'switch') return typeof value === 'boolean' ? value : this.refuse(path, 'must be true or false');
    if (typeof value !== 'string') this.refuse(path, 'must be text');
    if (kind === 'text' || isAbsolute(value)) return value;
    if (value.startsWith('~/')) return join(homedir(), value.slice(2));
    const nearby = relative('.', resolve(dirname(this.file), value)) || '.';
    return nearby === '-' ? './-' : nearby;
  }
}

/** The stack called `wanted`, else the file's `default`, else its only one. Paths are relative to the working folder. */
export function projectStack(file: string, wanted: string | undefined): StackSpec {
  const reader = new Reader(file);
  if ((reader.store.get('version') ?? VERSION) !== VERSION)
    reader.refuse(['version'], `must be ${VERSION}. A higher one needs a newer confstack`);
  const hasDefault = reader.namesAt([], ['version', 'default', 'stacks']).includes('default');
  const names = reader.namesAt(['stacks']);
  if (names.length === 0) reader.refuse(['stacks'], 'must name a stack');
  const stacks = new Map(names.map((name) => [name, reader.stack(name)]));

  for (const [name, stack] of stacks) {
    if (!SOURCES.some((source) => source in stack))
      reader.refuse(['stacks', name], `must name one of ${SOURCES.join(', ')}`);
  }

  const usual = hasDefault ? (reader.read(['default'], 'text') as string) : names.length === 1 ? names[0] : 'default';
  const spec = stacks.get(wanted ?? usual ?? '');
  if (spec) return spec.profile && !spec.dir ? { ...spec, dir: join(dirname(file), 'config') } : spec;
  if (wanted === undefined && hasDefault) reader.refuse(['default'], `must be one of ${names.join(', ')}`);
  const lack = wanted === undefined ? 'names no default stack' : `has no stack called ${wanted}`;
  throw wrongUsage(`${file} ${lack}. Pass --stack with one of ${names.join(', ')}, or --user for your own`);
}

/** The names of the stacks in a `.confstack.yaml`. */
export function projectStackNames(file: string): string[] {
  return new Reader(file).namesAt(['stacks']);
}

/** The file called `name` in the working folder or the nearest one above, as a relative path. */
export function findNearest(name: string): string | undefined {
  const { file } = new confstack.File({ file: name, search: true });
  return existsSync(file) ? relative('.', file) : undefined;
}
