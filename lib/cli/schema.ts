import type { JsonSchema } from '../../types/resolve';
import confstack from '../index';
import { declarationsFor, readStore } from '../tools';
import { chooseStack, isStackNamed } from './choose-stack';
import { report, wrongUsage } from './errors';
import type { Action } from './flags';
import { readInput, STANDARD_INPUT } from './input';
import { jsonText, note, write } from './output';
import { PROJECT_FILE } from './project';
import { withStack } from './stack';

export const validate: Action = (_, flags) =>
  withStack(flags, 'read', ({ provider, spec }) => {
    try {
      provider.validate();
    } catch (error) {
      if (!(error instanceof confstack.ConfigError) || !error.problems) throw error;
      process.exitCode = 1;
      return flags.json ? write(`${jsonText({ valid: false, problems: error.problems }, 2)}\n`) : report(error, true);
    }
    if (flags.json) write(`${jsonText({ valid: true, problems: [] }, 2)}\n`);
    else
      note(
        spec.schema === undefined
          ? 'Everything loads. There is no schema to check against.'
          : 'The configuration is valid.',
      );
  });

export const types: Action = async ([given], flags) => {
  const schema = given ?? flags.schema ?? (isStackNamed(flags) ? chooseStack(flags).schema : undefined);
  if (schema === undefined) throw wrongUsage(`Name a schema with --schema, or in ${PROJECT_FILE}`);
  const source =
    schema === '-' ? ((await readStore(STANDARD_INPUT, { content: await readInput() })).get() as JsonSchema) : schema;
  write(await declarationsFor(source, flags.name));
};
