// The names that a stack offers to completion. They come from local files alone: no program runs, and no server is asked.
import { readdirSync, readFileSync } from 'node:fs';
import type { Path } from '../../../types/tree';
import type confstack from '../../index';
import { formatOf, inspectFile, readStore } from '../../tools';
import type { Flags } from '../flags';
import { keyedLeaves } from '../keys';
import { findNearest, PROJECT_FILE, projectStackNames } from '../project';
import { declaredPaths, keyIn } from '../spelling';
import { buildStack, chooseStack, fileStoresOf, readingOptions, type ChosenStack } from '../stack';
import { namesFile } from '../usage';
import { offerAdoptedKey, userStackNames } from '../user';

/** What cannot be read offers nothing, and the rest still counts. */
async function orNone<Item>(list: () => Item[] | Promise<Item[]>): Promise<Item[]> {
  try {
    return await list();
  } catch {
    return [];
  }
}

/** A SOPS file leaves its keys readable, and opening it may take a program or a key service. */
async function treeOf(store: confstack.File, spec: ChosenStack, format: string | undefined): Promise<unknown> {
  const { file } = store;
  const content = readFileSync(file);
  if (!['sops', 'inline'].includes(inspectFile(file, { content, format }).scheme ?? '')) {
    const fits = (wanted: string): boolean =>
      spec.files?.includes(file) === true && (formatOf(file) ?? 'ini') === wanted;
    const options = { content, format, role: spec.role, secure: store.secure || undefined };
    return (await readStore(file, { ...options, ...readingOptions(spec, fits) })).get();
  }
  const entries = Object.entries(store.format.parse(content.toString()) as object);
  return Object.fromEntries(entries.filter(([name]) => !/^sops(?:_|$)/.test(name)));
}

const withGroups = (paths: readonly Path[]): Path[] =>
  paths.flatMap((path) => path.map((_, depth) => path.slice(0, depth + 1)));

export function keyNames(flags: Flags): Promise<string[]> {
  for (const name of ['SOPS_AGE_KEY_CMD', 'SOPS_AGE_SSH_PRIVATE_KEY_CMD']) delete process.env[name];
  return orNone(async () => {
    const chosen = chooseStack(flags);
    offerAdoptedKey(flags);
    // A pipe or a terminal would be waited for.
    const ifRegular = (file: string | undefined): string | undefined => [file ?? ''].find(namesFile);
    const { namedBy, dir, profile, role, dialect, document, schema } = chosen;
    const files = { files: chosen.files?.filter(namesFile), secrets: ifRegular(chosen.secrets) };
    const keys = { identity: chosen.identity?.filter(namesFile), secretFile: ifRegular(chosen.secretFile) };
    const local = { namedBy, dir, profile, role, ...files, ...keys };

    const keysOfFile = async (store: confstack.File): Promise<string[]> => {
      const format = formatOf(store.file) ? undefined : flags.inputFormat;
      const tree = await treeOf(store, { ...local, dialect, document }, format);
      return withGroups(keyedLeaves(tree).map(({ path }) => path)).map((path) => keyIn(tree, path));
    };
    const stores = await orNone(async () => fileStoresOf((await buildStack(local, flags, 'read')).provider));
    const lists = stores.filter(({ file }) => namesFile(file)).map((store) => orNone(() => keysOfFile(store)));
    const declared = withGroups(declaredPaths(schema)).map((path) => path.join(':'));
    return [...(await Promise.all(lists)).flat(), ...declared];
  });
}

export function stackNames(flags: Flags): Promise<string[]> {
  return orNone(() => {
    const project = flags.user ? undefined : findNearest(PROJECT_FILE);
    return project === undefined ? userStackNames() : projectStackNames(project);
  });
}

export function profileNames({ dir = 'config' }: Flags): Promise<string[]> {
  return orNone(() =>
    readdirSync(dir)
      .filter((file) => formatOf(file))
      .map((file) => file.split('.')[0] as string)
      .filter((name) => !['', 'default', 'base', 'local'].includes(name)),
  );
}
