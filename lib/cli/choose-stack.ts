import { wrongUsage } from './errors';
import type { Flags } from './flags';
import { findNearest } from './nearest';
import { PROJECT_FILE, projectStack, type StackSpec } from './project';
import { adoptedKey, existingUserStore, stackNameOf } from './user';

export interface ChosenStack extends StackSpec {
  namedBy: 'flags' | 'project' | 'user';
}

function given<Values extends object>(values: Values): Partial<Values> {
  return Object.fromEntries(Object.entries(values).filter(([, value]) => value !== undefined)) as Partial<Values>;
}

function sourcesIn({ file, dir, profile, env, redis, secrets }: Flags): StackSpec {
  return given({ files: file, dir, profile, env, redis, secrets });
}

function namesSources(flags: Flags): boolean {
  return Object.keys(sourcesIn(flags)).length > 0;
}

/** Whether the stack comes from the flags or from a `.confstack.yaml`, and so is not the user's own. */
export function isStackNamed(flags: Flags): boolean {
  return namesSources(flags) || (!flags.user && findNearest(PROJECT_FILE) !== undefined);
}

export function userStack(name: string | undefined): StackSpec {
  const key = adoptedKey(name);
  return { files: [existingUserStore(name)], ...(key && { identity: [key] }) };
}

/** The stack that the flags name, else that of the nearest `.confstack.yaml`, else the user's own. */
export function chooseStack(flags: Flags): ChosenStack {
  const { namespace, role, schema, interpolate, secretFile, identity } = flags;
  const settings = given({ namespace, role, schema, interpolate, secretFile, identity });
  if (namesSources(flags)) {
    if (flags.user || flags.stack !== undefined)
      throw wrongUsage(
        '--user and --stack name a whole stack. Leave out -f, --dir, --profile, --env, --redis and --secrets',
      );
    return { ...sourcesIn(flags), ...settings, namedBy: 'flags' };
  }
  const project = flags.user ? undefined : findNearest(PROJECT_FILE);
  if (project) return { ...projectStack(project, stackNameOf(flags)), ...settings, namedBy: 'project' };
  return { ...userStack(stackNameOf(flags)), ...settings, namedBy: 'user' };
}
