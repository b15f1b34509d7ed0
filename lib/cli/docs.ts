// `docs`: a schema's keys as a reference page or a `.env.example`.
import type { EnvOptions } from '../../types/options';
import type { ReferenceOptions } from '../../types/reference';
import { describeSchema, referenceFor } from '../tools';
import { envOptionsOf, withVariableFlags } from './environment';
import { wrongUsage } from './errors';
import type { Action, Flags } from './flags';
import { someOf } from './keys';
import { jsonText, note, printWarning, write } from './output';
import { schemaNamed } from './read';
import { chooseStack, isStackNamed } from './stack';

/** How the stack names variables. With none of its own, only `x-env` does. */
function namingOf(flags: Flags, stackFlags: Flags): EnvOptions | undefined {
  const saved = isStackNamed(stackFlags) ? chooseStack(stackFlags) : undefined;
  return envOptionsOf(withVariableFlags({ env: flags.env ?? saved?.env, variables: saved?.variables }, flags));
}

export const docs: Action = async ([given], flags) => {
  if (flags.json && flags.format !== undefined) throw wrongUsage('Give either --json or --format');
  // Here these only tell the names, so they leave the project's stack in force.
  const stackFlags = { ...flags, env: undefined, envMap: undefined, matchKeys: undefined, blank: undefined };
  const schema = await schemaNamed(given, stackFlags);
  const format = flags.format as ReferenceOptions['format'];
  const named = namingOf(flags, stackFlags);
  const isExample = format !== undefined && format !== 'markdown';
  const env = named ?? (isExample ? envOptionsOf({ env: '' }) : undefined);
  const keys = describeSchema(schema, { env });
  write(flags.json ? `${jsonText(keys, 2)}\n` : referenceFor(schema, { env, format }));

  if (keys.length === 0) printWarning('the schema names no keys');
  else if (env !== named) note('The names have no prefix. --env APP_ gives them one.');
  const unreached = keys.filter(({ variable, isPattern, isGroup }) => variable === undefined && !isPattern && !isGroup);
  if (env?.prefix !== undefined && unreached.length > 0)
    printWarning(
      `no variable reaches ${someOf(unreached.map(({ path }) => path.join(':')))}. ` +
        'Use --match-keys, --env-map or "x-env" in the schema',
    );
};
