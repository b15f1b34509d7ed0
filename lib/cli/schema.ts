import confstack from '../index';
import { declarationsFor, findNearest } from '../tools';
import { chooseStack, namesSources } from './choose-stack';
import { report, wrongUsage } from './errors';
import type { Action } from './flags';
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
  const isProject = !namesSources(flags) && !flags.user && findNearest(PROJECT_FILE) !== undefined;
  const schema = given ?? flags.schema ?? (isProject ? chooseStack(flags).schema : undefined);
  if (schema === undefined) throw wrongUsage(`Name a schema with --schema, or in ${PROJECT_FILE}`);
  write(await declarationsFor(schema === '-' ? '/dev/stdin' : schema, flags.name));
};
